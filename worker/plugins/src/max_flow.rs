//! Maximum flows and minimum cuts, by Dinic's method.

const NONE: u32 = u32::MAX;

/// Each arc is followed by its reverse.
#[derive(Clone)]
pub struct FlowNetwork {
    heads: Vec<u32>,
    room: Vec<f64>,
    /// The arcs that leave a node, as a linked list.
    first: Vec<u32>,
    next: Vec<u32>,
    /// An arc with no more room than this is full.
    negligible: f64,
    /// The arcs looked at.
    pub work: u64,
}

impl FlowNetwork {
    pub fn new(nodes: usize, negligible: f64) -> Self {
        let (heads, room, next) = Default::default();
        Self { heads, room, first: vec![NONE; nodes], next, negligible, work: 0 }
    }

    pub fn add_arc(&mut self, tail: usize, head: usize, capacity: f64) -> usize {
        for (tail, head, room) in [(tail, head, capacity), (head, tail, 0.0)] {
            self.next.push(std::mem::replace(&mut self.first[tail], self.heads.len() as u32));
            self.heads.push(head as u32);
            self.room.push(room);
        }
        self.heads.len() / 2 - 1
    }

    pub fn widen(&mut self, arc: usize, by: f64) {
        self.room[2 * arc] += by;
    }

    /// Adds to the flow until that much is `enough`, or no more fits. Returns how much it has added.
    pub fn push(&mut self, source: usize, sink: usize, enough: f64) -> f64 {
        let (mut total, mut path) = (0.0, Vec::<usize>::new());
        while total < enough {
            let levels = self.levels(sink, true, Some(source));
            if levels[source] == NONE {
                break;
            }
            let (mut cursors, mut node) = (self.first.clone(), source);
            path.clear();
            while total < enough {
                self.work += 1;
                let arc = cursors[node] as usize;
                if node == sink {
                    let amount =
                        path.iter().fold(enough - total, |it, &arc| it.min(self.room[arc]));
                    for &arc in &path {
                        self.room[arc] -= amount;
                        self.room[arc ^ 1] += amount;
                    }
                    total = if amount == enough - total { enough } else { total + amount };
                    path.truncate(
                        path.iter().take_while(|&&arc| self.room[arc] > self.negligible).count(),
                    );
                    node = path.last().map_or(source, |&arc| self.heads[arc] as usize);
                } else if cursors[node] == NONE {
                    let Some(arc) = path.pop() else { break };
                    node = self.heads[arc ^ 1] as usize;
                    cursors[node] = self.next[arc];
                } else if self.room[arc] > self.negligible
                    && levels[self.heads[arc] as usize] == levels[node] - 1
                {
                    path.push(arc);
                    node = self.heads[arc] as usize;
                } else {
                    cursors[node] = self.next[arc];
                }
            }
        }
        total
    }

    /// After a maximum flow, the smallest side of a minimum cut that holds the source.
    pub fn source_side(&mut self, source: usize) -> Vec<bool> {
        self.levels(source, false, None).into_iter().map(|level| level != NONE).collect()
    }

    pub fn sink_side(&mut self, sink: usize) -> Vec<bool> {
        self.levels(sink, true, None).into_iter().map(|level| level != NONE).collect()
    }

    /// The nodes' distances along arcs with room, as far as that of the `goal`.
    fn levels(&mut self, start: usize, is_backwards: bool, goal: Option<usize>) -> Vec<u32> {
        let (mut levels, mut found, mut place) = (vec![NONE; self.first.len()], vec![start], 0);
        levels[start] = 0;
        self.work += levels.len() as u64 / 4;
        while let Some(&node) = found.get(place).filter(|&&node| Some(node) != goal) {
            let mut arc = self.first[node];
            while arc != NONE {
                let head = self.heads[arc as usize] as usize;
                if levels[head] == NONE
                    && self.room[arc as usize ^ usize::from(is_backwards)] > self.negligible
                {
                    levels[head] = levels[node] + 1;
                    found.push(head);
                }
                (arc, self.work) = (self.next[arc as usize], self.work + 1);
            }
            place += 1;
        }
        levels
    }
}

#[cfg(test)]
mod tests {
    use coppice_testing::{assert_close, datum, seeded};
    use rand::Rng;

    use super::*;

    #[test]
    fn the_flow_equals_the_least_of_all_cuts() {
        for seed in 0..300 {
            let (mut random, mut network) = (seeded(seed), FlowNetwork::new(8, 1e-12));
            let mut arc = || {
                (
                    random.random_range(0..8),
                    random.random_range(0..8),
                    datum(&mut random, 0, 9, seed % 2 == 0),
                )
            };
            let arcs = [(); 30].map(|()| arc());
            arcs.iter()
                .for_each(|&(tail, head, capacity)| _ = network.add_arc(tail, head, capacity));
            let weight = |holds: &dyn Fn(usize) -> bool| {
                arcs.iter().filter(|it| holds(it.0) && !holds(it.1)).map(|it| it.2).sum::<f64>()
            };
            let least = (0..64)
                .map(|set| weight(&|at| (2 * set + 1) >> at & 1 == 1))
                .fold(f64::MAX, f64::min);
            assert_close(network.push(0, 7, 1.5) + network.push(0, 7, f64::INFINITY), least, seed);
            let (near, far) = (network.source_side(0), network.sink_side(7));
            assert_close(weight(&|at| near[at]), least, seed);
            assert_close(weight(&|at| !far[at]), least, seed);
        }
    }
}
