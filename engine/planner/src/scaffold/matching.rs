//! Step 3: joining the lines that meet at a bisector, so that one line runs from hole to hole.

use std::collections::BTreeMap;

use super::{Design, cells::Cells, lines::Line};

/// Best first, each line takes the nearest from the other side, if that is free and near enough. Their ends move to
/// their mean, weighted by score. Lines that find none are dropped. A joined line belongs to the earlier of its cells.
pub(super) fn join(lines: Vec<Line>, cells: &Cells, design: Design) -> Vec<Line> {
    let (mut waiting, mut kept): (Vec<Line>, Vec<Line>) = lines.into_iter().partition(|line| line.beyond.is_some());
    waiting.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut sides: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, line) in waiting.iter().enumerate() {
        sides.entry((Some(line.from.cell), line.beyond)).or_default().push(index);
    }
    let mut is_taken = vec![false; waiting.len()];
    for (index, line) in waiting.iter().enumerate() {
        let distance = |other: usize| waiting[other].end.distance(line.end);
        let opposite = sides.get(&(line.beyond, Some(line.from.cell))).into_iter().flatten().copied();
        let nearest = opposite.min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let is_free = |other: &usize| !is_taken[index] && !is_taken[*other];
        let Some(other) =
            nearest.filter(is_free).filter(|&other| distance(other) <= design.settings.match_distance * design.pitch)
        else {
            continue;
        };
        (is_taken[index], is_taken[other]) = (true, true);
        let mut pair = [line, &waiting[other]];
        pair.sort_by_key(|line| line.from.cell);
        let ([first, second], border) = (pair, &cells.all[pair[0].from.cell].border);
        let place = border.place_of(first.end.towards(second.end, second.score / (first.score + second.score)));
        kept.push(Line { place, end: border.at(place), to: Some(second.from), ..*first });
    }
    kept.sort_by(|a, b| a.from.cell.cmp(&b.from.cell).then(a.place.total_cmp(&b.place)));
    kept
}
