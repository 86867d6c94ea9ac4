//! The trusted side with its real crypto, driven through its messages.

mod android;
mod attestation;
mod authorizations;
mod blobs;
mod folder;
mod gatekeeper;
mod limits;
mod openssl_command;
mod rig;
mod robustness;
mod stored_formats;
