//! Extends the ribs of a layer until they pass near every point that needs them.

use osteon_geometry::{Bounds, Point};

use super::{LONGEST_EDGE, Ribs, buckets::Buckets};

/// How much the way on to the root counts, beside a new rib's own length. Without it ribs would wander.
const RUN_WEIGHT: f64 = 0.3;

/// A point of an underside.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub(crate) at: Point,
    /// A rib holds it from this near, in mm.
    pub(crate) reach: f64,
}

pub(crate) struct Rules<'a, Root> {
    /// In mm, from a root to the end of any of its ribs.
    pub(crate) longest_run: f64,
    /// Whether a new rib may go from a node, by its place in [`Ribs::points`], to a point.
    pub(crate) is_clear: &'a dyn Fn(&Ribs<Root>, usize, Point) -> bool,
    /// A new root for a point, and the length of the longest rib that is cheaper than it.
    pub(crate) plant: &'a dyn Fn(Point) -> (Ribs<Root>, f64),
}

/// Ribs are looked for this far from a point at most, in mm.
const FURTHEST_RIB: f64 = 12.0;

pub(crate) fn hold<Root>(all: &mut Vec<Ribs<Root>>, needs: &[Need], rules: &Rules<Root>) {
    if needs.is_empty() {
        return;
    }
    let bounds = Bounds::of(needs.iter().map(|need| need.at)).grown(FURTHEST_RIB);
    let mut holder = Holder { nodes: Buckets::new(bounds, LONGEST_EDGE), runs: Vec::new(), all };
    (0..holder.all.len()).for_each(|ribs| holder.take_in(ribs));
    let unheld: Vec<Need> = needs.iter().copied().filter(|&need| !holder.holds(need)).collect();
    let mut waiting = Buckets::new(bounds, LONGEST_EDGE);
    unheld.iter().for_each(|&need| waiting.add(need.at, need));
    for need in unheld {
        if holder.holds(need) {
            continue;
        }
        // A rib that ends as far off as will do holds more of the others.
        let distance = |other: &Need| other.at.distance(need.at);
        let mut others: Vec<Need> =
            waiting.near(need.at, need.reach).filter(|other| distance(other) < need.reach).collect();
        others.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        let end = others.into_iter().find(|&other| !holder.holds(other)).unwrap_or(need);
        holder.reach_out(end.at, rules);
    }
}

struct Holder<'a, Root> {
    all: &'a mut Vec<Ribs<Root>>,
    /// Each is an index into `all`, and one into the nodes there.
    nodes: Buckets<(usize, usize)>,
    /// How far each node is from its root, along the ribs.
    runs: Vec<Vec<f64>>,
}

impl<Root> Holder<'_, Root> {
    /// Notes the nodes of one root that are new.
    fn take_in(&mut self, ribs: usize) {
        self.runs.resize_with(self.all.len(), Vec::new);
        let (nodes, runs) = (&self.all[ribs].nodes, &mut self.runs[ribs]);
        for (index, node) in nodes.iter().enumerate().skip(runs.len()) {
            runs.push(runs.get(node.parent).map_or(0.0, |run| run + node.at.distance(nodes[node.parent].at)));
            self.nodes.add(node.at, (ribs, index));
        }
    }

    fn holds(&self, need: Need) -> bool {
        self.nodes.near(need.at, need.reach + LONGEST_EDGE / 2.0).any(|(ribs, index)| {
            let nodes = &self.all[ribs].nodes;
            let nearest = need.at.nearest_on(nodes[index].at, nodes[nodes[index].parent].at);
            nearest.distance_squared(need.at) <= need.reach * need.reach
        })
    }

    fn reach_out(&mut self, to: Point, rules: &Rules<Root>) {
        let (planted, longest) = (rules.plant)(to);
        let offer = |(ribs, index): (usize, usize)| {
            let (length, run) = (self.all[ribs].nodes[index].at.distance(to), self.runs[ribs][index]);
            let cost = length + RUN_WEIGHT * run;
            (cost < longest && length + run <= rules.longest_run).then_some((cost, ribs, index))
        };
        let mut offers: Vec<_> = self.nodes.near(to, longest.min(FURTHEST_RIB)).filter_map(offer).collect();
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = offers.into_iter().find(|&(_, ribs, index)| (rules.is_clear)(&self.all[ribs], index, to));
        let (ribs, index) = best.map_or((self.all.len(), 0), |(_, ribs, index)| (ribs, index));
        self.all.extend(best.is_none().then_some(planted));
        if self.all[ribs].nodes[index].at != to {
            self.all[ribs].extend(index, to);
        }
        self.take_in(ribs);
    }
}
