//! Plane geometry in millimetres: regions, offsets, scan lines, NURBS contours, and exact lines and arcs.
//!
//! Trigonometry goes through `libm` rather than the platform's library, so that every machine computes the same bits.

mod boolean;
mod edge_grid;
mod exact;
mod hull;
mod nurbs;
mod offset;
mod point;
mod region;
mod rows;
mod scan;
mod simplify;

pub use edge_grid::{Edge, EdgeGrid};
pub use exact::{Circle, Curve, Operation, Section};
pub use hull::convex_hull;
pub use nurbs::{Contour, ContourType, ControlPointOffset, FittedRegion};
pub use offset::{Inset, inset_unevenly};
pub use point::{Bounds, Point};
pub use region::{Region, edges, length, signed_area};
pub use rows::Rows;
pub use scan::{Grating, ScanLines, ceil, round};
pub use simplify::{simplify, simplify_path};
