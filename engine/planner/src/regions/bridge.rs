//! Solid fill that hangs between two edges of the layer below.

use osteon_geometry::{Point, Region, ScanLines};

use crate::{fill, units::ROUGH_BEADS};

/// Lengths in beads.
const NARROWEST_BRIDGE: f64 = 4.0;
const BRIDGE_ANCHOR: f64 = 4.0;

/// Takes each bridge out of `solid`, with the margin that anchors it. It comes with the angle of its lines.
pub(super) fn take(solid: &mut Region, below: &Region, bead: f64) -> Vec<(Region, f64)> {
    let mut bridges = Vec::new();
    for hanging in solid.simplified(ROUGH_BEADS * bead).minus(below).into_islands() {
        if 2.0 * hanging.area() < NARROWEST_BRIDGE * bead * hanging.perimeter() / 2.0 {
            continue;
        }
        let Some(angle) = bridge_angle(&hanging, below, bead) else { continue };
        let deck = hanging.offset(BRIDGE_ANCHOR * bead).intersection(solid);
        *solid = solid.minus(&deck);
        bridges.push((deck, angle));
    }
    bridges
}

/// The angle at which most of the lines over `hanging` land on `below` at both ends, if that is over half of them.
/// Among equals, it is the one with the shortest lines.
fn bridge_angle(hanging: &Region, below: &Region, bead: f64) -> Option<f64> {
    let pitch = hanging.area().sqrt() / 12.0;
    let score = |angle: f64| {
        let scan_lines = ScanLines { along: Point::at_degrees(angle), origin: 0.0, pitch };
        let (spans, banks) = (scan_lines.spans(hanging), scan_lines.spans(below));
        let (mut anchored, mut total, mut count) = (0.0, 0.0, 0.0);
        for line in spans.range() {
            let lands = |at: f64| banks.row(line).iter().any(|&(from, to)| (from..=to).contains(&at));
            for &(from, to) in spans.row(line) {
                anchored += if lands(from - bead / 2.0) && lands(to + bead / 2.0) { to - from } else { 0.0 };
                (total, count) = (total + to - from, count + 1.0);
            }
        }
        (anchored > 0.5 * total).then(|| (anchored / total - 1e-4 * total / count, angle))
    };
    let angles = (0..12).map(|step| 15.0 * f64::from(step)).chain([fill::longest_edge_angle(hanging)]);
    angles.filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, angle)| angle)
}
