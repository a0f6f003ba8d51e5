//! The most profitable set of nodes, where taking one may force others to be taken: a minimum cut, by Dinic's method.
//!
//! petgraph's version starts its walk afresh for each path, which is too slow to rank a search's graphs by.

const UNLIMITED: i64 = i64::MAX / 4;
const UNREACHED: u32 = u32::MAX;

/// Edges come in pairs, so the reverse of edge e is e ^ 1.
struct Edge {
    to: usize,
    room: i64,
}

struct Flow {
    edges: Vec<Edge>,
    leaving: Vec<Vec<usize>>,
}

/// The smallest set with the greatest sum of gains. A node without a gain cannot be taken, and each pair says that the
/// first node forces the second.
pub(super) fn best_closure(gains: &[Option<i64>], forces: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let (source, sink) = (gains.len(), gains.len() + 1);
    let mut flow = Flow { edges: Vec::new(), leaving: vec![Vec::new(); gains.len() + 2] };
    for (node, &gain) in gains.iter().enumerate() {
        match gain {
            Some(0) => {}
            Some(gain @ 1..) => flow.join(source, node, gain),
            Some(gain) => flow.join(node, sink, -gain),
            None => flow.join(node, sink, UNLIMITED),
        }
    }
    forces.for_each(|(node, forced)| flow.join(node, forced, UNLIMITED));
    loop {
        let distances = flow.distances_from(source);
        if distances[sink] == UNREACHED {
            return distances[..gains.len()].iter().map(|&distance| distance != UNREACHED).collect();
        }
        flow.fill_shortest_paths(source, sink, &distances);
    }
}

impl Flow {
    fn join(&mut self, from: usize, to: usize, room: i64) {
        for (from, to, room) in [(from, to, room), (to, from, 0)] {
            self.leaving[from].push(self.edges.len());
            self.edges.push(Edge { to, room });
        }
    }

    /// Along the edges that have room.
    fn distances_from(&self, source: usize) -> Vec<u32> {
        let mut distances = vec![UNREACHED; self.leaving.len()];
        distances[source] = 0;
        let mut waiting = std::collections::VecDeque::from([source]);
        while let Some(node) = waiting.pop_front() {
            for &edge in &self.leaving[node] {
                let Edge { to, room } = self.edges[edge];
                if room > 0 && distances[to] == UNREACHED {
                    distances[to] = distances[node] + 1;
                    waiting.push_back(to);
                }
            }
        }
        distances
    }

    fn fill_shortest_paths(&mut self, source: usize, sink: usize, distances: &[u32]) {
        // For each node: how many of its edges are known to lead nowhere.
        let mut spent = vec![0; self.leaving.len()];
        let mut path: Vec<usize> = Vec::new();
        loop {
            let node = path.last().map_or(source, |&edge| self.edges[edge].to);
            if node == sink {
                let amount = path.iter().map(|&edge| self.edges[edge].room).min().unwrap_or(0);
                for &edge in &path {
                    self.edges[edge].room -= amount;
                    self.edges[edge ^ 1].room += amount;
                }
                path.clear();
            } else if let Some(&edge) = self.leaving[node].get(spent[node]) {
                let Edge { to, room } = self.edges[edge];
                if room > 0 && distances[to] == distances[node] + 1 {
                    path.push(edge);
                } else {
                    spent[node] += 1;
                }
            } else {
                let Some(edge) = path.pop() else { return };
                spent[self.edges[edge ^ 1].to] += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::best_closure;

    #[test]
    fn it_is_the_smallest_of_the_best_among_all_sets() {
        const NODES: usize = 8;
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let gains: Vec<Option<i64>> = (0..NODES).map(|_| (rng.u8(..8) > 0).then(|| rng.i64(-5..=5))).collect();
            let forces: Vec<(usize, usize)> = (0..9).map(|_| (rng.usize(..NODES), rng.usize(..NODES))).collect();
            let merit = |set: &Vec<bool>| {
                let gain: i64 = (0..NODES).filter(|&node| set[node]).map(|node| gains[node]).sum::<Option<_>>()?;
                let is_closed = forces.iter().all(|&(node, forced)| !set[node] || set[forced]);
                is_closed.then(|| (gain, set.iter().filter(|&&is_taken| !is_taken).count()))
            };
            let sets = (0..1 << NODES).map(|bits| (0..NODES).map(|node| (bits >> node) & 1 == 1).collect::<Vec<_>>());
            assert_eq!(Some(best_closure(&gains, forces.iter().copied())), sets.max_by_key(merit));
        }
    }
}
