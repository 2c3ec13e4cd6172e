//! One layer, from all that it depends on to a timed and measured toolpath.

mod brim;
mod strategy;

use osteon_geometry::{Circle, Region};
use osteon_settings::Settings;
use osteon_toolpath::{Layer, Mix, Spot, Toolpath, Totals};
use serde::{Deserialize, Serialize};
use strategy::Laid;
pub(crate) use strategy::Part;

pub(crate) use crate::scaffold::Memo;
use crate::{
    measure::{self, Coverage, Errors, Footing, Truth},
    regions::ContourCounts,
    route::Tracer,
    scaffold::Pores,
    support::SupportLayer,
};

/// All that a layer's paths depend on. Planning sees nothing else, so layers whose inputs are equal share one plan.
#[derive(PartialEq)]
pub(crate) struct LayerInput<'a> {
    pub(crate) is_first: bool,
    pub(crate) is_odd: bool,
    /// A top matters only where the build volume cuts a Z-hop short, so all lower ones are given as the same.
    pub(crate) layer: Layer,
    pub(crate) brim_width: f64,
    pub(crate) support: Option<SupportLayer<'a>>,
    pub(crate) outline: &'a Outline,
    pub(crate) part: Part<'a>,
    pub(crate) settings: &'a Settings,
}

/// The area that a layer should fill.
#[derive(PartialEq)]
pub(crate) struct Outline {
    pub(crate) exact: Region,
    /// The same area with few vertices.
    pub(crate) rough: Region,
    /// The circles that the outline follows. `None` if it was cut from triangles.
    pub(crate) circles: Option<Vec<Circle>>,
}

pub(crate) struct Plan {
    pub(crate) toolpath: Toolpath,
    totals: Totals,
    formula_seconds: f64,
    laid: Laid,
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
    /// The angles of the infill, in degrees.
    pub slopes: Vec<f64>,
    pub contours: ContourCounts,
    pub pores: Pores,
    pub footing: Footing,
    pub coverage: Coverage,
}

pub(crate) fn plan<'a>(input: &LayerInput<'a>, memo: &Memo<'a>) -> Plan {
    let mut tracer = Tracer::new(input.settings, input.layer, input.is_first);
    tracer.circles = input.outline.circles.as_deref().filter(|_| input.settings.gcode.arcs).unwrap_or_default();
    let laid = strategy::lay(&mut tracer, input, memo);
    let (toolpath, mut totals, formula_seconds) = tracer.finish();
    totals.stops += measure::trickles(&toolpath, input.settings);
    Plan { toolpath, totals, formula_seconds, laid }
}

impl Plan {
    /// The figures of one of the layers that have this plan.
    pub(crate) fn figures(&self, truth: &Truth, settings: &Settings) -> LayerFigures {
        let Self { toolpath, laid, .. } = self;
        let (mut errors, shell) = measure::errors(truth, toolpath, laid.porous.as_ref(), settings);
        let holding = measure::holding(truth, toolpath, settings);
        errors.too_thin += laid.too_thin_mm2 * truth.height_mm;
        LayerFigures {
            ends: (!toolpath.steps.is_empty()).then(|| (toolpath.start, toolpath.end())),
            mixes: toolpath.mixes(),
            errors,
            outline_mm2: truth.outline.area(),
            perimeter_mm: truth.outline.perimeter(),
            totals: self.totals.clone(),
            formula_seconds: self.formula_seconds,
            slopes: laid.angles.clone(),
            contours: laid.contours,
            pores: laid.pores.clone(),
            footing: Footing { pieces_on_air: holding.pieces_on_air, ..laid.footing },
            coverage: Coverage { overhang_mm2: holding.overhang_mm2, unheld_mm2: holding.unheld_mm2, ..shell },
        }
    }
}
