use crate::{Bounds, Point, simplify};

/// An area of the plane. Its loops do not cross, and each has the material on its left: outlines run anticlockwise
/// and holes clockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    pub loops: Vec<Vec<Point>>,
}

impl Region {
    pub fn is_empty(&self) -> bool {
        self.loops.is_empty()
    }

    pub fn area(&self) -> f64 {
        self.loops.iter().map(|points| signed_area(points)).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.edges().map(|(a, b)| a.distance(b)).sum()
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.loops.iter().flatten().copied()
    }

    pub fn edges(&self) -> impl Iterator<Item = (Point, Point)> + '_ {
        self.loops.iter().flat_map(|points| edges(points))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.points())
    }

    /// The least and greatest distance to the left of the line from the origin along this unit vector.
    pub fn extent_across(&self, along: Point) -> (f64, f64) {
        self.points()
            .map(|point| along.cross(point))
            .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)))
    }

    pub fn contains(&self, point: Point) -> bool {
        self.loops.iter().map(|points| winding(points, point)).sum::<i32>() > 0
    }

    /// With fewer vertices, and no further than `tolerance` from `self`. Loops that lie closer together than that may
    /// come to cross, which Booleans and offsets accept.
    pub fn simplified(&self, tolerance: f64) -> Self {
        let loops = self.loops.iter().map(|points| simplify(points, tolerance));
        Self { loops: loops.filter(|points| points.len() >= 3).collect() }
    }

    /// The connected pieces. Each has its outline first, and then its holes.
    pub fn into_islands(mut self) -> Vec<Self> {
        let islands = self.island_indices();
        islands.iter().map(|indices| Self { loops: take_each(&mut self.loops, indices) }).collect()
    }

    pub(crate) fn island_indices(&self) -> Vec<Vec<usize>> {
        let areas: Vec<f64> = self.loops.iter().map(|points| signed_area(points)).collect();
        let mut islands: Vec<Vec<usize>> = (0..areas.len()).filter(|&i| areas[i] > 0.0).map(|i| vec![i]).collect();
        let bounds: Vec<Bounds> =
            islands.iter().map(|island| Bounds::of(self.loops[island[0]].iter().copied())).collect();
        for hole in (0..areas.len()).filter(|&i| areas[i] < 0.0) {
            // A hole may touch its outline at a vertex, but not along an edge.
            let probe = self.loops[hole][0].towards(self.loops[hole][1], 0.5);
            let parent = (islands.iter_mut().zip(&bounds))
                .filter(|(island, bounds)| areas[island[0]] > -areas[hole] && bounds.contains(probe))
                .filter(|(island, _)| winding(&self.loops[island[0]], probe) != 0)
                .min_by(|a, b| areas[a.0[0]].total_cmp(&areas[b.0[0]]));
            if let Some((island, _)) = parent {
                island.push(hole);
            }
        }
        islands
    }
}

pub(crate) fn take_each<T: Default>(items: &mut [T], indices: &[usize]) -> Vec<T> {
    indices.iter().map(|&index| std::mem::take(&mut items[index])).collect()
}

impl FromIterator<Region> for Region {
    /// Joins regions that do not overlap.
    fn from_iter<I: IntoIterator<Item = Region>>(regions: I) -> Self {
        Self { loops: regions.into_iter().flat_map(|region| region.loops).collect() }
    }
}

/// The edges of a closed loop. Edge `i` leaves vertex `i`.
pub fn edges(points: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    (0..points.len()).map(|i| (points[i], points[if i + 1 == points.len() { 0 } else { i + 1 }]))
}

/// Positive for an anticlockwise loop.
pub fn signed_area(points: &[Point]) -> f64 {
    let Some(&origin) = points.first() else { return 0.0 };
    points.windows(2).map(|pair| (pair[0] - origin).cross(pair[1] - origin)).sum::<f64>() / 2.0
}

/// The length of an open path.
pub fn length(points: &[Point]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

fn winding(points: &[Point], p: Point) -> i32 {
    edges(points)
        .filter(|(a, b)| (a.y > p.y) != (b.y > p.y))
        .map(|(a, b)| match (b.y > p.y, (b - a).cross(p - a)) {
            (true, side) if side > 0.0 => 1,
            (false, side) if side < 0.0 => -1,
            _ => 0,
        })
        .sum()
}
