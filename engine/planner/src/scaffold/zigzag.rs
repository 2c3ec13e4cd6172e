//! Step 5: the layer that zigzags along the lines.
//!
//! Each pair of lines is a finger that reaches in from the border. The strand is the edge of what the fingers leave: in
//! along one line, across the tip, out along the other, and along the outline to the next pair. Fingers between two
//! holes are loops of their own until they are spliced in.
//!
//! Lines close in towards their hole. So a finger ends where they crowd, and its neighbours bend to share its room.

use osteon_geometry::{Point, Region, signed_area};

use super::{
    Design, Strands,
    cells::Cells,
    fan::{Fan, cyclic},
    fill,
};

/// How far the lines are followed at a time, in pitches.
const STEP: f64 = 0.25;
/// How far a line may move sideways for each mm along.
const STEEPEST_BEND: f64 = 0.5;
/// A finger ends where its width and the gaps beside it average less than this, in pitches.
const CROWDED: f64 = 0.76;
/// It waits while a gap nearby is wider than this, so that fingers end a few at a time.
const ROOMY: f64 = 1.2;

/// One side of a finger.
struct Track {
    /// Among the fan's rays. It is not wrapped, so the tracks stay in rising order.
    ray: f64,
    /// How far from the hole it begins.
    length: f64,
    points: Vec<Point>,
}

pub(super) fn strands(room: &Region, cells: &Cells, fans: &[Fan], design: Design) -> Strands {
    let edge = |ground: &Region, fans: &[Fan]| {
        let fingers = Region::from_loops(&fans.iter().flat_map(|fan| fingers(fan, design)).collect::<Vec<_>>());
        let filled = Region { loops: ground.loops[..1].to_vec() };
        let holes =
            Region { loops: ground.loops[1..].iter().map(|hole| hole.iter().rev().copied().collect()).collect() };
        // Cutting the fingers to the outline first would leave slivers along it.
        fill::printable(filled.minus(&fingers.minus(&holes)), design)
    };
    let closed = match design.settings.matching {
        true => edge(room, fans),
        // Nothing crosses a bisector, so each cell is a zigzag of its own.
        false => {
            cells.all.iter().zip(fans).flat_map(|(cell, fan)| edge(&cell.region, std::slice::from_ref(fan))).collect()
        }
    };
    let mut strands = Strands { open: Vec::new(), closed };
    // What the holes cannot see gets straight lines that point at the nearest, so that they too cross the spirals.
    for pocket in room.minus(&strands.around(0.8 * design.pitch)).opened(design.pitch / 2.0).into_islands() {
        let middle = pocket.bounds().low.towards(pocket.bounds().high, 0.5);
        let hole = &cells.all[cells.nearest(middle)].hole;
        let heading = (middle - hole.at(hole.place_of(middle)) + Point::new(1e-6, 0.0)).unit();
        strands.closed.extend(fill::stripes(&pocket.intersection(room), heading, design));
    }
    strands
}

/// Anticlockwise loops.
fn fingers(fan: &Fan, design: Design) -> Vec<Vec<Point>> {
    let track = |ray: usize, is_matched: bool| {
        let line = &fan.rays[ray];
        // Past the border, so that the whole of the finger's base is cut away.
        let beyond = (!is_matched).then(|| line.at(line.length + design.width));
        Track {
            ray: ray as f64,
            length: line.length,
            points: beyond.into_iter().chain([line.at(line.length)]).collect(),
        }
    };
    let mut tracks: Vec<Track> =
        fan.pairs.iter().flat_map(|pair| pair.rays.map(|ray| track(ray, pair.is_matched))).collect();
    let (step, mut ended) = (STEP * design.pitch, Vec::new());
    for level in (0..=(tracks.iter().map(|track| track.length).fold(0.0, f64::max) / step) as u32).rev() {
        let level = Level::new(fan, f64::from(level) * step);
        (0..2).for_each(|_| level.even_out(&mut tracks, STEEPEST_BEND * step / 2.0, design));
        for track in tracks.iter_mut().filter(|track| track.length > level.distance + 0.02) {
            let (a, b, share) = fan.between(track.ray);
            track.points.push(a.at(level.distance).towards(b.at(level.distance), share));
        }
        while let Some(first) = level.most_crowded(&tracks, design) {
            ended.extend(tracks.drain(first..first + 2));
        }
    }
    ended.extend(tracks);
    let outline = |[right, left]: &[Track; 2]| left.points.iter().chain(right.points.iter().rev()).copied().collect();
    ended.as_chunks().0.iter().map(outline).filter(|points: &Vec<Point>| signed_area(points) > 0.0).collect()
}

