//! The units of a representation's context.

use osteon_model::{BadInput, limits::MAX_NESTING};

use super::syntax::{File, Record};

#[derive(Clone, Copy)]
pub(super) struct Units {
    pub(super) millimetres: f64,
    pub(super) radians: f64,
}

/// `chosen_mm` takes the place of the file's unit of length.
pub(super) fn of_representation(
    file: &File,
    representation: &Record,
    chosen_mm: Option<f64>,
) -> Result<Units, BadInput> {
    let context = file.at(representation.own("REPRESENTATION", 0), 2)?;
    let (mut millimetres, mut radians) = (chosen_mm, 1.0);
    if context.is("GLOBAL_UNIT_ASSIGNED_CONTEXT") {
        for unit in context.own("GLOBAL_UNIT_ASSIGNED_CONTEXT", 2).each(0, |units, index| file.at(units, index))? {
            if unit.is("LENGTH_UNIT") && chosen_mm.is_none() {
                millimetres = Some(1000.0 * in_base_units(file, unit)?);
            } else if unit.is("PLANE_ANGLE_UNIT") {
                radians = in_base_units(file, unit)?;
            }
        }
    }
    let message = || format!("{} states no unit of length; set model.units", representation.entity());
    Ok(Units { millimetres: millimetres.ok_or_else(|| BadInput::new("unknown_units", message()))?, radians })
}

/// In metres or radians.
fn in_base_units<'a>(file: &File<'a>, mut unit: Record<'a>) -> Result<f64, BadInput> {
    let mut factor = 1.0;
    for _ in 0..MAX_NESTING {
        if unit.is("SI_UNIT") {
            let prefix = match unit.own("SI_UNIT", 1).word(0) {
                None => 1.0,
                Some("KILO") => 1e3,
                Some("HECTO") => 1e2,
                Some("DECA") => 1e1,
                Some("DECI") => 1e-1,
                Some("CENTI") => 1e-2,
                Some("MILLI") => 1e-3,
                Some("MICRO") => 1e-6,
                Some("NANO") => 1e-9,
                Some(_) => break,
            };
            return if factor > 0.0 {
                Ok(factor * prefix)
            } else {
                Err(unit.entity().malformed("has a multiple of no size"))
            };
        }
        let measure = file.at(unit.own("CONVERSION_BASED_UNIT", 1), 1)?;
        factor *= measure.own("MEASURE_WITH_UNIT", 0).number(0)?;
        unit = file.at(measure.own("MEASURE_WITH_UNIT", 0), 1)?;
    }
    Err(unit.entity().unsupported())
}
