//! Fixed-point numbers as text. This is most of the work of writing G-code.

/// Appends a prefix such as `" X"`, then `value ÷ 10^DECIMALS` without trailing zeros.
#[inline]
pub(crate) fn push_word<const DECIMALS: usize>(text: &mut Vec<u8>, prefix: &[u8; 2], value: i64) {
    text.extend_from_slice(prefix);
    if value < 0 {
        text.push(b'-');
    }
    let scale = 10_u64.pow(DECIMALS as u32);
    let (whole, mut fraction) = (value.unsigned_abs() / scale, value.unsigned_abs() % scale);
    let digit = |number: u64| b'0' + (number % 10) as u8;
    match whole {
        0..10 => text.push(digit(whole)),
        10..100 => text.extend_from_slice(&[digit(whole / 10), digit(whole)]),
        100..1000 => text.extend_from_slice(&[digit(whole / 100), digit(whole / 10), digit(whole)]),
        1000..10_000 => {
            text.extend_from_slice(&[digit(whole / 1000), digit(whole / 100), digit(whole / 10), digit(whole)])
        }
        _ => text.extend_from_slice(whole.to_string().as_bytes()),
    }
    if fraction > 0 {
        let mut digits = [b'0'; DECIMALS];
        for place in digits.iter_mut().rev() {
            (*place, fraction) = (digit(fraction), fraction / 10);
        }
        text.push(b'.');
        text.extend_from_slice(&digits);
        text.truncate(text.len() - digits.iter().rev().take_while(|&&place| place == b'0').count());
    }
}

#[cfg(test)]
mod tests {
    use super::push_word;

    #[test]
    fn numbers_match_the_standard_formatter() {
        for value in (-20_000_000..20_000_000).step_by(9_973).chain([0, 1, -1, 10, 1000, 100_100, -120_000]) {
            let mut text = Vec::new();
            push_word::<3>(&mut text, b" X", value);
            assert_eq!(String::from_utf8(text).unwrap(), format!(" X{}", value as f64 / 1000.0));
        }
    }
}
