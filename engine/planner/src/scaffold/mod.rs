//! Porous scaffolds round channels, after Ozbolat and Koc. docs/scaffolds.md has the method.
//!
//! A section is split into [`cells`], one for each hole. [`lines`] run from each hole to its cell's border, and go
//! through [`matching`] and [`relaxation`]. They give the [`zigzag`] layers, the [`spiral`] layers and the
//! [`composition`].
//!
//! Apart from the spirals, every strand is first made as the border of some region. So strands are closed and cannot
//! cross, whatever the section's shape, and [`splice`] can join them into one.

mod cells;
mod channels;
mod composition;
mod fan;
mod fill;
mod layer;
mod lines;
mod loose;
mod matching;
mod pitch;
mod pores;
mod relaxation;
mod ring;
mod spiral;
mod splice;
mod zigzag;

pub(crate) use channels::Channel;
pub(crate) use layer::{Memo, ScaffoldLayer, StrandFigures};
use osteon_geometry::{Point, Region, simplify_path};
use osteon_model::{BadInput, Model, Warning};
use osteon_settings::{Pattern, ScaffoldSettings, Settings, Strategy};
use osteon_toolpath::Mix;
pub use pores::Pores;

use crate::{phase::Phase, stroke::subdivided};
use cells::Cells;
use fan::Fan;

/// How far a strand may be moved to save vertices, in mm.
const PRECISION: f64 = 0.004;
/// Strands are kept this far from the section's edge, in mm, so that no rounding on the way takes them over it.
const CLEARANCE: f64 = 0.02;

/// The settings, with the pitch that the build has settled on.
#[derive(Clone, Copy)]
struct Design<'a> {
    settings: &'a ScaffoldSettings,
    pitch: f64,
    width: f64,
}

/// Open paths, or loops whose last point leads back to their first.
#[derive(Default)]
struct Strands {
    open: Vec<Vec<Point>>,
    closed: Vec<Vec<Point>>,
}

/// One connected piece of a section, planned.
struct Island {
    cells: Cells,
    /// One for each cell.
    fans: Vec<Fan>,
    paths: Vec<Vec<Point>>,
}

/// A stretch that is laid without a stop, in pieces of one mix each.
type Run = Vec<(Mix, Vec<Point>)>;

/// How many times as long a scaffold's layer takes to plan.
const EFFORT: f32 = 8.0;

/// What is settled for a whole scaffold.
pub(crate) struct Prepared {
    pub(crate) pitch: f64,
    pub(crate) channels: Vec<Channel>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) effort: f32,
}

/// `None` unless the build is a scaffold.
pub(crate) fn prepare(model: &Model, borders: &[u32], settings: &Settings) -> Result<Option<Prepared>, BadInput> {
    if settings.paths.strategy != Strategy::Scaffold {
        return Ok(None);
    }
    let (channels, warnings) = channels::trace_channels(model, borders, settings)?;
    Ok(Some(Prepared { pitch: pitch::choose_pitch(model, borders, settings), channels, warnings, effort: EFFORT }))
}

/// The material at the outline, which brim and support are made of too.
pub(crate) fn outside(settings: &Settings) -> Mix {
    Mix::pure(settings.material_index(&settings.scaffold.outside).unwrap_or(0))
}

impl<'a> Design<'a> {
    fn new(settings: &'a Settings, pitch: f64) -> Self {
        Self { settings: &settings.scaffold, pitch, width: settings.scaffold.strand_width }
    }

    /// The nearest that strands should come to each other.
    fn least_gap(self) -> f64 {
        (0.6 * self.pitch).max(self.width)
    }

    fn plan(self, section: &Region, phase: Phase) -> Vec<Island> {
        // Where the middle of a strand may be.
        let room = section.offset(-self.width / 2.0 - CLEARANCE).simplified(PRECISION / 4.0);
        room.into_islands().iter().map(|room| self.plan_island(room, phase)).collect()
    }

    fn plan_island(self, room: &Region, phase: Phase) -> Island {
        let cells = Cells::new(room, self);
        let mut lines = lines::draw(&cells, self);
        if self.settings.matching {
            lines = matching::join(lines, &cells, self);
        }
        let bundles = relaxation::bundles(lines, &cells, self);
        let fans: Vec<Fan> = (0..cells.all.len()).map(|cell| Fan::new(cell, &bundles, &cells, self)).collect();
        let angle = phase.pick(&self.settings.angles);
        if self.settings.pattern == Pattern::LayDown {
            return Island { paths: fill::raster(room, angle, self), cells, fans };
        }
        let mut strands = match phase.is_odd() {
            _ if fans.is_empty() => {
                Strands { open: Vec::new(), closed: fill::stripes(room, Point::at_degrees(angle), self) }
            }
            false => zigzag::strands(room, &cells, &fans, self),
            true => spiral::strands(room, &cells, &fans, self),
        };
        // The user's own spiral may open out on purpose.
        if fans.is_empty() || !phase.is_odd() || spiral::slopes(self.settings).1 < 1.2 {
            fill::close_gaps(&mut strands, room, self);
        }
        Island { paths: splice::join(strands, room, self), cells, fans }
    }
}

impl Strands {
    /// Everything within `distance` of a strand, near enough for judging gaps.
    fn around(&self, distance: f64) -> Region {
        let closed = self.closed.iter().map(|points| [&points[..], &points[..1]].concat());
        let paths: Vec<_> =
            closed.chain(self.open.iter().cloned()).map(|path| simplify_path(&path, distance / 40.0)).collect();
        Region::around(&paths, distance)
    }
}

/// Whether two segments pass through each other. Touching is not crossing.
fn crosses([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0 && (d - c).cross(a - c) * (d - c).cross(b - c) < 0.0
}
