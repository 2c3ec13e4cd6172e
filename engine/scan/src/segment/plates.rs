//! Knows a plate that is thinner than the scan's blur by its shape: a sheet that is brighter than both its sides.
//!
//! Fascia, mucosa and skin are such sheets too. So the faintest are taken only where they close a hole in other bone.

use nalgebra::Matrix3;

use super::image::Image;
use crate::voxels::{Mask, Point, point_at};

/// Of eight directions along a sheet, this many must lead to bone for it to be in a hole.
const LEAST_ENCLOSED: usize = 6;

/// Intensities are in Hounsfield units.
pub(super) struct Plates<'a> {
    pub(super) image: &'a Image,
    /// The least intensity of a plate, and how far it stands above the brighter of its sides.
    pub(super) least: f32,
    pub(super) contrast: f32,
    /// Its darker side is no brighter than this.
    pub(super) darker_side: f32,
    /// It curves along itself by at most this share of how it curves across.
    pub(super) roundness: f32,
}

impl Plates<'_> {
    /// The normal of the plate that a voxel is in, if it is in one.
    pub(super) fn normal(&self, voxel: usize) -> Option<Point> {
        let (values, value) = (&self.image.values, f32::from(self.image.values[voxel]));
        if value <= self.least {
            return None;
        }
        // In these units the blur is the same in every direction.
        let place = values.place_of(voxel);
        let units =
            [Point::x(), Point::y(), Point::z()].map(|axis| (0.7 * self.image.blur(place[2], axis)).round().max(1.0));
        let curvature = self.curvature(place, units.map(|unit| unit as isize));
        // The direction in which it falls away most sharply on both sides, by the power method.
        let lifted = curvature + Matrix3::identity() * 0.5 * curvature.norm();
        let squared = (lifted * lifted).try_normalize(0.0)?;
        let powered = (squared * squared) * (squared * squared);
        let across = powered.column(powered.diagonal().imax()).try_normalize(0.0)?;
        let sharpness = across.dot(&(curvature * across));
        let along = curvature - across * across.transpose() * sharpness;
        if sharpness <= 0.0
            || along.norm().min(along.trace().max(0.0) + 0.3 * along.norm()) > self.roundness * sharpness
        {
            return None;
        }
        let step = across.component_mul(&Point::from(units)) * 1.6;
        let [ahead, behind] = [step, -step].map(|step| values.sample(point_at(place) + step));
        (value - ahead.max(behind) > self.contrast && ahead.min(behind) <= self.darker_side)
            .then(|| across.component_div(&Point::from(units)).normalize())
    }

    /// The Hessian with its sign turned, so that a bright sheet is positive.
    fn curvature(&self, place: [usize; 3], [x, y, z]: [isize; 3]) -> Matrix3<f32> {
        let both = |step| f32::from(self.image.beside(place, step, 1)) + f32::from(self.image.beside(place, step, -1));
        let middle = both([0; 3]);
        let xy = (both([x, -y, 0]) - both([x, y, 0])) / 4.0;
        let xz = (both([x, 0, -z]) - both([x, 0, z])) / 4.0;
        let yz = (both([0, y, -z]) - both([0, y, z])) / 4.0;
        let (xx, yy, zz) = (middle - both([x, 0, 0]), middle - both([0, y, 0]), middle - both([0, 0, z]));
        Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
    }

    /// Whether a voxel is in a plate that fades into `bone` all round it, within `reach` voxels. A real opening, such as a
    /// foramen or the space between two laminae, has bone over the threshold at its very rim.
    pub(super) fn closes_hole(&self, voxel: usize, bone: &Mask, is_firm: impl Fn(usize) -> bool, reach: usize) -> bool {
        let Some(normal) = self.normal(voxel) else { return false };
        let (at, first) = (point_at(bone.place_of(voxel)), normal.cross(&Point::ith(normal.iamin(), 1.0)).normalize());
        let second = normal.cross(&first);
        let lines = [first, second, (first + second).normalize(), (first - second).normalize()];
        let meets_faint_bone = |direction: &Point| {
            let passed = |ray: Point, step: usize| bone.nearest(at + ray * step as f32);
            // The plate bends, and its normal is uncertain, so the search widens as it goes.
            let rays = [0.0, 0.2, -0.2].map(|slope| direction + normal * slope);
            let hit = (1..=reach).find_map(|step| Some((*rays.iter().find(|&&ray| bone[passed(ray, step)])?, step)));
            let rim = self.image.blur(at.z as usize, *direction).ceil() as usize;
            hit.is_some_and(|(ray, step)| (step..=step + rim).all(|step| !is_firm(passed(ray, step))))
        };
        let directions = lines.into_iter().flat_map(|line| [line, -line]);
        directions.filter(|direction| !meets_faint_bone(direction)).nth(8 - LEAST_ENCLOSED).is_none()
    }
}
