//! The memory that a reader may take. Readers count what they build, and stop before it runs out.

use std::{cell::Cell, io, rc::Rc};

use crate::usable_memory;

/// More is asked for in steps of this size. The first is free.
const STEP: u64 = 1 << 20;

/// Grants a total of so many bytes, or says why not.
pub type Grant = Box<dyn Fn(u64) -> Result<(), String>>;

#[derive(Clone)]
pub(super) struct Allowance(Rc<Meter>);

struct Meter {
    used: Cell<u64>,
    granted: Cell<u64>,
    grant: Grant,
}

impl Default for Allowance {
    /// All that the process may use.
    fn default() -> Self {
        Self::new(Box::new(|bytes| match usable_memory() {
            most if bytes <= most => Ok(()),
            most => Err(format!(
                "the model needs more than the {} MiB of memory that this process may use",
                most >> 20
            )),
        }))
    }
}

impl Allowance {
    pub fn new(grant: Grant) -> Self {
        Self(Rc::new(Meter { used: Cell::new(0), granted: Cell::new(STEP), grant }))
    }

    /// A new pass over the file begins, with only so much still held.
    pub fn restart(&self, held: usize) {
        self.0.used.set(held as u64);
    }

    pub fn count(&self, bytes: usize) {
        self.0.used.set(self.0.used.get().saturating_add(bytes as u64));
    }

    pub fn give_back(&self, bytes: usize) {
        self.0.used.set(self.0.used.get().saturating_sub(bytes as u64));
    }

    /// Whether all that has been counted fits.
    pub fn check(&self) -> Result<(), String> {
        let Meter { used, granted, grant } = &*self.0;
        if used.get() > granted.get() {
            let wanted = used.get().saturating_add(STEP);
            grant(wanted)?;
            granted.set(wanted);
        }
        Ok(())
    }

    pub fn take(&self, bytes: usize) -> Result<(), String> {
        self.count(bytes);
        self.check()
    }

    /// Grants a step that gives a running total of its own bytes.
    pub fn in_total(&self) -> impl FnMut(u64) -> Result<(), String> {
        let before = self.0.used.get();
        move |bytes| {
            self.0.used.set(before.saturating_add(bytes));
            self.check()
        }
    }

    /// Reads to the end. Each byte counts so many times.
    pub fn read_all(&self, mut input: impl io::Read, copies: usize) -> io::Result<Vec<u8>> {
        use io::Read;
        let mut bytes = Vec::new();
        while let length @ 1.. = input.by_ref().take(STEP).read_to_end(&mut bytes)? {
            self.take(copies * length).map_err(io::Error::other)?;
        }
        Ok(bytes)
    }
}
