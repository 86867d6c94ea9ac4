use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// Wider than one run of `packed`, and no multiple of it.
const SIZE: Size = Size::new(84, 36);
const COLOURS: [Colour; 4] = [
    Colour::JFIF,
    Colour { matrix: Matrix::Bt601, range: Range::Limited },
    Colour { matrix: Matrix::Bt709, range: Range::Full },
    Colour { matrix: Matrix::Bt709, range: Range::Limited },
];
const PADDING: u8 = 0xee;

/// The test picture's planes, in every layout.
struct Source {
    colour: Colour,
    /// YUYV, UYVY, Y, Cb, Cr, CbCr and CrCb, each with its stride.
    planes: [(Vec<u8>, usize); 7],
}

impl Source {
    fn new(colour: Colour, padding: usize) -> Self {
        let (width, height) = SIZE.samples(1);
        let samples = QUADRANTS.map(|rgb| (rgb, colour.samples(rgb)));
        let plane = |row_step: usize, components: &[usize]| {
            let row = |y| {
                let pairs = (0..width).step_by(2).flat_map(move |x| {
                    let (_, ycc) = samples.into_iter().find(|s| s.0 == scene(SIZE, x, y)).unwrap();
                    components.iter().map(move |&component| ycc[component])
                });
                pairs.chain(vec![PADDING; padding])
            };
            let data = (0..height).step_by(row_step).flat_map(row).collect();
            (data, width / 2 * components.len() + padding)
        };
        let layouts: [(usize, &[usize]); 7] = [
            (1, &[0, 1, 0, 2]),
            (1, &[1, 0, 2, 0]),
            (1, &[0, 0]),
            (2, &[1]),
            (2, &[2]),
            (2, &[1, 2]),
            (2, &[2, 1]),
        ];
        Self { colour, planes: layouts.map(|(step, components)| plane(step, components)) }
    }

    fn frames(&self) -> [Frame<'_>; 5] {
        let [yuyv, uyvy, y, cb, cr, cbcr, crcb] =
            self.planes.each_ref().map(|(data, stride)| Plane { data, stride: *stride });
        let chroma = [Chroma::Planar(cb, cr), Chroma::CbCr(cbcr), Chroma::CrCb(crcb)];
        let [i420, nv12, nv21] = chroma.map(|chroma| Pixels::Yuv420(y, chroma));
        [Pixels::Yuyv(yuyv), Pixels::Uyvy(uyvy), i420, nv12, nv21].map(|pixels| Frame {
            size: SIZE,
            colour: self.colour,
            pixels,
        })
    }
}

/// Converts into each padded output layout, and checks the colours and the padding.
fn check(frame: &Frame, crop: Rect, size: Size, colour: Colour, expected: [[u8; 3]; 4]) {
    fn layout<P>(index: usize, first: P, second: P) -> Chroma<P> {
        match index {
            0 => Chroma::Planar(first, second),
            1 => Chroma::CbCr(first),
            _ => Chroma::CrCb(first),
        }
    }
    let (width, height) = size.samples(1);
    let stride = width + 3;
    for index in 0..3 {
        let mut memory = [(); 3].map(|()| vec![PADDING; stride * height]);
        let [luma, first, second] = memory.each_mut().map(|data| PlaneMut { data, stride });
        let target = Target { size, colour, luma, chroma: layout(index, first, second) };
        Converter::default().convert(frame, crop, target).unwrap();
        let [luma, first, second] = memory.each_ref().map(|data| Plane { data, stride });
        let pixels = Pixels::Yuv420(luma, layout(index, first, second));
        assert_shows(&Frame { size, colour, pixels }, expected);
        assert!(memory.concat().chunks(stride).all(|row| row[width..] == [PADDING; 3]));
    }
}

#[test]
fn the_standards_own_values_for_red() {
    let expected = [[76, 85, 255], [81, 90, 240], [54, 99, 255], [63, 102, 240]];
    assert_eq!(COLOURS.map(|colour| colour.samples([255, 0, 0])), expected);
}

