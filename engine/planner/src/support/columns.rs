//! The model as heights at which it fills each column of the support grid.

use std::ops::Range;

use osteon_geometry::{Point, Rows, ScanLines, ceil};
use osteon_model::{BadInput, Solid};
use osteon_settings::Settings;
use rayon::prelude::*;

use super::Grid;

/// A square metre of the finest cells.
const MAX_COLUMNS: usize = 16_000_000;

/// Where a column passes through the surface.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) z: f32,
    /// The upward part of the face's unit normal.
    pub(super) rise: f32,
}

pub(super) struct Columns {
    pub(super) columns: Range<i32>,
    pub(super) rows: Range<i32>,
    /// Where each column enters the solid and where it leaves, from the bed up.
    solid: Rows<[Hit; 2]>,
}

impl Columns {
    /// They cover the model and a margin, as far as a bead on them stays on the bed.
    pub(super) fn new(solid: &Solid, grid: Grid, settings: &Settings) -> Result<Self, BadInput> {
        let (bounds, [width, depth, _]) =
            (solid.footprint().grown(settings.support.spacing), settings.printer.build_volume);
        let range = |low: f64, high: f64, bed: f64| {
            ceil(low / grid.cell).max(1)..ceil(high / grid.cell).min((bed / grid.cell) as i32)
        };
        let (columns, rows) = (range(bounds.low.x, bounds.high.x, width), range(bounds.low.y, bounds.high.y, depth));
        if columns.len() * rows.len() > MAX_COLUMNS {
            let message =
                "the model is too wide to be supported with beads this fine; widen them, or turn off support.enabled";
            return Err(BadInput::new("too_big", message));
        }
        let mut this = Self { columns, rows, solid: Rows::new(&[]) };
        let hits_of = |triangles: &[[u32; 3]]| {
            let mut hits = Vec::new();
            triangles.iter().for_each(|triangle| this.pierce(triangle.map(|v| solid.vertex(v)), grid, &mut hits));
            hits
        };
        let hits = solid.triangles().par_chunks(4096).map(hits_of).collect::<Vec<_>>().concat();
        let hits = Rows::sorted(&hits, |hit| hit.z.into());
        let mut filled = Vec::new();
        for index in hits.range() {
            // Shells may overlap, and at a fold an exit can sort just before its entry.
            let (mut depth, mut entry) = (0, None);
            for &hit in hits.row(index) {
                depth += if hit.rise < 0.0 { 1 } else { -1 };
                match entry {
                    None if depth > 0 => entry = Some(hit),
                    Some(from) if depth <= 0 => {
                        filled.push((index, [from, hit]));
                        entry = None;
                    }
                    _ => {}
                }
            }
        }
        this.solid = Rows::new(&filled);
        Ok(this)
    }

    /// `None` outside the grid.
    #[inline]
    pub(super) fn index(&self, column: i32, row: i32) -> Option<i32> {
        (self.columns.contains(&column) && self.rows.contains(&row))
            .then(|| (row - self.rows.start) * self.columns.len() as i32 + column - self.columns.start)
    }

    #[inline]
    pub(super) fn solid(&self, column: i32, row: i32) -> &[[Hit; 2]] {
        self.index(column, row).map_or(&[], |index| self.solid.row(index))
    }

    /// Edges are half-open and always followed from their lower row, so a column through a shared one hits just once.
    fn pierce(&self, corners: [[f64; 3]; 3], grid: Grid, hits: &mut Vec<(i32, Hit)>) {
        let mut flat = corners.map(|[x, y, _]| Point::new(x, y) * (1.0 / grid.cell));
        let span = |axis: fn(&Point) -> f64| {
            let [a, b, c] = flat.each_ref().map(axis);
            ScanLines::lines_between(a.min(b).min(c), a.max(b).max(c))
        };
        let rows = span(|point| point.y);
        if rows.is_empty() || span(|point| point.x).is_empty() {
            return;
        }
        let ([origin, ..], normal) = (corners, normal(corners));
        if normal[2] == 0.0 {
            return;
        }
        let heights = corners.map(|corner| corner[2]);
        let (lowest, highest) =
            (heights[0].min(heights[1]).min(heights[2]), heights[0].max(heights[1]).max(heights[2]));
        flat.sort_by(|a, b| a.y.total_cmp(&b.y));
        for row in rows {
            let y = f64::from(row);
            let x_on = |a: Point, b: Point| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
            let short = if y < flat[1].y { x_on(flat[0], flat[1]) } else { x_on(flat[1], flat[2]) };
            for column in ScanLines::lines_between(x_on(flat[0], flat[2]), short) {
                let across =
                    normal[0] * (f64::from(column) * grid.cell - origin[0]) + normal[1] * (y * grid.cell - origin[1]);
                let hit =
                    Hit { z: (origin[2] - across / normal[2]).clamp(lowest, highest) as f32, rise: normal[2] as f32 };
                hits.extend(self.index(column, row).map(|index| (index, hit)));
            }
        }
    }
}

/// A triangle's outward unit normal; zero if it has no area.
pub(super) fn normal(corners: [[f64; 3]; 3]) -> [f64; 3] {
    let normal = osteon_model::shadows(corners);
    let scale = 1.0 / normal.iter().map(|part| part * part).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    normal.map(|part| part * scale)
}
