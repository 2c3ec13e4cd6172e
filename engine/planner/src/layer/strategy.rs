//! The seam between the strategies. Each turns a section into strokes, after the brim and the support.

use osteon_geometry::{Point, Region};
use osteon_settings::Order;

use super::{LayerInput, brim};
use crate::{
    measure::Footing,
    regions::{self, ContourCounts, Island, Surroundings},
    route::{self, Shape, Tracer},
    scaffold::{self, Memo, Pores, ScaffoldLayer, StrandFigures},
};

/// What the chosen strategy needs to know of a layer.
#[derive(PartialEq)]
pub(crate) enum Part<'a> {
    WallsAndFill(Surroundings<'a>),
    Scaffold(ScaffoldLayer<'a>),
}

/// What a strategy tells the report.
#[derive(Default)]
pub(super) struct Laid {
    /// The part of a scaffold that is near enough to a strand for its pores to be meant.
    pub(super) porous: Option<Region>,
    pub(super) too_thin_mm2: f64,
    pub(super) angles: Vec<f64>,
    pub(super) contours: ContourCounts,
    pub(super) pores: Pores,
    pub(super) footing: Footing,
}

pub(super) fn lay<'a>(tracer: &mut Tracer, input: &LayerInput<'a>, memo: &Memo<'a>) -> Laid {
    match &input.part {
        Part::WallsAndFill(around) => lay_walls_and_fill(tracer, input, around),
        Part::Scaffold(layer) => {
            tracer.mix = Some(scaffold::outside(input.settings));
            lay_brim_and_support(tracer, input, &input.outline.exact);
            let StrandFigures { porous, too_thin_mm2, pores, strands_mm, loose_mm } =
                layer.lay(tracer, memo, input.settings);
            let footing = Footing { strands_mm, loose_mm, ..Footing::default() };
            Laid { porous: Some(porous), too_thin_mm2, pores, footing, ..Laid::default() }
        }
    }
}

fn lay_walls_and_fill(tracer: &mut Tracer, input: &LayerInput, around: &Surroundings) -> Laid {
    let settings = input.settings;
    let (fitted, contours) = regions::fit(&input.outline.exact, input.outline.circles.is_some(), &settings.paths);
    lay_brim_and_support(tracer, input, &fitted.region);

    let plan = |island| Island::plan(island, around, settings);
    let islands: Vec<Island> = fitted.into_islands().into_iter().map(plan).collect();
    let shapes: Vec<Shape> = islands.iter().map(|island| Shape::Loop(&island.outline.loops[0])).collect();
    let mut visits = route::order(&shapes, tracer.position(), settings.paths.order);
    // Going through the islands backwards starts this layer near where the last one ended.
    if settings.paths.order == Order::Optimised && input.is_odd && tracer.position() == Point::default() {
        visits.reverse();
    }
    for visit in visits {
        route::lay_island(tracer, &islands[visit.index]);
    }
    let mut angles: Vec<f64> = islands.iter().flat_map(|island| island.interior.angles.iter().copied()).collect();
    angles.sort_by(f64::total_cmp);
    angles.dedup();
    let too_thin_mm2 = islands.iter().map(|island| island.too_thin_mm2).sum();
    Laid { too_thin_mm2, angles, contours, ..Laid::default() }
}

fn lay_brim_and_support(tracer: &mut Tracer, input: &LayerInput, outline: &Region) {
    route::lay_beside_part(tracer, brim::loops(outline, input.brim_width, input.settings.paths.bead_width), outline);
    if let Some(support) = &input.support {
        route::lay_beside_part(tracer, support.strokes(input.settings), &input.outline.rough);
    }
}