#[test]
fn every_layout_and_colour_converts_to_every_other() {
    for (from, padding) in COLOURS.into_iter().zip([0, 1, 12, 64]) {
        for frame in Source::new(from, padding).frames() {
            for to in COLOURS {
                check(&frame, SIZE.into(), SIZE, to, QUADRANTS);
            }
        }
    }
}

#[test]
fn every_layout_scales_and_crops() {
    let corner = Rect { left: 42, top: 18, size: Size::new(42, 18) };
    for frame in Source::new(COLOURS[1], 6).frames() {
        check(&frame, SIZE.into(), Size::new(24, 16), Colour::JFIF, QUADRANTS);
        check(&frame, Rect::centred(Size::new(24, 16), SIZE), SIZE, Colour::JFIF, QUADRANTS);
        check(&frame, SIZE.into(), Size::new(8, 6), Colour::JFIF, QUADRANTS);
        check(&frame, corner, corner.size, Colour::JFIF, [GREY; 4]);
    }
}

#[test]
fn every_column_keeps_its_samples_at_every_width() {
    let row: Vec<u8> = (0..=255).collect();
    let packed = Plane { data: &row.repeat(2), stride: row.len() };
    let (mut converter, mut image) = (Converter::default(), Image::default());
    for (pixels, order) in [(Pixels::Yuyv(packed), [0, 1, 3]), (Pixels::Uyvy(packed), [1, 0, 2])] {
        for size in (2..=128).step_by(2).map(|width| Size::new(width, 2)) {
            let (frame, target) =
                (Frame { size, colour: Colour::JFIF, pixels }, image.reshape(size, Colour::JFIF));
            converter.convert(&frame, size.into(), target.unwrap()).unwrap();
            for x in (0..size.width as usize).step_by(2) {
                assert_eq!(
                    samples_at(&image.frame(), x, 0),
                    order.map(|i| row[2 * x + i]),
                    "{size}, column {x}"
                );
            }
        }
    }
}

#[test]
fn limited_range_expands_to_the_nearest_value_and_clips() {
    let recolouring = recolouring::Recolouring::new(COLOURS[1], Colour::JFIF).unwrap();
    let (from, mut to) = ((0..=255).collect::<Vec<u8>>(), [0; 256]);
    recolouring.luma(&from, &[], &[], &mut to);
    for (from, to) in from.into_iter().zip(to) {
        let exact = ((f32::from(from) - 16.0) * 255.0 / 219.0).clamp(0.0, 255.0);
        assert!((f32::from(to) - exact).abs() < 0.6, "{from} became {to}");
    }
}

#[test]
fn changing_the_range_while_unpacking_is_the_same_as_changing_it_afterwards() {
    let bytes: Vec<u8> = (0..4 * 404u32).map(|n| (n * n / 7) as u8).collect();
    let packed = Plane { data: &bytes, stride: 404 };
    let convert = |frame: &Frame, colour| {
        let mut image = Image::default();
        let target = image.reshape(frame.size, colour).unwrap();
        Converter::default().convert(frame, frame.size.into(), target).unwrap();
        image
    };
    for pixels in [Pixels::Yuyv(packed), Pixels::Uyvy(packed)] {
        for (width, from, to) in [(2, 1, 0), (64, 0, 1), (202, 1, 0), (202, 2, 3)] {
            let frame = Frame { size: Size::new(width, 4), colour: COLOURS[from], pixels };
            let at_once = convert(&frame, COLOURS[to]);
            let in_steps = convert(&convert(&frame, frame.colour).frame(), COLOURS[to]);
            assert_eq!(at_once.planes().map(|p| p.data), in_steps.planes().map(|p| p.data));
        }
    }
}

