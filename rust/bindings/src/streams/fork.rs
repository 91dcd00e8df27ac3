//! Locks that a forked child can use.
//!
//! A child has only the thread that forked. A lock that another thread held at that moment would
//! stay locked for ever, over a stream that is half changed. So the thread that forks first takes
//! the lock of every stream, and both processes let go of them afterwards.

use std::any::Any;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use super::shared::Pooled;
use super::state::{Counted, Timed};

thread_local!(static HELD: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });

extern "C" fn before() {
    HELD.set(Some(Box::new((Counted::pool().hold_all(), Timed::pool().hold_all()))));
}

extern "C" fn after() {
    HELD.set(None);
}

/// Has every later fork hold the locks.
///
/// `os.register_at_fork` would not do. Python may let go of the GIL between its hooks and the fork,
/// and a thread that then waited for a stream with the GIL held would stop the process.
pub fn hold_locks_across_forks() -> std::io::Result<()> {
    static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
    // A module can be initialised twice, and a second handler would wait for the first one's locks.
    if IS_REGISTERED.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    // SAFETY: the handlers last as long as the process, since Python never unloads an extension.
    match unsafe { libc::pthread_atfork(Some(before), Some(after), Some(after)) } {
        0 => Ok(()),
        code => Err(std::io::Error::from_raw_os_error(code)),
    }
}
