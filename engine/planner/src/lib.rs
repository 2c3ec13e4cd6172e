//! Plans each layer's walls, fill and support, and measures its time and accuracy.
//!
//! [`prepare`] settles what needs the whole model. After that a layer's plan is a pure function of the [`Stack`], the
//! [`Band`]s around it, the settings and its index, so [`plan_layers`] gives the same result for any split into ranges.
//!
//! The modules are in the order that data flows, and each imports only from the groups above its own. A test checks that.

mod phase;
mod ramp;
mod stroke;
mod units;

mod fill;
mod ribs;
mod walls;

mod lightning;
mod regions;
mod support;

mod heights;
mod route;

mod scaffold;

mod measure;

mod layer;

mod stack;

mod range;

mod prepare;

pub use layer::LayerFigures;
pub use measure::{Coverage, Errors, Footing};
pub use prepare::prepare;
pub use range::plan_layers;
pub use regions::ContourCounts;
pub use scaffold::Pores;
pub use stack::{Band, Stack};
pub use support::SupportFacts;
