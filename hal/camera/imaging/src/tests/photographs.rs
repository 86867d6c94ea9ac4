//! JPEG and EXIF, against an encoder and a parser that share no code with ours.

use std::time::{Duration, UNIX_EPOCH};

use ::exif::{In, Reader, Tag};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use super::*;

/// Neither side is a whole number of blocks.
const SIZE: Size = Size::new(68, 44);

/// The test picture as a webcam sends it: with no Huffman tables.
fn webcam_frame(sampling: SamplingFactor, restart_interval: u16) -> Vec<u8> {
    let (width, height) = SIZE.samples(1);
    let rgb: Vec<u8> =
        (0..width * height).flat_map(|i| scene(SIZE, i % width, i / width)).collect();
    let mut jpeg = Vec::new();
    let mut encoder = Encoder::new(&mut jpeg, 98);
    encoder.set_sampling_factor(sampling);
    encoder.set_restart_interval(restart_interval);
    encoder.encode(&rgb, width as u16, height as u16, ColorType::Rgb).unwrap();
    let (mut at, whole) = (2, jpeg.len());
    while jpeg[at + 1] != 0xda {
        let end = at + 2 + usize::from(u16::from_be_bytes([jpeg[at + 2], jpeg[at + 3]]));
        if jpeg[at + 1] == 0xc4 {
            jpeg.drain(at..end);
        } else {
            at = end;
        }
    }
    assert!(jpeg.len() < whole);
    jpeg
}

fn photograph(options: &StillOptions, room: usize) -> Result<Vec<u8>> {
    let (mut decoder, mut image, mut out) = (Decoder::default(), Image::default(), vec![0; room]);
    let frame = decoder.decode(&webcam_frame(SamplingFactor::F_2_2, 0), SIZE)?;
    Converter::default().convert(&frame, SIZE.into(), image.reshape(SIZE, Colour::JFIF)?)?;
    let length = StillEncoder::default().encode(&mut image, options, &mut out)?;
    out.truncate(length);
    Ok(out)
}

#[test]
fn motion_jpeg_without_huffman_tables_decodes_with_or_without_restart_markers() {
    use SamplingFactor::*;
    let mut decoder = Decoder::default();
    for sampling in [F_2_1, F_2_2, F_1_1, F_1_2] {
        for restart_interval in [0, 3] {
            let mut jpeg = webcam_frame(sampling, restart_interval);
            jpeg.extend([0; 64]);
            assert_shows(&decoder.decode(&jpeg, SIZE).unwrap(), QUADRANTS);
        }
    }
}

#[test]
fn a_grey_frame_after_a_coloured_one_has_no_colour() {
    let (mut decoder, mut grey) = (Decoder::default(), Vec::new());
    decoder.decode(&webcam_frame(SamplingFactor::F_2_1, 0), SIZE).unwrap();
    Encoder::new(&mut grey, 98).encode(&[230; 68 * 44], 68, 44, ColorType::Luma).unwrap();
    assert_shows(&decoder.decode(&grey, SIZE).unwrap(), [GREY; 4]);
}

#[test]
fn a_cut_or_foreign_frame_is_an_error_that_says_why() {
    let jpeg = webcam_frame(SamplingFactor::F_2_1, 0);
    let error = |jpeg, size| Decoder::default().decode(jpeg, size).unwrap_err().to_string();
    assert_eq!(error(&jpeg[..jpeg.len() - 40], SIZE), "JPEG: Premature end of JPEG file");
    assert_eq!(error(&jpeg, Size::new(32, 32)), "JPEG: the image is 68x44, not 32x32");
    assert_eq!(error(&[], SIZE), "JPEG: Empty input file");
    assert!(error(&[7; 99], SIZE).starts_with("JPEG: Not a JPEG file"));
}

