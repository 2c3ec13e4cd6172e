//! IGES's surfaces.

use std::f64::consts::TAU;

use osteon_model::{BadInput, Vector};

use super::{
    curves::{self, curve, placement},
    syntax::{File, Record},
};
use crate::geometry::{Placement, Spline, Surface, check_depth};

pub(super) fn surface(file: &File, record: Record, depth: u64) -> Result<Surface, BadInput> {
    check_depth(depth)?;
    let invalid = || record.entry.entity().malformed("is not a valid surface");
    let rail = |index: usize| curve(file, file.at(record, index)?, depth + 1);
    let vector = |index: usize| {
        let held = file.at(record, index)?;
        let (placement, vector) = (placement(file, held)?, held.vector(1)?);
        Ok::<_, BadInput>(if held.entry.kind == 123 { placement.linear * vector } else { placement.apply(&vector) })
    };
    // Form 1 of an analytic surface ends with its x axis, and a sphere has a z axis only then.
    let frame = |z: Option<usize>, x: usize| {
        let x = (record.entry.form == 1).then(|| vector(x)).transpose()?;
        Placement::frame(vector(1)?, z.map_or(Ok(Vector::z()), vector)?, x).ok_or_else(invalid)
    };
    let surface = match record.entry.kind {
        108 => {
            let normal = record.vector(1)?;
            let origin = normal * (record.number(4)? / normal.norm_squared());
            Surface::plane().placed(&Placement::frame(origin, normal, None).ok_or_else(invalid)?)
        }
        118 => {
            // Pacing a rail takes as much memory as a long entity does.
            file.allowance.read(if record.entry.form == 0 { 1 << 12 } else { 0 })?;
            let rails = [rail(1)?, if record.optional(3)? == 1.0 { rail(2)?.reversed() } else { rail(2)? }];
            Surface::ruled(if record.entry.form == 0 { rails.map(|rail| rail.paced_by_length()) } else { rails })
        }
        120 => {
            let ([from, to], start) = (rail(1)?.ends(), record.number(3)?);
            let angles = [start, record.number(4)?.min(start + TAU)];
            Surface::revolved(rail(2)?, &Placement::frame(from, to - from, None).ok_or_else(invalid)?, angles)
        }
        122 => {
            let first = rail(1)?;
            let shift = Placement::shift(record.vector(2)? - first.ends()[0]);
            Surface::ruled([first.clone(), first.placed(&shift)])
        }
        128 => spline(record)?.ok_or_else(invalid)?,
        140 => {
            let (base, distance) = (surface(file, file.at(record, 5)?, depth + 1)?, record.number(4)?);
            // The indicator is the side that a positive distance goes to, in the middle of the surface.
            let middle = base.ranges.map(|[low, high]| if high.is_finite() { low.midpoint(high) } else { 0.0 });
            let is_against = base.normal(middle).dot(&record.vector(1)?) < 0.0
                && (base.is_plane() || has_own_parameters(file.at(record, 5)?));
            base.offset(if is_against { -distance } else { distance })
                .ok_or_else(|| record.entry.entity().unsupported())?
        }
        190 => Surface::plane().placed(&frame(Some(2), 3)?),
        192 => Surface::cone(record.number(3)?, 0.0).placed(&frame(Some(2), 4)?),
        194 => Surface::cone(record.number(3)?, libm::tan(record.number(4)?.to_radians())).placed(&frame(Some(2), 5)?),
        196 => Surface::sphere(record.number(2)?).placed(&frame((record.entry.form == 1).then_some(3), 4)?),
        198 => Surface::torus(record.number(3)?, record.number(4)?).placed(&frame(Some(2), 5)?),
        _ => return Err(record.entry.entity().unsupported()),
    };
    Ok(surface.placed(&placement(file, record)?))
}

/// Whether the surface's parameters here are those that curves in the file are given in.
pub(super) fn has_own_parameters(record: Record) -> bool {
    matches!((record.entry.kind, record.entry.form), (118 | 120 | 122 | 128 | 140, _) | (190, 1))
}

fn spline(record: Record) -> Result<Option<Surface>, BadInput> {
    let (rows, columns, mut next) = (record.count(1)? + 1, record.count(2)? + 1, 10);
    let knots = [
        curves::knots(record, record.count(3)?, rows, &mut next)?,
        curves::knots(record, record.count(4)?, columns, &mut next)?,
    ];
    let count = rows * columns;
    let ranges = [
        curves::part_of(knots[0].range(), record, next + 4 * count)?,
        curves::part_of(knots[1].range(), record, next + 4 * count + 2)?,
    ];
    // In the file, the first parameter's index changes fastest.
    let order = || (0..count).map(|index| index / columns + index % columns * rows);
    let weights: Vec<f64> = order().map(|at| record.number(next + at)).collect::<Result<_, _>>()?;
    let points: Vec<Vector> = order().map(|at| record.vector(next + count + 3 * at)).collect::<Result<_, _>>()?;
    Ok(Spline::surface(knots, &points, Some(&weights)).map(|spline| Surface::spline(spline).over(ranges)))
}
