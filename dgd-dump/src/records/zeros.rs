//! The zeros at the end of stale bytes, which the model leaves out and the writer puts back.

/// The bytes up to the last that is not zero.
pub(crate) fn trim_zeros(mut bytes: &[u8]) -> &[u8] {
    while let Some((rest, [0, 0, 0, 0, 0, 0, 0, 0])) = bytes.split_last_chunk() {
        bytes = rest;
    }
    while let [rest @ .., 0] = bytes {
        bytes = rest;
    }
    bytes
}

/// Writes `count` zeros as free space.
pub(crate) fn encode_zeros(name: &'static str, mut count: usize, sink: &mut common_io::Sink<'_>) {
    static ZEROS: [u8; 4096] = [0; 4096];
    while count > 0 {
        let step = count.min(ZEROS.len());
        sink.free(name, &ZEROS[..step]);
        count -= step;
    }
}
