//! The rows, or the columns, that wait for the rules.

use std::collections::VecDeque;

/// A longer one waits until no short one is left, or each link of a chain of changes would visit it.
const SHORT: usize = 64;

#[derive(Default)]
pub struct Queue {
    short: VecDeque<u32>,
    long: VecDeque<u32>,
    is_waiting: Vec<bool>,
}

impl Queue {
    #[inline]
    pub fn push(&mut self, index: usize, length: usize) {
        if index >= self.is_waiting.len() {
            self.is_waiting.resize(2 * index + 1, false);
        }
        if !std::mem::replace(&mut self.is_waiting[index], true) {
            if length <= SHORT { &mut self.short } else { &mut self.long }.push_back(index as u32);
        }
    }

    /// How many short ones wait, or how many long ones.
    pub fn waiting(&self, is_long: bool) -> usize {
        if is_long { self.long.len() } else { self.short.len() }
    }

    pub fn pop(&mut self, is_long: bool) -> Option<usize> {
        let index = if is_long { &mut self.long } else { &mut self.short }.pop_front()? as usize;
        self.is_waiting[index] = false;
        Some(index)
    }
}
