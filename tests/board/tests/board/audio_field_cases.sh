#!/bin/sh
# Runs on the virtual board, with the devices that audio.rs adds to the profile.
set -ex
cd /tmp

eventually() {
    tries=0
    until "$@"; do
        tries=$((tries + 1))
        [ "$tries" -lt 300 ]
        sleep 0.1
    done
}
dump_has() { ferrohalctl audio | grep -q "$1"; }
dump_lacks() { ! dump_has "$1"; }
control_is() { amixer -c 1 cget "name=$1" | grep -q ": values=$2\$"; }
refused() {
    cause=$1
    shift
    if "$@" 2>error; then return 1; fi
    grep "$cause" error
}
# Plays silence until it is killed: a header, and then no end.
play_on() {
    ferrohalctl play "$@" endless &
    player=$!
    { head -c 40 short.wav && printf '\377\377\377\377' && exec cat /dev/zero; } >endless &
}
# Holds a card's first PCM open, with nothing to play.
occupy() {
    aplay -q -D "hw:$1,0,0" -t raw -f dat <>idle &
    occupant=$!
    eventually grep -q PREPARED "/proc/asound/card$1/pcm0p/sub0/status"
}
stop() {
    # The module learns of a client's death only through a stream.
    eventually dump_has "stream on"
    kill -9 "$player"
    eventually dump_lacks "stream on"
    eventually dump_lacks "config [0-9]"
}
service=$(cat /dev/properties/init.svc_debug_pid.vendor.audio-hal-aidl)
mkfifo endless idle unfinished
ferrohalctl record --seconds 0.2 --rate 44100 --bits 24 short.wav
[ "$(wc -c <short.wav)" -eq $((44 + 8820 * 6)) ]

: A card that is absent is named, and is found by its id when it comes late
refused "absent or busy" ferrohalctl play --device earpiece short.wav
dump_has 'no sound card has the id "DAC"; cards present: Loopback, Dummy'
printf DAC >/sys/class/sound/card1/id
play_on --device earpiece
eventually dump_has "Active.*card DAC device 0"

: A route is on while its device plays, and off with no config left once the client is killed
control_is "External I/O Box" 1
grep -q '(audio-stream).* 3 1 ' /proc/"$service"/task/*/stat
stop
eventually control_is "External I/O Box" 0

: A stream that waits for a busy PCM leaves its controls alone, and plays once it is free
play_on --device earpiece
eventually dump_has "Active.*card DAC device 0"
echo snd_dummy.0 >/sys/bus/platform/drivers/snd_dummy/unbind
echo snd_dummy.0 >/sys/bus/platform/drivers/snd_dummy/bind
occupy 1
printf DAC >/sys/class/sound/card1/id
eventually dump_has "Active.*waiting for its device.*busy"
amixer -q -c 1 cset "name=External I/O Box" 1
sleep 1
control_is "External I/O Box" 1
kill -9 "$occupant"
eventually dump_has "Active.*card DAC device 0"
stop

: A device that connects while its PCM is busy has the profiles that it had at start-up
occupy 0
ferrohalctl play --device headphones - <>unfinished &
player=$!
head -c 44 short.wav >unfinished
eventually dump_has "headphones, connected.* 96000"
kill -9 "$occupant"
stop

: A route is set before the PCM opens, even one that fails to open
refused pcmC1D7p ferrohalctl play --device "line out" short.wav
control_is "Line Volume" 11,22
refused "nearest are: Master Volume" ferrohalctl play --device "spdif out" short.wav

: A jack decides whether its device connects
printf Dummy >/sys/class/sound/card1/id
refused "nothing is plugged in" ferrohalctl play --device "hdmi out" short.wav
amixer -q -c 1 cset "name=CD Capture Switch" on
ferrohalctl play --device "hdmi out" short.wav
ferrohal-vts --disruptive --results results.json audio::hdmi | grep "2 passed"

: A microphone of one channel and one rate gets that profile, and records
for rate in 16000 44100; do
    # A blocking write gives up if a busy host holds the card back.
    tr '\0' U </dev/zero | aplay -q -N -D hw:Loopback,1,0 -t raw -f S16_LE -c 1 -r "$rate" &
    source=$!
    eventually grep -q RUNNING /proc/asound/Loopback/pcm1p/sub0/status
    refused "up to $rate Hz" ferrohalctl record --usb 0 --rate 48000 usb.wav
    ferrohalctl record --usb 0 --seconds 0.5 usb.wav
    [ "$(wc -c <usb.wav)" -eq $((44 + rate)) ]
    grep -q UUUUUUUUUUUUUUUU usb.wav
    kill "$source"
    eventually grep -q closed /proc/asound/Loopback/pcm1p/sub0/status
done

: A USB device is turned up by every control of its level, and its side tone is not
number=0
for control in "PCM 0" "PCM 1" "Mic 0"; do
    number=$((number + 1))
    echo "state.Dummy.control.9$number { iface MIXER name '${control% *} Playback Volume' index ${control#* }
        value 2 comment { access 'read write user' type INTEGER count 1 range '0 - 9' } }"
done >levels
alsactl -I -U -f levels restore Dummy
ferrohalctl play --usb 1 short.wav
control_is "PCM Playback Volume" 9
control_is "PCM Playback Volume,index=1" 9
control_is "Mic Playback Volume" 2

: A stream outlives its card, and takes it up again
play_on
eventually dump_has "Active.*card Loopback"
echo snd_aloop.0 >/sys/bus/platform/drivers/snd_aloop/unbind
eventually dump_has "Active.*waiting for its device"
echo snd_aloop.0 >/sys/bus/platform/drivers/snd_aloop/bind
eventually dump_has "Active.*card Loopback"
stop

[ "$(cat /dev/properties/init.svc_debug_pid.vendor.audio-hal-aidl)" = "$service" ]
