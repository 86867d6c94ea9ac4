//! Lets plain loops use the processor's widest vectors.

/// Whether [`widest`] makes loops as quick as libyuv's. Rust uses no NEON on 32-bit ARM.
pub fn is_wide() -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let is_wide = is_x86_feature_detected!("avx2");
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let is_wide = cfg!(target_arch = "aarch64");
    is_wide
}

/// Runs `loops`, which must be `#[inline(always)]` to be compiled once for each width. Every arm64
/// processor has NEON, so only x86 has a choice to make.
pub fn widest<T>(loops: impl FnOnce() -> T) -> T {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if is_wide() {
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<T>(loops: impl FnOnce() -> T) -> T {
            loops()
        }
        // SAFETY: The processor has AVX2.
        return unsafe { with_avx2(loops) };
    }
    loops()
}
