//! Holds the surface against the points, both ways: surface that has no points, and points that have no surface.

use osteon_model::{BadInput, Mesh, PointFit, Sets, Shape, Vector, Warning};
use rayon::prelude::*;

use crate::{
    encloses_nothing,
    field::{Facet, Field, SHEET_THICKNESS},
    patches::Patch,
    probe, quantile,
    sides::Outside,
    surface::Surface,
    tree::Tree,
};

/// In spacings from the nearest point. A gap is surface beyond the first that somewhere passes the second, which
/// points placed at random leave once in 10⁸ squared spacings.
const GAP_SPACINGS: [f64; 2] = [0.9, 2.5];
/// In squared spacings. Surface beyond the first that covers this much in one piece is a gap too, however narrow.
const LONG_GAP_AREA: f64 = 60.0;
/// Past any of these shares the cloud is refused: of the surface's area,
const MAX_GAP_SHARE: f64 = 0.1;
/// of the volume,
const MAX_SHEET_SHARE: f64 = 0.03;
/// and of the points.
const MAX_STRAY_SHARE: f64 = 0.05;
const MAX_THIN_SHARE: f64 = 0.2;
const MAX_CROSSING_SHARE: f64 = 0.01;
/// Of the points. A few at any sharp rim look like a crossing or a thin wall.
const NOTED_SHARE: f64 = 0.002;
/// A wall of fewer spacings may have holes.
const THIN_SPACINGS: f64 = 1.5;
/// Layers that are fewer spacings apart are one surface.
const MIN_LAYER_SPACINGS: f64 = 0.1;
/// The depth that holds the middle half of the points, over that which holds nine tenths: past the first there is a
/// warning, and past the second a refusal. It is 0.41 for Gaussian noise, 0.56 for uniform, and 1 for two clean layers.
const LAYERINGS: [f64; 2] = [0.47, 0.6];
/// In spacings. Within it, 95% of the points lie unless they are noisy.
const CLOSE_SPACINGS: f64 = 0.2;

/// Refuses a cloud in which most patches do not have the solid on one side.
pub(crate) fn check_sheets(patches: &[Patch], sides: &[Outside]) -> Result<(), BadInput> {
    let open = sides.iter().filter(|side| matches!(side, Outside::Both | Outside::Neither)).count();
    if 2 * open < patches.len() {
        return Ok(());
    }
    Err(encloses_nothing(&format!(
        "{:.0}% of it is an open sheet, with no inside; scan the object from all sides, or more densely if it is thin",
        100.0 * open as f64 / patches.len() as f64
    )))
}

pub(crate) fn judge(points: &[Vector], field: &Field, surface: Surface) -> Result<Shape, BadInput> {
    let volume_mm3 = surface.volume();
    if volume_mm3.is_nan() || volume_mm3 <= 0.0 {
        return Err(encloses_nothing("the surface through its points has no volume; scan the object from all sides"));
    }
    let mut warnings = Vec::from_iter(gaps(field, &surface)?);
    warnings.extend(sheets(field, volume_mm3)?);
    warnings.extend(crossings(field)?);
    warnings.extend(thin_walls(field)?);
    let distances = distances(points, &surface);
    let fit = PointFit {
        count: points.len() as u64,
        mean_distance_mm: distances.iter().sum::<f64>() / points.len() as f64,
        p95_distance_mm: quantile(distances.iter().copied(), 0.95),
        largest_distance_mm: distances.iter().copied().fold(0.0, f64::max),
    };
    let in_spacings =
        |(point, distance): (&Vector, &f64)| distance / field.nearest_facet(point).1.spacing.max(surface.cube_side);
    let spacings: Vec<f64> = points.par_iter().zip(&distances).map(in_spacings).collect();
    warnings.extend(strays(&spacings, &fit)?);
    warnings.extend(scatter(points, field, &spacings, &fit)?);
    Ok(Shape {
        mesh: Mesh::new(surface.vertices, surface.triangles),
        volume_mm3,
        warnings,
        source: osteon_model::Source::Points(fit),
    })
}

fn gaps(field: &Field, surface: &Surface) -> Result<Option<Warning>, BadInput> {
    let nearest: Vec<_> = surface.vertices.par_iter().map(|vertex| field.nearest_facet(vertex)).collect();
    let whole: f64 = surface.triangles.iter().map(|triangle| surface.area(triangle)).sum();
    // Beside a dense part, a sparse one looks like a gap. That is worth a warning, but is no reason to refuse.
    let (open, _) = measure_gaps(surface, &nearest, coarse_spacing(&field.facets));
    if open > MAX_GAP_SHARE * whole {
        return Err(encloses_nothing(&format!(
            "{:.0}% of a closed surface would be made up where there are no points; scan the object from all sides",
            100.0 * open / whole
        )));
    }
    let (area, farthest) = measure_gaps(surface, &nearest, 0.0);
    let message = format!(
        "{area:.1} mm² of surface, {:.2}% of it, was made up across gaps, up to {farthest:.2} mm from any point",
        100.0 * area / whole
    );
    Ok((area > 0.0).then(|| Warning::new("gaps_filled", message)))
}

