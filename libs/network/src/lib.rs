//! Streams that cross a socket: Lab Streaming Layer in both directions, plain TCP, and OpenViBE's TCP tagging.

mod fanout;
pub mod lsl;
pub mod tagging;
mod worker;

pub use fanout::Fanout;
pub use worker::{CancelToken, Worker};

/// The former name of [`CancelToken`].
#[deprecated = "renamed to `CancelToken`"]
pub type Leash = CancelToken;

/// Seconds on this computer's steady clock, which is the clock of LSL.
pub fn now() -> f64 {
    labstream_net::clock()
}

/// Whether a read ended only because nothing came in time.
fn is_timeout(error: &std::io::Error) -> bool {
    use std::io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), WouldBlock | TimedOut | Interrupted)
}

fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
