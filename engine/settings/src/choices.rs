//! Settings that take one of a few words.

use toml::Value;

use crate::value::{Setting, number};

macro_rules! choice {
    ($(#[$meta:meta])* $Name:ident { $First:ident = $first:literal $(, $Variant:ident = $word:literal)* $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $Name {
            #[default]
            $First,
            $($Variant,)*
        }

        impl Setting for $Name {
            type Limits = ();

            fn parse(value: &Value, (): &()) -> Option<Self> {
                match value.as_str()?.trim().to_lowercase().replace('_', "-").as_str() {
                    $first => Some(Self::$First),
                    $($word => Some(Self::$Variant),)*
                    _ => None,
                }
            }

            fn to_value(&self) -> Value {
                match self {
                    Self::$First => $first.into(),
                    $(Self::$Variant => $word.into(),)*
                }
            }

            fn accepts((): &()) -> String {
                format!("one of {}", [$first $(, $word)*].join(", "))
            }
        }
    };
}

choice!(InfillPattern { Zigzag = "zigzag", Grid = "grid", Lightning = "lightning" });
choice!(
    #[non_exhaustive]
    SupportStyle { Tree = "tree", Walls = "walls" }
);
choice!(Firmware { Marlin = "marlin", Klipper = "klipper", RepRapFirmware = "reprapfirmware" });
choice!(Orientation { Lowest = "lowest", Keep = "keep", LeastSupport = "least-support", LeastCost = "least-cost" });
choice!(
    /// Which side of the true surface a layer's steps lie on.
    Tolerance { Mixed = "mixed", Negative = "negative", Positive = "positive" }
);
choice!(Units {
    File = "file",
    Millimetres = "mm",
    Centimetres = "cm",
    Metres = "m",
    Inches = "inch",
    Microns = "micron",
});
choice!(
    /// A set of defaults for making a model from a CT.
    #[non_exhaustive]
    Recipe { None = "none", Bone = "bone", Skin = "skin" }
);
choice!(Strategy { Hybrid = "hybrid", Contour = "contour", Zigzag = "zigzag", Scaffold = "scaffold" });
choice!(Pattern { Continuous = "continuous", LayDown = "lay-down" });
choice!(Gradient { Smooth = "smooth", Stepped = "stepped" });
choice!(Drive { Motor = "motor", Pneumatic = "pneumatic" });
choice!(Offset { Exact = "exact", ControlPoint = "control-point" });
choice!(Order { Optimised = "optimised", Nearest = "nearest", None = "none" });
choice!(SpeedMode { Adaptive = "adaptive", Uniform = "uniform" });
choice!(PrinterProfile {
    Generic = "generic",
    Ender3 = "ender-3",
    PrusaMk3s = "prusa-mk3s",
    Voron350 = "voron-350",
    Duet300 = "duet-300",
    Syringe = "syringe",
    Pneumatic = "pneumatic",
});
choice!(MaterialProfile { Pla = "pla", Petg = "petg", Abs = "abs", Tpu = "tpu", Bioink = "bioink" });

/// The angles of zigzag lines, in degrees from the X axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Angles {
    /// The model's best angle and its perpendicular in turn.
    #[default]
    Crossed,
    /// The best angle of each solid island.
    Best,
    /// These angles in turn. Never empty.
    Cycle(Vec<f64>),
}

impl Setting for Angles {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        let angle = |value| number(value).filter(|degrees| degrees.abs() <= 360.0);
        match value {
            Value::String(word) if word.trim().eq_ignore_ascii_case("crossed") => Some(Self::Crossed),
            Value::String(word) if word.trim().eq_ignore_ascii_case("best") => Some(Self::Best),
            Value::Array(items) if !items.is_empty() => items.iter().map(angle).collect::<Option<_>>().map(Self::Cycle),
            single => Some(Self::Cycle(vec![angle(single)?])),
        }
    }

    fn to_value(&self) -> Value {
        match self {
            Self::Crossed => "crossed".into(),
            Self::Best => "best".into(),
            Self::Cycle(angles) => angles.clone().into(),
        }
    }

    fn accepts((): &()) -> String {
        "crossed, best, or a list of angles from -360 to 360 such as [45, -45]".into()
    }
}
