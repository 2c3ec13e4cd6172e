//! How each type of setting is read from TOML, written back and described.

use std::ops::RangeInclusive;

use toml::Value;

pub(crate) trait Setting: Sized {
    type Limits;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self>;
    fn to_value(&self) -> Value;
    /// Completes "it takes …".
    fn accepts(limits: &Self::Limits) -> String;
}

/// Reads the text after the `=` of a flag: TOML, or else a bare word.
pub(crate) fn from_flag(text: &str) -> Value {
    text.trim().parse().unwrap_or_else(|_| text.trim().into())
}

/// The reverse of [`from_flag`], without quotes or a needless `.0`.
pub(crate) fn to_flag(value: &Value) -> String {
    match value {
        Value::String(word) => word.clone(),
        Value::Float(number) => number.to_string(),
        Value::Array(items) => format!("[{}]", items.iter().map(to_flag).collect::<Vec<_>>().join(",")),
        other => other.to_string(),
    }
}

/// Turns `0,2` into `0.2`, and leaves anything else alone. `1,500` could be 1.5 or 1500, which is an error.
pub(crate) fn with_decimal_point(text: &str) -> Result<String, String> {
    match text.contains(',') {
        true if could_be_grouped(text, ',') => {
            Err(format!("{text} could be a decimal or a thousand; write it without the comma"))
        }
        true if text.replacen(',', ".", 1).parse::<f64>().is_ok() => Ok(text.replace(',', ".")),
        _ => Ok(text.into()),
    }
}

/// Whether `mark` could be what sets thousands apart in this number.
pub(crate) fn could_be_grouped(text: &str, mark: char) -> bool {
    text.trim_start_matches('-').split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && (whole.to_owned() + rest).bytes().all(|c| c.is_ascii_digit())
    })
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Float(number) => Some(*number),
        Value::Integer(number) => Some(*number as f64),
        // TOML has no `.2`, so that arrives as a word.
        Value::String(text) => text.trim().parse().ok(),
        _ => None,
    }
    .filter(|number| number.is_finite())
}

impl Setting for f64 {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        number(value).filter(|number| limits.contains(number))
    }

    fn to_value(&self) -> Value {
        (*self).into()
    }

    fn accepts(limits: &Self::Limits) -> String {
        format!("a number from {} to {}", limits.start(), limits.end())
    }
}

impl Setting for u32 {
    type Limits = RangeInclusive<u32>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        let whole = number(value).filter(|number| number.fract() == 0.0 && *number >= 0.0)?;
        Some(whole as u32).filter(|whole| limits.contains(whole))
    }

    fn to_value(&self) -> Value {
        (*self).into()
    }

    fn accepts(limits: &Self::Limits) -> String {
        format!("a whole number from {} to {}", limits.start(), limits.end())
    }
}

impl Setting for bool {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        value.as_bool().or_else(|| value.as_str()?.trim().to_lowercase().parse().ok())
    }

    fn to_value(&self) -> Value {
        (*self).into()
    }

    fn accepts((): &()) -> String {
        "true or false".into()
    }
}

impl Setting for [f64; 3] {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        let numbers: Option<Vec<f64>> = value.as_array()?.iter().map(|item| f64::parse(item, limits)).collect();
        numbers?.try_into().ok()
    }

    fn to_value(&self) -> Value {
        self.to_vec().into()
    }

    fn accepts(limits: &Self::Limits) -> String {
        format!("[x, y, z], each from {} to {}", limits.start(), limits.end())
    }
}
