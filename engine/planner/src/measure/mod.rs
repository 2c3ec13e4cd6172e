//! Compares a layer's toolpath with the model. It sees those two, and nothing that the planner believes.

mod accuracy;
mod beads;
mod footing;
mod overhang;
mod spans;

pub use accuracy::Errors;
pub(crate) use accuracy::errors;
pub(crate) use beads::trickles;
pub use footing::Footing;
use osteon_geometry::Region;
use osteon_model::Slab;
pub(crate) use overhang::{Ceiling, holding};
use serde::{Deserialize, Serialize};

/// How much of the model's surface is laid, and how much of its overhang is held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The model's outer 0.6 mm or so, which even a sparse part should fill. A scaffold has none.
    pub shell_mm3: f64,
    /// The part of that with no material in it.
    pub bare_shell_mm3: f64,
    /// The overhang that is for this layer to hold, as seen from below.
    pub overhang_mm2: f64,
    /// The part of that with no support near it.
    pub unheld_mm2: f64,
}

/// The model in one layer and round it.
pub(crate) struct Truth<'a> {
    /// It only varies the sampling from layer to layer.
    pub(crate) index: u32,
    pub(crate) height_mm: f64,
    pub(crate) slab: &'a Slab<'a>,
    pub(crate) outline: &'a Region,
    /// The same outline with few vertices, and those of its neighbours.
    pub(crate) rough: &'a Region,
    pub(crate) below: Option<&'a Region>,
    pub(crate) above: Option<&'a Region>,
    /// The rough outlines within the shell's depth, above and below. `None` if the bed or the top is that near.
    pub(crate) shell_covers: Option<Vec<&'a Region>>,
    pub(crate) ceilings: Vec<Ceiling<'a>>,
}

impl Coverage {
    /// `None` for a scaffold.
    pub fn shell_percent(&self) -> Option<f64> {
        (self.shell_mm3 > 0.0).then(|| 100.0 * (1.0 - self.bare_shell_mm3 / self.shell_mm3))
    }

    /// 0 if nothing overhangs.
    pub fn unheld_percent(&self) -> f64 {
        100.0 * self.unheld_mm2 / self.overhang_mm2.max(f64::MIN_POSITIVE)
    }
}

impl std::ops::AddAssign for Coverage {
    fn add_assign(&mut self, other: Self) {
        self.shell_mm3 += other.shell_mm3;
        self.bare_shell_mm3 += other.bare_shell_mm3;
        self.overhang_mm2 += other.overhang_mm2;
        self.unheld_mm2 += other.unheld_mm2;
    }
}
