//! Compares a layer's toolpath with the model.

mod accuracy;
mod footing;

pub use accuracy::Errors;
pub(crate) use accuracy::errors;
pub use footing::Footing;
pub(crate) use footing::pieces_on_air;
use osteon_geometry::Region;
use osteon_model::Slab;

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
}