/// Their area, and their greatest distance from a facet. `nearest` has each vertex's.
fn measure_gaps(surface: &Surface, nearest: &[(f64, &Facet)], least_spacing: f64) -> (f64, f64) {
    let is_beyond = |vertex: u32, spacings: f64| {
        let (distance, facet) = nearest[vertex as usize];
        distance > spacings * facet.spacing.max(least_spacing)
    };
    let is_bare = |triangle: &&[u32; 3]| triangle.iter().all(|&vertex| is_beyond(vertex, GAP_SPACINGS[0]));
    let (mut regions, mut is_gap) = (Sets::new(nearest.len()), vec![false; nearest.len()]);
    surface.triangles.iter().filter(is_bare).for_each(|&triangle| regions.join(triangle));
    let (mut areas, mut farthest) = (vec![0.0; nearest.len()], 0.0_f64);
    surface
        .triangles
        .iter()
        .filter(is_bare)
        .for_each(|triangle| areas[regions.root(triangle[0]) as usize] += surface.area(triangle));
    for (vertex, (distance, facet)) in (0..).zip(nearest) {
        let (region, spacing) = (regions.root(vertex) as usize, facet.spacing.max(least_spacing));
        if is_beyond(vertex, GAP_SPACINGS[1]) || areas[region] > LONG_GAP_AREA * spacing * spacing {
            (is_gap[region], farthest) = (true, farthest.max(*distance));
        }
    }
    let is_in_gap = |triangle: &&[u32; 3]| triangle.iter().any(|&vertex| is_gap[regions.root(vertex) as usize]);
    (surface.triangles.iter().filter(is_in_gap).map(|triangle| surface.area(triangle)).sum(), farthest)
}

/// The spacing that is passed on a quarter of the area.
fn coarse_spacing(facets: &[Facet]) -> f64 {
    let mut sorted: Vec<&Facet> = facets.iter().collect();
    sorted.sort_by(|a, b| b.spacing.total_cmp(&a.spacing));
    let mut left = facets.iter().map(|facet| facet.area).sum::<f64>() / 4.0;
    let passes = |facet: &&Facet| {
        left -= facet.area;
        left <= 0.0
    };
    sorted.into_iter().find(passes).map_or(0.0, |facet| facet.spacing)
}

fn sheets(field: &Field, volume: f64) -> Result<Option<Warning>, BadInput> {
    // Each patch of a sheet has two facets.
    let facets = || field.facets.iter().filter(|facet| facet.is_of_sheet);
    let area: f64 = facets().map(|facet| facet.area / 2.0).sum();
    let added: f64 = facets().map(|facet| facet.area / 2.0 * SHEET_THICKNESS * facet.spacing).sum();
    let what = format!("{area:.1} mm² of the point cloud is an open sheet, or a wall thinner than the points' spacing");
    let percent = 100.0 * added / volume;
    if added > MAX_SHEET_SHARE * volume {
        return Err(poor_fit(format!(
            "{what}, and to thicken it would make up {percent:.0}% of the volume; scan the object from all sides and \
             more densely, and remove what it stood on"
        )));
    }
    let message = format!("{what}; it was made {:.2} mm thick, which is {percent:.2}% of the volume", added / area);
    Ok((area > 0.0).then(|| Warning::new("sheets_thickened", message)))
}

/// Where one surface passes through another, its outside changes sides, and either could be meant.
fn crossings(field: &Field) -> Result<Option<Warning>, BadInput> {
    let is_level = |facet: &Facet, other: &Facet| {
        [facet, other].iter().all(|of| (other.centre - facet.centre).dot(&of.normal).abs() < 0.2 * facet.spacing)
    };
    let share = opposed_share(field, is_level);
    let what = format!("at {:.1}% of the points the outside changes sides, as where surfaces cross", 100.0 * share);
    if share > MAX_CROSSING_SHARE {
        return Err(poor_fit(format!("{what}; remove points that lie inside the object, or scan it more densely")));
    }
    let message = format!("{what}, so what is solid there is in doubt");
    Ok((share > NOTED_SHARE).then(|| Warning::new("surfaces_cross", message)))
}

