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
