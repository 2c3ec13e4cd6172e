//! STEP's points, curves and surfaces (ISO 10303-42), in the numbers of the file.

use std::f64::consts::TAU;

use osteon_model::{BadInput, Vector, limits};

use super::syntax::{Fields, File, Id, Record};
use crate::geometry::{Conic, Curve, Knots, Placement, Spline, Surface, check_depth};

#[derive(Clone, Copy)]
pub(super) struct Geometry<'f, 'a> {
    pub(super) file: &'f File<'a>,
    /// Of the unit of angle.
    radians: f64,
    depth: u64,
}

impl<'f, 'a> Geometry<'f, 'a> {
    pub(super) fn new(file: &'f File<'a>, radians: f64) -> Self {
        Self { file, radians, depth: 0 }
    }

    fn deeper(self) -> Result<Self, BadInput> {
        check_depth(self.depth)?;
        Ok(Self { depth: self.depth + 1, ..self })
    }

    /// A point, a vertex, a direction or a vector.
    pub(super) fn vector(self, fields: Fields, index: usize) -> Result<Vector, BadInput> {
        let record = self.file.at(fields, index)?;
        let fields = record.fields();
        match record.kind() {
            "CARTESIAN_POINT" | "DIRECTION" => {
                let numbers = fields.each(1, Fields::number)?;
                let vector = Vector::from_fn(|axis, _| numbers.get(axis).copied().unwrap_or(0.0));
                Ok(if record.is("DIRECTION") { vector.try_normalize(0.0).unwrap_or_default() } else { vector })
            }
            "VECTOR" => Ok(self.deeper()?.vector(fields, 1)? * fields.number(2)?),
            "VERTEX_POINT" => self.deeper()?.vector(fields, 1),
            _ => Err(record.entity().unsupported()),
        }
    }

    fn optional_vector(self, fields: Fields, index: usize) -> Result<Option<Vector>, BadInput> {
        fields.optional_reference(index).map(|_| self.vector(fields, index)).transpose()
    }

    pub(super) fn placement(self, fields: Fields, index: usize) -> Result<Placement, BadInput> {
        let record = self.file.at(fields, index)?;
        let fields = record.fields();
        let vector = |index: usize| self.optional_vector(fields, index);
        let placement = match record.kind() {
            "AXIS2_PLACEMENT_3D" | "AXIS1_PLACEMENT" => {
                Placement::frame(self.vector(fields, 1)?, vector(2)?.unwrap_or(Vector::z()), vector(3)?)
            }
            "AXIS2_PLACEMENT_2D" => Placement::frame(self.vector(fields, 1)?, Vector::z(), vector(2)?),
            // Writers differ on how many names come first. Its y axis may point either way, so it can mirror.
            "CARTESIAN_TRANSFORMATION_OPERATOR_3D" => {
                let first = fields.len().saturating_sub(5);
                let (y, scale) = (vector(first + 1)?.unwrap_or(Vector::y()), fields.number(first + 3).unwrap_or(1.0));
                let z = vector(first + 4)?.unwrap_or(Vector::z());
                Placement::frame(self.vector(fields, first + 2)?, z, vector(first)?).map(|mut frame| {
                    if frame.linear.column(1).dot(&y) < 0.0 {
                        frame.linear.column_mut(1).neg_mut();
                    }
                    frame.after(&Placement::scaling(scale))
                })
            }
            _ => return Err(record.entity().unsupported()),
        };
        placement.ok_or_else(|| record.entity().malformed("has an axis of no length"))
    }

    /// The whole curve that an edge is a part of, and whether it runs the same way as the one that is named.
    pub(super) fn basis_curve(self, id: Id) -> Result<(Curve, bool), BadInput> {
        let record = self.file.get(id)?;
        if record.is("TRIMMED_CURVE") {
            let (curve, agrees) = self.deeper()?.basis_curve(record.fields().reference(1)?)?;
            return Ok((curve, agrees == record.fields().flag(4)?));
        }
        let Some(fields) = curve_in_space(&record) else { return Ok((self.curve(id)?, true)) };
        self.deeper()?.basis_curve(fields.reference(0)?)
    }

