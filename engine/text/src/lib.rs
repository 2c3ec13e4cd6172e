//! The one place where a file that somebody saved becomes a string.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// Anything else is taken as Windows-1252. Keywords and numbers are ASCII, so a wrong guess at a code page can only
/// spoil a comment or a name.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Old Windows tools end a file with Ctrl-Z.
    if !text.contains('\r') && !text.ends_with('\u{1a}') {
        return text;
    }
    Cow::Owned(text.trim_end_matches('\u{1a}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Whether [`decode`] has to guess at a code page.
pub fn is_guessed(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_none() && unmarked_encoding(bytes) == WINDOWS_1252
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "# é\nheight = 0.2\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for saved in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"# \xe9\r\nheight = 0.2\r\n\x1a".to_vec(),
            text.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&saved), text, "{saved:?}");
        }
    }
}
