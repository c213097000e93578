//! A thread that ends with its owner.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Tells a worker when to stop.
#[derive(Clone, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// Whether the worker's owner has dropped it.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// The opposite of [`CancelToken::is_cancelled`].
    #[deprecated = "use `!is_cancelled()`"]
    pub fn holds(&self) -> bool {
        !self.is_cancelled()
    }

    /// Sleeps, and wakes early if it is cancelled. Says whether to go on.
    pub fn sleep(&self, time: Duration) -> bool {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()).filter(|_| !self.is_cancelled()) {
            std::thread::park_timeout(left);
        }
        !self.is_cancelled()
    }
}

/// A thread that is told to end when this is dropped. It is not waited for, since it may be waiting for a socket.
pub struct Worker(CancelToken, JoinHandle<()>);

impl Worker {
    /// Starts `work`, which is to return soon after its token is cancelled.
    pub fn spawn(name: &str, work: impl FnOnce(CancelToken) + Send + 'static) -> io::Result<Self> {
        let token = CancelToken::default();
        let own = token.clone();
        Ok(Self(token, std::thread::Builder::new().name(name.into()).spawn(move || work(own))?))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.0.0.store(true, Relaxed);
        self.1.thread().unpark();
    }
}
