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
mod lines;
mod matching;
mod pitch;
mod pores;
mod relaxation;
mod ring;
mod spiral;
mod splice;
mod zigzag;

pub(crate) use channels::{Channel, trace_channels};
use osteon_geometry::{Point, Region, length, signed_area, simplify_path};
use osteon_settings::{Pattern, ScaffoldSettings, Settings};
use osteon_toolpath::{Mix, Role};
pub(crate) use pitch::choose_pitch;
pub use pores::Pores;

use crate::{
    Footing, footing,
    layer::Part,
    range::Site,
    route::{self, Shape, Tracer},
    stroke::{Form, Stroke},
};
use cells::Cells;
use composition::Composition;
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

/// One layer's strands, before they have materials or an order.
pub(crate) struct Plan(Vec<Island>);

/// One connected piece of a section, planned.
struct Island {
    cells: Cells,
    /// One for each cell.
    fans: Vec<Fan>,
    paths: Vec<Vec<Point>>,
}

/// A stretch that is laid without a stop, in pieces of one mix each.
type Run = Vec<(Mix, Vec<Point>)>;

pub(crate) fn outside(settings: &Settings) -> Mix {
    Mix::pure(settings.material_index(&settings.scaffold.outside).unwrap_or(0))
}

pub(crate) fn lay(tracer: &mut Tracer, site: &Site) -> Part {
    let (settings, section) = (site.settings, site.outline());
    let design = Design::new(settings, site.stack.pitch);
    let Plan(islands) = site.scaffold(site.index);
    // An island may stand in another's hole, so a channel is the smallest hole's that holds it.
    let home = |channel: &Channel| {
        let holes = islands
            .iter()
            .enumerate()
            .flat_map(|(index, island)| island.cells.all.iter().map(move |cell| (index, &cell.hole)));
        let holding = holes.filter(|(_, hole)| hole.contains(channel.at.to_mm()));
        holding.min_by(|a, b| signed_area(&a.1.points).total_cmp(&signed_area(&b.1.points))).map(|(index, _)| index)
    };
    let homes: Vec<_> = site
        .channels
        .iter()
        .filter(|channel| channel.layer == site.index)
        .map(|channel| (channel, home(channel)))
        .collect();
    let mut runs: Vec<Run> = Vec::new();
    for (index, island) in islands.iter().enumerate() {
        let channels: Vec<&Channel> = homes.iter().filter(|home| home.1 == Some(index)).map(|home| home.0).collect();
        let composition = Composition::new(island, &channels, design, settings);
        runs.extend(island.paths.iter().flat_map(|path| composition.runs(path)));
    }
    // Going through the heads backwards on every other layer saves a change between layers.
    let mut heads: Vec<usize> = (0..settings.head_count()).collect();
    if site.index % 2 == 1 {
        heads.reverse();
    }
    for head in heads {
        lay_runs(tracer, runs.extract_if(.., |run| run[0].0.head(settings) == head).collect(), site);
    }

    let paths = site.scaffold(site.index).paths();
    let loose_mm =
        site.index.checked_sub(1).map_or(0.0, |below| footing::loose_mm(&paths, &site.scaffold(below).paths(), site));
    let rough: Vec<_> = paths.iter().map(|path| simplify_path(path, design.pitch / 20.0)).collect();
    // A pore is only intended if a strand is near it.
    let bare =
        section.minus(&Region::around(&rough, design.pitch * (0.5 + spiral::slopes(design.settings).1.max(1.0))));
    let too_thin_mm2 = if bare.is_empty() { 0.0 } else { bare.minus(&section.opened(1.5 * design.width)).area() };
    Part {
        sparse: section.minus(&bare),
        too_thin_mm2,
        pores: Pores::measure(&paths, section, design),
        footing: Footing { strands_mm: paths.iter().map(|path| length(path)).sum(), loose_mm, pieces_on_air: 0 },
        ..Part::default()
    }
}

fn lay_runs(tracer: &mut Tracer, mut runs: Vec<Run>, site: &Site) {
    let end = |(_, points): &(Mix, Vec<Point>)| points[points.len() - 1];
    let shapes: Vec<Shape> = runs.iter().map(|run| Shape::Open([run[0].1[0], end(&run[run.len() - 1])])).collect();
    for visit in route::order(&shapes, tracer.position(), site.settings.paths.order) {
        let mut run = std::mem::take(&mut runs[visit.index]);
        if visit.entry == 1 {
            run.reverse();
        }
        for (index, (mix, points)) in run.into_iter().enumerate() {
            let points = simplify_path(&points, PRECISION);
            let widths = vec![site.settings.paths.bead_width; points.len() - 1];
            tracer.mix = Some(mix);
            let stroke = Stroke { role: Role::SparseInfill, form: Form::Curve, points, widths };
            tracer.lay(&stroke.entered_at(visit.entry), (index > 0).then_some(&[]));
        }
    }
}

impl Plan {
    pub(crate) fn new(section: &Region, layer: u32, site: &Site) -> Self {
        Self(Design::new(site.settings, site.stack.pitch).plan(section, layer))
    }

    fn paths(&self) -> Vec<Vec<Point>> {
        self.0.iter().flat_map(|island| island.paths.iter().cloned()).collect()
    }
}

impl<'a> Design<'a> {
    fn new(settings: &'a Settings, pitch: f64) -> Self {
        Self { settings: &settings.scaffold, pitch, width: settings.scaffold.strand_width }
    }

    /// The nearest that strands should come to each other.
    fn least_gap(self) -> f64 {
        (0.6 * self.pitch).max(self.width)
    }

    fn plan(self, section: &Region, layer: u32) -> Vec<Island> {
        // Where the middle of a strand may be.
        let room = section.offset(-self.width / 2.0 - CLEARANCE).simplified(PRECISION / 4.0);
        room.into_islands().iter().map(|room| self.plan_island(room, layer)).collect()
    }

    fn plan_island(self, room: &Region, layer: u32) -> Island {
        let cells = Cells::new(room, self);
        let mut lines = lines::draw(&cells, self);
        if self.settings.matching {
            lines = matching::join(lines, &cells, self);
        }
        let bundles = relaxation::bundles(lines, &cells, self);
        let fans: Vec<Fan> = (0..cells.all.len()).map(|cell| Fan::new(cell, &bundles, &cells, self)).collect();
        let angle = self.settings.angles[layer as usize % self.settings.angles.len()];
        if self.settings.pattern == Pattern::LayDown {
            return Island { paths: fill::raster(room, angle, self), cells, fans };
        }
        let mut strands = match layer % 2 {
            _ if fans.is_empty() => {
                Strands { open: Vec::new(), closed: fill::stripes(room, Point::at_degrees(angle), self) }
            }
            0 => zigzag::strands(room, &cells, &fans, self),
            _ => spiral::strands(room, &cells, &fans, self),
        };
        // The user's own spiral may open out on purpose.
        if fans.is_empty() || layer.is_multiple_of(2) || spiral::slopes(self.settings).1 < 1.2 {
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

/// The same path with no edge longer than `step`.
pub(crate) fn subdivided(path: &[Point], step: f64) -> Vec<Point> {
    let parts = |ends: &[Point]| {
        let (from, to, count) = (ends[0], ends[1], (ends[0].distance(ends[1]) / step).ceil());
        (0..count as u32).map(move |part| from.towards(to, f64::from(part) / count))
    };
    path.windows(2).flat_map(parts).chain(path.last().copied()).collect()
}

/// Whether two segments pass through each other. Touching is not crossing.
fn crosses([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0 && (d - c).cross(a - c) * (d - c).cross(b - c) < 0.0
}
