//! One layer of support, from the pillars that reach it.

use osteon_geometry::{EdgeGrid, Point, Region, ScanLines};
use osteon_settings::Settings;
use osteon_toolpath::Role;

use super::{Post, WallLayer};
use crate::{
    fill::{Link, chains},
    stroke::Stroke,
    support::{Beside, Grid, keep_out},
};

/// A deck of cross lines needs this many columns side by side.
const NARROWEST_DECK: usize = 5;
/// In spacings along a line: the furthest that a link reaches to the next line's end.
const LONGEST_LINK: f64 = 1.25;

/// A scan line, and a stretch of it in mm.
pub(super) type Line = (i32, [f64; 2]);

pub(in crate::support) fn strokes(
    WallLayer { posts, braces }: &WallLayer,
    beside: &Beside,
    settings: &Settings,
) -> Vec<Stroke> {
    let grid = Grid::new(settings);
    let is_on_bed = beside.is_on_bed;
    // A deck lies across the walls: on the bed, to grip it, and beneath a broad ceiling, to leave it smooth.
    let is_decked = |rise: u32| may_span(settings) && (is_on_bed || rise <= settings.support.interface_layers);
    let crests = posts.iter().filter(|post| post.row % grid.rows_per_wall == 0 && is_decked(post.rise));
    let deck = deck(&crests.map(|post| (post.row, post.column)).collect::<Vec<_>>(), grid);
    let is_under_deck = |row: i32, column: i32| {
        let wall = row - row.rem_euclid(grid.rows_per_wall);
        deck.binary_search(&(column, wall)).is_ok() || deck.binary_search(&(column, row - grid.rows_per_wall)).is_ok()
    };
    let standing: Vec<&Post> = posts.iter().filter(|post| !is_under_deck(post.row, post.column)).collect();
    let runs = standing.chunk_by(|a, b| (a.row, a.column + 1) == (b.row, b.column));
    let wall = |run: &[&Post]| {
        (
            run[0].row,
            [f64::from(run[0].column) - 0.5, f64::from(run[run.len() - 1].column) + 0.5].map(|x| x * grid.cell),
        )
    };
    let walls = runs.map(wall).collect();
    let strand = |run: &[(i32, i32)]| {
        (run[0].0, [run[0].1, run[run.len() - 1].1 + grid.rows_per_wall].map(|y| f64::from(y) * grid.cell))
    };
    let strands = deck
        .chunk_by(|a, b| (a.0, a.1 + grid.rows_per_wall) == *b)
        .filter(|run| run[0].0 % 2 == 0)
        .map(strand)
        .collect();

    let keep_out = keep_out(beside, None, settings);
    let joiner = Joiner { keep_out: EdgeGrid::new(&keep_out.offset(-settings.paths.bead_width / 8.0)), settings };
    let along_x = ScanLines { along: Point::new(1.0, 0.0), origin: 0.0, pitch: grid.cell };
    let mut strokes = joiner.join(joiner.cut(walls, &along_x, &keep_out), &along_x, grid.rows_per_wall, Role::Support);
    let along_y = ScanLines { along: Point::new(0.0, 1.0), origin: 0.0, pitch: -grid.cell };
    let mut braces: Vec<(i32, i32)> = braces.iter().map(|post| (post.column, post.row)).collect();
    braces.retain(|&(column, row)| !is_under_deck(row, column));
    braces.sort_unstable();
    // A brace goes right into a wall that it comes to.
    let end = |(column, row): (i32, i32), side: i32| {
        let meets_wall = posts.binary_search_by_key(&(row + side, column), |post| (post.row, post.column)).is_ok();
        (f64::from(row) + f64::from(side) * if meets_wall { 1.0 } else { 0.5 }) * grid.cell
    };
    let brace = |run: &[(i32, i32)]| (run[0].0, [end(run[0], -1), end(run[run.len() - 1], 1)]);
    let braces = braces.chunk_by(|a, b| (a.0, a.1 + 1) == *b).map(brace).collect();
    strokes.extend(joiner.join(joiner.cut(braces, &along_y, &keep_out), &along_y, 1, Role::Support));
    if !deck.is_empty() {
        let role = if is_on_bed { Role::Support } else { Role::SupportInterface };
        strokes.extend(joiner.join(joiner.cut(strands, &along_y, &keep_out), &along_y, 2, role));
    }
    strokes
}

