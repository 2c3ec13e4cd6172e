//! Turns a skin's triangles outwards, and checks that it is closed.
//!
//! The senses that a file gives its faces are not used: IGES surfaces have none, and a closed surface has only one
//! outside.

use osteon_model::Vector;
use rayon::prelude::*;

use crate::{
    body::Face,
    geometry::Bounds,
    problem::Allowance,
    stitch::{Skin, unordered},
};

/// A shell is a void of another if this many points, spread over its area, are all inside that one.
const PROBES: usize = 32;

struct Shell {
    triangles: Vec<usize>,
    bounds: Bounds,
    volume: f64,
}

/// Returns the number of voids, or else a face at which the skin is open, one-sided or flat.
pub(crate) fn face_outwards(skin: &mut Skin, faces: &[Face], allowance: &Allowance) -> Result<usize, usize> {
    drop_flaps(skin, |skin, triangle| skin.triangles[triangle].face);
    let mut shells = Vec::new();
    for triangles in turn_alike(skin) {
        let apex = corners(skin, triangles[0])[0];
        let cone = |&triangle: &usize| corners(skin, triangle).map(|corner| corner - apex);
        let volume: f64 = triangles.iter().map(cone).map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum();
        let bounds = Bounds::of(triangles.iter().flat_map(|&triangle| corners(skin, triangle)));
        check_closed(skin, &triangles)?;
        if volume.abs() <= 1e-12 * bounds.diagonal() * bounds.diagonal() * bounds.diagonal() {
            return Err(skin.triangles[triangles[0]].face);
        }
        shells.push(Shell { triangles, bounds, volume });
    }
    let is_void = |shell: &Shell| {
        if faces[skin.triangles[shell.triangles[0]].face].is_of_void {
            return true;
        }
        let affords = |other: &&Shell| allowance.spend(other.triangles.len() / 16).is_ok();
        let all = shells.iter().take_while(|_| !allowance.is_spent());
        let around = all.filter(|other| shell.may_lie_in(other)).filter(affords);
        allowance.spend(shells.len() / 256).is_ok()
            && around.filter(|other| shell.lies_in(other, skin)).count() % 2 == 1
    };
    let are_voids: Vec<bool> = shells.par_iter().map(is_void).collect();
    for (shell, &is_void) in shells.iter().zip(&are_voids) {
        if (shell.volume < 0.0) != is_void {
            shell.triangles.iter().for_each(|&triangle| skin.triangles[triangle].corners.swap(1, 2));
        }
    }
    let mut shell_of = vec![0; skin.triangles.len()];
    (0..).zip(&shells).for_each(|(number, shell)| shell.triangles.iter().for_each(|&at| shell_of[at] = number));
    // Two assumed voids that lie on each other are a void and the part that fills it, so neither bounds anything.
    let is_assumed = |&at: &usize| are_voids[at] && !faces[skin.triangles[shells[at].triangles[0]].face].is_of_void;
    let (assumed, mut is_filled): (Vec<usize>, _) =
        ((0..shells.len()).filter(is_assumed).collect(), vec![false; shells.len()]);
    for (place, &shell) in assumed.iter().enumerate().take_while(|(place, _)| allowance.spend(place / 256).is_ok()) {
        if let Some(&twin) =
            assumed[..place].iter().find(|&&other| !is_filled[other] && shells[shell].coincides_with(&shells[other]))
        {
            (is_filled[shell], is_filled[twin]) = (true, true);
        }
    }
    let mut in_order = shell_of.iter();
    skin.triangles.retain(|_| in_order.next().is_some_and(|&shell| !is_filled[shell]));
    shell_of.retain(|&shell| !is_filled[shell]);
    drop_flaps(skin, |_, triangle| shell_of[triangle]);
    Ok(are_voids.into_iter().filter(|&is_void| is_void).count())
}

/// Makes each triangle agree with its neighbours, and returns those of each shell.
fn turn_alike(skin: &mut Skin) -> Vec<Vec<usize>> {
    let mut sides = Vec::with_capacity(3 * skin.triangles.len());
    for (index, triangle) in skin.triangles.iter().enumerate() {
        for corner in 0..3 {
            let (from, to) = (triangle.corners[corner], triangle.corners[(corner + 1) % 3]);
            sides.push((unordered(from, to), triangle.edges[corner].ok_or(triangle.face), index, from < to));
        }
    }
    sides.par_sort_unstable();
    let mut neighbours = vec![Vec::new(); skin.triangles.len()];
    for shared in sides.chunk_by(|a, b| a.0 == b.0) {
        // Where solids touch, each side belongs with the one along the same edge of the body, or in the same face.
        for pair in shared.chunk_by(|a, b| shared.len() == 2 || a.1 == b.1) {
            if let [(_, _, one, rises), (_, _, other, other_rises)] = *pair {
                neighbours[one].push((other, rises == other_rises));
                neighbours[other].push((one, rises == other_rises));
            }
        }
    }
    let (mut is_reached, mut shells) = (vec![false; skin.triangles.len()], Vec::new());
    for first in 0..skin.triangles.len() {
        let (mut waiting, mut shell) = (vec![(first, false)], Vec::new());
        while let Some((triangle, is_turned)) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[triangle], true) {
                if is_turned {
                    skin.triangles[triangle].corners.swap(1, 2);
                }
                shell.push(triangle);
                waiting.extend(neighbours[triangle].iter().map(|&(next, differs)| (next, is_turned != differs)));
            }
        }
        shell.sort_unstable();
        shells.extend((!shell.is_empty()).then_some(shell));
    }
    shells
}

