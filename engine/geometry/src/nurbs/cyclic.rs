//! The normal equations of a periodic cubic spline, solved in linear time.

use crate::Point;

/// A symmetric matrix with three diagonals on each side, which wrap round at the corners.
///
/// Only the lower triangle is kept: four entries of each row, except that the last three rows are kept whole.
/// Cholesky's factor has entries in the same places.
pub(super) struct NormalEquations {
    size: usize,
    entries: Vec<f64>,
    right: Vec<Point>,
}

impl NormalEquations {
    /// `size` is at least 4.
    pub(super) fn new(size: usize) -> Self {
        Self { size, entries: vec![0.0; 4 * size + 3 * size], right: vec![Point::default(); size] }
    }

    /// Adds the sums of one span, whose unknowns are `first..first + 4`, wrapped.
    pub(super) fn add(&mut self, first: usize, matrix: &[[f64; 4]; 4], right: &[Point; 4]) {
        let unknowns = [0, 1, 2, 3].map(|i| if first + i < self.size { first + i } else { first + i - self.size });
        for (i, &row) in unknowns.iter().enumerate() {
            self.right[row] = self.right[row] + right[i];
            for (j, &column) in unknowns[..=i].iter().enumerate() {
                let index = self.row_start(row.max(column)) + row.min(column);
                self.entries[index] += matrix[i][j];
            }
        }
    }

    /// `None` if the samples do not fix every unknown.
    pub(super) fn solve(mut self) -> Option<Vec<Point>> {
        // The diagonal is replaced by the reciprocal of the factor's.
        for row in 0..self.size {
            let (start, first) = (self.row_start(row), self.first_column(row));
            for column in first..=row {
                let other = self.row_start(column);
                let shared = first.max(self.first_column(column))..column;
                let known: f64 = shared.map(|k| self.entries[start + k] * self.entries[other + k]).sum();
                let rest = self.entries[start + column] - known;
                self.entries[start + column] = if column < row {
                    // The whole rows fade geometrically, and subnormal numbers are very slow.
                    if rest.abs() < 1e-60 { 0.0 } else { rest * self.entries[other + column] }
                } else if rest > 1e-14 {
                    1.0 / rest.sqrt()
                } else {
                    return None;
                };
            }
        }
        let mut values = std::mem::take(&mut self.right);
        for row in 0..self.size {
            let start = self.row_start(row);
            let rest =
                (self.first_column(row)..row).fold(values[row], |sum, k| sum - values[k] * self.entries[start + k]);
            values[row] = rest * self.entries[start + row];
        }
        for row in (0..self.size).rev() {
            let start = self.row_start(row);
            values[row] = values[row] * self.entries[start + row];
            for k in self.first_column(row)..row {
                values[k] = values[k] - values[row] * self.entries[start + k];
            }
        }
        Some(values)
    }

    /// Where column 0 of this row would be.
    fn row_start(&self, row: usize) -> usize {
        if row + 3 < self.size { 3 * row + 3 } else { (4 + row + 3 - self.size) * self.size }
    }

    fn first_column(&self, row: usize) -> usize {
        if row + 3 < self.size { row.saturating_sub(3) } else { 0 }
    }
}
