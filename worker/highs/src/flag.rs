//! A flag that one thread raises to interrupt another.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The bridge reads and writes the two bytes directly.
#[derive(Default)]
#[repr(C)]
pub struct Flag {
    is_raised: AtomicBool,
    was_consulted: AtomicBool,
}

impl Flag {
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.was_consulted.store(true, Relaxed);
        self.is_raised.load(Relaxed)
    }

    pub fn set(&self, is_raised: bool) {
        self.is_raised.store(is_raised, Relaxed);
    }

    /// Whether anybody has looked at it since the last call. Every long loop does, so this is a sign of life.
    pub fn take_consulted(&self) -> bool {
        self.was_consulted.swap(false, Relaxed)
    }

    pub(crate) fn as_ptr(&self) -> *mut bool {
        std::ptr::from_ref(self).cast_mut().cast()
    }
}
