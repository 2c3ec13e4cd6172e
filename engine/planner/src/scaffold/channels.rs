//! Following each channel through the layers, so that it keeps its material however it bends.
//!
//! Holes that overlap from one layer to the next, and overlap no others, are one branch. A point names a branch. Where
//! branches merge or part, one that is not named takes the mean of those next to it.

use std::collections::BTreeMap;

use osteon_geometry::{Bounds, Point, Region, signed_area};
use osteon_model::{BadInput, Model, Sets, Warning};
use osteon_settings::Settings;
use osteon_toolpath::{Mix, Spot};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::composition::{Shares, mean};

/// A point that is further than this from every channel, in mm, is more likely a mistake.
const FARTHEST_POINT: f64 = 5.0;

const FRAME: &str = "give it in mm, in the model's own coordinates before model.scale";

/// One layer's hole of a channel that has a material of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Channel {
    pub(crate) layer: u32,
    /// On its edge.
    pub(super) at: Spot,
    pub(super) shares: Shares,
}

struct Opening {
    layer: u32,
    z: f64,
    on_edge: Point,
    inside: Region,
    bounds: Bounds,
}

pub(super) fn trace_channels(
    model: &Model,
    borders: &[u32],
    settings: &Settings,
) -> Result<(Vec<Channel>, Vec<Warning>), BadInput> {
    if settings.scaffold.holes.is_empty() {
        return Ok(Default::default());
    }
    let openings = openings(model, borders, settings);
    let links = links(&openings);
    let (mut ways_up, mut ways_down, mut branches) =
        (vec![0; openings.len()], vec![0; openings.len()], Sets::new(openings.len()));
    for &(below, above) in &links {
        ways_up[below] += 1;
        ways_down[above] += 1;
    }
    for &(below, above) in links.iter().filter(|&&(below, above)| ways_up[below] == 1 && ways_down[above] == 1) {
        branches.join([below as u32, above as u32]);
    }
    let branch_of: Vec<usize> = (0..openings.len() as u32).map(|opening| branches.root(opening) as usize).collect();
    let mut materials: BTreeMap<usize, Shares> = BTreeMap::new();
    let mut warnings = Vec::new();
    for (number, hole) in (1..).zip(&settings.scaffold.holes) {
        let [x, y, z] = std::array::from_fn(|row| {
            let row = model.facts.transform[row];
            row[3] + (0..3).map(|column| row[column] * hole.at[column]).sum::<f64>()
        });
        let distances = openings.iter().map(|opening| opening.distance(Point::new(x, y), z)).enumerate();
        let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 <= FARTHEST_POINT);
        let message = format!(
            "no channel is within {FARTHEST_POINT} mm of point {number} of scaffold.holes; {FRAME}, and check that the channel runs upwards as the model is placed"
        );
        let (opening, distance) = nearest.ok_or_else(|| BadInput::new("no_channel", message))?;
        if distance > settings.scaffold.strand_width {
            let message = format!(
                "point {number} of scaffold.holes is in no channel, so one {distance:.1} mm away has its material; {FRAME}"
            );
            warnings.push(Warning::new("channel_guessed", message));
        }
        let shares = Mix::pure(settings.material_index(&hole.material).unwrap_or(0)).shares();
        if materials.insert(branch_of[opening], shares).is_some_and(|earlier| earlier != shares) {
            let message = format!(
                "point {number} of scaffold.holes gives another material to a channel that an earlier point has named"
            );
            return Err(BadInput::new("channel_named_twice", message));
        }
    }
    let links: Vec<_> = links
        .into_iter()
        .map(|(below, above)| (branch_of[below], branch_of[above]))
        .filter(|link| link.0 != link.1)
        .collect();
    spread(&mut materials, &links);
    let channel = |(index, opening): (usize, &Opening)| {
        Some(Channel {
            layer: opening.layer,
            at: Spot::nearest(opening.on_edge),
            shares: *materials.get(&branch_of[index])?,
        })
    };
    Ok((openings.iter().enumerate().filter_map(channel).collect(), warnings))
}

/// Every layer's holes, from the bottom up.
fn openings(model: &Model, borders: &[u32], settings: &Settings) -> Vec<Opening> {
    let of_layer = |(layer, slab): (usize, osteon_model::Slab)| {
        let z = f64::from(borders[layer] + borders[layer + 1]) / 2000.0;
        let loops = slab.outline(settings.layers.tolerance, 0.01).loops;
        let opening = |hole: &Vec<Point>| {
            let whole = Region { loops: vec![hole.iter().rev().copied().collect()] };
            let is_within =
                |other: &&Vec<Point>| (0.0..whole.area()).contains(&signed_area(other)) && whole.contains(other[0]);
            // Without the islands that stand in it, or their own holes.
            let inside = whole.minus(&Region { loops: loops.iter().filter(is_within).cloned().collect() });
            Opening { layer: layer as u32, z, on_edge: hole[0], bounds: whole.bounds(), inside }
        };
        loops.iter().filter(|points| signed_area(points) < 0.0).map(opening).collect::<Vec<_>>()
    };
    model.solid.slabs(borders).into_par_iter().enumerate().flat_map_iter(of_layer).collect()
}

/// The openings that overlap one in the layer above, each with that one.
fn links(openings: &[Opening]) -> Vec<(usize, usize)> {
    let above = |(index, below): (usize, &Opening)| {
        let next = openings.iter().enumerate().skip(index).skip_while(|(_, other)| other.layer == below.layer);
        let overlaps = |other: &Opening| {
            other.bounds.overlaps(&below.bounds) && !other.inside.intersection(&below.inside).is_empty()
        };
        next.take_while(|(_, other)| other.layer == below.layer + 1)
            .filter(|(_, other)| overlaps(other))
            .map(|(other, _)| (index, other))
            .collect::<Vec<_>>()
    };
    openings.par_iter().enumerate().flat_map_iter(above).collect()
}

fn spread(materials: &mut BTreeMap<usize, Shares>, links: &[(usize, usize)]) {
    loop {
        let mut offers: BTreeMap<usize, Vec<Shares>> = BTreeMap::new();
        for (from, to) in
            links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|(_, to)| !materials.contains_key(to))
        {
            materials.get(&from).into_iter().for_each(|shares| offers.entry(to).or_default().push(*shares));
        }
        if offers.is_empty() {
            return;
        }
        materials.extend(
            offers
                .into_iter()
                .filter_map(|(branch, offers)| Some((branch, mean(offers.into_iter().map(|shares| (shares, 1.0)))?))),
        );
    }
}

impl Opening {
    fn distance(&self, point: Point, z: f64) -> f64 {
        let edge = self.inside.edges().map(|(from, to)| point.nearest_on(from, to).distance(point));
        Point::new(if self.inside.contains(point) { 0.0 } else { edge.fold(f64::MAX, f64::min) }, z - self.z).length()
    }
}
