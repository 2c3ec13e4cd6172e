//! Plans each layer's walls, fill and support, and measures its time and accuracy.
//!
//! [`prepare`] settles what needs the whole model. After that a layer's plan is a pure function of the [`Stack`], the
//! [`Band`]s around it, the settings and its index, so [`plan_layers`] gives the same result for any split into ranges.

mod accuracy;
mod fill;
mod footing;
mod heights;
mod interior;
mod island;
mod layer;
mod prepare;
mod range;
mod route;
mod scaffold;
mod stack;
mod stroke;
mod support;
mod walls;

pub use accuracy::Errors;
pub use footing::Footing;
pub use layer::{ContourCounts, LayerFigures};
pub use prepare::prepare;
pub use range::plan_layers;
pub use scaffold::Pores;
pub use stack::{Band, Stack};
