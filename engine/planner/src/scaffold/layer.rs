//! One layer of a scaffold: its strands, their materials and their order.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use osteon_geometry::{Point, Region, length, signed_area, simplify_path};
use osteon_settings::Settings;
use osteon_toolpath::{Mix, Role};

use super::{Channel, Design, Island, PRECISION, Pores, Run, composition::Composition, loose::loose_mm, spiral};
use crate::{
    phase::Phase,
    route::{self, Shape, Tracer},
    stroke::{Form, Stroke},
};

/// What the strands of one layer depend on.
#[derive(PartialEq)]
pub(crate) struct ScaffoldLayer<'a> {
    pub(crate) phase: Phase,
    pub(crate) pitch: f64,
    pub(crate) channels: Vec<&'a Channel>,
    pub(crate) section: &'a Region,
    /// The section of the layer below, and the same with few vertices.
    pub(crate) below: Option<[&'a Region; 2]>,
}

/// What was measured on a layer's strands as they were laid.
#[derive(Default)]
pub(crate) struct StrandFigures {
    /// The part of the section that is near enough to a strand for its pores to be meant.
    pub(crate) porous: Region,
    pub(crate) too_thin_mm2: f64,
    pub(crate) pores: Pores,
    pub(crate) strands_mm: f64,
    pub(crate) loose_mm: f64,
}

type Planned = Arc<OnceLock<Vec<Island>>>;

/// The sections that have been planned for one build, since the layer above needs each again.
#[derive(Default)]
pub(crate) struct Memo<'a>(Mutex<Vec<((Phase, &'a Region), Planned)>>);

impl<'a> Memo<'a> {
    fn islands<T>(&self, section: &'a Region, phase: Phase, design: Design, read: impl FnOnce(&[Island]) -> T) -> T {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let planned = known.iter().rfind(|(key, _)| *key == (phase, section)).map(|(_, planned)| planned.clone());
        let planned = planned.unwrap_or_else(|| known.push_mut(((phase, section), Planned::default())).1.clone());
        drop(known);
        // Planning must not use rayon, or a thread could steal a layer that waits for the one that it is making.
        read(planned.get_or_init(|| design.plan(section, phase)))
    }
}

impl<'a> ScaffoldLayer<'a> {
    pub(crate) fn lay(&self, tracer: &mut Tracer, memo: &Memo<'a>, settings: &Settings) -> StrandFigures {
        let (section, design) = (self.section, Design::new(settings, self.pitch));
        let paths_of = |islands: &[Island]| islands.iter().flat_map(|island| island.paths.clone()).collect::<Vec<_>>();
        let paths = memo.islands(section, self.phase, design, |islands| {
            self.lay_islands(tracer, islands, design, settings);
            paths_of(islands)
        });
        let loose_mm = self.below.map_or(0.0, |[below, rough_below]| {
            loose_mm(&paths, &memo.islands(below, self.phase.previous(), design, paths_of), rough_below, design)
        });
        let rough: Vec<_> = paths.iter().map(|path| simplify_path(path, design.pitch / 20.0)).collect();
        // A pore is only intended if a strand is near it.
        let bare =
            section.minus(&Region::around(&rough, design.pitch * (0.5 + spiral::slopes(design.settings).1.max(1.0))));
        let too_thin_mm2 = if bare.is_empty() { 0.0 } else { bare.minus(&section.opened(1.5 * design.width)).area() };
        StrandFigures {
            porous: section.minus(&bare),
            too_thin_mm2,
            pores: Pores::measure(&paths, section, design),
            strands_mm: paths.iter().map(|path| length(path)).sum(),
            loose_mm,
        }
    }

    fn lay_islands(&self, tracer: &mut Tracer, islands: &[Island], design: Design, settings: &Settings) {
        // An island may stand in another's hole, so a channel is the smallest hole's that holds it.
        let home = |channel: &Channel| {
            let holes = islands
                .iter()
                .enumerate()
                .flat_map(|(index, island)| island.cells.all.iter().map(move |cell| (index, &cell.hole)));
            let holding = holes.filter(|(_, hole)| hole.contains(channel.at.to_mm()));
            holding.min_by(|a, b| signed_area(&a.1.points).total_cmp(&signed_area(&b.1.points))).map(|(index, _)| index)
        };
        let homes: Vec<_> = self.channels.iter().map(|&channel| (channel, home(channel))).collect();
        let mut runs: Vec<Run> = Vec::new();
        for (index, island) in islands.iter().enumerate() {
            let channels: Vec<&Channel> =
                homes.iter().filter(|home| home.1 == Some(index)).map(|home| home.0).collect();
            let composition = Composition::new(island, &channels, design, settings);
            runs.extend(island.paths.iter().flat_map(|path| composition.runs(path)));
        }
        // Going through the heads backwards on every other layer saves a change between layers.
        let mut heads: Vec<usize> = (0..settings.head_count()).collect();
        if self.phase.is_odd() {
            heads.reverse();
        }
        for head in heads {
            lay_runs(tracer, runs.extract_if(.., |run| run[0].0.head(settings) == head).collect(), settings);
        }
    }
}

fn lay_runs(tracer: &mut Tracer, mut runs: Vec<Run>, settings: &Settings) {
    let end = |(_, points): &(Mix, Vec<Point>)| points[points.len() - 1];
    let shapes: Vec<Shape> = runs.iter().map(|run| Shape::Open([run[0].1[0], end(&run[run.len() - 1])])).collect();
    for visit in route::order(&shapes, tracer.position(), settings.paths.order) {
        let mut run = std::mem::take(&mut runs[visit.index]);
        if visit.entry == 1 {
            run.reverse();
        }
        for (index, (mix, points)) in run.into_iter().enumerate() {
            let points = simplify_path(&points, PRECISION);
            let widths = vec![settings.paths.bead_width; points.len() - 1];
            tracer.mix = Some(mix);
            let stroke = Stroke { role: Role::SparseInfill, form: Form::Curve, points, widths };
            tracer.lay(&stroke.entered_at(visit.entry), (index > 0).then_some(&[]));
        }
    }
}
