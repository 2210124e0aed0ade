//! Progress of long work, on standard error when that is a terminal.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// A progress line, which is cleared when this is dropped.
#[derive(Debug)]
pub struct Progress(ProgressBar);

impl Progress {
    /// For work on `count` files.
    pub fn files(count: usize) -> Self {
        Self::start(Some(count as u64), "{spinner} {wide_bar} {pos}/{len} files, {elapsed}")
    }

    /// For bytes being written.
    pub fn writing() -> Self {
        Self::start(None, "{spinner} writing, {bytes} so far")
    }

    /// For work that cannot be counted.
    pub fn busy(activity: &str) -> Self {
        Self::start(None, &format!("{{spinner}} {activity}, {{elapsed}}"))
    }

    fn start(length: Option<u64>, template: &str) -> Self {
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden());
        if io::stderr().is_terminal()
            && let Ok(style) = ProgressStyle::with_template(template)
        {
            bar.set_style(style);
            let watched = bar.downgrade();
            std::thread::spawn(move || {
                std::thread::sleep(DELAY);
                if let Some(bar) = watched.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(TICK);
                }
            });
        }
        Self(bar)
    }

    pub fn advance(&self, amount: usize) {
        self.0.inc(amount as u64);
    }

    /// Counts the bytes that go to `writer`.
    pub fn counting<W: io::Write>(&self, writer: W) -> impl io::Write + use<W> {
        self.0.wrap_write(writer)
    }

    /// Hides the line while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
