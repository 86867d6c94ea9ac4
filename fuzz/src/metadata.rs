//! Camera metadata, as a client sends it.

use ferrohal_camera_metadata::{tags, Metadata, Rational, Tag};

pub fn seeds() -> Vec<Vec<u8>> {
    let mut every_type = Metadata::new();
    every_type
        .set(tags::JPEG_QUALITY, &[90])
        .set(tags::SCALER_CROP_REGION, &[0, 0, 640, 480])
        .set(tags::SENSOR_TIMESTAMP, &[1 << 40])
        .set(tags::LENS_FOCAL_LENGTH, &[4.0])
        .set(tags::JPEG_GPS_COORDINATES, &[51.5, -0.1, 11.0])
        .set(Tag::<Rational>::vendor(1), &[Rational { numerator: 1, denominator: 3 }]);
    vec![Metadata::new().to_bytes(), every_type.to_bytes()]
}

pub fn run(input: &[u8]) -> bool {
    let Ok(metadata) = Metadata::from_bytes(input) else { return false };
    let written = metadata.to_bytes();
    assert_eq!(Metadata::from_bytes(&written).unwrap().to_bytes(), written);
    assert_eq!(metadata.to_string().is_empty(), metadata.is_empty());
    true
}
