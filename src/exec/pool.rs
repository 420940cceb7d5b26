//! Thread pools of our own. A call borrows a whole pool, so two calls never wait for each other.

use super::products;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;
use std::sync::Mutex;

/// Idle pools kept for the next calls; further ones end their threads.
const IDLE_POOLS: usize = 2;

/// glibc reserves 128 MB to give a thread a heap, and keeps half. A thread without one maps a page for each allocation,
/// far beyond any estimate. This leaves the job more than the threads take.
const SPACE_PER_THREAD: f64 = 160e6;

/// Each pool with the process that made it. It is only ever tried, never waited for: after a fork, the thread that
/// held it may not exist.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

thread_local! {
    /// Whether this thread is working for the library.
    pub static IN_LIBRARY: Cell<bool> = const { Cell::new(false) };
}

/// A pool of `threads` threads, or of fewer if little address space is left, or `None` if none can be started.
pub fn borrow(threads: usize, space_left: Option<f64>) -> Option<ThreadPool> {
    let affordable =
        space_left.map_or(threads, |left| threads.min((left / (SPACE_PER_THREAD + products::bytes())) as usize));
    if let Ok(mut idle) = IDLE.try_lock() {
        // A pool inherited through a fork has no threads, and dropping it could wait on their locks.
        idle.extract_if(.., |(process, _)| *process != std::process::id()).for_each(std::mem::forget);
        if let Some(at) = idle.iter().position(|(_, pool)| (affordable..=threads).contains(&pool.current_num_threads()))
        {
            return Some(idle.remove(at).1);
        }
    }
    if affordable == 0 {
        return None;
    }
    let builder = ThreadPoolBuilder::new().num_threads(affordable).thread_name(|i| format!("spectral-{i}"));
    builder.start_handler(|_| IN_LIBRARY.set(true)).build().ok()
}

pub fn give_back(pool: ThreadPool) {
    if let Ok(mut idle) = IDLE.try_lock()
        && idle.iter().all(|(process, _)| *process == std::process::id())
    {
        if idle.len() == IDLE_POOLS {
            idle.remove(0);
        }
        idle.push((std::process::id(), pool));
    }
}
