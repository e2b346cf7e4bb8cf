//! Jobs with a partial order.

#[derive(Clone)]
pub struct Jobs {
    /// Their places among all jobs of the machine.
    pub names: Vec<usize>,
    pub lengths: Vec<f64>,
    pub weights: Vec<f64>,
    /// Transitive, and false for a job with itself.
    pub precedes: Vec<Vec<bool>>,
}

impl Jobs {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn are_free(&self, a: usize, b: usize) -> bool {
        a != b && !self.precedes[a][b] && !self.precedes[b][a]
    }

    pub fn only(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept = Vec::from_iter((0..self.len()).filter(|&job| is_kept(job)));
        Self {
            names: kept.iter().map(|&job| self.names[job]).collect(),
            lengths: kept.iter().map(|&job| self.lengths[job]).collect(),
            weights: kept.iter().map(|&job| self.weights[job]).collect(),
            precedes: kept
                .iter()
                .map(|&a| kept.iter().map(|&b| self.precedes[a][b]).collect())
                .collect(),
        }
    }

    pub fn with_precedence(&self, first: usize, second: usize) -> Self {
        let mut jobs = self.clone();
        for a in (0..self.len()).filter(|&a| a == first || self.precedes[a][first]) {
            for b in (0..self.len()).filter(|&b| b == second || self.precedes[second][b]) {
                jobs.precedes[a][b] = true;
            }
        }
        jobs
    }

    /// The precedences that follow from no others.
    pub fn direct_precedences(&self) -> Vec<(usize, usize)> {
        let mut jobs = Vec::from_iter(0..self.len());
        jobs.sort_by_cached_key(|&job| {
            (0..self.len()).filter(|&it| self.precedes[it][job]).count()
        });
        let mut direct = Vec::new();
        for a in 0..self.len() {
            let known = direct.len();
            for &b in jobs.iter().filter(|&&b| self.precedes[a][b]) {
                if !direct[known..]
                    .iter()
                    .any(|&(_, between): &(usize, usize)| self.precedes[between][b])
                {
                    direct.push((a, b));
                }
            }
        }
        direct
    }
}
