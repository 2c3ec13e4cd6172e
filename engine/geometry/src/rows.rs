use std::ops::Range;

/// Items grouped by row in one allocation. Within a row they keep the order in which they were given.
#[derive(Clone, Debug)]
pub struct Rows<T> {
    first: i32,
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Rows<T> {
    pub fn new(entries: &[(i32, T)]) -> Self {
        let Some(&(any, filler)) = entries.first() else {
            return Self { first: 0, starts: vec![0], items: Vec::new() };
        };
        let (first, last) = entries.iter().fold((any, any), |(low, high), &(row, _)| (low.min(row), high.max(row)));
        // Counted two places on, so that filling leaves each row's start where it belongs.
        let mut starts = vec![0_u32; (last - first) as usize + 3];
        for &(row, _) in entries {
            starts[(row - first) as usize + 2] += 1;
        }
        let mut sum = 0;
        for start in &mut starts {
            sum += *start;
            *start = sum;
        }
        let mut items = vec![filler; entries.len()];
        for &(row, item) in entries {
            let next = &mut starts[(row - first) as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        starts.pop();
        Self { first, starts, items }
    }

    /// Each row sorted by a number.
    pub fn sorted(entries: &[(i32, T)], key: impl Fn(&T) -> f64) -> Self {
        let mut rows = Self::new(entries);
        for ends in rows.starts.windows(2) {
            rows.items[ends[0] as usize..ends[1] as usize].sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        rows
    }

    /// From the first row with an item to the last.
    pub fn range(&self) -> Range<i32> {
        self.first..self.first + self.starts.len() as i32 - 1
    }

    #[inline]
    pub fn row(&self, row: i32) -> &[T] {
        self.span(row..row + 1)
    }

    /// The items of several neighbouring rows.
    #[inline]
    pub fn span(&self, rows: Range<i32>) -> &[T] {
        let start = |row: i32| self.starts[(row - self.first).clamp(0, self.starts.len() as i32 - 1) as usize] as usize;
        &self.items[start(rows.start)..start(rows.end)]
    }
}
