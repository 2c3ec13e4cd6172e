//! A loop whose points are named by how far round it they are.

use osteon_geometry::{Point, Region, edges, signed_area};

/// Anticlockwise.
pub(super) struct Ring {
    pub(super) points: Vec<Point>,
    /// Of each point, and then of the first again.
    places: Vec<f64>,
}

impl Ring {
    pub(super) fn new(mut points: Vec<Point>) -> Self {
        if signed_area(&points) < 0.0 {
            points.reverse();
        }
        let mut places = vec![0.0];
        edges(&points).for_each(|(from, to)| places.push(places[places.len() - 1] + from.distance(to)));
        Self { points, places }
    }

    pub(super) fn length(&self) -> f64 {
        self.places[self.points.len()]
    }

    pub(super) fn contains(&self, point: Point) -> bool {
        Region { loops: vec![self.points.clone()] }.contains(point)
    }

    /// Any place will do, as they wrap round.
    pub(super) fn at(&self, place: f64) -> Point {
        let place = place.rem_euclid(self.length());
        let edge = (self.places.partition_point(|&start| start <= place) - 1).min(self.points.len() - 1);
        let share = (place - self.places[edge]) / (self.places[edge + 1] - self.places[edge]).max(1e-12);
        self.points[edge].towards(self.points[(edge + 1) % self.points.len()], share)
    }

    /// Outwards, and averaged over `span` either way.
    pub(super) fn normal(&self, place: f64, span: f64) -> Point {
        let span = span.min(self.length() / 8.0);
        -(self.at(place + span) - self.at(place - span)).unit().left()
    }

    /// The place that is nearest to a point.
    pub(super) fn place_of(&self, point: Point) -> f64 {
        let feet =
            edges(&self.points).zip(&self.places).map(|((from, to), start)| (point.nearest_on(from, to), from, start));
        let nearest = feet.min_by(|a, b| a.0.distance_squared(point).total_cmp(&b.0.distance_squared(point)));
        nearest.map_or(0.0, |(foot, from, start)| start + from.distance(foot))
    }

    /// Evenly spaced places, about `step` apart.
    pub(super) fn every(&self, step: f64) -> impl Iterator<Item = f64> + use<> {
        let (length, count) = (self.length(), (self.length() / step).round().max(4.0));
        (0..count as u32).map(move |index| length * f64::from(index) / count)
    }

    /// How far on `to` is from `from`. A place that is a hair behind counts as level, not as a whole turn on.
    pub(super) fn ahead(&self, from: f64, to: f64) -> f64 {
        let slack = self.length() / 50.0;
        ((to - from + slack).rem_euclid(self.length()) - slack).max(0.0)
    }
}
