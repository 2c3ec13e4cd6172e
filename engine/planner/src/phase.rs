//! A layer's place in the patterns that repeat from layer to layer.

use osteon_settings::{Angles, Settings};

/// A plan sees this and never its layer's index, so layers in the same phase can share their paths.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Phase {
    place: usize,
    /// It is even, and a multiple of the length of each list of angles.
    period: usize,
}

impl Phase {
    pub(crate) fn of(index: u32, settings: &Settings) -> Self {
        let infill_angles = if let Angles::Cycle(angles) = &settings.paths.angles { angles.len() } else { 1 };
        let common_multiple = |period: usize, length: usize| {
            (1..=length).map(|times| times * period).find(|multiple| multiple % length == 0).unwrap_or(period)
        };
        let period = [infill_angles, settings.scaffold.angles.len()].into_iter().fold(2, common_multiple);
        Self { place: index as usize % period, period }
    }

    /// The phase of the layer below.
    pub(crate) fn previous(self) -> Self {
        Self { place: (self.place + self.period - 1) % self.period, ..self }
    }

    pub(crate) fn is_odd(self) -> bool {
        self.place % 2 == 1
    }

    /// This layer's entry in one of the settings' lists of angles.
    pub(crate) fn pick(self, angles: &[f64]) -> f64 {
        angles[self.place % angles.len()]
    }
}
