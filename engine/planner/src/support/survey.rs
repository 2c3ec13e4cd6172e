//! Where a build's support lies, and how much of it is hidden.

use osteon_geometry::{Bounds, Point};
use osteon_toolpath::Spot;

use super::{
    SupportFacts,
    space::{Space, above},
};

/// Sums up support as it is placed.
pub(super) struct Survey<'a> {
    space: &'a Space<'a>,
    bounds: Bounds,
    all_mm2: f64,
    hidden_mm2: f64,
}

impl<'a> Survey<'a> {
    pub(super) fn new(space: &'a Space<'a>) -> Self {
        Self { space, bounds: Bounds::of([]), all_mm2: 0.0, hidden_mm2: 0.0 }
    }

    /// Counts a length of bead that lies within `radius` of a point in a layer.
    pub(super) fn add(&mut self, at: Point, radius: f64, layer: usize, length: f64) {
        let mm2 = length * self.space.height(layer);
        self.all_mm2 += mm2;
        self.hidden_mm2 += if self.space.enclosure.is_hidden(above(at, self.space.middle(layer))) { mm2 } else { 0.0 };
        let Bounds { low, high } = &mut self.bounds;
        *low = Point::new(low.x.min(at.x - radius), low.y.min(at.y - radius));
        *high = Point::new(high.x.max(at.x + radius), high.y.max(at.y + radius));
    }

    pub(super) fn facts(&self) -> SupportFacts {
        SupportFacts {
            hidden_share: self.hidden_mm2 / self.all_mm2.max(f64::MIN_POSITIVE),
            corners: (self.all_mm2 > 0.0).then(|| [self.bounds.low, self.bounds.high].map(Spot::nearest)),
        }
    }
}
