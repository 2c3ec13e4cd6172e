//! Connected components, found run by run, so that their memory goes with surface and not with volume.

use std::ops::Range;

use osteon_model::Sets;
use rayon::prelude::*;

/// Voxels that follow one another in a row.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// The index of its first voxel.
    pub(crate) first: u32,
    pub(crate) length: u32,
    pub(crate) component: u32,
}

/// The sets of voxels that are joined by their faces, numbered in the order of their first voxels.
pub(crate) struct Components {
    /// In the order of the voxels.
    pub(crate) runs: Vec<Run>,
    /// How many voxels each has.
    pub(crate) sizes: Vec<usize>,
}

impl Run {
    pub(crate) fn voxels(&self) -> Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }
}

impl Components {
    /// Of the voxels whose indices `is_set` takes.
    pub(crate) fn of([columns, rows, planes]: [usize; 3], is_set: impl Fn(usize) -> bool + Sync) -> Self {
        let runs_in_plane = |z: usize| {
            let mut runs: Vec<Run> = Vec::new();
            for row_start in (z * rows..(z + 1) * rows).map(|row| row * columns) {
                let (mut first, end) = (row_start, row_start + columns);
                while let Some(start) = (first..end).find(|&voxel| is_set(voxel)) {
                    first = (start + 1..end).find(|&voxel| !is_set(voxel)).unwrap_or(end);
                    runs.push(Run { first: start as u32, length: (first - start) as u32, component: 0 });
                }
            }
            runs
        };
        let mut runs = (0..planes).into_par_iter().map(runs_in_plane).collect::<Vec<_>>().concat();
        let mut sets = Sets::new(runs.len());
        for (stride, period) in [(columns, columns * rows), (columns * rows, usize::MAX)] {
            let mut earlier = 0;
            for (index, run) in runs.iter().enumerate().filter(|(_, run)| run.first as usize % period >= stride) {
                let before = run.voxels().start - stride..run.voxels().end - stride;
                while runs[earlier].voxels().end <= before.start {
                    earlier += 1;
                }
                for touching in (earlier..index).take_while(|&other| runs[other].voxels().start < before.end) {
                    sets.join([index as u32, touching as u32]);
                }
            }
        }
        let mut sizes = Vec::new();
        for index in 0..runs.len() {
            // A set is known by its least member, which has its number already unless it is this one.
            let root = sets.root(index as u32) as usize;
            if root == index {
                runs[index].component = sizes.len() as u32;
                sizes.push(0);
            }
            runs[index].component = runs[root].component;
            sizes[runs[index].component as usize] += runs[index].length as usize;
        }
        Self { runs, sizes }
    }

    /// How many voxels of each component `count` counts, or how many times.
    pub(crate) fn tally(&self, count: impl Fn(usize) -> usize + Sync) -> Vec<usize> {
        let by_run: Vec<u32> = self.runs.par_iter().map(|run| run.voxels().map(&count).sum::<usize>() as u32).collect();
        let mut sums = vec![0; self.sizes.len()];
        self.runs.iter().zip(by_run).for_each(|(run, count)| sums[run.component as usize] += count as usize);
        sums
    }

    /// The voxels of the components that are chosen.
    pub(crate) fn voxels_of(&self, is_chosen: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        self.runs.iter().filter(move |run| is_chosen(run.component as usize)).flat_map(Run::voxels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn voxels_join_by_faces_and_never_round_the_end_of_a_row_or_a_plane() {
        let planes = ["#..#", "#...", "..##", /**/ "..#.", ".#..", "...#"].concat();
        let components = Components::of([4, 3, 2], |voxel| planes.as_bytes()[voxel] == b'#');
        assert_eq!(components.sizes, [2, 1, 3, 1, 1]);
        assert_eq!(components.voxels_of(|component| component == 2).collect::<Vec<_>>(), [10, 11, 23]);
    }
}
