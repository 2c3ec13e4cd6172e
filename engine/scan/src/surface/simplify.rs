//! Removes vertices for as long as every one that has gone stays within a tolerance of the surface.
//!
//! A vertex goes by sliding into a neighbour, so those that stay are where they were. The surface is worked on in
//! stretches of a fixed number of triangles, which keeps the result the same for any number of threads.

use osteon_model::Vector;
use rayon::prelude::*;

use super::Surface;

/// Triangles come plane by plane, so a run of them is a band of the surface.
const STRETCH: usize = 60_000;
const MOST_SWEEPS: usize = 40;
const MOST_NEIGHBOURS: usize = 14;
/// The cosine of the most that one removal may turn a triangle.
const LEAST_ALIGNMENT: f64 = 0.5;
/// Twice a triangle's area over the square of its longest side. Thinner ones lose their direction in single precision.
const LEAST_PLUMPNESS: f64 = 0.04;

#[derive(Default)]
struct Face {
    corners: [u32; 3],
    /// The vertices that have gone, and are held to this triangle.
    held: Vec<u32>,
}

impl Surface {
    pub(crate) fn simplify(&mut self, tolerance: f64) {
        if tolerance == 0.0 {
            return;
        }
        let mut faces: Vec<Face> = self.triangles.drain(..).map(|corners| Face { corners, held: Vec::new() }).collect();
        // The second time, the borders between stretches fall elsewhere.
        for _ in 0..2 {
            let simplify = |faces: &mut [Face]| Stretch::of(faces, &self.vertices, tolerance).simplified();
            faces = faces.par_chunks_mut(STRETCH).flat_map_iter(simplify).collect();
        }
        self.triangles = faces.into_iter().map(|face| face.corners).collect();
        let mut is_used = vec![false; self.vertices.len()];
        self.triangles.iter().flatten().for_each(|&vertex| is_used[vertex as usize] = true);
        self.retain(|vertex| is_used[vertex]);
    }
}

/// Its faces number their corners by their places in `names`.
struct Stretch<'a> {
    faces: &'a mut [Face],
    vertices: &'a [Vector],
    names: Vec<u32>,
    /// The faces round each vertex.
    fans: Vec<Vec<u32>>,
    tolerance: f64,
}

/// A neighbour, and the face that runs from the vertex to it and on to the next neighbour.
type Spoke = (u32, u32);

impl<'a> Stretch<'a> {
    fn of(faces: &'a mut [Face], vertices: &'a [Vector], tolerance: f64) -> Self {
        let corners = || faces.iter().flat_map(|face| face.corners);
        let (least, most) = (corners().min().unwrap_or(0), corners().max().unwrap_or(0));
        let (mut places, mut names, mut fans) = (vec![u32::MAX; (most - least) as usize + 1], Vec::new(), Vec::new());
        for (index, face) in (0..).zip(faces.iter_mut()) {
            for corner in &mut face.corners {
                let place = &mut places[(*corner - least) as usize];
                if *place == u32::MAX {
                    *place = names.len() as u32;
                    names.push(*corner);
                    fans.push(Vec::with_capacity(8));
                }
                fans[*place as usize].push(index);
                *corner = *place;
            }
        }
        Self { faces, vertices, names, fans, tolerance }
    }

    fn simplified(mut self) -> Vec<Face> {
        // The sweep in which each vertex is next worth trying. Leaving a removal's neighbours for the next keeps them even.
        let (mut due, mut ring, mut homes) = (vec![0; self.names.len()], Vec::new(), Vec::new());
        for sweep in 0..MOST_SWEEPS {
            for vertex in 0..due.len() {
                if due[vertex] == sweep
                    && self.find_ring(vertex as u32, &mut ring)
                    && self.remove(vertex as u32, &mut ring, &mut homes)
                {
                    ring.iter().for_each(|&(neighbour, _)| due[neighbour as usize] = sweep + 1);
                }
            }
        }
        let left = self.faces.iter_mut().filter(|face| face.corners[0] != u32::MAX).map(std::mem::take);
        left.map(|face| Face { corners: face.corners.map(|corner| self.names[corner as usize]), ..face }).collect()
    }

    #[inline]
    fn place(&self, vertex: u32) -> Vector {
        self.vertices[self.names[vertex as usize] as usize]
    }

    /// The corners of a face that follow this one.
    #[inline]
    fn others(&self, face: u32, vertex: u32) -> [u32; 2] {
        let [a, b, c] = self.faces[face as usize].corners;
        if a == vertex {
            [b, c]
        } else if b == vertex {
            [c, a]
        } else {
            [a, b]
        }
    }

    /// A vertex's neighbours in order. False unless they make one whole ring, which those at a stretch's border do not.
    fn find_ring(&self, vertex: u32, ring: &mut Vec<Spoke>) -> bool {
        let fan = &self.fans[vertex as usize];
        ring.clear();
        let Some(mut next) = fan.first().map(|&face| self.others(face, vertex)[0]) else { return false };
        for _ in fan {
            let Some(&face) = fan.iter().find(|&&face| self.others(face, vertex)[0] == next) else { return false };
            if ring.iter().any(|spoke| spoke.0 == next) {
                return false;
            }
            ring.push((next, face));
            next = self.others(face, vertex)[1];
        }
        next == ring[0].0 && ring.len() >= 3
    }

