//! A result, split into messages and put together again.

use crate::v1::{Extras, ListedSolution, NamedValues, ResultPart};

/// The size of one part: a quarter of gRPC's default message limit.
const PART_BYTES: usize = 1 << 20;
/// The most bytes that a variable takes on the wire beside its name, and a listed solution beside those.
const OVERHEAD: usize = 24;

impl NamedValues {
    pub fn push(&mut self, index: usize, name: String, value: f64) {
        self.indices.push(index as u32);
        self.names.push(name);
        self.values.push(value);
    }

    fn entries(&self) -> impl Iterator<Item = (usize, &String, f64)> {
        let entries = self.indices.iter().zip(&self.names).zip(&self.values);
        entries.map(|((&index, name), &value)| (index as usize, name, value))
    }

    /// With zeros for the indices below `length` that are left out.
    pub fn dense(&self, length: usize) -> Vec<f64> {
        let mut values = vec![0.0; length];
        self.entries()
            .filter(|entry| entry.0 < length)
            .for_each(|(at, _, value)| values[at] = value);
        values
    }

    fn append(&mut self, more: Self) {
        self.indices.extend(more.indices);
        self.names.extend(more.names);
        self.values.extend(more.values);
    }
}

#[derive(Default)]
struct Splitter {
    full: Vec<ResultPart>,
    current: ResultPart,
    used_bytes: usize,
}

impl Splitter {
    /// The part that takes an item with this name.
    fn part(&mut self, name: &str) -> &mut ResultPart {
        if self.used_bytes >= PART_BYTES {
            self.full.push(std::mem::take(&mut self.current));
            self.used_bytes = 0;
        }
        self.used_bytes += name.len() + OVERHEAD;
        &mut self.current
    }

    fn add_all(
        &mut self,
        values: Option<&NamedValues>,
        field: fn(&mut Extras) -> &mut Option<NamedValues>,
    ) {
        for (index, name, value) in values.into_iter().flat_map(NamedValues::entries) {
            let list = field(self.part(name).extras.get_or_insert_default());
            list.get_or_insert_default().push(index, name.clone(), value);
        }
    }

    fn listed(&mut self, name: &str, solution: &ListedSolution) -> &mut NamedValues {
        let list = &mut self.part(name).extras.get_or_insert_default().solutions;
        if list.last().is_none_or(|last| last.place != solution.place) {
            list.push(ListedSolution { variables: None, ..*solution });
        }
        let last = list.len() - 1;
        list[last].variables.get_or_insert_default()
    }
}

impl ResultPart {
    /// A whole result as the parts that [`ResultPart::append`] joins.
    pub fn split(&self) -> Vec<Self> {
        let mut parts = Splitter::default();
        parts.current.status.clone_from(&self.status);
        parts.current.extras = self.extras.as_ref().map(|whole| Extras {
            complete: whole.complete,
            diversity: whole.diversity,
            count: whole.count.clone(),
            solutions: Vec::new(),
            duals: whole.duals.as_ref().map(|_| NamedValues::default()),
            reduced_costs: whole.reduced_costs.as_ref().map(|_| NamedValues::default()),
        });
        for ((&column, name), &value) in self.columns.iter().zip(&self.names).zip(&self.values) {
            let part = parts.part(name);
            part.columns.push(column);
            part.names.push(name.clone());
            part.values.push(value);
        }
        for solution in self.extras.iter().flat_map(|extras| &extras.solutions) {
            parts.listed("", solution);
            for (index, name, value) in solution.variables.iter().flat_map(NamedValues::entries) {
                parts.listed(name, solution).push(index, name.clone(), value);
            }
        }
        let whole = self.extras.as_ref();
        parts.add_all(whole.and_then(|it| it.duals.as_ref()), |extras| &mut extras.duals);
        parts.add_all(whole.and_then(|it| it.reduced_costs.as_ref()), |extras| {
            &mut extras.reduced_costs
        });
        parts.full.push(parts.current);
        parts.full
    }

    pub fn append(&mut self, part: Self) {
        self.status = self.status.take().or(part.status);
        self.columns.extend(part.columns);
        self.names.extend(part.names);
        self.values.extend(part.values);
        let Some(more) = part.extras else { return };
        let extras = self.extras.get_or_insert_default();
        extras.complete = extras.complete.or(more.complete);
        extras.diversity = extras.diversity.or(more.diversity);
        extras.count += &more.count;
        for (list, more) in
            [(&mut extras.duals, more.duals), (&mut extras.reduced_costs, more.reduced_costs)]
        {
            more.into_iter().for_each(|more| list.get_or_insert_default().append(more));
        }
        for solution in more.solutions {
            match extras.solutions.last_mut().filter(|last| last.place == solution.place) {
                Some(last) => last
                    .variables
                    .get_or_insert_default()
                    .append(solution.variables.unwrap_or_default()),
                None => extras.solutions.push(solution),
            }
        }
    }
}
