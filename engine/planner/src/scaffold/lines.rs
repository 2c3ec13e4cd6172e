//! Step 2: material changing lines, from each hole to its cell's border.

use osteon_geometry::Point;

use super::{
    Design,
    cells::{Cell, Cells},
    crosses,
};

/// A line that leaves its hole, or meets its border, at a smaller cosine than this is not drawn.
const LEAST_COSINE: f64 = 0.2;
/// Ends whose normals agree less than this are told apart by their distance alone.
const LEAST_AGREEMENT: f64 = 0.05;
const MOST_HOLE_SAMPLES: f64 = 240.0;

#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) from: Foot,
    /// Its place on the border of `from`'s cell, and the point there.
    pub(super) place: f64,
    pub(super) end: Point,
    /// The cell that it ends against. `None` at the outline.
    pub(super) beyond: Option<usize>,
    /// Where it goes on to, once it has been matched.
    pub(super) to: Option<Foot>,
    /// The paper's f = ⟨N(p), N(q)⟩^wn ÷ |p − q|^wd.
    pub(super) score: f64,
}

/// A place on a cell's hole.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub(super) cell: usize,
    pub(super) place: f64,
}

/// By cell, and then in order round its border. Their ends are a pitch apart, where the hole can be seen from there.
pub(super) fn draw(cells: &Cells, design: Design) -> Vec<Line> {
    (0..cells.all.len()).flat_map(|cell| of_cell(cell, cells, design)).collect()
}

/// The ends with the best lines choose first. Each takes its best foot that crosses nothing.
fn of_cell(index: usize, cells: &Cells, design: Design) -> Vec<Line> {
    let Cell { hole, border, edges, .. } = &cells.all[index];
    let (span, weights) = (design.pitch / 4.0, [design.settings.normal_weight, design.settings.distance_weight]);
    let places = hole.every((design.pitch / 8.0).max(hole.length() / MOST_HOLE_SAMPLES));
    let feet: Vec<_> = places.map(|place| (place, hole.at(place), hole.normal(place, span))).collect();
    let choices = |place: f64| {
        let (end, normal) = (border.at(place), border.normal(place, span));
        let choice = |&(foot, start, its_normal): &(f64, Point, Point)| {
            let (length, heading) = (start.distance(end), (end - start).unit());
            let power = |base: f64, exponent: u32| (0..exponent).fold(1.0, |product, _| product * base);
            let score = power(its_normal.dot(normal).max(LEAST_AGREEMENT), weights[0]) / power(length, weights[1]);
            (length > 0.05 && heading.dot(its_normal).min(heading.dot(normal)) > LEAST_COSINE)
                .then_some((score, foot, start))
        };
        let mut choices: Vec<_> = feet.iter().filter_map(choice).collect();
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));
        Some((place, end, choices)).filter(|end| !end.2.is_empty())
    };
    let mut ends: Vec<_> = border.every(design.pitch).filter_map(choices).collect();
    ends.sort_by(|a, b| b.2[0].0.total_cmp(&a.2[0].0));

    let (mut lines, mut drawn) = (Vec::new(), Vec::new());
    for (place, end, choices) in ends {
        let is_clear = |start: Point| {
            let margin = (end - start).unit() * 0.02;
            !edges.is_crossed_by(start + margin, end - margin)
                && !drawn.iter().any(|&other| crosses([start, end], other))
        };
        if let Some((score, foot, start)) = choices.into_iter().find(|choice| is_clear(choice.2)) {
            let beyond = cells.beyond(index, end, border.normal(place, 0.01));
            lines.push(Line { from: Foot { cell: index, place: foot }, place, end, beyond, to: None, score });
            drawn.push([start, end]);
        }
    }
    lines.sort_by(|a, b| a.place.total_cmp(&b.place));
    lines
}