    /// Tries the nearest three neighbours in turn.
    fn remove(&mut self, vertex: u32, ring: &mut [Spoke], homes: &mut Vec<(u32, u32)>) -> bool {
        let mut tried = [u32::MAX; 3];
        for attempt in 0..3 {
            let length = |spoke: usize| (self.place(ring[spoke].0) - self.place(vertex)).norm_squared();
            let untried = (0..ring.len()).filter(|&spoke| !tried.contains(&ring[spoke].0));
            ring.rotate_left(untried.min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0));
            tried[attempt] = ring[0].0;
            if self.keeps_shape(vertex, ring, homes) && self.keeps_topology(ring) {
                self.slide(vertex, ring, homes);
                return true;
            }
        }
        false
    }

    /// The first of the ring must be whole in this stretch, and must not gain an edge that it has already.
    fn keeps_topology(&self, ring: &[Spoke]) -> bool {
        let (target, gained) = (ring[0].0, &ring[2..ring.len() - 1]);
        let fan = &self.fans[target as usize];
        let is_whole =
            |&face: &u32| fan.iter().any(|&next| self.others(next, target)[0] == self.others(face, target)[1]);
        let is_new = |&face: &u32| gained.iter().all(|spoke| spoke.0 != self.others(face, target)[0]);
        (7..=MOST_NEIGHBOURS + 4).contains(&(fan.len() + ring.len()))
            && fan.iter().all(|face| is_new(face) && is_whole(face))
    }

    /// Whether the faces would be sound with the vertex at the first of its ring. `homes` gets a face for each held vertex.
    fn keeps_shape(&self, vertex: u32, ring: &[Spoke], homes: &mut Vec<(u32, u32)>) -> bool {
        if ring.len() > MOST_NEIGHBOURS {
            return false;
        }
        let (from, apex) = (self.place(vertex), self.place(ring[0].0));
        let mut triangles = [[Vector::zeros(); 3]; MOST_NEIGHBOURS];
        for (triangle, pair) in triangles.iter_mut().zip(ring[1..].windows(2)) {
            let (b, c) = (self.place(pair[0].0), self.place(pair[1].0));
            let (before, after) = ((b - from).cross(&(c - from)), (b - apex).cross(&(c - apex)));
            let longest = |a: Vector| (b - a).norm_squared().max((c - a).norm_squared()).max((c - b).norm_squared());
            let (area_before, area) = (before.norm(), after.norm());
            let is_sliver =
                area < LEAST_PLUMPNESS * longest(apex) && area * longest(from) <= area_before * longest(apex);
            if is_sliver || before.dot(&after) <= LEAST_ALIGNMENT * area_before * area {
                return false;
            }
            *triangle = [b - apex, c - apex, after / area];
        }
        homes.clear();
        let held = ring.iter().flat_map(|spoke| &self.faces[spoke.1 as usize].held);
        let (triangles, mut last) = (&triangles[..ring.len() - 2], 0);
        [&self.names[vertex as usize]].into_iter().chain(held).all(|&point| {
            let offset = self.vertices[point as usize] - apex;
            let home = (last..triangles.len())
                .chain(0..last)
                .find(|&index| is_near(offset, &triangles[index], self.tolerance));
            last = home.unwrap_or(0);
            homes.push((point, ring[last + 1].1));
            home.is_some()
        })
    }

    fn slide(&mut self, vertex: u32, ring: &[Spoke], homes: &[(u32, u32)]) {
        let target = ring[0].0;
        for (spoke, &(_, index)) in ring.iter().enumerate() {
            let face = &mut self.faces[index as usize];
            face.held.clear();
            if spoke == 0 || spoke + 1 == ring.len() {
                face.corners.iter().for_each(|&corner| self.fans[corner as usize].retain(|&other| other != index));
                face.corners[0] = u32::MAX;
            } else {
                face.corners = face.corners.map(|corner| if corner == vertex { target } else { corner });
                self.fans[target as usize].push(index);
            }
        }
        self.fans[vertex as usize] = Vec::new();
        homes.iter().for_each(|&(point, face)| self.faces[face as usize].held.push(point));
    }
}

/// Whether a point is within `tolerance` of the triangle from the origin to `b` and `c`, which has this unit normal.
#[inline]
fn is_near(point: Vector, &[b, c, normal]: &[Vector; 3], tolerance: f64) -> bool {
    if point.dot(&normal).abs() > tolerance {
        return false;
    }
    let mut sides_passed = [(Vector::zeros(), b), (b, c), (c, Vector::zeros())]
        .into_iter()
        .map(|(from, to)| (point - from, to - from))
        .filter(|(offset, side)| side.cross(offset).dot(&normal) < 0.0)
        .peekable();
    let is_near_side = |(offset, side): (Vector, Vector)| {
        (offset - side * (offset.dot(&side) / side.norm_squared()).clamp(0.0, 1.0)).norm_squared()
            <= tolerance * tolerance
    };
    sides_passed.peek().is_none() || sides_passed.any(is_near_side)
}