/// The fan at one distance from its hole.
struct Level<'a> {
    fan: &'a Fan,
    distance: f64,
    /// How far round each ray is, measured across the rays; and last, the whole way round.
    across: Vec<f64>,
}

impl<'a> Level<'a> {
    fn new(fan: &'a Fan, distance: f64) -> Self {
        let mut across = vec![0.0];
        for (a, b) in cyclic(&fan.rays) {
            across.push(across[across.len() - 1] + a.heading.cross(b.at(distance) - a.at(distance)).max(1e-6));
        }
        Self { fan, distance, across }
    }

    fn across(&self, ray: f64) -> f64 {
        let count = self.fan.rays.len();
        let (turns, within) = (ray.div_euclid(count as f64), ray.rem_euclid(count as f64));
        let index = (within as usize).min(count - 1);
        turns * self.across[count]
            + self.across[index]
            + (self.across[index + 1] - self.across[index]) * (within - index as f64)
    }

    fn ray(&self, across: f64) -> f64 {
        let count = self.fan.rays.len();
        let (turns, within) = (across.div_euclid(self.across[count]), across.rem_euclid(self.across[count]));
        let index = (self.across.partition_point(|&start| start <= within) - 1).min(count - 1);
        turns * count as f64
            + index as f64
            + (within - self.across[index]) / (self.across[index + 1] - self.across[index])
    }

    /// From each track to the next. `None` where either has not yet begun.
    fn gaps(&self, tracks: &[Track]) -> Vec<Option<f64>> {
        let gap = |(a, b): (&Track, &Track)| {
            let gap = (self.across(b.ray) - self.across(a.ray)).rem_euclid(self.across[self.fan.rays.len()]);
            (a.length.min(b.length) > self.distance).then_some(gap)
        };
        cyclic(tracks).map(gap).collect()
    }

    /// Moves each track towards the middle of its neighbours, by at most `limit`.
    fn even_out(&self, tracks: &mut [Track], limit: f64, design: Design) {
        let gaps = self.gaps(tracks);
        for (index, track) in tracks.iter_mut().enumerate().filter(|(_, track)| track.length > self.distance) {
            let [before, after] =
                [gaps[(index + gaps.len() - 1) % gaps.len()], gaps[index]].map(|gap| gap.unwrap_or(design.pitch));
            let ray = self.ray(self.across(track.ray) + (0.4 * (after - before)).clamp(-limit, limit));
            let (a, b, _) = self.fan.between(ray);
            if a.length.min(b.length) > self.distance {
                track.ray = ray;
            }
        }
    }

    /// The first track of a finger that should end here.
    fn most_crowded(&self, tracks: &[Track], design: Design) -> Option<usize> {
        let (gaps, pitch) = (self.gaps(tracks), design.pitch);
        let gap = |index: usize, by: isize| {
            gaps[(index as isize + by).rem_euclid(gaps.len() as isize) as usize].unwrap_or(pitch)
        };
        let crowding = |first: usize| {
            let mean = (gap(first, -1) + gap(first, 0) + gap(first, 1)) / 3.0;
            let is_long_enough = tracks[first].length.min(tracks[first + 1].length) > self.distance + pitch / 2.0;
            // So near the hole, the others would have no time to close the gap.
            let can_wait = self.distance < pitch || (-2..=2).any(|by| gap(first, by) > ROOMY * pitch);
            let least =
                if can_wait { (0.5 * pitch).max(design.width) } else { (CROWDED * pitch).max(1.1 * design.width) };
            (is_long_enough && mean < least).then_some((mean, first))
        };
        let crowded =
            (0..tracks.len()).step_by(2).filter(|_| tracks.len() > 2 && self.distance > 0.0).filter_map(crowding);
        crowded.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, first)| first)
    }
}
