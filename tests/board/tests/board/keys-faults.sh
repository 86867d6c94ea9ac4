#!/bin/sh -e
# Runs on the board, in a folder that it shares with the host. `ferrohal run` bounds each wait.
cd "$1"

await() { until "$@"; do sleep 0.1; done; }
service_pid() { cat /dev/properties/init.svc_debug_pid.vendor.keys-hal; }
service_is_not() { pid=$(service_pid) && [ -n "$pid" ] && [ "$pid" != "$1" ]; }
works() { ferrohalctl attest >/dev/null 2>&1; }

kill_service() {
    old=$(service_pid)
    kill -KILL "$old"
    await service_is_not "$old"
    await works
}

kill_trusted_side() {
    touch "kill-$1"
    await test -e "killed-$1"
    await works
}

# Starts a client that takes every free operation slot, and leaves it running.
hold() {
    rm -f /tmp/held
    ferrohal-keys-clients hold >/tmp/held &
    holder=$!
    await test -s /tmp/held
}

every_slot_is_free() {
    hold
    kill -KILL "$holder"
    [ "$(cat /tmp/held)" = 64 ]
}

await test -s /dev/properties/ferrohal.keys.boot_clients
[ "$(cat /dev/properties/ferrohal.keys.boot_clients)" = "done" ]
[ "$(stat -c %U "/proc/$(service_pid)")" = hsm ]
ferrohalctl attest

echo "A dead client's operations are freed, and so are a dead service's."
every_slot_is_free
await every_slot_is_free
hold
kill_service
kill -KILL "$holder"
every_slot_is_free

echo "Keys and counts outlive both sides."
ferrohal-keys-clients churn /tmp/stop &
churn=$!
kill_service
kill_trusted_side 1
kill_service
touch /tmp/stop
wait "$churn"

echo "So do failed passwords."
ferrohal-keys-clients lockout /tmp/user
kill_trusted_side 2
ferrohal-keys-clients lockout /tmp/user

echo "A factory provisions once."
ferrohalctl provision --key key.pem --chain root.pem --imei 490154203237518
if ferrohalctl provision --remote-only; then exit 1; fi
ferrohalctl attest --pem attested.pem >/dev/null