#[test]
fn a_target_too_small_for_its_chroma_is_an_error() {
    for frame in Source::new(Colour::JFIF, 0).frames() {
        let mut memory = [vec![0; 84 * 36], vec![0; 84 * 18 - 1]];
        let [luma, pairs] = memory.each_mut().map(|data| PlaneMut { data, stride: 84 });
        let target = Target { size: SIZE, colour: Colour::JFIF, luma, chroma: Chroma::CrCb(pairs) };
        let outcome = Converter::default().convert(&frame, SIZE.into(), target);
        assert!(matches!(outcome, Err(Error::ShortPlane { .. })), "{outcome:?}");
    }
}

#[test]
fn a_great_reduction_averages_every_row() {
    let (size, small) = (Size::new(72, 48), Size::new(12, 8));
    let stripes = [[0; 72], [200; 72]].concat().repeat(24);
    let plane = Plane { data: &stripes, stride: 72 };
    let pixels = Pixels::Yuv420(plane, Chroma::Planar(plane, plane));
    let (frame, mut image) = (Frame { size, colour: Colour::JFIF, pixels }, Image::default());
    let target = image.reshape(small, Colour::JFIF).unwrap();
    Converter::default().convert(&frame, size.into(), target).unwrap();
    assert_eq!(samples_at(&image.frame(), 6, 4), [100; 3]);
}

#[test]
fn the_most_extreme_samples_do_not_wrap() {
    for (from, to) in COLOURS.into_iter().flat_map(|from| COLOURS.map(|to| (from, to))) {
        let Some(recolouring) = recolouring::Recolouring::new(from, to) else { continue };
        for corner in 0..8 {
            let [y, cb, cr] = [1, 2, 4].map(|bit| if corner & bit == 0 { 0 } else { 255 });
            let (mut luma, mut blue, mut red) = ([0; 600], [cb; 300], [cr; 300]);
            recolouring.luma(&[y; 600], &blue, &red, &mut luma);
            recolouring.chroma(&mut blue, &mut red);
            let moved = [luma[599].abs_diff(y), blue[299].abs_diff(cb), red[299].abs_diff(cr)];
            assert!(
                moved.iter().all(|&by| by < 70) && luma[0] == luma[599],
                "{from:?} to {to:?}: {moved:?}"
            );
        }
    }
}

#[test]
fn brightness_is_the_same_in_every_layout_and_range() {
    for colour in &COLOURS[..2] {
        for frame in Source::new(*colour, 2).frames() {
            assert!((frame.brightness() - 0.477).abs() < 0.01, "{}", frame.brightness());
        }
    }
}

#[test]
fn patterns_have_their_colours() {
    let mut image = Image::default();
    Pattern::Bars.draw(&mut image, Size::new(64, 8)).unwrap();
    assert_shows(&image.frame(), [[0, 255, 255], [0, 0, 255], [0, 255, 255], [0, 0, 255]]);
    Pattern::Solid(RED).draw(&mut image, SIZE).unwrap();
    assert_shows(&image.frame(), [RED; 4]);
}

#[test]
fn trimming_keeps_one_side_whole() {
    assert_eq!(Size::new(1920, 1080).trimmed_to(Size::new(4, 3)), Size::new(1440, 1080));
    assert_eq!(Size::new(640, 480).trimmed_to(Size::new(1280, 720)), Size::new(640, 360));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_frame_converts_exactly_when_its_numbers_add_up(
        length in 0..400usize,
        stride in prop_oneof![0..40usize, Just(usize::MAX)],
        [left, top, width, height] in [0..4u32, 0..4, 0..8, 0..8].prop_map(|n| n.map(|n| n * 2)),
    ) {
        let (data, size) = (vec![0; length], Size::new(12, 8));
        let frame = Frame { size, colour: COLOURS[3], pixels: Pixels::Yuyv(Plane { data: &data, stride }) };
        let crop = Rect { left, top, size: Size::new(width, height) };
        let mut image = Image::default();
        let target = image.reshape(Size::new(6, 6), Colour::JFIF).unwrap();
        let holds = (24..40).contains(&stride) && length >= 7 * stride + 24;
        let inside = width > 0 && height > 0 && left + width <= 12 && top + height <= 8;
        prop_assert_eq!(Converter::default().convert(&frame, crop, target).is_ok(), holds && inside);
    }
}
