//! Metadata on its way to and from a client.

use ferrohal_camera_metadata::Metadata;

use crate::aidl::device::CameraMetadata::CameraMetadata;
use crate::error::{require, Result};

/// Android 15 has 333 tags. Unknown ones are copied into every result, so they cannot be endless.
const MAX_ENTRIES: usize = 4096;

pub fn parcel(metadata: &Metadata) -> CameraMetadata {
    CameraMetadata { metadata: metadata.to_bytes() }
}

/// `None` if the client left the metadata out.
pub fn unparcel(bytes: &[u8]) -> Result<Option<Metadata>> {
    if bytes.is_empty() {
        return Ok(None);
    }
    let metadata = Metadata::from_bytes(bytes)?;
    let count = metadata.entries().count();
    require!(count <= MAX_ENTRIES, "{count} metadata entries are over the limit of {MAX_ENTRIES}");
    Ok(Some(metadata))
}
