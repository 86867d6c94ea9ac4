//! Takes previews and stills of vivid's colour bars, with a request always in flight.

use anyhow::{ensure, Context, Result};
use ferrohal_vts_camera::client::aidl::{PixelFormat, RequestTemplate};
use ferrohal_vts_camera::client::{Provider, Size};

const SIZE: Size = Size::new(320, 240);
const PREVIEW: i32 = 0;
const STILL: i32 = 1;

pub fn run(id: &str) -> Result<()> {
    let cameras = Provider::all()?.first().context("no camera HAL")?.cameras()?;
    let camera = cameras.iter().find(|camera| camera.id == id).context("the camera is absent")?;
    let mut session = camera.open()?;
    let streams = [(PixelFormat::YCBCR_420_888, SIZE), (PixelFormat::BLOB, SIZE)];
    session.configure(camera.streams(&streams)?)?;
    let settings = session.template(RequestTemplate::PREVIEW)?;
    let mut frame = session.submit(Some(&settings), &[PREVIEW, STILL])?;
    loop {
        let next = session.submit(None, &[PREVIEW, STILL])?;
        let capture = session.wait(std::mem::replace(&mut frame, next))?.ok()?;
        ensure!(capture.jpeg(STILL)?.starts_with(&[0xff, 0xd8]), "the still is no JPEG");
        // The two bars at the middle stay in view however the picture is cropped.
        let picture = capture.picture(PREVIEW)?;
        let ([r, g, b], [red, green, blue]) = (picture.rgb(0.45, 0.7), picture.rgb(0.55, 0.7));
        ensure!(g > r.max(b) + 100.0 && green + 100.0 < red.min(blue), "these are not the bars");
        println!();
        std::thread::sleep(3 * super::BREATH);
    }
}
