//! Joins lines into as few back-and-forth runs as a greedy choice gives.

/// From one end of a line to the same end of a later line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) to: usize,
    /// Decides between runs that have equally many lines.
    pub(crate) cost: f64,
}

/// `links[line][end]`, where end 0 is the low one. Each run lists its lines with the end at which each is left.
pub(crate) fn chains(links: &[[Option<Link>; 2]]) -> Vec<Vec<(usize, usize)>> {
    let (mut runs, mut is_taken) = (Vec::new(), vec![false; links.len()]);
    for first in 0..links.len() {
        if is_taken[first] {
            continue;
        }
        let [low, high] = [0, 1].map(|mut exit| {
            let (mut run, mut cost) = (vec![(first, exit)], 0.0);
            while let Some(link) = links[run[run.len() - 1].0][exit].filter(|link| !is_taken[link.to]) {
                exit = 1 - exit;
                run.push((link.to, exit));
                cost += link.cost;
            }
            (run, cost)
        });
        let (run, _) = if (low.0.len(), -low.1) > (high.0.len(), -high.1) { low } else { high };
        run.iter().for_each(|&(line, _)| is_taken[line] = true);
        runs.push(run);
    }
    runs
}
