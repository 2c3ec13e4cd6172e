//! From features to a solid.
//!
//! Layers are cut from the Z-buffer. A mesh is made as well, by other code, for what needs faces: orientation, support,
//! the picture and `convert`. Each is a check on the other. With a model among the features there is only the mesh.

use osteon_geometry::{Bounds, Operation};
use osteon_model::{BadInput, Interval, Mesh, Shape, Source, Warning, ZBuffer, limits};

use crate::{
    bundle::Bundle,
    deeper,
    file::{self, Body, Feature},
    in_feature,
};

/// How far a cylinder's mesh may lie inside it, in mm on the bed.
const MESH_TOLERANCE: f64 = 0.001;
/// Curves met by curves, and triangles by features, summed over the features. Either is some minutes' work.
const MAX_CURVE_PAIRS: u64 = 2_000_000_000;
const MAX_TRIANGLE_VISITS: u64 = 50_000_000;
const MAX_CURVES: u64 = 500_000;

/// `read` gives the shape of a model that a feature names, and is told its depth. `scale` is the one to be printed at.
pub fn shape(
    bytes: &[u8],
    depth: u32,
    scale: f64,
    read: impl Fn(&[u8], u32) -> Result<Shape, BadInput>,
) -> Result<Shape, BadInput> {
    let bundle = Bundle::open(bytes)?;
    let (features, tolerance) = (file::read(&bundle.text)?, MESH_TOLERANCE / scale.min(10.0));
    let upright = features.iter().map(|feature| match &feature.body {
        Body::Upright(interval) => Some((feature.operation, interval)),
        Body::Model(_) => None,
    });
    match upright.collect::<Option<Vec<_>>>() {
        Some(upright) => exact(&upright, tolerance),
        None => with_models(&features, tolerance, |path| read(&bundle.model(path, deeper(depth)?)?, depth + 1)),
    }
}

fn exact(features: &[(Operation, &Interval)], tolerance: f64) -> Result<Shape, BadInput> {
    let (mut z_buffer, mut warnings, mut pairs) = (ZBuffer::default(), Vec::new(), 0);
    for (number, &(operation, tool)) in (1..).zip(features) {
        let curves =
            z_buffer.intervals.iter().flat_map(|interval| &interval.section.loops).map(Vec::len).sum::<usize>() as u64;
        pairs += curves * (8 + tool.section.curves().count() as u64);
        limits::check(curves, MAX_CURVES, "or more curves in its Z-buffer")?;
        limits::check(pairs, MAX_CURVE_PAIRS, "or more pairs of curves to compare")?;
        let next = z_buffer.combined(operation, tool).ok_or_else(|| in_feature(number, not_combined()))?;
        warnings.extend(effect(number, z_buffer.volume(), next.volume())?);
        z_buffer = next;
    }
    let corners =
        features.iter().flat_map(|(_, tool)| tool.section.polygons(tolerance)).map(|points| points.len() as u64);
    limits::check(corners.sum(), MAX_CURVES, "corners and chords of circles")?;
    // Where exact tangents defeat the Booleans of triangles, a prism for each interval will do.
    let stacked = || {
        let prisms = z_buffer
            .intervals
            .iter()
            .map(|interval| Mesh::prism(&interval.section.flattened(tolerance).loops, interval.z));
        Mesh::weld(prisms.flat_map(|prism| prism.triangles().collect::<Vec<_>>()))
    };
    let mesh = by_booleans(features, tolerance).unwrap_or_else(|_| stacked());
    // A chord cuts off less than the tolerance along its whole length.
    let wall = |(_, tool): &(Operation, &Interval)| {
        tool.section
            .curves()
            .filter_map(|curve| curve.arc)
            .map(|arc| 7.0 * arc.0.radius * (tool.z[1] - tool.z[0]))
            .sum::<f64>()
    };
    let volume_mm3 = z_buffer.volume();
    if (mesh.signed_volume() - volume_mm3).abs()
        > tolerance * features.iter().map(wall).sum::<f64>() + 1e-4 * volume_mm3
    {
        return Err(not_combined());
    }
    finished(mesh, volume_mm3, warnings, Source::ZBuffer(z_buffer))
}

fn by_booleans(features: &[(Operation, &Interval)], tolerance: f64) -> Result<Mesh, BadInput> {
    let (mut mesh, mut visits) = (Mesh::default(), 0);
    for run in features.chunk_by(|a, b| a.0 == b.0 && a.0 != Operation::Intersect) {
        mesh = apply(&mesh, run[0].0, &united(&apart(run), tolerance)?, &mut visits)?;
    }
    Ok(mesh)
}