    /// Its range rises.
    fn curve(self, id: Id) -> Result<Curve, BadInput> {
        let (record, inner) = (self.file.get(id)?, self.deeper()?);
        let fields = record.fields();
        let conic = |conic: Conic, x: f64, y: f64| {
            Ok::<_, BadInput>(Curve::conic(conic, x, y).placed(&self.placement(fields, 1)?))
        };
        if let Some(fields) = curve_in_space(&record) {
            return inner.curve(fields.reference(0)?);
        }
        let curve = match record.kind() {
            "LINE" => Some(Curve::line(self.vector(fields, 1)?, self.vector(fields, 2)?)),
            "CIRCLE" => Some(conic(Conic::Ellipse, fields.number(2)?, fields.number(2)?)?),
            "ELLIPSE" => Some(conic(Conic::Ellipse, fields.number(2)?, fields.number(3)?)?),
            "HYPERBOLA" => Some(conic(Conic::Hyperbola, fields.number(2)?, fields.number(3)?)?),
            "PARABOLA" => Some(conic(Conic::Parabola, fields.number(2)?, 2.0 * fields.number(2)?)?),
            "POLYLINE" => Curve::polyline(&fields.each(1, |points, index| self.vector(points, index))?),
            "TRIMMED_CURVE" => Curve::chain([inner.trimmed(fields)?]),
            "COMPOSITE_CURVE" => Curve::chain(fields.each(1, |segments, index| {
                let segment = self.file.at(segments, index)?;
                let curve = inner.curve(segment.fields().reference(2)?)?;
                Ok(if segment.fields().flag(1)? { curve } else { curve.reversed() })
            })?),
            "PCURVE" => {
                let (surface, holder) = (self.file.at(fields, 1)?, self.file.at(fields, 2)?);
                // Only these have the same parameters here as in the file.
                if !is_spline(&surface, "SURFACE") && !surface.is("PLANE") {
                    return Err(record.entity().unsupported());
                }
                let curve = inner.curve(holder.fields().list(1)?.reference(0)?)?;
                Some(curve.on(&inner.surface(surface.id)?.0)).filter(|curve| curve.range[1].is_finite())
            }
            _ if is_spline(&record, "CURVE") => self.spline_curve(&record)?,
            _ => return Err(record.entity().unsupported()),
        };
        curve.ok_or_else(|| record.entity().malformed("is not a valid curve"))
    }

    fn trimmed(self, fields: Fields) -> Result<Curve, BadInput> {
        let (basis, record) = (self.curve(fields.reference(1)?)?, self.file.at(fields, 1)?);
        let unit = if record.is("CIRCLE") || record.is("ELLIPSE") { self.radians } else { 1.0 };
        let parameter = |index: usize| {
            let trims = fields.list(index)?;
            let Some(at) = (0..trims.len()).find(|&at| trims.optional_reference(at).is_some()) else {
                return Ok(trims.number(0)? * unit);
            };
            let point = self.vector(trims, at)?;
            Ok::<_, BadInput>(basis.reaching(&[point]).nearest(&point).0)
        };
        let range = [parameter(2)?, parameter(3)?];
        Ok(if basis.range[1].is_finite() { basis.stretch(range, fields.flag(4)?) } else { basis.over(range) })
    }

    fn spline_curve(self, record: &Record) -> Result<Option<Curve>, BadInput> {
        let fields = record.own("B_SPLINE_CURVE", 1);
        let points = fields.each(1, |points, index| self.vector(points, index))?;
        let knots = knots(
            record,
            "CURVE",
            fields.number(0)?,
            points.len(),
            record.own("B_SPLINE_CURVE_WITH_KNOTS", 6),
            [0, 1],
        )?;
        let weights = record
            .is("RATIONAL_B_SPLINE_CURVE")
            .then(|| record.own("RATIONAL_B_SPLINE_CURVE", 6).each(0, Fields::number));
        Ok(Spline::curve(knots, &points, weights.transpose()?.as_deref()).map(Curve::spline))
    }

