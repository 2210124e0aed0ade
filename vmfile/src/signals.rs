//! Turns the two signals that files can cause into messages.

#![allow(unsafe_code, reason = "signal handlers have no safe interface")]

#[cfg(unix)]
pub fn install() {
    extern "C" fn on_bus_error(_: libc::c_int) {
        const MESSAGE: &[u8] =
            b"error: the input shrank or became unreadable while it was being read; work on a copy\n";
        // SAFETY: both functions are async-signal-safe, and `MESSAGE` is valid for its length.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
    }

    // SAFETY: the handler has the signature that `signal` expects, and touches no shared state.
    unsafe {
        // Raised on reading a mapped page that the file no longer has.
        libc::signal(libc::SIGBUS, on_bus_error as *const () as libc::sighandler_t);
        // Ignored, a write past the file size limit fails like one to a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Windows does not let a mapped file shrink.
#[cfg(not(unix))]
pub fn install() {}
