//! Settings that hold for one thread while a closure runs.
//!
//! `Display` and serde's traits have no room for an argument, so this is how a choice reaches the
//! innermost field of a model.

use core::cell::Cell;
use std::thread::LocalKey;

/// Runs `work` with `setting` at `value`, and puts the old value back, also after a panic.
pub(crate) fn with<V: Copy, T>(
    setting: &'static LocalKey<Cell<V>>,
    value: V,
    work: impl FnOnce() -> T,
) -> T {
    struct Restore<V: Copy + 'static>(&'static LocalKey<Cell<V>>, V);

    impl<V: Copy> Drop for Restore<V> {
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }

    let _restore = Restore(setting, setting.replace(value));
    work()
}
