//! Joining strands that run side by side: a short piece is cut out of each, and the ends are bridged across.
//!
//! That makes two loops one, and takes a loop into an open path. So all loops that neighbour each other become one
//! strand, without a crossing.

use osteon_geometry::{Bounds, EdgeGrid, Point, Region};
use osteon_model::Sets;

use super::{Design, PRECISION, Strands, crosses, subdivided};

/// In pitches: the length that is cut out, the longest bridge, and the least distance from another splice. Splices in a
/// row would leave a strand of the next layer with nothing to rest on. Later rounds are for what the first could not join.
const ROUNDS: [[f64; 3]; 5] = [[0.8, 1.5, 3.5], [0.8, 1.5, 0.0], [0.8, 2.2, 0.0], [0.5, 2.2, 0.0], [0.5, 4.0, 0.0]];
/// The longest edge between two nodes, in pitches.
const STEP: f64 = 0.2;
const NONE: usize = usize::MAX;

struct Node {
    at: Point,
    /// In no order, so that either way round will do. An end has one [`NONE`], and a node that was cut out has two.
    links: [usize; 2],
    strand: usize,
}

struct Web<'a> {
    design: Design<'a>,
    nodes: Vec<Node>,
    /// Squares a pitch wide, row by row.
    squares: Vec<Vec<usize>>,
    bounds: Bounds,
    columns: usize,
    walls: EdgeGrid,
}

/// Open paths. A loop is opened where it comes nearest to the origin.
pub(super) fn join(strands: Strands, room: &Region, design: Design) -> Vec<Vec<Point>> {
    let (open_count, count) = (strands.open.len(), strands.open.len() + strands.closed.len());
    let mut web = Web::new(room, design);
    strands.open.iter().enumerate().for_each(|(strand, path)| web.add(strand, path, false));
    (open_count..)
        .zip(&strands.closed)
        .for_each(|(strand, points)| web.add(strand, &[&points[..], &points[..1]].concat(), true));
    let (mut sets, mut loops_left) =
        (Sets::new(count), strands.closed.len().saturating_sub(usize::from(open_count == 0)));
    // Two open paths would only become two others.
    let mut is_open: Vec<bool> = (0..count).map(|strand| strand < open_count).collect();
    let mut splices: Vec<Point> = Vec::new();
    for [cut, longest, apart] in ROUNDS.map(|round| round.map(|pitches| pitches * design.pitch)) {
        let cut = cut.max(1.05 * design.width);
        let groups: Vec<usize> = (0..count as u32).map(|strand| sets.root(strand) as usize).collect();
        let can_join = |a: usize, b: usize| groups[a] != groups[b] && !(is_open[groups[a]] && is_open[groups[b]]);
        for (_, a, b) in if loops_left > 0 { web.candidates(longest, can_join) } else { break } {
            let [first, second] = [a, b].map(|node| sets.root(web.nodes[node].strand as u32) as usize);
            let place = web.nodes[a].at.towards(web.nodes[b].at, 0.5);
            let has_room = || splices.iter().all(|other| other.distance(place) >= apart);
            if first != second && !(is_open[first] && is_open[second]) && has_room() && web.splice(a, b, cut, longest) {
                splices.push(place);
                sets.join([first as u32, second as u32]);
                is_open[sets.root(first as u32) as usize] = is_open[first] || is_open[second];
                loops_left -= 1;
            }
        }
    }
    web.into_paths()
}

impl<'a> Web<'a> {
    fn new(room: &Region, design: Design<'a>) -> Self {
        let bounds = room.bounds();
        let [columns, rows] = [bounds.size().x, bounds.size().y].map(|mm| (mm / design.pitch) as usize + 1);
        let walls = EdgeGrid::new(&room.offset(2.0 * PRECISION));
        Self { design, nodes: Vec::new(), squares: vec![Vec::new(); columns * rows], bounds, columns, walls }
    }

