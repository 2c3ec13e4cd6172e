//! The small flat piece of surface that each point stands for.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;
use osteon_model::{BadInput, Vector};
use rayon::prelude::*;

use crate::{MIN_POINTS, encloses_nothing, quantile, tree::Tree};

/// With the point itself.
pub(crate) const NEIGHBOURS: usize = 17;
/// Planes are tried through the point and each pair of this many of its nearest neighbours.
const CANDIDATES: usize = 7;
const STRAY_ROUNDS: usize = 3;

pub(crate) struct Patch {
    pub(crate) centre: Vector,
    /// Of unit length, to either side.
    pub(crate) normal: Vector,
    /// Of the part of its plane that is nearer to it than to any other point.
    pub(crate) area: f64,
    /// Of a disc that covers that part.
    pub(crate) radius: f64,
    /// The side of a square that holds one point on average, round here.
    pub(crate) spacing: f64,
    pub(crate) neighbours: [u32; NEIGHBOURS],
}

/// Stray points get no patch.
pub(crate) fn fit(points: &[Vector]) -> Result<Vec<Patch>, BadInput> {
    let all = neighbourhoods(points);
    let usual_radius = quantile(all.iter().map(|around| around.radius), 0.5);
    let mut is_kept = vec![true; points.len()];
    // Strays bear each other out, until some of them have gone.
    for _ in 0..STRAY_ROUNDS {
        let stays = |index| is_kept[index] && !is_stray(index, points, &all, usual_radius, &is_kept);
        is_kept = (0..points.len()).into_par_iter().map(stays).collect();
    }
    let kept: Vec<Vector> =
        points.iter().zip(is_kept).filter_map(|(point, is_kept)| is_kept.then_some(*point)).collect();
    if kept.len() < MIN_POINTS / 2 {
        return Err(encloses_nothing("too few of its points lie on a surface; give more points, of the surface alone"));
    }
    let all = if kept.len() == points.len() { all } else { neighbourhoods(&kept) };
    Ok((0..kept.len()).into_par_iter().map(|index| patch(index, &kept, &all)).collect())
}

fn neighbourhoods(points: &[Vector]) -> Vec<Neighbourhood> {
    let tree = Tree::of_points(points.iter().copied());
    points.par_iter().map(|point| Neighbourhood::of(point, points, &tree)).collect()
}

/// A stray lies off its neighbours' planes. Where points are sparse some planes pass near by chance, so there half of them
/// must, and be tilted as its own is.
fn is_stray(index: usize, points: &[Vector], all: &[Neighbourhood], usual_radius: f64, is_kept: &[bool]) -> bool {
    let own = &all[index];
    let is_sparse = own.radius > 2.0 * usual_radius;
    let bears_out = |other: &&u32| {
        let (offset, around) = (points[index] - points[**other as usize], &all[**other as usize]);
        is_kept[**other as usize]
            && offset.dot(&around.normal).abs() < 0.3 * around.radius.max(offset.norm())
            && (!is_sparse || around.normal.dot(&own.normal).abs() > 0.8)
    };
    own.members[1..].iter().filter(bears_out).count() < if is_sparse { NEIGHBOURS / 2 } else { 3 }
}

fn patch(index: usize, points: &[Vector], all: &[Neighbourhood]) -> Patch {
    const DIRECTIONS: usize = 12;
    let (centre, Neighbourhood { members, normal, .. }) = (points[index], &all[index]);
    let usual_radius = quantile(members.iter().map(|&member| all[member as usize].radius), 0.5);
    let spacing = usual_radius * (PI / (NEIGHBOURS - 1) as f64).sqrt();
    let (offsets, [across, along]) = (members.map(|member| points[member as usize] - centre), tangents(normal));
    let reaches: [f64; DIRECTIONS] = std::array::from_fn(|step| {
        let (sine, cosine) = libm::sincos(TAU * step as f64 / DIRECTIONS as f64);
        let direction = across * cosine + along * sine;
        let ahead = offsets.iter().filter(|offset| offset.dot(&direction) > 0.0);
        // At the edge of a gap no neighbour lies ahead.
        ahead.map(|offset| offset.norm_squared() / (2.0 * offset.dot(&direction))).fold(1.5 * spacing, f64::min)
    });
    Patch {
        centre,
        normal: *normal,
        area: PI * reaches.iter().map(|reach| reach * reach).sum::<f64>() / DIRECTIONS as f64,
        radius: 1.15 * reaches.into_iter().fold(0.8 * spacing, f64::max),
        spacing,
        neighbours: *members,
    }
}

