//! Places in a model where support is forced or forbidden.

use std::ops::RangeInclusive;

use toml::Value;

use crate::{
    materials::{fields, items, table},
    value::{Setting, number},
};

/// In mm, of a point that is given without one.
const RADIUS: f64 = 3.0;

/// In the input's own coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Zone {
    Ball { at: [f64; 3], radius: f64 },
    Box { min: [f64; 3], max: [f64; 3] },
}

impl Zone {
    pub fn contains(&self, point: [f64; 3]) -> bool {
        match self {
            Self::Ball { at, radius } => {
                (0..3).map(|axis| point[axis] - at[axis]).map(|mm| mm * mm).sum::<f64>() <= radius * radius
            }
            Self::Box { min, max } => (0..3).all(|axis| (min[axis]..=max[axis]).contains(&point[axis])),
        }
    }

    pub fn middle(&self) -> [f64; 3] {
        match self {
            Self::Ball { at, .. } => *at,
            Self::Box { min, max } => std::array::from_fn(|axis| (min[axis] + max[axis]) / 2.0),
        }
    }

    fn parse(item: &Value, limits: &RangeInclusive<f64>) -> Option<Self> {
        let point = |value: &Value| <[f64; 3]>::parse(value, limits).filter(|_| value.is_array());
        if item.is_array() {
            return Some(Self::Ball { at: point(item)?, radius: RADIUS });
        }
        match fields(item, [&["at", "center", "centre"], &["radius"], &["min"], &["max"]])? {
            [Some(at), radius, None, None] => {
                let radius = radius.map_or(Some(RADIUS), |radius| f64::parse(radius, limits));
                Some(Self::Ball { at: point(at)?, radius: radius.filter(|&radius| radius > 0.0)? })
            }
            [None, None, Some(min), Some(max)] => {
                let (min, max) = (point(min)?, point(max)?);
                (0..3).all(|axis| min[axis] < max[axis]).then_some(Self::Box { min, max })
            }
            _ => None,
        }
    }
}

impl Setting for Vec<Zone> {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        let is_one_point = value.as_array().and_then(|list| list.first()).and_then(number).is_some();
        let zones = if is_one_point { vec![value.clone()] } else { items(value)? };
        zones.iter().map(|item| Zone::parse(item, limits)).collect()
    }

    fn to_value(&self) -> Value {
        let entry = |zone: &Zone| match zone {
            Zone::Ball { at, radius } => table([("at", at.to_value()), ("radius", radius.to_value())]),
            Zone::Box { min, max } => table([("min", min.to_value()), ("max", max.to_value())]),
        };
        self.iter().map(entry).collect::<Vec<_>>().into()
    }

    fn accepts(_: &Self::Limits) -> String {
        "a list of points and boxes, such as [{ at = [5, 0, 2], radius = 3 }, { min = [0, 0, 0], max = [9, 9, 4] }]"
            .into()
    }
}
