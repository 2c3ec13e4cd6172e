//! What a mesh file's numbers mean.

use osteon_settings::{Settings, Units};

use crate::{Mesh, Warning};

/// Nearly every bone and organ is longer than this in mm, and most are shorter in inches.
const SMALLEST_USUAL_MM: f64 = 10.0;
/// No part of a body is longer than this in metres.
const LONGEST_METRES: f64 = 2.0;

/// `stated_mm` is the length of the unit that the file names, if it names one.
pub(crate) fn convert_to_millimetres(mesh: &mut Mesh, stated_mm: Option<f64>, settings: &Settings) -> Option<Warning> {
    let Some(unit_mm) = chosen_unit_mm(settings).or(stated_mm) else { return doubt(mesh, settings.model.scale) };
    mesh.vertices.iter_mut().for_each(|vertex| *vertex *= unit_mm);
    None
}

/// The length of the unit that `model.units` puts in place of a file's own.
pub fn chosen_unit_mm(settings: &Settings) -> Option<f64> {
    match settings.model.units {
        Units::File => None,
        Units::Millimetres => Some(1.0),
        Units::Centimetres => Some(10.0),
        Units::Metres => Some(1000.0),
        Units::Inches => Some(25.4),
        Units::Microns => Some(0.001),
    }
}

fn doubt(mesh: &Mesh, scale: f64) -> Option<Warning> {
    // Someone who scales a small model up has seen its size. Nearly every model shows at once that it is long enough.
    let (first, least) = (*mesh.vertices.first()?, SMALLEST_USUAL_MM / scale.max(1.0));
    if mesh.vertices.iter().any(|vertex| (vertex - first).amax() >= least) {
        return None;
    }
    let (low, high) =
        mesh.vertices.iter().fold((first, first), |(low, high), vertex| (low.inf(vertex), high.sup(vertex)));
    let longest = (high - low).max();
    if longest >= least {
        return None;
    }
    let inches = format!("{:.1} mm with model.units=inch", longest * 25.4);
    let choices = match longest {
        ..LONGEST_METRES => format!("{:.1} mm with model.units=m, or {inches}", longest * 1000.0),
        _ => inches,
    };
    let message = format!(
        "the file states no unit, and as millimetres the model is only {longest:.3} mm long; it would be {choices}; \
         set model.units=mm if it is that small"
    );
    Some(Warning::new("doubtful_units", message))
}
