use osteon_geometry::{Point, round};
use osteon_settings::{MAX_MATERIALS, Settings};
use serde::{Deserialize, Serialize};

/// The percentage of each material. They add up to exactly 100.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Mix([u8; MAX_MATERIALS]);

impl Default for Mix {
    fn default() -> Self {
        Self::pure(0)
    }
}

impl Mix {
    pub fn pure(material: usize) -> Self {
        Self(std::array::from_fn(|index| if index == material { 100 } else { 0 }))
    }

    /// To the nearest of `steps` equal parts. It is the running sums that are rounded, so nothing is left over.
    pub fn nearest(shares: [f64; MAX_MATERIALS], steps: u32) -> Self {
        let (total, steps) = (shares.iter().sum::<f64>(), f64::from(steps));
        let (mut sum, mut given) = (0.0, 0);
        Self(shares.map(|share| {
            sum += share;
            let upto = round(round(sum / total * steps) as f64 * 100.0 / steps) as u8;
            upto - std::mem::replace(&mut given, upto)
        }))
    }

    pub fn percentages(self) -> [u8; MAX_MATERIALS] {
        self.0
    }

    pub fn shares(self) -> [f64; MAX_MATERIALS] {
        self.0.map(|percent| f64::from(percent) / 100.0)
    }

    /// The material that there is most of, and the first of equals.
    pub fn main(self) -> usize {
        (0..MAX_MATERIALS).rev().max_by_key(|&index| self.0[index]).unwrap_or(0)
    }

    /// The nozzle that lays it.
    pub fn head(self, settings: &Settings) -> usize {
        if settings.extruder.mixer { 0 } else { self.main() }
    }

    /// From where the machine is told to go to where its head then is.
    pub fn offset(self, settings: &Settings) -> Point {
        settings.extruder.offsets.get(self.head(settings)).map_or(Point::default(), |&[x, y]| Point::new(x, y))
    }

    /// Its materials' colours, blended.
    pub fn colour(self, settings: &Settings) -> String {
        let channel = |channel: usize| {
            let parts = settings
                .materials()
                .iter()
                .zip(self.0)
                .map(|(of, percent)| u32::from(of.colour[channel]) * u32::from(percent));
            parts.sum::<u32>() / 100
        };
        format!("#{:02x}{:02x}{:02x}", channel(0), channel(1), channel(2))
    }

    /// Such as `pcl`, or `75% pcl, 25% gel`.
    pub fn name(self, settings: &Settings) -> String {
        let parts = settings.materials().iter().zip(self.0).filter(|part| part.1 > 0);
        let parts =
            parts.map(|(of, percent)| if percent == 100 { of.name.clone() } else { format!("{percent}% {}", of.name) });
        parts.collect::<Vec<_>>().join(", ")
    }
}
