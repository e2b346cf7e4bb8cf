//! The orbits of a coloured graph, from nauty.

use std::{
    ffi::c_int,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use nauty_Traces_sys::{FALSE, SparseGraph, graph, optionblk, sparsenauty, statsblk};

unsafe extern "C" {
    static mut nauty_kill_request: c_int;
}

/// nauty has one flag for stopping, shared by all threads, so they take turns.
static TURN: Mutex<()> = Mutex::new(());
static STEPS_LEFT: AtomicU64 = AtomicU64::new(0);

/// Per vertex the least one of its orbit, and the steps taken. After `most_steps`, the orbits are those
/// of the automorphisms found so far. Edges are distinct, and join distinct vertices.
pub fn orbits<C: Ord>(colours: &[C], edges: &[[u32; 2]], most_steps: u64) -> (Vec<c_int>, u64) {
    let count = colours.len();
    let mut orbits: Vec<c_int> = (0..count as c_int).collect();
    let mut order = orbits.clone();
    order.sort_by_key(|&vertex| &colours[vertex as usize]);
    let goes_on =
        |pair: &[c_int]| c_int::from(colours[pair[0] as usize] == colours[pair[1] as usize]);
    let mut cells: Vec<c_int> = order.windows(2).map(goes_on).chain([0]).collect();
    if !cells.contains(&1) {
        return (orbits, 0);
    }
    let mut lists = SparseGraph::new(count, 2 * edges.len());
    edges.iter().flatten().for_each(|&vertex| lists.d[vertex as usize] += 1);
    (1..count)
        .for_each(|vertex| lists.v[vertex] = lists.v[vertex - 1] + lists.d[vertex - 1] as usize);
    let mut next = lists.v.clone();
    for (from, to) in edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        lists.e[next[from as usize]] = to as c_int;
        next[from as usize] += 1;
    }
    let mut options = optionblk {
        defaultptn: FALSE,
        usernodeproc: Some(count_step),
        ..optionblk::default_sparse()
    };
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    STEPS_LEFT.store(most_steps, Ordering::Relaxed);
    // SAFETY: the three lists have one entry per vertex, no canonical graph is asked for, and only the
    // thread whose turn it is touches the flag.
    unsafe {
        (&raw mut nauty_kill_request).write_volatile(0);
        sparsenauty(
            &mut (&mut lists).into(),
            order.as_mut_ptr(),
            cells.as_mut_ptr(),
            orbits.as_mut_ptr(),
            &mut options,
            &mut statsblk::default(),
            std::ptr::null_mut(),
        );
    }
    (orbits, most_steps - STEPS_LEFT.load(Ordering::Relaxed))
}

/// nauty calls this at each node of its search.
extern "C" fn count_step(
    _: *mut graph,
    _: *mut c_int,
    _: *mut c_int,
    _: c_int,
    _: c_int,
    _: c_int,
    _: c_int,
    _: c_int,
    _: c_int,
) {
    match STEPS_LEFT.load(Ordering::Relaxed).checked_sub(1) {
        Some(left) => STEPS_LEFT.store(left, Ordering::Relaxed),
        // SAFETY: it is this thread's turn.
        None => unsafe { (&raw mut nauty_kill_request).write_volatile(1) },
    }
}