/// Two triangles of one group that lie back to back enclose nothing. They arise beside a pole, and where two faces that
/// meet at a sharp edge each span three points of it.
fn drop_flaps(skin: &mut Skin, group: impl Fn(&Skin, usize) -> usize) {
    let key = |index: usize| {
        let mut corners @ [a, b, c] = skin.triangles[index].corners;
        corners.sort_unstable();
        ((corners, group(skin, index)), (a < b) ^ (b < c) ^ (c < a), index)
    };
    let mut keyed: Vec<_> = (0..skin.triangles.len()).map(key).collect();
    keyed.par_sort_unstable();
    let mut is_kept = vec![true; keyed.len()];
    for same in keyed.chunk_by(|a, b| a.0 == b.0) {
        let (fronts, backs) = same.split_at(same.partition_point(|triangle| !triangle.1));
        fronts.iter().zip(backs).for_each(|(front, back)| (is_kept[front.2], is_kept[back.2]) = (false, false));
    }
    let mut is_kept = is_kept.into_iter();
    skin.triangles.retain(|_| is_kept.next() == Some(true));
}

/// Every side must be passed as often one way as the other.
fn check_closed(skin: &Skin, triangles: &[usize]) -> Result<(), usize> {
    let sides_of = |&index: &usize| {
        let (face, [a, b, c]) = (skin.triangles[index].face, skin.triangles[index].corners);
        [(a, b), (b, c), (c, a)].map(|(from, to)| (unordered(from, to), face, if from < to { 1 } else { -1 }))
    };
    let mut sides: Vec<_> = triangles.iter().flat_map(sides_of).collect();
    sides.par_sort_unstable();
    let open = sides.chunk_by(|a, b| a.0 == b.0).find(|shared| shared.iter().map(|side| side.2).sum::<i64>() != 0);
    open.map_or(Ok(()), |shared| Err(shared[0].1))
}

fn corners(skin: &Skin, triangle: usize) -> [Vector; 3] {
    skin.triangles[triangle].corners.map(|corner| skin.vertices[corner as usize])
}

impl Shell {
    fn coincides_with(&self, other: &Self) -> bool {
        let apart = (self.bounds.low - other.bounds.low).amax().max((self.bounds.high - other.bounds.high).amax());
        apart <= 1e-3 * self.bounds.diagonal()
            && (self.volume.abs() - other.volume.abs()).abs() <= 1e-3 * self.volume.abs()
    }

    fn may_lie_in(&self, other: &Self) -> bool {
        let is_smaller = self.volume.abs() < (1.0 - 1e-6) * other.volume.abs();
        is_smaller && other.bounds.holds(&self.bounds.low, 0.0) && other.bounds.holds(&self.bounds.high, 0.0)
    }

    fn lies_in(&self, other: &Self, skin: &Skin) -> bool {
        let all = || self.triangles.iter().map(|&triangle| corners(skin, triangle));
        let area = |[a, b, c]: [Vector; 3]| (b - a).cross(&(c - a)).norm();
        let (step, mut covered) = (all().map(area).sum::<f64>() / PROBES as f64, 0.0);
        let probes = all().filter(|&triangle| {
            let before = (covered / step).round();
            covered += area(triangle);
            (covered / step).round() > before
        });
        { probes }.all(|[a, b, c]| other.winding(&((a + b + c) / 3.0), skin).abs() > 0.75)
    }

    /// The solid angle that the shell fills, in whole spheres, by Van Oosterom and Strackee's formula.
    fn winding(&self, point: &Vector, skin: &Skin) -> f64 {
        let half_angle = |&triangle: &usize| {
            let [a, b, c] = corners(skin, triangle).map(|corner| (corner - point).normalize());
            let height = a.dot(&b.cross(&c));
            // A triangle that the point lies in counts for nothing, so a point on the shell is half inside.
            if height.abs() > 1e-12 { libm::atan2(height, 1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a)) } else { 0.0 }
        };
        self.triangles.iter().map(half_angle).sum::<f64>() / std::f64::consts::TAU
    }
}
