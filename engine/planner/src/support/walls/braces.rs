//! Braces across the walls that stand alone. A wall of one bead is stiff only along its length.

use std::collections::BTreeMap;

use super::{
    Pillar,
    pillars::{Placer, merged},
};

/// In beads. A wall stands this high on its own. The walls are looked at in steps of half of it.
const FREE_HEIGHT: f64 = 12.0;
/// A brace widens by this much on each side for each mm down. A pull of 0.1 N then bends PLA by under 0.3 mm.
const SPREAD: f64 = 0.1;
/// In spacings: the greatest distance between the braces of one wall.
const LONGEST_BAY: i32 = 8;

/// The layers that the pillars of each row and column take.
type Standing = BTreeMap<(i32, i32), Vec<(u32, u32)>>;

/// Gives the pillars of the braces, which run along Y. A short wall is also lengthened where it is braced.
pub(super) fn add(pillars: &mut Vec<Pillar>, placer: &Placer) -> Vec<Pillar> {
    let (space, bay) = (placer.space, LONGEST_BAY * placer.space.grid.rows_per_wall);
    let free_height = FREE_HEIGHT * space.settings.paths.bead_width;
    let (mut walls, mut braced) = (Standing::new(), Standing::new());
    pillars.iter().for_each(|pillar| note(&mut walls, pillar));
    let (mut braces, mut longer, mut last_z) = (Vec::new(), Vec::new(), f64::MAX);
    for layer in (0..space.layer_count() as u32).rev() {
        let z = space.z(layer as usize);
        if z > last_z - free_height / 2.0 {
            continue;
        }
        last_z = z;
        let here: Vec<&Pillar> = pillars.iter().filter(|pillar| (pillar.start..pillar.end).contains(&layer)).collect();
        for stretch in
            here.chunk_by(|a, b| (a.row, a.column + 1) == (b.row, b.column)).flat_map(|run| run.chunks(bay as usize))
        {
            let is_braced = stretch.iter().any(|pillar| stands(&braced, pillar.row, pillar.column, layer));
            let is_low = stretch.iter().all(|pillar| z - space.z(pillar.start as usize) < free_height);
            // The brace goes where it can stand lowest, and else in the middle.
            let middle = stretch[stretch.len() / 2].column;
            let best = stretch.iter().min_by_key(|pillar| (pillar.start, pillar.column.abs_diff(middle)));
            let Some(&&pillar) = best.filter(|_| !is_braced && !is_low) else { continue };
            let pillar = Pillar { end: layer + 1, ..pillar };
            let across = [-1, 1].map(|sign| fin(placer, &walls, &pillar, [0, sign])).concat();
            longer.extend([-1, 1].into_iter().flat_map(|sign| fin(placer, &walls, &pillar, [sign, 0])));
            for brace in across.into_iter().chain([pillar]) {
                note(&mut braced, &brace);
                braces.push(brace);
            }
        }
    }
    pillars.extend(longer);
    *pillars = merged(std::mem::take(pillars));
    merged(braces)
}

/// Pillars from `foot` outwards, each lower than the last, as far as the next wall that is as tall.
fn fin(placer: &Placer, walls: &Standing, foot: &Pillar, [along, across]: [i32; 2]) -> Vec<Pillar> {
    let (space, mut pillars) = (placer.space, Vec::<Pillar>::new());
    for step in 1.. {
        let (column, row) = (foot.column + step * along, foot.row + step * across);
        let top = space.z(foot.end as usize) - f64::from((step - 2).max(0)) * space.grid.cell / SPREAD;
        let last = pillars.last().unwrap_or(foot);
        let next = (top > 0.0).then(|| placer.pillar(column, row, 0.0..top)).flatten();
        let Some(next) = next.filter(|next| next.end > last.start) else { break };
        pillars.push(next);
        if stands(walls, row, column, next.end - 1) {
            break;
        }
    }
    pillars
}

fn note(standing: &mut Standing, pillar: &Pillar) {
    standing.entry((pillar.row, pillar.column)).or_default().push((pillar.start, pillar.end));
}

fn stands(standing: &Standing, row: i32, column: i32, layer: u32) -> bool {
    standing.get(&(row, column)).is_some_and(|ranges| ranges.iter().any(|&(start, end)| (start..end).contains(&layer)))
}
