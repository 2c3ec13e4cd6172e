//! Chooses the rods that join loose pieces: the shortest set that makes one whole, and more for heavy pieces.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::voxels::{Components, FULL_DEPTH, Point, Raster, as_depth, point_at};

/// About this many places on the pieces are tried as a rod's ends.
const ANCHORS: f32 = 30_000.0;

/// The shortest way from a piece to those that were joined before it, and other ways that are nearly as short.
pub(super) struct Link {
    pub(super) piece: usize,
    /// Shortest first. The ends are in voxels.
    pub(super) rods: Vec<[Point; 2]>,
}

/// A place on a piece where a rod could end, with the nearest such place on the pieces that are joined so far.
pub(super) struct Anchor {
    piece: usize,
    at: Point,
    nearest: Point,
    square: f32,
}

/// Joins the anchors' pieces to `first` by Prim's method. `is_joined` is asked of each link in turn, and may refuse it,
/// which leaves that piece out. A link has up to three rods, which are `apart` from one another.
pub(super) fn link(
    mut loose: Vec<Anchor>,
    first: usize,
    apart: f32,
    mut is_joined: impl FnMut(&Link) -> bool,
) -> Vec<Link> {
    let (mut links, mut next) = (Vec::new(), Some(first));
    while let Some(piece) = next {
        let mut own: Vec<Anchor> = loose.extract_if(.., |anchor| anchor.piece == piece).collect();
        own.sort_by(|a, b| a.square.total_cmp(&b.square));
        let link = Link { piece, rods: rods(&own, apart) };
        if piece == first || is_joined(&link) {
            links.extend((piece != first).then_some(link));
            loose.par_iter_mut().with_min_len(64).for_each(|anchor| {
                for other in &own {
                    let square = (other.at - anchor.at).norm_squared();
                    if square < anchor.square {
                        (anchor.nearest, anchor.square) = (other.at, square);
                    }
                }
            });
        }
        next = loose.iter().min_by(|a, b| a.square.total_cmp(&b.square)).map(|anchor| anchor.piece);
    }
    links
}

fn rods(nearest_first: &[Anchor], apart: f32) -> Vec<[Point; 2]> {
    let (mut rods, longest) = (Vec::<[Point; 2]>::new(), nearest_first[0].square.sqrt() + apart / 2.0);
    for anchor in nearest_first.iter().take_while(|anchor| anchor.square.sqrt() <= longest) {
        if rods.len() < 3 && rods.iter().all(|rod| (rod[0] - anchor.at).norm() >= apart) {
            rods.push([anchor.at, anchor.nearest]);
        }
    }
    rods
}

/// One for each piece in each cell of a coarse grid: the voxel at its surface that has the most solid round it. Those
/// at which a rod has no room are left out, unless a piece has no others.
pub(super) fn anchors(
    depths: &Raster<i8>,
    components: &Components,
    pieces: &[usize],
    has_room: impl Fn(Point) -> bool,
) -> Vec<Anchor> {
    let mut is_wanted = vec![false; components.sizes.len()];
    pieces.iter().for_each(|&piece| is_wanted[piece] = true);
    let runs = || components.runs.iter().filter(|run| is_wanted[run.component as usize]);
    // A run has two ends, and the surface has about twice as many voxels as that.
    let cell = (4.0 * runs().count() as f32 / ANCHORS).sqrt().max(2.0) as usize;
    let mut best: BTreeMap<(usize, [usize; 3]), (i32, usize)> = BTreeMap::new();
    for run in runs() {
        for voxel in run.voxels().filter(|&voxel| depths[voxel] < FULL_DEPTH || voxel == run.first as usize) {
            let place = depths.place_of(voxel);
            let around = [Point::x(), Point::y(), Point::z()].into_iter().flat_map(|axis| [axis * 2.0, axis * -2.0]);
            let solidity = around.map(|step| i32::from(depths[depths.nearest(point_at(place) + step)])).sum();
            let entry =
                best.entry((run.component as usize, place.map(|along| along / cell))).or_insert((solidity, voxel));
            *entry = (*entry).max((solidity, voxel));
        }
    }
    let anchor = |((piece, _), (_, voxel))| {
        let at = point_at(depths.place_of(voxel));
        Anchor { piece, at, nearest: at, square: f32::MAX }
    };
    let mut anchors: Vec<Anchor> = best.into_iter().map(anchor).collect();
    let mut is_roomy = vec![false; components.sizes.len()];
    anchors.iter().for_each(|anchor| is_roomy[anchor.piece] |= has_room(anchor.at));
    anchors.retain(|anchor| !is_roomy[anchor.piece] || has_room(anchor.at));
    anchors
}

/// Adds a round rod with rounded ends, and calls `on_added` with each voxel that was not solid before.
pub(super) fn add_rod(depths: &mut Raster<i8>, [from, to]: [Point; 2], radius: f32, mut on_added: impl FnMut(usize)) {
    let span = |axis: usize| {
        let (low, high) = (from[axis].min(to[axis]) - radius - 1.0, from[axis].max(to[axis]) + radius + 2.0);
        low as usize..(high as usize).min(depths.size[axis])
    };
    let ([xs, ys, zs], along) = ([span(0), span(1), span(2)], to - from);
    for place in zs.flat_map(|z| ys.clone().map(move |y| (y, z))).flat_map(|(y, z)| xs.clone().map(move |x| [x, y, z]))
    {
        let (offset, voxel) = (point_at(place) - from, depths.index_of(place));
        let share = (offset.dot(&along) / along.norm_squared().max(1e-6)).clamp(0.0, 1.0);
        let depth = as_depth(radius - (offset - along * share).norm());
        if depth > 0 && depths[voxel] < 0 {
            on_added(voxel);
        }
        depths[voxel] = depths[voxel].max(depth);
    }
}
