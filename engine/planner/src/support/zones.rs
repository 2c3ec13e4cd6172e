//! The points and boxes in which the user forces or forbids support.

use osteon_model::{Model, Vector, Warning};
use osteon_settings::{SupportSettings, Zone};

/// In mm. Support goes about this far outside the model's box.
const NEAR: f64 = 10.0;

pub(super) struct Zones<'a> {
    settings: &'a SupportSettings,
    /// From the input's coordinates to the bed's.
    transform: [[f64; 4]; 4],
}

impl<'a> Zones<'a> {
    pub(super) fn new(model: &Model, settings: &'a SupportSettings) -> Self {
        Self { settings, transform: model.facts.transform }
    }

    #[inline]
    pub(super) fn forces(&self, on_bed: Vector) -> bool {
        self.any_contains(&self.settings.force, on_bed)
    }

    #[inline]
    pub(super) fn forbids(&self, on_bed: Vector) -> bool {
        self.any_contains(&self.settings.forbid, on_bed)
    }

    /// A zone that does nothing was most likely given in other coordinates. `bounds` are the corners of the model's
    /// box, and `undersides` gives the points that could be held.
    pub(super) fn idle<Points: Iterator<Item = Vector>>(
        &self,
        undersides: impl Fn() -> Points,
        [low, high]: [Vector; 2],
    ) -> Vec<Warning> {
        let holds_none = |zone: &Zone| !undersides().any(|point| zone.contains(self.in_input(point)));
        let [low, high] = [low.add_scalar(-NEAR), high.add_scalar(NEAR)];
        let corners = (0..8).map(|bits: usize| Vector::from_fn(|axis, _| [low, high][bits >> axis & 1][axis]));
        let corners: Vec<Vector> = corners.map(|corner| self.in_input(corner).into()).collect();
        let (least, most) =
            corners.iter().fold((corners[0], corners[0]), |(a, b), corner| (a.inf(corner), b.sup(corner)));
        let is_far = |zone: &Zone| !zone.contains(Vector::from(zone.middle()).sup(&least).inf(&most).into());
        let warning = |key: &str, index: usize, fault: &str| {
            let frame = "give it in mm, in the input's own coordinates before model.scale";
            Warning::new("idle_zone", format!("zone {} of support.{key} {fault}; {frame}", index + 1))
        };
        let forced = self.settings.force.iter().enumerate().filter(|(_, zone)| holds_none(zone));
        let forbidden = self.settings.forbid.iter().enumerate().filter(|(_, zone)| is_far(zone));
        (forced.map(|(index, _)| warning("force", index, "has no underside in it that may be held")))
            .chain(forbidden.map(|(index, _)| warning("forbid", index, "is nowhere near the model")))
            .collect()
    }

    #[inline]
    fn any_contains(&self, zones: &[Zone], on_bed: Vector) -> bool {
        !zones.is_empty() && {
            let point = self.in_input(on_bed);
            zones.iter().any(|zone| zone.contains(point))
        }
    }

    /// The transform is a turn, a scale and a shift, so its inverse is its transpose over the scale squared.
    fn in_input(&self, on_bed: Vector) -> [f64; 3] {
        let column = |index: usize| Vector::from_fn(|row, _| self.transform[row][index]);
        std::array::from_fn(|axis| column(axis).dot(&(on_bed - column(3))) / column(axis).norm_squared())
    }
}
