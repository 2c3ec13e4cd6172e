//! One layer, from its outline to a timed and measured toolpath.

use osteon_geometry::{Contour, ContourType, FittedRegion, Point, Region};
use osteon_settings::{Offset, Order, Strategy};
use osteon_toolpath::{Mix, Role, Spot, Toolpath, Totals};
use serde::{Deserialize, Serialize};

use crate::{
    Errors, Footing, accuracy, footing,
    island::Island,
    range::{SECTION_SHARE, Site},
    route::{self, Shape, Tracer},
    scaffold::{self, Pores},
    stroke::Stroke,
    support,
};

pub(crate) struct Paths {
    pub(crate) toolpath: Toolpath,
    totals: Totals,
    formula_seconds: f64,
    part: Part,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LayerFigures {
    /// Where the first bead starts and the last one ends. `None` if the layer lays nothing.
    pub ends: Option<(Spot, Spot)>,
    /// What those two beads are made of.
    pub mixes: [Mix; 2],
    /// Without the move from the layer before.
    pub totals: Totals,
    pub formula_seconds: f64,
    pub errors: Errors,
    /// The area that the layer should fill.
    pub outline_mm2: f64,
    pub perimeter_mm: f64,
    /// Of the zigzags, in degrees.
    pub slopes: Vec<f64>,
    pub contours: ContourCounts,
    pub pores: Pores,
    pub footing: Footing,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContourCounts {
    pub convex: u64,
    pub concave: u64,
    /// Loops that kept their polygon.
    pub unfitted: u64,
}

/// What a strategy has made of the part.
#[derive(Default)]
pub(crate) struct Part {
    /// Left open on purpose.
    pub(crate) sparse: Region,
    pub(crate) too_thin_mm2: f64,
    pub(crate) angles: Vec<f64>,
    pub(crate) contours: ContourCounts,
    pub(crate) pores: Pores,
    pub(crate) footing: Footing,
}

pub(crate) fn plan(site: &Site) -> Paths {
    let layer = site.stack.layer(site.index);
    let mut tracer = Tracer::new(site.settings, layer, site.index == 0);
    tracer.circles = site.circles().filter(|_| site.settings.gcode.arcs).unwrap_or_default();
    let part = if site.settings.paths.strategy == Strategy::Scaffold {
        tracer.mix = Some(scaffold::outside(site.settings));
        lay_brim_and_support(&mut tracer, site.outline(), site);
        scaffold::lay(&mut tracer, site)
    } else {
        lay_walls_and_fill(&mut tracer, site)
    };
    let (toolpath, totals, formula_seconds) = tracer.finish();
    Paths { toolpath, totals, formula_seconds, part }
}

impl Paths {
    /// For a layer that has these paths.
    pub(crate) fn figures(&self, site: &Site) -> LayerFigures {
        let Self { toolpath, part, .. } = self;
        let mut errors = accuracy::measure(site, toolpath, &part.sparse);
        errors.too_thin += part.too_thin_mm2 * site.stack.layer(site.index).height_mm();
        LayerFigures {
            ends: (!toolpath.steps.is_empty()).then(|| (toolpath.start, toolpath.end())),
            mixes: toolpath.mixes(),
            errors,
            outline_mm2: site.outline().area(),
            perimeter_mm: site.outline().perimeter(),
            totals: self.totals.clone(),
            formula_seconds: self.formula_seconds,
            slopes: part.angles.clone(),
            contours: part.contours,
            pores: part.pores.clone(),
            footing: Footing { pieces_on_air: footing::pieces_on_air(site), ..part.footing },
        }
    }
}

fn lay_walls_and_fill(tracer: &mut Tracer, site: &Site) -> Part {
    let settings = site.settings;
    let (fitted, contours) = fit(site);
    lay_brim_and_support(tracer, &fitted.region, site);

    let islands: Vec<Island> = fitted.into_islands().into_iter().map(|island| Island::plan(island, site)).collect();
    let shapes: Vec<Shape> = islands.iter().map(|island| Shape::Loop(&island.outline.loops[0])).collect();
    let mut visits = route::order(&shapes, tracer.position(), settings.paths.order);
    // Going through the islands backwards starts this layer near where the last one ended.
    if settings.paths.order == Order::Optimised && site.index % 2 == 1 && tracer.position() == Point::default() {
        visits.reverse();
    }
    for visit in visits {
        route::lay_island(tracer, &islands[visit.index]);
    }
    let mut angles: Vec<f64> = islands.iter().flat_map(|island| island.interior.angles.iter().copied()).collect();
    angles.sort_by(f64::total_cmp);
    angles.dedup();
    let too_thin_mm2 = islands.iter().map(|island| island.too_thin_mm2).sum();
    let sparse = islands.into_iter().map(|island| island.interior.sparse).collect();
    Part { sparse, too_thin_mm2, angles, contours, ..Part::default() }
}

/// Exact curves need no fit, unless the walls are to come from its control points.
fn fit(site: &Site) -> (FittedRegion, ContourCounts) {
    let (paths, outline) = (&site.settings.paths, site.outline());
    if site.circles().is_some() && paths.offset == Offset::Exact {
        return (
            FittedRegion { region: outline.clone(), contours: vec![None; outline.loops.len()] },
            ContourCounts::default(),
        );
    }
    let fitted = FittedRegion::new(outline, (1.0 - SECTION_SHARE) * paths.fit_tolerance);
    let count = |kind| fitted.contours.iter().filter(|c| c.as_ref().map(Contour::contour_type) == kind).count() as u64;
    let (convex, unfitted) = (count(Some(ContourType::Convex)), count(None));
    let contours = ContourCounts { convex, concave: fitted.contours.len() as u64 - convex - unfitted, unfitted };
    (fitted, contours)
}

fn lay_brim_and_support(tracer: &mut Tracer, outline: &Region, site: &Site) {
    let brim_width = if site.index == 0 { site.stack.brim_width } else { 0.0 };
    route::lay_beside_part(tracer, brim(outline, brim_width, site), outline);
    route::lay_beside_part(tracer, support::strokes(site, brim_width), site.rough(site.index));
}

/// Loops round the outside of the first layer, outermost first. Holes get none, as a brim there is hard to remove.
fn brim(outline: &Region, width: f64, site: &Site) -> Vec<Stroke> {
    let bead = site.settings.paths.bead_width;
    let rings = (width / bead + 1e-9) as u32;
    let is_outer = |points: &Vec<Point>| osteon_geometry::signed_area(points) > 0.0;
    let outer =
        Region { loops: outline.loops.iter().filter(|points| rings > 0 && is_outer(points)).cloned().collect() };
    let filled = Region::from_loops(&outer.loops);
    let loops = (0..rings).rev().flat_map(|ring| filled.offset((f64::from(ring) + 0.5) * bead).loops);
    loops.map(|points| Stroke::even_loop(Role::Brim, points, bead)).collect()
}

impl std::ops::AddAssign for ContourCounts {
    fn add_assign(&mut self, other: Self) {
        self.convex += other.convex;
        self.concave += other.concave;
        self.unfitted += other.unfitted;
    }
}
