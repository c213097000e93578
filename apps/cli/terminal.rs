//! Results on standard output; warnings and progress on standard error; Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use brainloom::node::names;
use brainloom::{Edit, Event, Failure, JobHandle, Problem};
use console::style;
use indicatif::{ProgressBar, ProgressStyle};

/// The exit status by which shells know an interrupted command.
pub const INTERRUPTED: u8 = 130;
/// Work that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(400);
/// The time between lines of progress in a log.
const LOG_INTERVAL: Duration = Duration::from_secs(5);
const STATUS_LOG_INTERVAL: Duration = Duration::from_secs(10);

static PROGRESS: Mutex<Option<Progress>> = Mutex::new(None);

struct Progress {
    bar: Option<ProgressBar>,
    /// When progress may next be shown.
    due: Instant,
}

fn progress() -> MutexGuard<'static, Option<Progress>> {
    PROGRESS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the bar off the screen until there is more progress.
fn clear_bar() {
    if let Some(bar) = progress().as_mut().and_then(|progress| progress.bar.take()) {
        bar.finish_and_clear();
    }
}

/// Prints a result. A reader that has gone, as after `| head`, is no failure.
pub fn say(text: &str) -> Result<(), Failure> {
    clear_bar();
    let mut output = io::stdout().lock();
    match writeln!(output, "{}", text.trim_end()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Failed(Problem::new(format!("cannot write to standard output: {error}"))))
        }
        _ => Ok(()),
    }
}

/// Prints what is not a result.
pub fn note(text: &str) {
    clear_bar();
    // `feedback` may have drawn below the cursor.
    let erase = if io::stderr().is_terminal() && console::colors_enabled_stderr() { "\r\x1b[J" } else { "" };
    // There is nowhere left to report a failure to.
    let _ = io::stderr().write_all(format!("{erase}{text}\n").as_bytes());
}

pub fn warn(message: &str) {
    note(&format!("{} {message}", style("warning:").for_stderr().yellow().bold()));
}

/// Starts or stops showing progress.
pub fn show_progress(shown: bool) {
    clear_bar();
    *progress() = shown.then(|| Progress { bar: None, due: Instant::now() + QUIET });
}

/// Shows the status from a thread of its own, so that a terminal that is stuck holds up no run.
fn status_line() -> SyncSender<String> {
    let (sender, lines) = sync_channel::<String>(1);
    let (terminal, mut due) = (console::Term::stderr(), Instant::now() + STATUS_LOG_INTERVAL);
    let redraws = terminal.is_term() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    let show = move |line: String| {
        if redraws {
            let line = console::truncate_str(&line, usize::from(terminal.size().1).max(2) - 1, "");
            let _ = io::stderr().write_all(format!("\r{}\x1b[K\r", style(line).for_stderr().dim()).as_bytes());
        } else if Instant::now() >= due {
            due += STATUS_LOG_INTERVAL;
            let _ = writeln!(io::stderr(), "{line}");
        }
    };
    let _ = std::thread::Builder::new().name("status".into()).spawn(move || lines.into_iter().for_each(show));
    sender
}

fn show(event: Event) {
    static STATUS: OnceLock<SyncSender<String>> = OnceLock::new();
    match event {
        Event::Warning(message) => warn(&message),
        Event::Progress { task, done, total } => show_bar(&task, done, total),
        Event::Health(status) => _ = STATUS.get_or_init(status_line).try_send(status.to_string()),
        Event::Edit(edit) => note(&describe_edit(edit)),
        Event::Resumed { done, total } => note(&format!("Resumed: {done} of the {total} folds were done before.")),
        Event::Wrote(path) => note(&format!("Wrote {}", path.display())),
        _ => {}
    }
}

fn describe_edit(edit: Edit) -> String {
    match edit {
        Edit::Applied(swap) => {
            let place = |(source, sample, seconds): &(String, i64, f64)| {
                format!("sample {sample} of `{}` ({seconds:.3} s)", names::printable(source))
            };
            format!("Swapped at {}: {swap}", swap.at.iter().map(place).collect::<Vec<_>>().join(" and "))
        }
        Edit::Idle => "The edit changes no node".into(),
        Edit::Ignored(failure) => {
            let mistakes = failure.render(console::colors_enabled_stderr());
            format!("{mistakes}\n\nThe edit is ignored, and the run goes on as it was")
        }
    }
}

fn show_bar(task: &str, done: u64, total: u64) {
    let mut progress = progress();
    let Some(progress) = progress.as_mut().filter(|progress| Instant::now() >= progress.due) else { return };
    if !io::stderr().is_terminal() {
        if done < total {
            progress.due = Instant::now() + LOG_INTERVAL;
            let _ = writeln!(io::stderr(), "{task}: {}%", 100 * done / total);
        }
        return;
    }
    let bar = progress.bar.get_or_insert_with(|| {
        let layout = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {percent:>3}% {elapsed}");
        let bar = ProgressBar::new(total).with_style(layout.unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.enable_steady_tick(Duration::from_millis(100));
        bar
    });
    bar.set_message(task.to_owned());
    bar.set_length(total);
    bar.set_position(done);
}

/// A handle that shows events, for work that Ctrl-C may end at once.
pub fn plain_handle() -> JobHandle {
    JobHandle::new(show)
}

/// A handle that shows events and progress. Ctrl-C cancels its jobs, and a second Ctrl-C exits at once.
pub fn handle() -> JobHandle {
    handle_with(|_| {})
}

/// Like [`handle`], with one more listener.
pub fn handle_with(listener: impl Fn(&Event) + Send + Sync + 'static) -> JobHandle {
    let handle = JobHandle::new(move |event| {
        listener(&event);
        show(event);
    });
    let held = handle.clone();
    let handler = ctrlc::set_handler(move || {
        if held.is_cancelled() {
            std::process::exit(INTERRUPTED.into());
        }
        held.cancel();
    });
    if let Err(error) = handler {
        warn(&format!("Ctrl-C will not stop this cleanly: {error}"));
    }
    show_progress(true);
    handle
}