/// Only pillars are tested against forbidden zones, so where there are any, no deck or link spans from wall to wall.
pub(super) fn may_span(settings: &Settings) -> bool {
    settings.support.forbid.is_empty()
}

/// The sorted `(column, row)` of each stretch from a wall's crest to that of the next wall.
fn deck(crests: &[(i32, i32)], grid: Grid) -> Vec<(i32, i32)> {
    let has_neighbour =
        |&&(row, column): &&(i32, i32)| crests.binary_search(&(row + grid.rows_per_wall, column)).is_ok();
    let spanned: Vec<(i32, i32)> = crests.iter().filter(has_neighbour).copied().collect();
    let broad = spanned.chunk_by(|a, b| (a.0, a.1 + 1) == *b).filter(|run| run.len() >= NARROWEST_DECK);
    let mut deck: Vec<(i32, i32)> = broad.flatten().map(|&(row, column)| (column, row)).collect();
    deck.sort_unstable();
    deck
}

struct Joiner<'a> {
    /// A little within the real one, on which the lines end.
    keep_out: EdgeGrid,
    settings: &'a Settings,
}

impl Joiner<'_> {
    /// Takes an obstacle out of the lines.
    fn cut(&self, lines: Vec<Line>, scan_lines: &ScanLines, obstacle: &Region) -> Vec<Line> {
        let (blocked, mut left) = (scan_lines.spans(obstacle), Vec::new());
        for (line, [mut from, to]) in lines {
            for &(low, high) in blocked.row(line).iter().filter(|span| span.0 < to).chain(&[(to, to)]) {
                if low - from >= 0.75 * self.settings.paths.bead_width {
                    left.push((line, [from, low]));
                }
                from = from.max(high);
            }
        }
        left
    }

    /// Joins the lines into zigzags, where their links stay clear of the model.
    fn join(&self, lines: Vec<Line>, scan_lines: &ScanLines, reach: i32, role: Role) -> Vec<Stroke> {
        let (bead, spacing) = (self.settings.paths.bead_width, self.settings.support.spacing);
        let point = |index: usize, end: usize| scan_lines.to_world(lines[index].1[end], lines[index].0.into());
        let stroke = |run: Vec<(usize, usize)>| {
            let mut corners = run.iter().flat_map(|&(index, exit)| [point(index, 1 - exit), point(index, exit)]);
            let mut stroke = Stroke::zigzag(role, corners.next().expect("a run has a line"));
            corners.for_each(|corner| stroke.add_leg([(corner, bead)]));
            stroke
        };
        let is_clear = |line: usize, other: usize, end: usize| {
            may_span(self.settings) && !self.keep_out.is_crossed_by(point(line, end), point(other, end))
        };
        zigzags(&lines, reach, spacing, is_clear).into_iter().map(stroke).collect()
    }
}

/// Links each end to the nearest like end within `reach` lines. `is_clear` is given two lines and which end.
pub(super) fn zigzags(
    lines: &[Line],
    reach: i32,
    spacing: f64,
    is_clear: impl Fn(usize, usize, usize) -> bool,
) -> Vec<Vec<(usize, usize)>> {
    let link = |index: usize, end: usize| {
        let (line, ends) = lines[index];
        let later = (index + 1..lines.len()).take_while(|&other| lines[other].0 <= line + reach);
        let mut near = later.filter(|&other| {
            lines[other].0 > line && (lines[other].1[end] - ends[end]).abs() <= LONGEST_LINK * spacing
        });
        let to = near.find(|&other| is_clear(index, other, end))?;
        // Links that keep to the same ends from layer to layer stand on each other.
        Some(Link { to, cost: f64::from((line.div_euclid(reach) % 2 == 0) != (end == 1)) })
    };
    chains(&(0..lines.len()).map(|index| [link(index, 0), link(index, 1)]).collect::<Vec<_>>())
}
