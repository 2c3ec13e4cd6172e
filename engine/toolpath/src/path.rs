use osteon_geometry::{Point, round};
use serde::{Deserialize, Serialize};

use crate::Mix;

/// One layer's paths, whatever strategy made them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Toolpath {
    pub start: Spot,
    pub steps: Vec<Step>,
}

/// Distances are from the end of the step before, which keeps the stored numbers small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// A bead, with its width in microns.
    Line {
        by: Spot,
        width: u16,
    },
    Arc {
        by: Spot,
        centre: Spot,
        is_clockwise: bool,
        width: u16,
    },
    /// A move without extrusion.
    Travel {
        by: Spot,
    },
    /// A travel with retraction and lift.
    Hop {
        by: Spot,
    },
    /// What the beads after this are for.
    Role(Role),
    /// The speed of the beads after this, in mm/min.
    Feed(u32),
    /// What the beads after this are made of. If that takes another head, a hop comes next.
    Mix(Mix),
}

/// A place or a distance in the plane, in microns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spot {
    pub x: i32,
    pub y: i32,
}

/// A layer's place in the stack, in microns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layer {
    pub top: u32,
    pub height: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    OuterWall,
    InnerWall,
    SparseInfill,
    SolidInfill,
    TopSkin,
    Bridge,
    GapFill,
    Support,
    SupportInterface,
    Brim,
    Custom,
}

impl Role {
    pub const ALL: [Self; 11] = {
        use Role::*;
        [
            OuterWall,
            InnerWall,
            SparseInfill,
            SolidInfill,
            TopSkin,
            Bridge,
            GapFill,
            Support,
            SupportInterface,
            Brim,
            Custom,
        ]
    };

    /// The name that G-code viewers know.
    pub fn label(self) -> &'static str {
        match self {
            Self::OuterWall => "External perimeter",
            Self::InnerWall => "Perimeter",
            Self::SparseInfill => "Internal infill",
            Self::SolidInfill => "Solid infill",
            Self::TopSkin => "Top solid infill",
            Self::Bridge => "Bridge infill",
            Self::GapFill => "Gap fill",
            Self::Support => "Support material",
            Self::SupportInterface => "Support material interface",
            Self::Brim => "Skirt/Brim",
            Self::Custom => "Custom",
        }
    }

    /// Its name in reports and in the API.
    pub fn key(self) -> &'static str {
        match self {
            Self::OuterWall => "external_perimeter",
            Self::InnerWall => "perimeter",
            Self::SparseInfill => "internal_infill",
            Self::SolidInfill => "solid_infill",
            Self::TopSkin => "top_solid_infill",
            Self::Bridge => "bridge_infill",
            Self::GapFill => "gap_fill",
            Self::Support => "support",
            Self::SupportInterface => "support_interface",
            Self::Brim => "brim",
            Self::Custom => "custom",
        }
    }

    /// For drawings on a light ground.
    pub fn colour(self) -> &'static str {
        match self {
            Self::OuterWall => "#d55e00",
            Self::InnerWall => "#e69f00",
            Self::SparseInfill => "#56b4e9",
            Self::SolidInfill => "#0072b2",
            Self::TopSkin => "#7b4fb3",
            Self::Bridge => "#1d2630",
            Self::GapFill => "#cc79a7",
            Self::Support => "#7cc9a5",
            Self::SupportInterface => "#007a59",
            Self::Brim => "#8c7b62",
            Self::Custom => "#6b7783",
        }
    }

    pub fn is_support(self) -> bool {
        matches!(self, Self::Support | Self::SupportInterface)
    }

    /// Whether it stays in the finished part.
    pub fn is_part(self) -> bool {
        !self.is_support() && !matches!(self, Self::Brim | Self::Custom)
    }
}

impl Toolpath {
    /// Of the first bead and of the last.
    pub fn mixes(&self) -> [Mix; 2] {
        let mix = |step: &Step| if let Step::Mix(mix) = step { Some(*mix) } else { None };
        // If any step gives one, the first does.
        self.steps
            .first()
            .and_then(mix)
            .map_or_else(Default::default, |first| [first, self.steps.iter().rev().find_map(mix).unwrap_or(first)])
    }

    pub fn end(&self) -> Spot {
        self.steps.iter().fold(self.start, |at, step| at + step.displacement())
    }
}

impl Step {
    #[inline]
    pub fn displacement(self) -> Spot {
        match self {
            Self::Line { by, .. } | Self::Arc { by, .. } | Self::Travel { by } | Self::Hop { by } => by,
            Self::Role(_) | Self::Feed(_) | Self::Mix(_) => Spot::default(),
        }
    }
}

impl Layer {
    pub fn top_mm(self) -> f64 {
        f64::from(self.top) / 1000.0
    }

    pub fn height_mm(self) -> f64 {
        f64::from(self.height) / 1000.0
    }
}

impl Spot {
    #[inline]
    pub fn nearest(point: Point) -> Self {
        Self { x: round(point.x * 1000.0) as i32, y: round(point.y * 1000.0) as i32 }
    }

    #[inline]
    pub fn to_mm(self) -> Point {
        Point::new(self.x.into(), self.y.into()) * 0.001
    }
}

impl std::ops::Add for Spot {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl std::ops::Sub for Spot {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}
