//! A child process, and the watchdog that ends it when it hangs.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use brainloom_node::Chunk;

use super::wire::{GREETING, Reply, Request, Wire};
use crate::plugins::native::process;

const TICK: Duration = Duration::from_millis(50);
/// How long a child may take to exit once its pipes have closed.
const GRACE: Duration = Duration::from_secs(3);

/// Why a child gave no reply.
pub enum Death {
    Hung(Duration),
    Ended(ExitStatus),
    Garbled(io::Error),
}

struct Watch {
    child: Child,
    /// What is left of the current call's time. Ticks are counted, not the clock, so that a machine that has slept or a
    /// run that was suspended does not look like a hang.
    left: Option<Duration>,
    hung: bool,
    ended: Option<ExitStatus>,
}

impl Watch {
    fn has_ended(&mut self) -> bool {
        if let (None, Ok(Some(status))) = (self.ended, self.child.try_wait()) {
            self.ended = Some(status);
        }
        self.ended.is_some()
    }

    fn tick(&mut self) {
        let Some(left) = self.left else { return };
        self.left = Some(left.saturating_sub(TICK));
        if self.has_ended() || left.is_zero() {
            (self.hung, self.left) = (self.ended.is_none(), None);
            process::kill(&mut self.child);
        }
    }
}

fn lock(watch: &Mutex<Watch>) -> MutexGuard<'_, Watch> {
    watch.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Worker {
    watch: Arc<Mutex<Watch>>,
    /// Closing it tells the child to exit.
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
    pub wire: Wire,
}

impl Worker {
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        process::detach(&mut command);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = (child.stdin.take(), child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
        let watch = Arc::new(Mutex::new(Watch { child, left: None, hung: false, ended: None }));
        let watched = Arc::downgrade(&watch);
        let worker = Self { watch, input, output: BufReader::with_capacity(1 << 16, output), wire: Wire::default() };
        thread::Builder::new().name("plugin watchdog".into()).spawn(move || {
            while watched.upgrade().map(|watch| lock(&watch).tick()).is_some() {
                thread::sleep(TICK);
            }
        })?;
        Ok(worker)
    }

    /// Sends the child its `program`, and waits for what it says unasked.
    pub fn greet(&mut self, program: &[u8], limit: Duration) -> Result<Reply, Death> {
        self.watched(limit, |input, output, wire| {
            // A child that has failed at once still has its reason to give.
            input.write_all(program).ok();
            let mut printed = Vec::new();
            while !printed.ends_with(GREETING) {
                io::stderr().write_all(&printed).ok();
                printed.clear();
                if output.read_until(b'\n', &mut printed)? == 0 {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            }
            io::stderr().write_all(&printed[..printed.len() - GREETING.len()]).ok();
            wire.receive(output)
        })
    }

    /// The reply's chunks are then in [`Worker::wire`].
    pub fn ask(&mut self, ask: &Request, chunks: &[Chunk], limit: Duration) -> Result<Reply, Death> {
        self.watched(limit, |input, output, wire| wire.send(input, ask, chunks).and_then(|()| wire.receive(output)))
    }

    fn watched(
        &mut self,
        limit: Duration,
        talk: impl FnOnce(&mut ChildStdin, &mut BufReader<ChildStdout>, &mut Wire) -> io::Result<Reply>,
    ) -> Result<Reply, Death> {
        lock(&self.watch).left = Some(limit);
        let input = self.input.as_mut().ok_or(io::ErrorKind::BrokenPipe.into());
        let reply = input.and_then(|input| talk(input, &mut self.output, &mut self.wire));
        let hung = {
            let mut watch = lock(&self.watch);
            watch.left = None;
            watch.hung
        };
        match reply {
            _ if hung => Err(Death::Hung(limit)),
            Ok(reply) => Ok(reply),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Err(Death::Garbled(error)),
            Err(error) => Err(self.close().map_or(Death::Garbled(error), Death::Ended)),
        }
    }

    pub fn is_alive(&self) -> bool {
        !lock(&self.watch).has_ended()
    }

    /// Lets the child exit, and gives its status. `None` if it had to be ended.
    fn close(&mut self) -> Option<ExitStatus> {
        self.input = None;
        let (mut watch, nap) = (lock(&self.watch), Duration::from_micros(500));
        for _ in 0..GRACE.as_micros() / nap.as_micros() {
            if watch.has_ended() {
                return watch.ended;
            }
            thread::sleep(nap);
        }
        process::kill(&mut watch.child);
        watch.ended = watch.child.wait().ok();
        None
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.close();
    }
}
