//! Finds a table that touches bone, where the two are one connected thing: it is what stays the same in every slice.

use super::{parts::Part, survey::Survey};
use crate::voxels::Mask;

/// How many slices, from one end of the scan to the other, are compared.
const COMPARED: usize = 12;
/// A holder may slope by up to this much, in mm down for each mm along.
const STEEPEST: f64 = 0.2;
/// Slopes are tried in steps of one pixel over the scan's length, but no more than this many each way.
const MOST_SLOPES: i32 = 60;

/// Marks the bare sheets of voxels that have `flag`, and that run straight from the first slice to the last.
pub(super) fn mark_sheets(survey: &Survey, flag: u8, table: &mut Mask) {
    let [columns, rows, slices] = table.size;
    let compared: Vec<usize> = (0..COMPARED).map(|index| index * (slices - 1) / (COMPARED - 1)).collect();
    let length = (survey.depths[slices - 1] - survey.depths[0]).abs();
    // How far a pixel of the first slice has moved in another, if it moves by `drop` rows in all.
    let moved = |drop: f64, slice: usize| {
        (drop * (survey.depths[slice] - survey.depths[0]).abs() / length).round() as isize * columns as isize
    };
    let area = columns * rows;
    let in_first: Vec<usize> = (0..area).filter(|&pixel| survey.has(pixel, flag)).collect();
    let staying = |drop: f64| {
        let shifts: Vec<_> = compared.iter().rev().map(|&slice| (slice * area, moved(drop, slice))).collect();
        in_first.iter().copied().filter(move |pixel| {
            shifts.iter().all(|&(start, shift)| {
                pixel.checked_add_signed(shift).is_some_and(|pixel| pixel < area && survey.has(start + pixel, flag))
            })
        })
    };
    let furthest = STEEPEST * length / f64::from(survey.pixel[1]);
    let step = (furthest / f64::from(MOST_SLOPES)).max(1.0);
    let drops =
        (0..=(furthest / step) as i32).rev().flat_map(|steps| [-steps, steps]).map(|steps| f64::from(steps) * step);
    let Some(drop) = drops.max_by_key(|&drop| staying(drop).count()) else { return };
    let mut section = Mask::filled([columns, rows, 1], false);
    staying(drop).for_each(|pixel| section[pixel] = true);
    if section.count() == 0 {
        return;
    }
    // Noise and rounding keep the sheet's outermost pixels from being there in every slice.
    let section = section.grown(1.0, [1.0; 3]);
    let shifts: Vec<isize> = (0..slices).map(|slice| moved(drop, slice)).collect();
    let is_swept = |voxel: usize| {
        survey.has(voxel, flag)
            && (voxel % area)
                .checked_add_signed(-shifts[voxel / area])
                .is_some_and(|pixel| pixel < area && section[pixel])
    };
    let (components, parts) = Part::all(survey, is_swept);
    super::mark(&components, |part| parts[part].is_table() && parts[part].is_bare(), table);
}
