//! Where the streams' locks come from, so that a fork can find them all.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic never leaves a stream unsafe to use, so poisoning is ignored.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The locks of one kind of stream. They are used again and never freed, so that a fork can hold
/// them whatever becomes of their streams.
///
/// A fork takes the pool's own lock first, so no thread may use a pool under a stream's lock.
pub struct Pool<T: 'static>(Mutex<Locks<T>>);

struct Locks<T: 'static> {
    all: Vec<&'static Mutex<T>>,
    unused: Vec<&'static Mutex<T>>,
}

impl<T: Default> Pool<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Locks { all: Vec::new(), unused: Vec::new() }))
    }

    /// A lock around `state`, which is the caller's until it is given back.
    pub fn take(&self, state: T) -> &'static Mutex<T> {
        let mut locks = lock(&self.0);
        let mutex = locks.unused.pop().unwrap_or_else(|| {
            let new: &Mutex<T> = Box::leak(Box::default());
            locks.all.push(new);
            new
        });
        *lock(mutex) = state;
        mutex
    }

    /// Frees what the lock holds, and keeps the lock for another stream.
    pub fn give_back(&self, mutex: &'static Mutex<T>) {
        *lock(mutex) = T::default();
        lock(&self.0).unused.push(mutex);
    }

    /// Waits for every lock. They are held until the result is dropped.
    #[cfg(unix)]
    pub fn hold_all(&'static self) -> impl Sized + 'static {
        let locks = lock(&self.0);
        let guards: Vec<_> = locks.all.iter().map(|&mutex| lock(mutex)).collect();
        (guards, locks)
    }
}
