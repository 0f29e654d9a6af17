//! Bytes to text, for the encodings that editors save in.

use std::borrow::Cow;

/// Bytes 0x80 to 0x9f, which are all that it does not share with the first 256 code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

type Utf16 = fn([u8; 2]) -> u16;

pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // The mark of little-endian UTF-32 starts with that of UTF-16, so it is tried first.
    if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        return utf32(rest, u32::from_le_bytes);
    }
    if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        return utf32(rest, u32::from_be_bytes);
    }
    match bytes {
        [0xff, 0xfe, rest @ ..] => return utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => return utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => return String::from_utf8_lossy(rest),
        _ => {}
    }
    if let Some(unit) = unmarked_utf16(bytes) {
        return utf16(bytes, unit);
    }
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => mixed(bytes),
    }
}

/// Windows-1252 is almost never valid UTF-8, so decoding only the invalid bytes with it also
/// serves a file that was pasted together from both.
fn mixed(bytes: &[u8]) -> Cow<'_, str> {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| {
            WINDOWS_1252
                .chars()
                .nth(usize::from(byte.wrapping_sub(0x80)))
                .unwrap_or(char::from(byte))
        }));
    }
    Cow::Owned(text)
}

/// Models are mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<Utf16> {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0) > start.len() / 4, zeros(1) > start.len() / 4) {
        (true, false) => Some(u16::from_be_bytes),
        (false, true) => Some(u16::from_le_bytes),
        _ => None,
    }
}

fn utf16(bytes: &[u8], unit: Utf16) -> Cow<'_, str> {
    // An odd last byte becomes a lone surrogate, and so a replacement character.
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xdc00, unit));
    char::decode_utf16(units).map(|own| own.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'_, str> {
    let character = |four: &[u8]| char::from_u32(unit(four.try_into().ok()?));
    bytes.chunks(4).map(|four| character(four).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use encoding_rs::{UTF_16BE, UTF_16LE};

    use super::*;

    #[test]
    fn agrees_with_the_encoding_standard() {
        for byte in 0x80..=0xff {
            assert_eq!(decode(&[byte]), encoding_rs::WINDOWS_1252.decode(&[byte]).0);
        }
        // A letter, a pair of surrogates, a lone one, a letter, and half a unit.
        let little = b"\xff\xfe\xc0\x03\x3d\xd8\x00\xde\x3d\xd8x\0y";
        assert_eq!(decode(little), UTF_16LE.decode(little).0);
        let big = b"\xfe\xff\x03\xc0\xd8\x3d\xde\x00\xd8\x3d\0xy";
        assert_eq!(decode(big), UTF_16BE.decode(big).0);
    }
}
