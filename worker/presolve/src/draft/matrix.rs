//! The nonzeros, held by row and by column so that one comes or goes in constant time.

use coppice_base::prelude::*;

use super::{Cell, Draft, DraftRow};

impl Draft {
    pub fn add_row(
        &mut self,
        lower: f64,
        entries: impl Iterator<Item = Entry>,
        upper: f64,
    ) -> usize {
        let (row, cells) = (self.rows.len(), Vec::with_capacity(entries.size_hint().0));
        let (least, sizes) = (Default::default(), Sizes::NONE);
        self.rows.push(DraftRow {
            cells,
            lower,
            upper,
            least,
            sizes,
            is_live: true,
            is_open: true,
        });
        entries.filter(|it| it.1 != 0.0).for_each(|(column, value)| self.link(row, column, value));
        self.touch_row(row);
        row
    }

    fn link(&mut self, row: usize, column: usize, value: f64) {
        let (across, down) = (&mut self.rows[row].cells, &mut self.columns[column].cells);
        let places = [across.len() as u32, down.len() as u32];
        across.push(Cell { index: column as u32, place: places[1], value });
        down.push(Cell { index: row as u32, place: places[0], value });
        self.rows[row].sizes = self.rows[row].sizes.with(value);
        self.count_term(row, column, value, 1);
    }

    /// The row's last nonzero takes the place.
    pub(super) fn unlink(&mut self, row: usize, place: usize) {
        let gone = self.rows[row].cells.swap_remove(place);
        if let Some(moved) = self.rows[row].cells.get(place) {
            self.columns[moved.index as usize].cells[moved.place as usize].place = place as u32;
        }
        let down = &mut self.columns[gone.index as usize].cells;
        down.swap_remove(gone.place as usize);
        if let Some(moved) = down.get(gone.place as usize) {
            self.rows[moved.index as usize].cells[moved.place as usize].place = gone.place;
        }
        self.count_term(row, gone.index as usize, gone.value, -1);
        self.touch_row(row);
        self.touch_column(gone.index as usize);
    }

    #[inline]
    pub(super) fn count_term(&mut self, row: usize, column: usize, value: f64, count: i32) {
        let (least, column) = (&mut self.rows[row].least, &self.columns[column]);
        least[0].add(column.least(value), count);
        least[1].add(column.least(-value), count);
    }

    /// The column's place in the row.
    pub fn find(&mut self, row: usize, column: usize) -> Option<usize> {
        let (across, down) = (&self.rows[row].cells, &self.columns[column].cells);
        self.work += 1 + across.len().min(down.len()) as u64 / 4;
        if across.len() <= down.len() {
            across.iter().position(|cell| cell.index as usize == column)
        } else {
            down.iter().find(|cell| cell.index as usize == row).map(|cell| cell.place as usize)
        }
    }

    /// 0 if the column is not in the row.
    pub fn coefficient(&mut self, row: usize, column: usize) -> f64 {
        self.find(row, column).map_or(0.0, |place| self.rows[row].cells[place].value)
    }

    pub fn set_coefficient(&mut self, row: usize, column: usize, value: f64) {
        match self.find(row, column) {
            Some(place) if value == 0.0 => self.unlink(row, place),
            Some(place) => self.replace(row, place, value),
            None if value == 0.0 => {}
            None => self.link(row, column, value),
        }
        self.touch_row(row);
    }

    /// Changes a nonzero into another.
    pub fn replace(&mut self, row: usize, place: usize, value: f64) {
        let old = self.rows[row].cells[place];
        self.rows[row].cells[place].value = value;
        self.rows[row].sizes = self.rows[row].sizes.with(value);
        self.columns[old.index as usize].cells[old.place as usize].value = value;
        self.count_term(row, old.index as usize, old.value, -1);
        self.count_term(row, old.index as usize, value, 1);
        self.touch_row(row);
    }

    /// Sums the row's activities afresh.
    pub fn refresh(&mut self, row: usize) {
        let row = &mut self.rows[row];
        (row.least, row.sizes) = (Default::default(), Sizes::NONE);
        for (column, value) in row.cells.iter().map(Cell::entry) {
            row.least[0].add(self.columns[column].least(value), 1);
            row.least[1].add(self.columns[column].least(-value), 1);
            row.sizes = row.sizes.with(value);
        }
        self.work += row.cells.len() as u64 + 1;
    }

    #[inline]
    pub fn touch_row(&mut self, row: usize) {
        self.changed_rows.push(row, self.rows[row].cells.len());
    }

    #[inline]
    pub fn touch_column(&mut self, column: usize) {
        self.changed_columns.push(column, self.columns[column].cells.len());
    }

    pub fn touch_columns_of(&mut self, row: usize) {
        for (column, _) in self.rows[row].entries() {
            self.changed_columns.push(column, self.columns[column].cells.len());
        }
    }
}
