//! The unambiguous encoding of everything that is signed or bound into a handshake.

/// Each value as its length in four big-endian bytes, followed by its bytes.
pub fn fields<T: AsRef<[u8]>>(values: impl IntoIterator<Item = T>) -> Vec<u8> {
    let mut encoded = Vec::new();
    for value in values {
        // No value is longer than a packet, so the length fits.
        encoded.extend((value.as_ref().len() as u32).to_be_bytes());
        encoded.extend(value.as_ref());
    }
    encoded
}