    /// Also whether its normal is that of the file's surface, and not the opposite.
    pub(super) fn surface(self, id: Id) -> Result<(Surface, bool), BadInput> {
        let (record, inner) = (self.file.get(id)?, self.deeper()?);
        let fields = record.fields();
        let placed = |surface: Surface| Ok((surface.placed(&self.placement(fields, 1)?), true));
        match record.kind() {
            "PLANE" => placed(Surface::plane()),
            "CYLINDRICAL_SURFACE" => placed(Surface::cone(fields.number(2)?, 0.0)),
            "CONICAL_SURFACE" => placed(Surface::cone(fields.number(2)?, libm::tan(fields.number(3)? * self.radians))),
            "SPHERICAL_SURFACE" => placed(Surface::sphere(fields.number(2)?)),
            "TOROIDAL_SURFACE" => placed(Surface::torus(fields.number(2)?, fields.number(3)?)),
            "DEGENERATE_TOROIDAL_SURFACE" => {
                let (major, minor) = (fields.number(2)?, fields.number(3)?);
                let (torus, on_axis) = (Surface::torus(major, minor), libm::acos((-major / minor).max(-1.0)));
                // The inner sheet keeps its whole circle, so that it is known for one whose normal is in doubt.
                placed(if fields.flag(4)? { torus.over([[-on_axis, on_axis], [0.0, TAU]]) } else { torus })
            }
            "SURFACE_OF_REVOLUTION" => Ok((
                Surface::revolved(inner.curve(fields.reference(1)?)?, &self.placement(fields, 2)?, [0.0, TAU]),
                false,
            )),
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                Ok((Surface::extruded(inner.curve(fields.reference(1)?)?, self.vector(fields, 2)?), true))
            }
            "OFFSET_SURFACE" => {
                let (base, agrees) = inner.surface(fields.reference(1)?)?;
                let offset = base.offset(if agrees { fields.number(2)? } else { -fields.number(2)? });
                Ok((offset.ok_or_else(|| record.entity().unsupported())?, agrees))
            }
            // The face's own boundary does the trimming.
            "RECTANGULAR_TRIMMED_SURFACE" => {
                let (base, agrees) = inner.surface(fields.reference(1)?)?;
                Ok((base, agrees == (fields.flag(6)? == fields.flag(7)?)))
            }
            _ if is_spline(&record, "SURFACE") => Ok((self.spline_surface(&record)?, true)),
            _ => Err(record.entity().unsupported()),
        }
    }

    fn spline_surface(self, record: &Record) -> Result<Surface, BadInput> {
        let (fields, listed) = (record.own("B_SPLINE_SURFACE", 1), record.own("B_SPLINE_SURFACE_WITH_KNOTS", 8));
        let rows = fields.each(2, |rows, row| rows.each(row, |points, index| self.vector(points, index)))?;
        let knots = [
            knots(record, "SURFACE", fields.number(0)?, rows.len(), listed, [0, 2])?,
            knots(record, "SURFACE", fields.number(1)?, rows.first().map_or(0, Vec::len), listed, [1, 3])?,
        ];
        let weights = || record.own("RATIONAL_B_SPLINE_SURFACE", 8).each(0, |rows, row| rows.each(row, Fields::number));
        let weights = record.is("RATIONAL_B_SPLINE_SURFACE").then(weights).transpose()?.map(|rows| rows.concat());
        let spline = Spline::surface(knots, &rows.concat(), weights.as_deref());
        spline
            .map(Surface::spline)
            .ok_or_else(|| record.entity().malformed("has knots, points or weights that do not fit"))
    }
}

/// Of a curve that also says where it lies on surfaces, the attributes that start with the curve itself.
fn curve_in_space<'r>(record: &'r Record) -> Option<Fields<'r>> {
    let kinds = ["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE"];
    kinds.iter().any(|kind| record.is(kind)).then(|| record.own("SURFACE_CURVE", 1))
}

/// `shape` is "CURVE" or "SURFACE".
fn is_spline(record: &Record, shape: &str) -> bool {
    let kind = record.kind();
    let family = kind.strip_suffix("_WITH_KNOTS").unwrap_or(kind).strip_suffix(shape);
    matches!(family, Some("B_SPLINE_" | "BEZIER_" | "UNIFORM_" | "QUASI_UNIFORM_"))
}

/// `listed` has the multiplicities and the knots at `places`, unless the entity's type implies them.
fn knots(
    record: &Record,
    shape: &str,
    degree: f64,
    points: usize,
    listed: Fields,
    places: [usize; 2],
) -> Result<Knots, BadInput> {
    limits::check(degree as u64, limits::MAX_SPLINE_DEGREE, "as the degree of a B-spline")?;
    let degree = (degree as usize).max(1);
    let (indices, spans) = (0..points + degree + 1, points.saturating_sub(degree));
    let values = if record.is(&format!("UNIFORM_{shape}")) {
        indices.map(|index| index as f64 - degree as f64).collect()
    } else if record.is(&format!("QUASI_UNIFORM_{shape}")) {
        indices.map(|index| index.saturating_sub(degree).min(spans) as f64).collect()
    } else if record.is(&format!("BEZIER_{shape}")) {
        indices.map(|index| (index.saturating_sub(1) / degree).min(spans.div_ceil(degree)) as f64).collect()
    } else {
        let pairs = listed.each(places[1], Fields::number)?.into_iter().zip(listed.each(places[0], Fields::number)?);
        pairs.flat_map(|(knot, count)| std::iter::repeat_n(knot, count as usize)).take(indices.end + 1).collect()
    };
    Knots::new(degree, values).ok_or_else(|| record.entity().malformed("has knots that fall, or too few"))
}
