//! Standard output, written from a thread of its own so that a slow reader holds up no decision.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use console::Term;

use crate::lock;

/// The text that may wait for a slow reader.
const MAX_WAITING: usize = 1 << 20;
const FRAME: Duration = Duration::from_millis(33);
/// How long a real-time run waits at its end for a reader that has stopped reading.
const PATIENCE: Duration = Duration::from_secs(2);

/// What every screen on the terminal now shows. They are drawn together, one below the other.
static PANELS: Mutex<BTreeMap<usize, String>> = Mutex::new(BTreeMap::new());
static OPEN: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
struct Pending {
    text: String,
    closing: bool,
    /// How the thread ended.
    ended: Option<io::Result<()>>,
}

pub struct Screen {
    /// Whether output goes to a terminal, where each frame replaces the last. Otherwise lines add up.
    pub redraws: bool,
    pub realtime: bool,
    shared: Arc<(Mutex<Pending>, Condvar)>,
}

impl Screen {
    pub fn open(realtime: bool) -> io::Result<Self> {
        let redraws = Term::stdout().is_term() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let shared = Arc::<(Mutex<Pending>, Condvar)>::default();
        let (own, panel) = (shared.clone(), OPEN.fetch_add(1, SeqCst));
        std::thread::Builder::new().name("screen".into()).spawn(move || {
            let outcome = serve(&own, redraws.then_some(panel));
            lock(&own.0).ended = Some(outcome);
            own.1.notify_all();
        })?;
        Ok(Self { redraws, realtime, shared })
    }

    /// Shows a frame, or adds lines. Says whether they were taken: in real time, a full pipe is not waited for.
    pub fn show(&self, text: &str) -> io::Result<bool> {
        let (pending, bell) = &*self.shared;
        let full = |pending: &mut Pending| !self.redraws && pending.text.len() > MAX_WAITING && pending.ended.is_none();
        let waited = bell.wait_while(lock(pending), |pending| full(pending) && !self.realtime);
        let mut pending = waited.unwrap_or_else(PoisonError::into_inner);
        if let Some(Err(error)) = &pending.ended {
            return Err(io::Error::new(error.kind(), error.to_string()));
        }
        if full(&mut pending) {
            return Ok(false);
        }
        if self.redraws {
            pending.text.clear();
        }
        pending.text.push_str(text);
        bell.notify_all();
        Ok(true)
    }

    /// Waits until all has been shown.
    pub fn close(self) -> io::Result<()> {
        let (pending, bell) = &*self.shared;
        lock(pending).closing = true;
        bell.notify_all();
        let patience = if self.realtime { PATIENCE } else { Duration::from_secs(u32::MAX.into()) };
        let waited = bell.wait_timeout_while(lock(pending), patience, |pending| pending.ended.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.ended.take().unwrap_or(Ok(()))
    }
}

fn serve((pending, bell): &(Mutex<Pending>, Condvar), panel: Option<usize>) -> io::Result<()> {
    let mut text = String::new();
    loop {
        let waited = bell.wait_while(lock(pending), |pending| pending.text.is_empty() && !pending.closing);
        let mut pending = waited.unwrap_or_else(PoisonError::into_inner);
        text.clear();
        std::mem::swap(&mut text, &mut pending.text);
        let closing = pending.closing;
        drop(pending);
        bell.notify_all();
        match panel {
            Some(panel) => draw(panel, &text, closing)?,
            None => write(&text)?,
        }
        if closing {
            return Ok(());
        }
        if panel.is_some() {
            std::thread::sleep(FRAME);
        }
    }
}

/// Draws every panel and goes back to the status line above them, so that a message printed meanwhile pushes them down.
/// After the last has closed, the cursor stays below.
fn draw(panel: usize, text: &str, closing: bool) -> io::Result<()> {
    let mut panels = lock(&PANELS);
    if !text.is_empty() {
        panels.insert(panel, text.into());
    }
    let (rows, columns) = Term::stdout().size();
    let lines: Vec<_> = panels.values().flat_map(|text| text.lines()).take(usize::from(rows).max(3) - 2).collect();
    let mut frame = String::from("\r\n");
    for line in &lines {
        frame += &console::truncate_str(line, usize::from(columns).max(2) - 1, "");
        frame += "\x1b[K\n";
    }
    frame += "\x1b[J";
    if closing && OPEN.fetch_sub(1, SeqCst) == 1 {
        panels.clear();
    } else {
        frame += &format!("\x1b[{}A", lines.len() + 1);
    }
    write(&frame)
}

fn write(text: &str) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush())
}