#[test]
fn a_photograph_carries_its_picture_thumbnail_and_facts() {
    let time = Duration::from_millis(1_700_000_000_250);
    let location = Location {
        latitude: -33.5125,
        longitude: 151.25,
        altitude: -12.5,
        time: Some(time),
        method: Some("GPS".into()),
    };
    let exif = Exif {
        make: "Maker".into(),
        model: "m".repeat(70_000),
        time: Some(UNIX_EPOCH + time),
        quarter_turns: 1,
        focal_length_mm: Some(4.74),
        f_number: Some(1.8),
        flash_fired: Some(true),
        location: Some(location),
    };
    let small = Size::new(40, 32);
    let options = StillOptions { quality: 98, thumbnail: Some((small, 98)), exif };
    let jpeg = photograph(&options, 1 << 16).unwrap();
    assert_eq!(jpeg[..4], [0xff, 0xd8, 0xff, 0xe1]);
    assert_shows(&Decoder::default().decode(&jpeg, SIZE).unwrap(), QUADRANTS);

    let read = Reader::new().read_from_container(&mut std::io::Cursor::new(&jpeg)).unwrap();
    for (tag, expected) in [
        (Tag::Make, "\"Maker\""),
        (Tag::Orientation, "row 0 at right and column 0 at top"),
        (Tag::PixelXDimension, "68"),
        (Tag::FocalLength, "4.74"),
        (Tag::FNumber, "1.8"),
        (Tag::SubSecTimeOriginal, "\"250\""),
        (Tag::GPSLatitude, "33 deg 30 min 45 sec"),
        (Tag::GPSLatitudeRef, "S"),
        (Tag::GPSLongitudeRef, "E"),
        (Tag::GPSAltitudeRef, "below sea level"),
        (Tag::GPSDateStamp, "2023-11-14"),
        (Tag::GPSTimeStamp, "22:13:20"),
    ] {
        assert_eq!(read.get_field(tag, In::PRIMARY).unwrap().display_value().to_string(), expected);
    }
    let number =
        |tag| read.get_field(tag, In::THUMBNAIL).unwrap().value.get_uint(0).unwrap() as usize;
    let thumbnail = &read.buf()[number(Tag::JPEGInterchangeFormat)..];
    let thumbnail = &thumbnail[..number(Tag::JPEGInterchangeFormatLength)];
    assert_shows(&Decoder::default().decode(thumbnail, small).unwrap(), QUADRANTS);
}

#[test]
fn a_negative_gives_the_same_file_as_a_plain_image() {
    let mut decoder = Decoder::default();
    let frame = decoder.decode(&webcam_frame(SamplingFactor::F_2_2, 0), SIZE).unwrap();
    let (crop, small) = (Rect::centred(Size::new(64, 40), SIZE), Size::new(16, 10));
    let options =
        StillOptions { quality: 98, thumbnail: Some((small, 100)), exif: Exif::default() };
    let (mut converter, mut encoder, mut negative, mut image) = Default::default();
    for size in [crop.size, Size::new(96, 60)] {
        let mut files = [[0; 8192]; 2];
        Negative::expose(&mut negative, &mut converter, &frame, crop, size).unwrap();
        StillEncoder::develop(&mut encoder, &mut negative, &options, &mut files[0]).unwrap();
        converter
            .convert(&frame, crop, Image::reshape(&mut image, size, Colour::JFIF).unwrap())
            .unwrap();
        encoder.encode(&mut image, &options, &mut files[1]).unwrap();
        assert!(files[0] == files[1], "{size}");
    }
}

#[test]
fn a_tight_buffer_costs_quality_and_a_hopeless_one_is_an_error() {
    let options = StillOptions { quality: 100, thumbnail: None, exif: Exif::default() };
    let best = photograph(&options, 1 << 16).unwrap().len();
    let squeezed = photograph(&options, best - 1).unwrap();
    assert!(Decoder::default().decode(&squeezed, SIZE).is_ok());
    assert_eq!(photograph(&options, 100), Err(Error::NoRoom(100)));
    assert_eq!(photograph(&options, 0), Err(Error::NoRoom(0)));
}
