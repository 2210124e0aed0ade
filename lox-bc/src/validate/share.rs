//! Sharing the chunks of a large program among the processor's cores.

use alloc::vec::Vec;
use core::ops::Range;

/// Runs `work` on consecutive parts of the chunks `0..count`, which take `bytes` in all. Gives the
/// results in order.
#[cfg(feature = "std")]
pub(super) fn in_parts<T: Send>(
    count: usize,
    bytes: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    use std::thread;

    /// Less than this is done before a thread has started.
    const BYTES_PER_THREAD: usize = 1 << 20;

    let threads = match bytes / BYTES_PER_THREAD {
        0 | 1 => return alloc::vec![work(0..count)],
        worthwhile => thread::available_parallelism().map_or(1, usize::from).min(worthwhile),
    };
    let work_on = |part: usize| work(count * part / threads..count * (part + 1) / threads);
    thread::scope(|scope| {
        let spawn = |part| thread::Builder::new().spawn_scoped(scope, move || work_on(part)).ok();
        let others: Vec<_> = (1..threads).map(spawn).collect();
        // The first part, and any whose thread failed, is done here.
        let handles = core::iter::once(None).chain(others).enumerate();
        handles
            .map(|(part, handle)| {
                handle.and_then(|handle| handle.join().ok()).unwrap_or_else(|| work_on(part))
            })
            .collect()
    })
}

/// Without threads, all chunks are one part.
#[cfg(not(feature = "std"))]
pub(super) fn in_parts<T>(count: usize, _bytes: usize, work: impl Fn(Range<usize>) -> T) -> Vec<T> {
    alloc::vec![work(0..count)]
}