fn thin_walls(field: &Field) -> Result<Option<Warning>, BadInput> {
    let is_close = |facet: &Facet, other: &Facet| {
        (other.centre - facet.centre).dot(&facet.normal).abs() < THIN_SPACINGS * facet.spacing
    };
    let share = opposed_share(field, is_close);
    let message = format!(
        "{:.1}% of the points lie on walls or slits about as thin as the points' spacing, which may come out pierced \
         or fused; scan the object more densely",
        100.0 * share
    );
    if share > MAX_THIN_SHARE {
        return Err(poor_fit(message));
    }
    Ok((share > NOTED_SHARE).then(|| Warning::new("thin_walls", message)))
}

/// Of the facets, those that are so placed to one nearby that faces the other way. Sheets have their own warning.
fn opposed_share(field: &Field, is_placed: impl Fn(&Facet, &Facet) -> bool + Sync) -> f64 {
    let is_opposed = |facet: &&Facet| {
        !facet.is_of_sheet && field.opposed(facet).any(|other| !other.is_of_sheet && is_placed(facet, other))
    };
    field.facets.par_iter().filter(is_opposed).count() as f64 / field.facets.len() as f64
}

fn strays(spacings: &[f64], fit: &PointFit) -> Result<Option<Warning>, BadInput> {
    let count = spacings.iter().filter(|&&spacings| spacings > 1.0).count();
    let what = format!(
        "{count} of {} points lie farther from the surface than the points' spacing, up to {:.2} mm",
        fit.count, fit.largest_distance_mm
    );
    if count as f64 > MAX_STRAY_SHARE * fit.count as f64 {
        return Err(poor_fit(format!("{what}; remove those that are not on the object, or scan it more densely")));
    }
    let message = format!("{what}; they are strays, or belong to detail that is too fine and was left out");
    Ok((count > 0).then(|| Warning::new("stray_points", message)))
}

/// A surface between two layers of points would fill the hollow that a thin wall goes round.
fn scatter(points: &[Vector], field: &Field, spacings: &[f64], fit: &PointFit) -> Result<Option<Warning>, BadInput> {
    let depths = probe(points, |point| field.depth(point) / field.nearest_facet(point).1.spacing);
    let span = |tail: f64| quantile(depths.iter().copied(), 1.0 - tail) - quantile(depths.iter().copied(), tail);
    let layering = if span(0.05) < MIN_LAYER_SPACINGS { 0.0 } else { span(0.25) / span(0.05) };
    let distance = fit.p95_distance_mm;
    if layering > LAYERINGS[1] {
        return Err(poor_fit(format!(
            "the points lie in two layers, up to {distance:.2} mm to each side of the surface; scan a thin wall more \
             densely, or align scans that overlap"
        )));
    }
    let is_loose = layering > LAYERINGS[0] || quantile(spacings.iter().copied(), 0.95) > CLOSE_SPACINGS;
    let message = format!(
        "one point in twenty lies over {distance:.2} mm from the surface, so the points are noisy or too few for the \
         shape; detail under about {:.2} mm may be lost, and a hollow with so thin a wall would be filled",
        2.0 * distance
    );
    Ok(is_loose.then(|| Warning::new("loose_fit", message)))
}

/// From each point to the nearest triangle, at most 1% too long. To be exact, a point in the middle of a ball would
/// have to visit every triangle.
fn distances(points: &[Vector], surface: &Surface) -> Vec<f64> {
    let corners = |index: usize| surface.corners(&surface.triangles[index]);
    let bounds = |index| {
        let [a, b, c] = corners(index);
        (a.inf(&b).inf(&c), a.sup(&b).sup(&c))
    };
    let centres = (0..surface.triangles.len()).map(bounds).map(|(low, high)| (low + high) / 2.0);
    let tree = Tree::new(centres, |index| {
        let (low, high) = bounds(index);
        (high - low) / 2.0
    });
    let distance = |point: &Vector| {
        let visit = |_: &Vector, index, limit: &mut f64| *limit = limit.min(distance_squared(point, corners(index)));
        tree.search(f64::INFINITY, |node| 1.02 * node.distance_squared(point), visit).sqrt()
    };
    points.par_iter().map(distance).collect()
}

fn distance_squared(point: &Vector, corners: [Vector; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let (normal, edges) = ((b - a).cross(&(c - a)), [(a, b - a), (b, c - b), (c, a - c)]);
    if edges.iter().all(|(start, along)| start.cross(along).dot(&normal) > 0.0) {
        return a.dot(&normal) * a.dot(&normal) / normal.norm_squared();
    }
    let to_edge = |(start, along): &(Vector, Vector)| {
        (start + along * (-start.dot(along) / along.norm_squared()).clamp(0.0, 1.0)).norm_squared()
    };
    edges.iter().map(to_edge).fold(a.norm_squared(), f64::min)
}

fn poor_fit(why: String) -> BadInput {
    BadInput::new("poor_fit", format!("no solid fits the point cloud: {why}"))
}
