//! The camera provider on the kernel's `vivid` driver. The reference board's run covers the rest.

use ferrohal_board_tests::Run;

/// One camera for each format that vivid can be made to deliver, and an external one.
fn every_input_format() -> String {
    let formats = ["YUYV", "UYVY", "NV21", "NM12", "YU12", "YM12"];
    let camera = |(index, format)| {
        format!("[[camera.builtin]]\nbus = 'platform:vivid-{index:03}'\nfacing = 'back'\nformats = ['{format}']\n")
    };
    let cameras: String = formats.into_iter().enumerate().map(camera).collect();
    format!("[board]\nname = 'Seven cameras'\n[camera]\nexternal = true\n{cameras}")
}

#[test]
fn every_input_format_gives_the_bars_and_the_service_outlives_its_clients_and_its_own_death() {
    let script = r#"
        ferrohal-vts camera::vivid::colour_bars camera::external_streams camera::aosp::setCallback
        cd /tmp
        ferrohalctl probe | grep -c '^\[\[camera.builtin'
        ferrohalctl capture --camera 100 --characteristics | grep '^android.lens.facing'
        ferrohalctl capture --size 7x7 2>&1 | cut -d, -f1

        until_true() { for _ in $(seq 100); do eval "$1" && return; sleep 0.1; done; exit 1; }
        stream() {
            ferrohalctl capture --size 640x360 --warm-up 100000 &
            until_true 'ferrohalctl capture --dump | grep "sensor: YUYV"'
        }
        service=/proc/$(cat /dev/properties/init.svc_debug_pid.vendor.camera-provider)
        holdings() (
            set +e
            ls -l "$service/fd" | grep -c -e video -e dmabuf -e memfd
            grep -c -e video -e dmabuf -e memfd "$service/maps"
            cat "$service"/task/*/comm | grep -c '^camera-[0-9]'
        )
        stream
        holdings | grep -qx 0 && exit 1
        kill -9 $!
        until_true '[ "$(holdings | sort -u)" = 0 ]'

        stream
        kill -9 "${service#/proc/}"
        wait $! || echo "the client ended with $?"
        ferrohalctl capture picture.jpg --size 640x480 --warm-up 1
        head -c 10 picture.jpg | tail -c 4"#;
    let run = Run::script(&every_input_format(), script);
    assert_eq!(run.code, 0);
    for expected in [
        "3 passed; 0 failed; 0 ignored",
        "\n7\nandroid.lens.facing = 2\n",
        "camera 0 has no size 7x7; it has 3840x2160\n",
        "the client ended with 2\nExif",
    ] {
        assert!(run.output.contains(expected), "{expected:?} is missing");
    }
}
