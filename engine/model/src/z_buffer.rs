//! A solid with upright sides, as the exact section for each interval of height (Durga Rao, Rajasekhar and Shankar).

use osteon_geometry::{Operation, Point, Section};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ZBuffer {
    /// From the bottom up. None is empty, and no two that touch are equal.
    pub intervals: Vec<Interval>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub z: [f64; 2],
    pub section: Section,
}

impl ZBuffer {
    /// Works out only the intervals that the tool reaches. `None` if a Boolean fails.
    pub fn combined(&self, operation: Operation, tool: &Interval) -> Option<Self> {
        let mut borders: Vec<f64> = self.intervals.iter().chain([tool]).flat_map(|interval| interval.z).collect();
        borders.sort_by(f64::total_cmp);
        borders.dedup();
        let (mut intervals, nothing): (Vec<Interval>, _) = (Vec::new(), Section::default());
        for z in borders.windows(2) {
            let before = self.above(z[0]).unwrap_or(&nothing);
            let section = match operation {
                _ if (tool.z[0]..tool.z[1]).contains(&z[0]) => before.combined(operation, &tool.section)?,
                Operation::Intersect => continue,
                Operation::Add | Operation::Subtract => before.clone(),
            };
            match intervals.last_mut() {
                Some(last) if last.z[1] == z[0] && last.section == section => last.z[1] = z[1],
                _ if section.loops.is_empty() => {}
                _ => intervals.push(Interval { z: [z[0], z[1]], section }),
            }
        }
        Some(Self { intervals })
    }

    pub fn volume(&self) -> f64 {
        self.intervals.iter().map(|Interval { z, section }| section.area() * (z[1] - z[0])).sum()
    }

    /// `flat` must keep shapes. `height` may turn the solid over.
    pub fn mapped(&self, flat: impl Fn(Point) -> Point, height: impl Fn(f64) -> f64) -> Self {
        let interval = |interval: &Interval| {
            let [a, b] = interval.z.map(&height);
            (a != b).then(|| Interval { z: [a.min(b), a.max(b)], section: interval.section.mapped(&flat) })
        };
        let mut intervals: Vec<Interval> = self.intervals.iter().filter_map(interval).collect();
        intervals.sort_by(|a, b| a.z[0].total_cmp(&b.z[0]));
        Self { intervals }
    }

    /// The section just above a height.
    pub(crate) fn above(&self, z: f64) -> Option<&Section> {
        let interval = self.intervals.get(self.intervals.partition_point(|interval| interval.z[1] <= z))?;
        (interval.z[0] <= z).then_some(&interval.section)
    }

    /// Those that reach in between two heights.
    pub(crate) fn between(&self, low: f64, high: f64) -> &[Interval] {
        let rest = &self.intervals[self.intervals.partition_point(|interval| interval.z[1] <= low)..];
        &rest[..rest.partition_point(|interval| interval.z[0] < high)]
    }

    /// It says nothing of what is above or below, so an edit there leaves it the same.
    pub(crate) fn clipped(&self, low: f64, high: f64) -> Self {
        let clip = |interval: &Interval| Interval { z: interval.z.map(|z| z.clamp(low, high)), ..interval.clone() };
        Self { intervals: self.between(low, high).iter().map(clip).collect() }
    }
}
