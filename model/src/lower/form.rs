//! Quadratic forms as lists of terms.

/// `factor · x[columns[0]] · x[columns[1]]`, the lesser column first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub columns: [usize; 2],
    pub factor: f64,
}

impl Term {
    pub fn is_square(&self) -> bool {
        self.columns[0] == self.columns[1]
    }
}

/// The distinct columns of some terms, in rising order.
pub(super) struct Columns(pub Vec<usize>);

impl Columns {
    pub fn of(terms: &[Term]) -> Self {
        let mut columns = Vec::from_iter(terms.iter().flat_map(|term| term.columns));
        columns.sort_unstable();
        columns.dedup();
        columns.shrink_to_fit();
        Self(columns)
    }

    pub fn places(&self, term: &Term) -> [usize; 2] {
        term.columns.map(|column| self.0.partition_point(|&other| other < column))
    }
}

/// The groups of terms that share no column.
pub(super) fn blocks(terms: &[Term]) -> Vec<Vec<Term>> {
    let columns = Columns::of(terms);
    let mut parents = Vec::from_iter(0..columns.0.len());
    for term in terms {
        let [one, other] = columns.places(term).map(|place| root(&mut parents, place));
        parents[one.max(other)] = one.min(other);
    }
    let mut blocks = vec![Vec::new(); parents.len()];
    for term in terms {
        blocks[root(&mut parents, columns.places(term)[0])].push(*term);
    }
    blocks.retain(|block| !block.is_empty());
    blocks
}

fn root(parents: &mut [usize], mut place: usize) -> usize {
    while parents[place] != place {
        parents[place] = parents[parents[place]];
        place = parents[place];
    }
    place
}
