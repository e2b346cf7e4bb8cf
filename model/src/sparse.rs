//! A sparse matrix stored row by row.

/// Compressed sparse rows. The transpose, in the same type, serves as the column view.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseRows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Default for SparseRows {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl SparseRows {
    /// Builds a matrix from each row's length and the rows' entries laid end to end.
    /// Returns `None` if the three disagree on the number of entries.
    pub fn from_lengths(lengths: &[u32], columns: Vec<u32>, values: Vec<f64>) -> Option<Self> {
        let mut starts = Vec::with_capacity(lengths.len() + 1);
        let mut end = 0usize;
        starts.push(end);
        for &length in lengths {
            end = end.checked_add(length as usize)?;
            starts.push(end);
        }
        (end == columns.len() && end == values.len()).then_some(Self { starts, columns, values })
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of stored entries.
    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    /// Appends a row of `(column, value)` entries.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in entries {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    /// Drops every row from `rows` on.
    pub fn truncate(&mut self, rows: usize) {
        self.starts.truncate(rows + 1);
        let end = self.starts[self.len()];
        self.columns.truncate(end);
        self.values.truncate(end);
    }

    /// One row's columns and values.
    #[inline]
    pub fn slices(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    /// One row's `(column, value)` entries.
    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (columns, values) = self.slices(row);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    /// The number of entries in one row.
    #[inline]
    pub fn row_len(&self, row: usize) -> usize {
        self.starts[row + 1] - self.starts[row]
    }

    /// The value of one row at `point`.
    #[inline]
    pub fn dot(&self, row: usize, point: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * point[column]).sum()
    }

    /// The transpose of this matrix, which has `width` columns. Its rows come out sorted.
    pub fn transpose(&self, width: usize) -> Self {
        let mut starts = vec![0usize; width + 1];
        for &column in &self.columns {
            starts[column as usize + 1] += 1;
        }
        for column in 0..width {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let mut columns = vec![0u32; self.nonzeros()];
        let mut values = vec![0.0; self.nonzeros()];
        for row in 0..self.len() {
            for (column, value) in self.row(row) {
                columns[next[column]] = row as u32;
                values[next[column]] = value;
                next[column] += 1;
            }
        }
        Self { starts, columns, values }
    }
}
