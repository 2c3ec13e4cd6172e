//! Which way up a model is built, and where on the bed.

mod cost;
mod overhang;
mod thinnest;

use nalgebra::Matrix3;
use osteon_geometry::{Bounds, Point, convex_hull, edges, round};
use osteon_settings::{Orientation, Settings};

use crate::{BadInput, Mesh, Vector, Warning, ZBuffer, solid::UNITS_PER_MM};

/// A turn, a scale and a shift; never a mirror.
pub(crate) struct Placement {
    linear: Matrix3<f64>,
    shift: Vector,
    pub(crate) size: Vector,
}

pub(crate) fn place(mesh: &Mesh, settings: &Settings) -> Result<(Placement, Option<Warning>), BadInput> {
    let bed = Bed { room: settings.printer.build_volume.into(), scale: settings.model.scale };
    if settings.model.orientation == Orientation::Keep {
        let placement = bed.place(&mesh.vertices, Matrix3::identity());
        return if bed.fits(&placement) {
            Ok((placement, None))
        } else {
            Err(bed.refuse(&placement, "let model.orientation turn it"))
        };
    }
    let overhangs = overhang::Estimator::new(mesh, settings.support.overhang_angle);
    let mut up = thinnest::direction(&mesh.vertices);
    // A symmetric model stays the way up that it came.
    if overhangs.volume(-up) < 0.95 * overhangs.volume(up) {
        up = -up;
    }
    let is_lowest = settings.model.orientation == Orientation::Lowest;
    let lowest = bed.stand(&mesh.vertices, up);
    if is_lowest && bed.fits(&lowest) {
        return Ok((lowest, None));
    }
    // If the outermost points do not fit, neither does the model, and there are few enough to try every way.
    let mut ways = if settings.model.orientation == Orientation::LeastCost {
        let costs = cost::Costs::new(mesh, &overhangs, settings.model.scale);
        overhang::ranked(up, &overhangs.flats(), &|up| costs.seconds(up))
    } else {
        overhang::ranked(up, &[], &|up| overhangs.volume(up))
    };
    let outermost = thinnest::outermost(&mesh.vertices, &ways);
    ways.retain(|&up| bed.fits(&bed.stand(&outermost, up)));
    if is_lowest {
        ways.sort_by_cached_key(|&up| (bed.stand(&outermost, up).size.z * 1000.0) as i64);
    }
    let Some(placement) =
        ways.into_iter().map(|up| bed.stand(&mesh.vertices, up)).find(|placement| bed.fits(placement))
    else {
        let unlimited = Bed { room: Vector::repeat(f64::MAX), ..bed };
        return Err(bed.refuse(&unlimited.stand(&mesh.vertices, up), "use a larger printer"));
    };
    let message =
        format!("the model does not fit the bed lying down, so it is tilted to a height of {:.0} mm", placement.size.z);
    Ok((placement, is_lowest.then(|| Warning::new("tilted_to_fit", message))))
}

/// Scaled, and neither turned nor tried against the bed.
pub(crate) fn as_it_lies(mesh: &Mesh, scale: f64) -> Placement {
    Bed { room: Vector::zeros(), scale }.place(&mesh.vertices, Matrix3::identity())
}

struct Bed {
    room: Vector,
    scale: f64,
}

impl Bed {
    /// With `up` as its Z axis. A model that is that way up already is not turned unless it has to be.
    fn stand(&self, points: &[Vector], up: Vector) -> Placement {
        let unturned =
            (up == Vector::z()).then(|| self.place(points, Matrix3::identity())).filter(|as_given| self.fits(as_given));
        unturned.unwrap_or_else(|| self.place(points, turn_to_fit(points, up, self.room / self.scale)))
    }

    fn place(&self, points: &[Vector], turn: Matrix3<f64>) -> Placement {
        let (linear, none) = (turn * self.scale, (Vector::repeat(f64::MAX), Vector::repeat(f64::MIN)));
        let (low, high) = points.iter().map(|p| linear * p).fold(none, |(low, high), p| (low.inf(&p), high.sup(&p)));
        let shift = Vector::new((self.room.x - low.x - high.x) / 2.0, (self.room.y - low.y - high.y) / 2.0, -low.z);
        Placement { linear, shift, size: high - low }
    }

    /// With an allowance for the rounding of single-precision files.
    fn fits(&self, placement: &Placement) -> bool {
        placement.size <= self.room.add_scalar(1e-4)
    }

    fn refuse(&self, Placement { size, .. }: &Placement, advice: &str) -> BadInput {
        let message = format!(
            "the model is too big for the printer: it is {:.1} × {:.1} × {:.1} mm and printer.build_volume is {} × {} × {} mm; \
             lower model.scale or {advice}",
            size.x, size.y, size.z, self.room.x, self.room.y, self.room.z,
        );
        BadInput::new("too_big", message)
    }
}

/// The turn that takes `up` to Z and lays the smallest enclosing rectangle along X. If that does not fit the bed, it
/// is the turn about Z that leaves the most room.
fn turn_to_fit(points: &[Vector], up: Vector, room: Vector) -> Matrix3<f64> {
    let (right, back) = across(up);
    let hull = convex_hull(points.iter().map(|vertex| Point::new(vertex.dot(&right), vertex.dot(&back))).collect());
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
pub(crate) fn across(up: Vector) -> (Vector, Vector) {
    let hint = if up.x.abs() < 0.9 { Vector::x() } else { Vector::y() };
    let right = (hint - up * up.dot(&hint)).normalize();
    (right, up.cross(&right))
}

impl Placement {
    pub(crate) fn apply(&self, vertex: &Vector) -> Vector {
        self.linear * vertex + self.shift
    }

    /// `None` if its sides would not be upright. Heights are rounded as a solid's vertices are.
    pub(crate) fn upright(&self, z_buffer: &ZBuffer) -> Option<ZBuffer> {
        let flat = |point: Point| self.apply(&Vector::new(point.x, point.y, 0.0)).xy();
        let height = |z: f64| round(self.apply(&Vector::new(0.0, 0.0, z)).z * UNITS_PER_MM) as f64 / UNITS_PER_MM;
        let up = self.linear.column(2);
        (up.xy().norm() <= 1e-9 * up.z.abs())
            .then(|| z_buffer.mapped(|point| Point::new(flat(point).x, flat(point).y), height))
    }

    pub(crate) fn rows(&self) -> [[f64; 4]; 4] {
        let row =
            |i: usize| [self.linear[(i, 0)], self.linear[(i, 1)], self.linear[(i, 2)], self.shift[i]].map(|n| n + 0.0);
        [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
    }
}
