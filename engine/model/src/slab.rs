//! One layer's share of a solid, whether that is triangles or exact curves.

use osteon_geometry::{Circle, Region, Rows, ScanLines, Section};
use osteon_settings::Tolerance;

use crate::{ZBuffer, section::Facets, solid::UNITS_PER_MM};

pub struct Slab<'a> {
    pub(crate) facets: Facets<'a>,
    /// Takes the place of the facets.
    pub(crate) z_buffer: Option<&'a ZBuffer>,
}

impl Slab<'_> {
    /// The area that the layer should fill, to within `precision`.
    pub fn outline(&self, tolerance: Tolerance, precision: f64) -> Region {
        let Some(sections) = self.sections(tolerance) else { return self.facets.outline(tolerance, precision) };
        if tolerance == Tolerance::Negative {
            let regions = sections.into_iter().map(|section| section.flattened(precision));
            return regions.reduce(|inside, next| inside.intersection(&next)).unwrap_or_default();
        }
        Region::from_loops(&sections.into_iter().flat_map(|section| section.polygons(precision)).collect::<Vec<_>>())
    }

    /// The circles that the outline follows. `None` if it is cut from triangles.
    pub fn circles(&self, tolerance: Tolerance) -> Option<Vec<Circle>> {
        let curves = self.sections(tolerance)?.into_iter().flat_map(Section::curves);
        Some(curves.filter_map(|curve| Some(curve.arc?.0)).collect())
    }

    /// The stretches of scan lines that are inside the solid, at several fractions of the slab's height.
    pub fn spans<const N: usize>(&self, scan_lines: &ScanLines, fractions: [f64; N]) -> [Rows<(f64, f64)>; N] {
        let Some(z_buffer) = self.z_buffer else { return self.facets.spans(scan_lines, fractions) };
        fractions.map(|fraction| z_buffer.above(self.height(fraction)).unwrap_or(&Section::default()).spans(scan_lines))
    }

    /// Those that make the outline.
    fn sections(&self, tolerance: Tolerance) -> Option<Vec<&Section>> {
        let (z_buffer, low, high) = (self.z_buffer?, self.height(0.0), self.height(1.0) - 1.0 / UNITS_PER_MM);
        if tolerance == Tolerance::Mixed {
            return Some(z_buffer.above(self.height(0.5)).into_iter().collect());
        }
        let intervals = z_buffer.between(low, high);
        let reached =
            intervals.iter().fold(low, |top, interval| if interval.z[0] <= top { interval.z[1] } else { top });
        let is_kept = tolerance == Tolerance::Positive || reached >= high;
        Some(intervals.iter().filter(|_| is_kept).map(|interval| &interval.section).collect())
    }

    fn height(&self, fraction: f64) -> f64 {
        self.facets.plane(fraction) / UNITS_PER_MM
    }
}