    fn add(&mut self, strand: usize, path: &[Point], is_closed: bool) {
        let (first, mut points) = (self.nodes.len(), subdivided(path, STEP * self.design.pitch));
        points.truncate(points.len() - usize::from(is_closed));
        let last = first + points.len() - 1;
        let [before_first, after_last] = if is_closed { [last, first] } else { [NONE; 2] };
        for (index, at) in (first..).zip(points) {
            self.push(
                at,
                [
                    if index == first { before_first } else { index - 1 },
                    if index == last { after_last } else { index + 1 },
                ],
                strand,
            );
        }
    }

    fn push(&mut self, at: Point, links: [usize; 2], strand: usize) {
        let [column, row] = self.square_of(at);
        self.squares[row * self.columns + column].push(self.nodes.len());
        self.nodes.push(Node { at, links, strand });
    }

    fn square_of(&self, point: Point) -> [usize; 2] {
        let place = (point - self.bounds.low) * (1.0 / self.design.pitch);
        [(place.x as usize).min(self.columns - 1), (place.y as usize).min(self.squares.len() / self.columns - 1)]
    }

    /// Those that have not been cut out.
    fn near(&self, point: Point, reach: f64) -> impl Iterator<Item = usize> {
        let [[left, low], [right, high]] = [-reach, reach].map(|by| self.square_of(point + Point::new(by, by)));
        let squares =
            (low..=high).flat_map(move |row| &self.squares[row * self.columns + left..=row * self.columns + right]);
        squares.flatten().copied().filter(move |&node| {
            self.nodes[node].links != [NONE; 2] && self.nodes[node].at.distance_squared(point) < reach * reach
        })
    }

    /// Each node with the nearest that it could be joined to, best first. Splices go near an edge if they can, so that
    /// lines stay whole.
    fn candidates(&self, longest: f64, can_join: impl Fn(usize, usize) -> bool) -> Vec<(f64, usize, usize)> {
        let candidate = |(index, node): (usize, &Node)| {
            let others = self.near(node.at, longest).filter(|&other| can_join(node.strand, self.nodes[other].strand));
            let (length, other) = others
                .map(|other| (self.nodes[other].at.distance(node.at), other))
                .min_by(|a, b| a.0.total_cmp(&b.0))?;
            let deepest = 3.0 * self.design.pitch;
            let depth = self.walls.nearest(node.at, deepest).map_or(deepest, |(wall, _)| wall.distance(node.at));
            Some((length + depth / 2.0, index, other))
        };
        let mut candidates: Vec<_> =
            self.nodes.iter().enumerate().filter(|(_, node)| node.links != [NONE; 2]).filter_map(candidate).collect();
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        candidates
    }

    /// From a node, one way, for at least `length`. `None` if it comes to an end first, or turns back on itself.
    fn walk(&self, start: usize, way: usize, length: f64) -> Option<Vec<usize>> {
        let (mut piece, mut next) = (vec![start], self.nodes[start].links[way]);
        let mut walked = 0.0;
        while next != NONE && next != start && walked < 2.0 * length {
            let (last, node) = (piece[piece.len() - 1], &self.nodes[next]);
            piece.push(next);
            walked += node.at.distance(self.nodes[last].at);
            if node.at.distance(self.nodes[start].at) >= length {
                return Some(piece);
            }
            next = node.links[usize::from(node.links[0] == last)];
        }
        None
    }