/// In groups whose members do not touch, and so need no Boolean among themselves.
fn apart<'a>(features: &[(Operation, &'a Interval)]) -> Vec<Vec<&'a Interval>> {
    let mut groups: Vec<Vec<(&Interval, Bounds)>> = Vec::new();
    for &(_, tool) in features {
        let bounds = tool.section.bounds().grown(MESH_TOLERANCE);
        let touches = |(other, its_bounds): &(&Interval, Bounds)| {
            other.z[0] <= tool.z[1] && tool.z[0] <= other.z[1] && its_bounds.overlaps(&bounds)
        };
        match groups.iter_mut().find(|group| !group.iter().any(touches)) {
            Some(group) => group.push((tool, bounds)),
            None => groups.push(vec![(tool, bounds)]),
        }
    }
    groups.into_iter().map(|group| group.into_iter().map(|member| member.0).collect()).collect()
}

/// Half by half, so that no triangle is handled many times.
fn united(groups: &[Vec<&Interval>], tolerance: f64) -> Result<Mesh, BadInput> {
    if let [group] = groups {
        return Ok(Mesh::weld(group.iter().flat_map(|tool| prism(tool, tolerance).triangles().collect::<Vec<_>>())));
    }
    let (first, second) = groups.split_at(groups.len() / 2);
    let (first, second) = rayon::join(|| united(first, tolerance), || united(second, tolerance));
    first?.combined(Operation::Add, &second?).ok_or_else(not_combined)
}

fn with_models(
    features: &[Feature],
    tolerance: f64,
    read: impl Fn(&str) -> Result<Shape, BadInput>,
) -> Result<Shape, BadInput> {
    let (mut mesh, mut warnings, mut visits) = (Mesh::default(), Vec::new(), 0);
    for (number, feature) in (1..).zip(features) {
        let tool = match &feature.body {
            Body::Upright(interval) => prism(interval, tolerance),
            Body::Model(path) => {
                let shape = read(path).map_err(|error| in_feature(number, error))?;
                let own =
                    |warning: Warning| Warning { message: format!("feature {number}: {}", warning.message), ..warning };
                warnings.extend(shape.warnings.into_iter().map(own));
                shape.mesh
            }
        };
        let next = apply(&mesh, feature.operation, &tool, &mut visits).map_err(|error| in_feature(number, error))?;
        warnings.extend(effect(number, mesh.signed_volume(), next.signed_volume())?);
        mesh = next;
    }
    let volume_mm3 = mesh.signed_volume();
    finished(mesh, volume_mm3, warnings, Source::Features)
}

fn apply(mesh: &Mesh, operation: Operation, tool: &Mesh, visits: &mut u64) -> Result<Mesh, BadInput> {
    *visits += (mesh.triangles().len() + tool.triangles().len()) as u64;
    limits::check(*visits, MAX_TRIANGLE_VISITS, "or more triangles, counted again for each feature")?;
    mesh.combined(operation, tool).ok_or_else(not_combined)
}

fn prism(interval: &Interval, tolerance: f64) -> Mesh {
    Mesh::prism(&interval.section.polygons(tolerance), interval.z)
}

/// A drill hole that misses its bone is a wrong shape that would otherwise pass unseen.
fn effect(number: usize, before: f64, after: f64) -> Result<Option<Warning>, BadInput> {
    if after <= 1e-12 * before {
        return Err(in_feature(number, BadInput::new("no_volume", "it leaves nothing of the model")));
    }
    let message = format!("feature {number} changes nothing; check where it is");
    Ok(((after - before).abs() <= 1e-11 * before).then(|| Warning::new("idle_feature", message)))
}

/// The triangles are put in an order that goes by their corners alone, so that an edit changes only nearby bands.
fn finished(mesh: Mesh, volume_mm3: f64, warnings: Vec<Warning>, source: Source) -> Result<Shape, BadInput> {
    let bits = |corner: &[f64; 3]| corner.map(|mm| (mm + 0.0).to_bits());
    let from_least = |mut corners: [[f64; 3]; 3]| {
        let least = (0..3).min_by_key(|&corner| bits(&corners[corner])).unwrap_or(0);
        corners.rotate_left(least);
        corners
    };
    let mut triangles: Vec<_> = mesh.triangles().map(from_least).collect();
    triangles.sort_unstable_by_key(|corners| corners.each_ref().map(bits));
    if triangles.is_empty() {
        return Err(BadInput::new("no_volume", "the features leave only a film that is too thin to print"));
    }
    Ok(Shape { mesh: Mesh::weld(triangles), volume_mm3, warnings, source })
}

fn not_combined() -> BadInput {
    let message = "the features could not be joined reliably; move faces that all but touch, and repair any model that passes through itself";
    BadInput::new("boolean_failed", message)
}
