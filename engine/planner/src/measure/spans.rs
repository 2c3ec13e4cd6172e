//! The scan lines on which a layer is measured, and sums of the stretches along them.

use osteon_geometry::{Point, Region, Rows, ScanLines};
use osteon_settings::Settings;

/// Scan lines across a square of the layer's area.
const LINES: f64 = 40.0;

/// A stretch of a scan line, in mm along it.
pub(super) type Span = (f64, f64);

/// The angle and the phase move on by irrational steps with each layer, so that no pattern in the paths or the model
/// lines up with the scan for long, and sampling errors cancel over a build.
pub(super) fn scan_lines(index: u32, outline: &Region, settings: &Settings) -> ScanLines {
    let step = f64::from(index + 1);
    let size = outline.bounds().size();
    let pitch = (outline.area().sqrt().max(size.length() / 4.0) / LINES).max(settings.paths.bead_width / 4.0);
    ScanLines { along: Point::at_degrees(111.246_118 * step), origin: pitch * (0.754_877_666 * step).fract(), pitch }
}

pub(super) fn lines_of<'a>(scans: impl IntoIterator<Item = &'a Rows<Span>>) -> std::ops::Range<i32> {
    let lines = scans.into_iter().map(Rows::range).filter(|lines| !lines.is_empty());
    lines.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
}

/// Sorts spans, and joins those that overlap or come within `gap`.
pub(super) fn unite(spans: &mut Vec<Span>, gap: f64) {
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + gap;
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
}

pub(super) fn total(spans: &[Span]) -> f64 {
    spans.iter().map(|(from, to)| to - from).sum()
}

/// The length that two sorted lists have in common.
pub(super) fn shared(mut a: &[Span], mut b: &[Span]) -> f64 {
    let mut length = 0.0;
    while let (Some(first), Some(second)) = (a.first(), b.first()) {
        length += (first.1.min(second.1) - first.0.max(second.0)).max(0.0);
        if first.1 < second.1 { a = &a[1..] } else { b = &b[1..] }
    }
    length
}

/// What the sorted spans of `kept` have outside those of `taken`, which are sorted and apart.
pub(super) fn minus(kept: &[Span], taken: &[Span]) -> Vec<Span> {
    let mut left = Vec::with_capacity(kept.len());
    for &(mut from, to) in kept {
        for &(low, high) in taken.iter().filter(|span| span.0 < to).chain(&[(to, to)]) {
            left.extend((low > from).then_some((from, low)));
            from = from.max(high);
        }
    }
    left
}

/// The stretches that two sorted lists have in common.
pub(super) fn common(a: &[Span], b: &[Span]) -> Vec<Span> {
    minus(a, &minus(a, b))
}