    /// Says whether it could be done.
    fn splice(&mut self, a: usize, b: usize, cut: f64, longest: f64) -> bool {
        let ways = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let mut pieces = ways.filter_map(|(first, second)| self.walk(a, first, cut).zip(self.walk(b, second, cut)));
        let Some((first, second)) = pieces.find(|(first, second)| self.can_bridge(first, second, longest)) else {
            return false;
        };
        let ends = [[0, 0], [first.len() - 1, second.len() - 1]];
        for (places, inwards) in ends.into_iter().zip([1, -1]) {
            let (from, to) = (first[places[0]], second[places[1]]);
            let between = subdivided(&[self.nodes[from].at, self.nodes[to].at], STEP * self.design.pitch);
            let new = self.nodes.len()..self.nodes.len() + between.len().saturating_sub(2);
            let chain: Vec<usize> = [from].into_iter().chain(new).chain([to]).collect();
            for (neighbours, &at) in chain.windows(3).zip(between.iter().skip(1)) {
                self.push(at, [neighbours[0], neighbours[2]], self.nodes[from].strand);
            }
            for (piece, place, link) in [(&first, places[0], chain[1]), (&second, places[1], chain[chain.len() - 2])] {
                let links = &mut self.nodes[piece[place]].links;
                links[usize::from(links[1] == piece[place.wrapping_add_signed(inwards)])] = link;
            }
        }
        first[1..first.len() - 1]
            .iter()
            .chain(&second[1..second.len() - 1])
            .for_each(|&node| self.nodes[node].links = [NONE; 2]);
        true
    }

    fn can_bridge(&self, first: &[usize], second: &[usize], longest: f64) -> bool {
        let (width, step) = (self.design.width, STEP * self.design.pitch);
        let bridges = [[first[0], second[0]], [first[first.len() - 1], second[second.len() - 1]]]
            .map(|ends| ends.map(|node| self.nodes[node].at));
        let [one, other] = bridges.map(|[from, to]| from.towards(to, 0.5));
        let are_apart = one
            .distance(one.nearest_on(bridges[1][0], bridges[1][1]))
            .min(other.distance(other.nearest_on(bridges[0][0], bridges[0][1])))
            >= width;
        let stays = |node: &usize| !first.contains(node) && !second.contains(node);
        let is_clear = |&[from, to]: &[Point; 2]| {
            let is_in_the_way = |node: usize| {
                let Node { at, links, .. } = self.nodes[node];
                let foot = at.nearest_on(from, to);
                let is_crossed =
                    links.iter().any(|&link| link != NONE && crosses([from, to], [at, self.nodes[link].at]));
                // Near its ends, a bridge only has to keep from folding back on the strand that it comes from.
                let along = foot.distance(from).min(foot.distance(to));
                is_crossed || foot.distance(at) < if along > width { 0.9 * width } else { 0.4 * along }
            };
            let length = from.distance(to);
            length < longest + 2.0 * step
                && !self.walls.is_crossed_by(from, to)
                && !self.near(from.towards(to, 0.5), length / 2.0 + step + width).filter(stays).any(is_in_the_way)
        };
        are_apart && !crosses(bridges[0], bridges[1]) && bridges.iter().all(is_clear)
    }

    fn into_paths(self) -> Vec<Vec<Point>> {
        let mut is_seen: Vec<bool> = self.nodes.iter().map(|node| node.links == [NONE; 2]).collect();
        let mut starts: Vec<usize> = (0..self.nodes.len()).collect();
        let is_inner = |node: usize| !self.nodes[node].links.contains(&NONE);
        starts.sort_by(|&a, &b| {
            is_inner(a).cmp(&is_inner(b)).then(self.nodes[a].at.length().total_cmp(&self.nodes[b].at.length()))
        });
        let mut paths = Vec::new();
        for start in starts {
            let (mut path, mut next) = (Vec::new(), Some(start).filter(|&start| !is_seen[start]));
            while let Some(node) = next {
                is_seen[node] = true;
                path.push(self.nodes[node].at);
                next = self.nodes[node].links.into_iter().find(|&link| link != NONE && !is_seen[link]);
            }
            // A loop stops just short of where it began.
            while is_inner(start) && path.len() > 3 && path[path.len() - 1].distance(path[0]) < self.design.width / 2.0
            {
                path.pop();
            }
            paths.extend(Some(path).filter(|path| path.len() > 1));
        }
        paths
    }
}
