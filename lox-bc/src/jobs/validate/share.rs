//! Sharing the chunks of a large program among threads.

use alloc::vec::Vec;
use core::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

/// Less than this is done before a thread has started.
pub(super) const BYTES_PER_THREAD: usize = 1 << 20;

/// Each thread takes the next free part, so that none waits long for one that started late.
const PARTS_PER_THREAD: usize = 16;

/// Runs `work` on consecutive parts of the chunks `0..count`. Gives the result of `aside`, which
/// this thread runs while the others start, and those of the parts in order.
pub(super) fn in_parts<A, T: Send>(
    count: usize,
    threads: usize,
    aside: impl FnOnce() -> A,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> (A, Vec<T>) {
    let parts = threads * PARTS_PER_THREAD;
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&part| part < parts);
    let work_on = |part: usize| (part, work(count * part / parts..count * (part + 1) / parts));
    let work_to_the_end = || core::iter::from_fn(take).map(work_on).collect::<Vec<_>>();
    let (aside, mut results) = thread::scope(|scope| {
        // A thread that cannot be started leaves its parts to the rest.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work_to_the_end).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let aside = aside();
        let mut results = work_to_the_end();
        for other in others {
            results.extend(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        (aside, results)
    });
    results.sort_unstable_by_key(|&(part, _)| part);
    (aside, results.into_iter().map(|(_, result)| result).collect())
}
