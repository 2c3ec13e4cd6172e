//! A simulated CT scanner, and ways to measure the models that are made from its scans.

use osteon_model::{Shape, Vector};
use osteon_scan::{ScanCheck, phantom::Phantom};
use osteon_settings::Overrides;

pub(crate) const AIR: f64 = -1000.0;
pub(crate) const FLESH: f64 = 35.0;
pub(crate) const CORTEX: f64 = 1200.0;

/// The intensity at one point, as things are painted over one another with blurred edges.
#[derive(Clone, Copy)]
pub(crate) struct Paint(pub(crate) f64);

impl Paint {
    /// `distance` is from the thing's surface, and negative inside it.
    pub(crate) fn over(self, intensity: f64, distance: f64) -> Self {
        // A logistic curve that is close to a Gaussian blur of 0.45 mm.
        Self(self.0 + (intensity - self.0) / (1.0 + (distance / 0.26).clamp(-20.0, 20.0).exp()))
    }

    /// A bone with a cortex this thick.
    pub(crate) fn bone(self, distance: f64, cortex: f64, marrow: f64) -> Self {
        let share = |distance: f64| Self(0.0).over(1.0, distance).0;
        Self(self.0 + (CORTEX - self.0) * share(distance) + (marrow - CORTEX) * share(distance + cortex))
    }
}

/// An NRRD file of a box round the origin, with pixels of 0.6 mm and noise of about 10 units.
pub(crate) fn scan(size_mm: [f64; 3], slice_mm: f64, paint: impl Fn(Vector) -> Paint) -> Vec<u8> {
    scan_as(size_mm, slice_mm, paint).nrrd()
}

pub(crate) fn scan_as(size_mm: [f64; 3], slice_mm: f64, paint: impl Fn(Vector) -> Paint) -> Phantom {
    let (voxel, depths) = ([0.6, 0.6, slice_mm], (2.0 * slice_mm) as u32);
    let slab = |at: Vector| {
        let within = |depth: u32| at + Vector::z() * slice_mm * ((f64::from(depth) + 0.5) / f64::from(depths) - 0.5);
        let noise = (at.dot(&Vector::new(12.9898, 78.233, 37.719)).sin() * 43758.5453).fract().abs() - 0.5;
        (0..depths).map(|depth| paint(within(depth)).0).sum::<f64>() / f64::from(depths) + 35.0 * noise
    };
    let size = [0, 1, 2].map(|axis| (size_mm[axis] / voxel[axis]) as usize + 1);
    Phantom::sample(size, [0, 1, 2].map(|axis| Vector::ith(axis, voxel[axis])), slab)
}

pub(crate) fn ball(at: Vector, centre: [f64; 3], radius: f64) -> f64 {
    (at - Vector::from(centre)).norm() - radius
}

/// Upright, about a point of the slices, and closed `half_length` above and below the middle.
pub(crate) fn rod(at: Vector, [x, y]: [f64; 2], radius: f64, half_length: f64) -> f64 {
    ((at.x - x).hypot(at.y - y) - radius).max(at.z.abs() - half_length)
}

pub(crate) struct Made {
    pub(crate) shape: Shape,
    pub(crate) check: ScanCheck,
    triangles: Vec<[Vector; 3]>,
}

/// By the bone recipe, unless the assignments say otherwise. They are set apart by semicolons.
pub(crate) fn try_make(file: &[u8], assignments: &str) -> Result<Made, osteon_model::BadInput> {
    let mut overrides = Overrides::default();
    let all = ["scan.recipe=bone"].into_iter().chain(assignments.split(';'));
    all.filter(|text| !text.is_empty()).for_each(|text| overrides.add_assignment(text).unwrap());
    let (shape, check) = osteon_scan::checked_shape(file, &overrides.resolve().unwrap())?;
    Ok(Made { triangles: shape.mesh.triangles().map(|corners| corners.map(Vector::from)).collect(), shape, check })
}

#[track_caller]
pub(crate) fn make(file: &[u8], assignments: &str) -> Made {
    try_make(file, assignments).unwrap()
}

impl Made {
    /// How far along a line from `from` each crossing of the surface is, nearest first.
    pub(crate) fn crossings(&self, from: impl Into<Vector>, direction: impl Into<Vector>) -> Vec<f64> {
        // A little off, so that the line passes through no edge.
        let (from, direction) = (from.into() + Vector::new(1.3e-4, 2.9e-4, 0.7e-4), direction.into().normalize());
        let crossing = |&[a, b, c]: &[Vector; 3]| {
            let sides = [(a, b), (b, c), (c, a)].map(|(p, q)| (p - from).cross(&(q - from)).dot(&direction) > 0.0);
            let normal = (sides[0] == sides[1] && sides[1] == sides[2]).then(|| (b - a).cross(&(c - a)))?;
            Some((a - from).dot(&normal) / direction.dot(&normal)).filter(|&along| along > 0.0)
        };
        let mut crossings: Vec<f64> = self.triangles.iter().filter_map(crossing).collect();
        crossings.sort_by(f64::total_cmp);
        crossings
    }

    pub(crate) fn holds(&self, point: impl Into<Vector>) -> bool {
        self.crossings(point, [0.3, 0.5, 0.8]).len() % 2 == 1
    }

    /// Of the model's section by a plane.
    pub(crate) fn area_across(&self, point: impl Into<Vector>, normal: impl Into<Vector>) -> f64 {
        let (point, normal) = (point.into(), normal.into().normalize());
        let swept = |&[a, b, c]: &[Vector; 3]| {
            let height = |corner: Vector| (corner - point).dot(&normal) - 1e-5;
            let cut = |is_rising: bool| {
                let edges = [(a, b), (b, c), (c, a)];
                let (p, q) =
                    edges.into_iter().find(|&(p, q)| (height(p) < 0.0, height(q) < 0.0) == (is_rising, !is_rising))?;
                Some(p.lerp(&q, height(p) / (height(p) - height(q))) - point)
            };
            Some(cut(false)?.cross(&cut(true)?).dot(&normal) / 2.0)
        };
        self.triangles.iter().filter_map(swept).sum()
    }

    /// The number of handles, for a model of one closed shell.
    pub(crate) fn genus(&self) -> i64 {
        1 - (2 * self.shape.mesh.vertices().len() as i64 - self.triangles.len() as i64) / 4
    }

    pub(crate) fn warning(&self, code: &str) -> Option<&str> {
        self.shape.warnings.iter().find(|warning| warning.code == code).map(|warning| warning.message.as_str())
    }

    #[track_caller]
    pub(crate) fn assert_volume(&self, expected: f64, tolerance: f64) {
        let volume = self.shape.volume_mm3;
        assert!(
            (volume / expected - 1.0).abs() < tolerance,
            "{volume:.0} mm³ for {expected:.0}: {:?}",
            self.check.figures
        );
    }
}

pub(crate) fn ball_volume(radius: f64) -> f64 {
    4.0 / 3.0 * std::f64::consts::PI * radius.powi(3)
}

/// Directions spread evenly over the whole sphere.
pub(crate) fn directions(count: u32) -> impl Iterator<Item = Vector> {
    (0..count).map(move |index| {
        let (z, turn) = (1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(count), 2.399_963 * f64::from(index));
        Vector::new(turn.cos() * (1.0 - z * z).sqrt(), turn.sin() * (1.0 - z * z).sqrt(), z)
    })
}