/// Two unit vectors at right angles to each other and to `normal`.
pub(crate) fn tangents(normal: &Vector) -> [Vector; 2] {
    let across = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
    [across, normal.cross(&across)]
}

pub(crate) struct Neighbourhood {
    /// Nearest first, so the point itself is the first.
    members: [u32; NEIGHBOURS],
    pub(crate) normal: Vector,
    /// The distance to the last member.
    pub(crate) radius: f64,
    /// How near the plane half of the members are, as a share of the radius.
    pub(crate) roughness: f64,
    /// The members' spread across their longest direction, as a share of that along it.
    pub(crate) breadth: f64,
    /// The distance to the nearest other point.
    pub(crate) gap: f64,
}

impl Neighbourhood {
    /// The plane is the one that half of the neighbours fit best. At an edge, or on a thin wall, the rest belong to
    /// another face, and would tilt a plane that was fitted to all.
    pub(crate) fn of(point: &Vector, points: &[Vector], tree: &Tree) -> Self {
        let nearest = tree.nearest::<NEIGHBOURS>(point);
        let radius = nearest[NEIGHBOURS - 1].0.sqrt().max(f64::MIN_POSITIVE);
        let offsets = nearest.map(|(_, index)| (points[index] - point) / radius);
        let median_height = |normal: &Vector, through: &Vector| {
            let mut heights = offsets.map(|offset| (offset - through).dot(normal).abs());
            *heights.select_nth_unstable_by(NEIGHBOURS / 2, f64::total_cmp).1
        };
        let overall = Plane::fit(&offsets, |_| 1.0);
        let mut best = (median_height(&overall.normal, &overall.centre), overall.normal, overall.centre);
        for (first, second) in (1..CANDIDATES).flat_map(|a| (a + 1..=CANDIDATES).map(move |b| (a, b))) {
            if let Some(normal) = offsets[first].cross(&offsets[second]).try_normalize(0.01) {
                // One of so many planes fits by chance, so it has to be clearly better.
                let height = 2.0 * median_height(&normal, &Vector::zeros()) + 0.005;
                if height < best.0 && lie_to_one_side(&offsets, &normal) {
                    best = (height, normal, Vector::zeros());
                }
            }
        }
        let (height, normal, through) = best;
        let tolerance = (4.0 * height).clamp(0.1, 0.6);
        let plane = Plane::fit(&offsets, |offset| {
            let off_plane = (offset - through).dot(&normal) / tolerance;
            (1.0 - off_plane * off_plane).max(1e-6) * (1.1 - offset.norm_squared())
        });
        // Half of the neighbours may be one contour, whose own plane is not the surface's.
        let plane = if plane.breadth < 0.5 * overall.breadth { overall } else { plane };
        let gap = nearest[1].0.sqrt();
        Self {
            members: nearest.map(|(_, index)| index as u32),
            normal: plane.normal,
            radius,
            roughness: median_height(&plane.normal, &plane.centre),
            // A stray and the patch of surface that is nearest to it are no row.
            breadth: if gap > 0.5 * radius { 1.0 } else { overall.breadth },
            gap,
        }
    }
}

/// As those of another face do. Points on a lattice have planes in plenty that cut across their surface.
fn lie_to_one_side(offsets: &[Vector], normal: &Vector) -> bool {
    let heights = || offsets.iter().map(|offset| offset.dot(normal));
    heights().sum::<f64>().abs() > 0.8 * heights().map(f64::abs).sum::<f64>()
}

#[derive(Clone, Copy)]
struct Plane {
    centre: Vector,
    normal: Vector,
    breadth: f64,
}

impl Plane {
    /// By least squares.
    fn fit(points: &[Vector; NEIGHBOURS], weight: impl Fn(&Vector) -> f64) -> Self {
        let weighted = points.map(|point| (point, weight(&point)));
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let centre = weighted.iter().map(|(point, weight)| point * *weight).sum::<Vector>() / total;
        let spread = weighted.iter().map(|(point, weight)| (point - centre) * (point - centre).transpose() * *weight);
        let Some(axes) = spread.sum::<Matrix3<f64>>().try_symmetric_eigen(1e-9, 100) else {
            return Self { centre, normal: Vector::z(), breadth: 0.0 };
        };
        let variances = axes.eigenvalues;
        let middle = (variances.sum() - variances.min() - variances.max()).max(0.0);
        let breadth = (middle / variances.max().max(f64::MIN_POSITIVE)).sqrt();
        Self { centre, normal: axes.eigenvectors.column(variances.imin()).into(), breadth }
    }
}
