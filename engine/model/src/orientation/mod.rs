//! Which way up a model is built, and where on the bed.

mod overhang;
mod thinnest;

use nalgebra::Matrix3;
use osteon_geometry::{Bounds, Point, convex_hull, edges};
use osteon_settings::{Orientation, Settings};

use crate::{BadInput, Mesh, Vector};

/// A turn, a scale and a shift; never a mirror.
pub(crate) struct Placement {
    linear: Matrix3<f64>,
    shift: Vector,
    pub(crate) size: Vector,
}

pub(crate) fn place(mesh: &Mesh, settings: &Settings) -> Result<Placement, BadInput> {
    let room = Vector::from(settings.printer.build_volume);
    let placed = |turn: Matrix3<f64>| Placement::new(mesh, turn * settings.model.scale, room);
    let standing = |up: Vector| {
        let unturned = (up == Vector::z()).then(|| placed(Matrix3::identity())).filter(|as_given| as_given.fits(room));
        unturned.unwrap_or_else(|| placed(turn_to_fit(mesh, up, room / settings.model.scale)))
    };
    let placement = match settings.model.orientation {
        Orientation::Keep => placed(Matrix3::identity()),
        Orientation::Lowest => {
            let up = thinnest::direction(&mesh.vertices);
            let overhangs = overhang::Estimator::new(mesh, settings.support.overhang_angle);
            // A symmetric model stays the way up that it came.
            standing(if overhangs.volume(-up) < 0.95 * overhangs.volume(up) { -up } else { up })
        }
        Orientation::LeastSupport => {
            let lowest = thinnest::direction(&mesh.vertices);
            let ranked = overhang::Estimator::new(mesh, settings.support.overhang_angle).ranked(lowest);
            ranked.into_iter().map(standing).find(|placement| placement.fits(room)).unwrap_or_else(|| standing(lowest))
        }
    };
    if placement.fits(room) {
        return Ok(placement);
    }
    let (size, turn) = (placement.size, settings.model.orientation == Orientation::Keep);
    let message = format!(
        "the model is too big for the printer: it is {:.1} × {:.1} × {:.1} mm and printer.build_volume is {} × {} × {} mm; \
         lower model.scale{}",
        size.x,
        size.y,
        size.z,
        room.x,
        room.y,
        room.z,
        if turn { ", or let model.orientation turn it" } else { " or use a larger printer" }
    );
    Err(BadInput::new("too_big", message))
}

/// The turn that takes `up` to Z and lays the smallest enclosing rectangle along X. If that does not fit the bed, it
/// is the turn about Z that leaves the most room.
fn turn_to_fit(mesh: &Mesh, up: Vector, room: Vector) -> Matrix3<f64> {
    let (right, back) = across(up);
    let hull =
        convex_hull(mesh.vertices.iter().map(|vertex| Point::new(vertex.dot(&right), vertex.dot(&back))).collect());
    let size =
        |along: Point| Bounds::of(hull.iter().map(|&point| Point::new(along.dot(point), along.cross(point)))).size();
    let least = |directions: Vec<Point>, cost: &dyn Fn(Point) -> f64| {
        let costed = directions.into_iter().map(|along| (cost(size(along)), along));
        costed.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Point::new(1.0, 0.0), |best| best.1)
    };
    let crowding = |size: Point| f64::max(size.x / room.x, size.y / room.y);
    let sides =
        edges(&hull).step_by(hull.len() / 1000 + 1).map(|(a, b)| (b - a).unit()).filter(|side| side.length() > 0.5);
    let mut along = least(sides.collect(), &|size| size.x * size.y);
    if size(along).y > size(along).x {
        along = along.left();
    }
    if crowding(size(along)) > 1.0 {
        along = least((0..720).map(|step| along.turned(Point::at_degrees(f64::from(step) / 4.0))).collect(), &crowding);
    }
    let x = right * along.x + back * along.y;
    Matrix3::from_rows(&[x.transpose(), up.cross(&x).transpose(), up.transpose()])
}

/// Two unit vectors that make a right-handed frame with `up` as its third.
fn across(up: Vector) -> (Vector, Vector) {
    let hint = if up.x.abs() < 0.9 { Vector::x() } else { Vector::y() };
    let right = (hint - up * up.dot(&hint)).normalize();
    (right, up.cross(&right))
}

impl Placement {
    fn new(mesh: &Mesh, linear: Matrix3<f64>, room: Vector) -> Self {
        let none = (Vector::repeat(f64::MAX), Vector::repeat(f64::MIN));
        let (low, high) =
            mesh.vertices.iter().map(|v| linear * v).fold(none, |(low, high), v| (low.inf(&v), high.sup(&v)));
        let shift = Vector::new((room.x - low.x - high.x) / 2.0, (room.y - low.y - high.y) / 2.0, -low.z);
        Self { linear, shift, size: high - low }
    }

    /// With an allowance for the rounding of single-precision files.
    fn fits(&self, room: Vector) -> bool {
        self.size <= room.add_scalar(1e-4)
    }

    pub(crate) fn apply(&self, vertex: &Vector) -> Vector {
        self.linear * vertex + self.shift
    }

    pub(crate) fn rows(&self) -> [[f64; 4]; 4] {
        let row =
            |i: usize| [self.linear[(i, 0)], self.linear[(i, 1)], self.linear[(i, 2)], self.shift[i]].map(|n| n + 0.0);
        [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
    }
}
