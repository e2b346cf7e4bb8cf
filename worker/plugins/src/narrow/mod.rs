//! Narrow models: bounded integers with an order in which few rows are open at a time. The open rows' activities are
//! then the states of a dynamic program (Cunningham and Geelen).

mod optimum;
mod order;
mod table;
#[cfg(test)]
mod tests;
mod whole_rows;

pub use self::{
    optimum::Narrow,
    table::{Key, Stage, Table},
    whole_rows::{WholeRow, whole_row},
};
