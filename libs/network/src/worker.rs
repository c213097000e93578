//! A thread that ends with its owner.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Tells a worker whether it is still wanted.
#[derive(Clone, Default)]
pub struct Leash(Arc<AtomicBool>);

impl Leash {
    /// Whether the owner is still there.
    pub fn holds(&self) -> bool {
        !self.0.load(Relaxed)
    }

    /// Sleeps, unless the owner goes meanwhile. Says whether it is still there.
    pub fn sleep(&self, time: Duration) -> bool {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()).filter(|_| self.holds()) {
            std::thread::park_timeout(left);
        }
        self.holds()
    }
}

/// A thread that is told to end when this is dropped. It is not waited for, since it may be waiting for a socket.
pub struct Worker(Leash, JoinHandle<()>);

impl Worker {
    /// Starts `work`, which is to return soon after its leash no longer holds.
    pub fn spawn(name: &str, work: impl FnOnce(Leash) + Send + 'static) -> io::Result<Self> {
        let leash = Leash::default();
        let own = leash.clone();
        Ok(Self(leash, std::thread::Builder::new().name(name.into()).spawn(move || work(own))?))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.0.0.store(true, Relaxed);
        self.1.thread().unpark();
    }
}
