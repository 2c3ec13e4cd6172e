//! The Euclidean distance transform, for voxels of any shape (Felzenszwalb and Huttenlocher, 2012).

use rayon::prelude::*;

use super::{Mask, Raster};

/// The square of each voxel's distance from the nearest set one, in units of the finest `spacing`. It is exact for cubic
/// voxels, and else rounded to a whole number. It stops at `u16::MAX`, which is 256 voxels away.
pub(crate) fn squared_distances(mask: &Mask, spacing: [f32; 3]) -> Raster<u16> {
    let finest = spacing.into_iter().fold(f32::MAX, f32::min);
    let weights = spacing.map(|length| (length / finest) * (length / finest));
    let mut squares = mask.map(|is_set| if is_set { 0 } else { u16::MAX });
    squares.values.par_chunks_mut(mask.size[0]).with_min_len(256).for_each(|row| along_row(row, weights[0]));
    for axis in [1, 2].into_iter().filter(|&axis| mask.size[axis] > 1) {
        squares.for_each_sheet(axis, |rows| {
            let mut envelope = Vec::new();
            (0..mask.size[0]).for_each(|column| across_rows(rows, column, weights[axis], &mut envelope));
        });
    }
    squares
}

fn along_row(row: &mut [u16], weight: f32) {
    fn sweep<'a>(squares: impl Iterator<Item = &'a mut u16>, weight: f32) {
        let mut steps = f32::INFINITY;
        for square in squares {
            steps = if *square == 0 { 0.0 } else { steps + 1.0 };
            *square = (*square).min((weight * steps * steps + 0.5) as u16);
        }
    }
    sweep(row.iter_mut(), weight);
    sweep(row.iter_mut().rev(), weight);
}

/// The distance through one voxel of a line, as a function of the place on that line.
struct Parabola {
    apex: f32,
    height: f32,
    /// It is the lowest of all from here on, until the next one is.
    start: f32,
}

fn across_rows(rows: &mut [&mut [u16]], column: usize, weight: f32, envelope: &mut Vec<Parabola>) {
    envelope.clear();
    for (apex, row) in (0..).zip(rows.iter()).filter(|(_, row)| row[column] < u16::MAX) {
        let mut next = Parabola { apex: apex as f32, height: row[column].into(), start: f32::MIN };
        while let Some(last) = envelope.last() {
            let apart = next.apex - last.apex;
            let crossing = last.apex + 0.5 * (apart + (next.height - last.height) / (weight * apart));
            if crossing > last.start {
                next.start = crossing;
                break;
            }
            envelope.pop();
        }
        envelope.push(next);
    }
    let Some((mut lowest, mut later)) = envelope.split_first() else { return };
    for (place, row) in (0..).zip(rows) {
        while let Some((next, rest)) = later.split_first().filter(|(next, _)| next.start < place as f32) {
            (lowest, later) = (next, rest);
        }
        let apart = place as f32 - lowest.apex;
        row[column] = (lowest.height + weight * apart * apart + 0.5) as u16;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_match_a_search_of_every_set_voxel() {
        let mask = Mask::from_fn([13, 9, 11], |voxel| (voxel * 2_654_435_761) % 1009 < 9);
        assert!(mask.count() > 5);
        for (spacing, slack) in [([1.0; 3], 0.0), ([0.5, 0.7, 2.5], 1.0)] {
            let squares = squared_distances(&mask, spacing);
            for voxel in 0..mask.values.len() {
                let square_to = |other: usize| {
                    let [a, b] = [voxel, other].map(|voxel| mask.place_of(voxel));
                    (0..3).map(|axis| (a[axis].abs_diff(b[axis]) as f32 * spacing[axis] / spacing[0]).powi(2)).sum()
                };
                let least = (0..mask.values.len()).filter(|&other| mask[other]).map(square_to).fold(f32::MAX, f32::min);
                assert!((f32::from(squares[voxel]) - least).abs() <= slack, "{voxel}: {} for {least}", squares[voxel]);
            }
        }
    }
}
