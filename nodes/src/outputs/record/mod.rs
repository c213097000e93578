mod csv;
mod edf;
mod xdf;

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

use brainloom_formats::edf::Variant;
use brainloom_network::Worker;
use brainloom_node::prelude::*;
use brainloom_node::{Context, IfExists, Mark, Rate, Role};

use crate::naming;

/// What has come is handed to the operating system this often, and forced to the disk this often.
const FLUSH: std::time::Duration = std::time::Duration::from_millis(100);
const SYNC: std::time::Duration = std::time::Duration::from_secs(1);

/// Records a signal and its events.
///
/// The end of `path` chooses the format:
///
/// - `.xdf` keeps every bit, every gap and the time stamps, so that a replay repeats the live run exactly.
/// - `.bdf` and `.edf` are BDF+ and EDF+, with 24 and 16 bits a value. A gap is filled, and marked `BAD_ACQ_SKIP`.
/// - `.csv` has a row for each sample. The events go to a second file, whose name ends in `_events.csv`.
///
/// An existing file is replaced only with `--overwrite`, and the one that is being replayed never. The file can be read at
/// every moment: if the program is killed, less than the last second is lost. Under `run --watch`, each change of the graph
/// is an event whose label starts with `swap:`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["save", "writer", "recorder", "export"]))]
pub struct Settings {
    /// The file. `{date}` and `{time}` become the start of the run, as in `2026-03-14` and `09-26-53`. Its folder is made.
    path: FilePath,
    /// For BDF+ and EDF+: the largest value that can be stored. By default 250,000 and 3,200 µV.
    #[schemars(range(min = 1, max = 9_999_999))]
    range: Option<u32>,
    /// Whether to record when the signal comes from a recording itself.
    #[serde(default = "yes")]
    replays: bool,
}

fn yes() -> bool {
    true
}

/// A file that is being written.
trait Recorder: Send {
    fn add_signal(&mut self, signal: Chunk, io: &mut Io) -> Result<()>;
    /// The event's positions count samples of the signal.
    fn add_event(&mut self, start: SampleIndex, end: SampleIndex, label: &str, io: &mut Io) -> Result<()>;
    fn flush(&mut self) -> Result<()>;
    fn close(self: Box<Self>) -> Result<()>;
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Xdf,
    Edf(Variant),
    Csv,
}

/// All that a file is made from.
struct RecorderConfig {
    path: PathBuf,
    signal: Spec,
    context: Context,
    range: Option<u32>,
    /// The rate of the events, if there are any.
    events: Option<Rate>,
}

pub struct Record {
    config: RecorderConfig,
    format: Format,
    off: bool,
    recorder: Option<Box<dyn Recorder>>,
    flushed: Instant,
    syncer: Option<Worker>,
    /// The session's marks that it has seen, and those that wait for the events before them.
    marks: (usize, VecDeque<(SampleIndex, String)>),
}

fn format_of(path: &Path) -> Result<Format> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("xdf") => Ok(Format::Xdf),
        Some("bdf") => Ok(Format::Edf(Variant::Bdf)),
        Some("edf") => Ok(Format::Edf(Variant::Edf)),
        Some("csv") => Ok(Format::Csv),
        _ => {
            Err(Error::at("path", "the file's name does not tell its format")
                .help("end it in .xdf, .bdf, .edf or .csv"))
        }
    }
}

fn unwritable(error: brainloom_formats::Error) -> Error {
    Error::new(format!("cannot write {error}")).help("what was written before can be read")
}

impl Node for Record {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("record", "Outputs")
            .role(Role::Sink)
            .input("signal", &[Kind::Signal])
            .optional_input("events", &[Kind::Events])
            .example(r#"path: "recordings/{date}_{time}.xdf""#)
    }

    fn check(settings: &Settings) -> Vec<Error> {
        match (format_of(&settings.path.0), settings.range) {
            (Err(error), _) => vec![error],
            (Ok(Format::Xdf | Format::Csv), Some(_)) => {
                vec![Error::at("range", "only BDF+ and EDF+ have a range").help("remove it")]
            }
            _ => Vec::new(),
        }
    }

    fn plan(Settings { path, range, replays }: Settings, plan: &mut Plan) -> Result<Self> {
        let (signal, context, events) =
            (plan.input(0).clone(), plan.context.clone(), plan.inputs(1).first().map(Spec::rate));
        let config = RecorderConfig { path: naming::expand(&path, &context), signal, context, range, events };
        let format = format_of(&config.path)?;
        let off = config.signal.replayed && !replays;
        if let (Format::Edf(variant), false) = (format, off) {
            edf::layout(&config, variant)?.1.into_iter().for_each(|warning| plan.warn(warning));
        }
        let own = !off && naming::is_input(&config.path, &config.context);
        if own {
            plan.warn(format!("{} is being replayed, so it is not recorded again", config.path.display()));
        }
        if !off && !own {
            plan.records();
            plan.writes(&config.path, IfExists::Refuse);
            // The changes of the graph are events too.
            if format == Format::Csv && (events.is_some() || config.context.session.swaps.is_enabled()) {
                plan.writes(csv::events_path(&config.path), IfExists::Refuse);
            }
        }
        let (recorder, syncer, marks) = Default::default();
        Ok(Self { config, format, off: off || own, recorder, flushed: Instant::now(), syncer, marks })
    }

    /// The file is made only once the run is under way, so that a run that is refused changes nothing.
    fn start(&mut self) -> Result<()> {
        let RecorderConfig { path, context, events, signal, .. } = &mut self.config;
        if context.session.swaps.is_enabled() {
            events.get_or_insert(signal.rate());
            self.marks.0 = (0..).take_while(|&count| context.session.swaps.get(count).is_some()).count();
        }
        if self.off { Ok(()) } else { naming::prepare(path) }
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (signal, events) = (io.input(0), io.inputs(1).first());
        if self.recorder.is_none()
            && !self.off
            && !(signal.items.is_empty() && events.is_none_or(|events| events.items.is_empty()))
        {
            self.create()?;
        }
        let Some(recorder) = &mut self.recorder else { return Ok(()) };
        recorder.add_signal(signal, io)?;
        let (RecorderConfig { signal: own, context, .. }, (seen, marks)) = (&self.config, &mut self.marks);
        while let Some(Mark { clock, sample, label }) = context.session.swaps.get(*seen) {
            *seen += 1;
            if clock.device == own.clock.device {
                marks.push_back((clock.rate.convert(sample, own.rate()).round(), label));
            }
        }
        let mut mark_before = |end: SampleIndex, recorder: &mut dyn Recorder, io: &mut Io| {
            while let Some((sample, label)) = marks.pop_front_if(|(sample, _)| *sample < end) {
                recorder.add_event(sample, sample, &label, io)?;
            }
            Ok::<_, Error>(())
        };
        let mut complete = signal.watermark;
        for (events, rate) in events.into_iter().zip(self.config.events) {
            for event in events.items {
                let [start, end] =
                    [event.start, event.end].map(|sample| rate.convert(sample, self.config.signal.rate()).round());
                mark_before(start, &mut **recorder, io)?;
                recorder.add_event(start, end, events.label(event), io)?;
            }
            complete = complete.min(rate.convert_watermark(events.watermark, own.rate()));
        }
        mark_before(complete, &mut **recorder, io)?;
        if self.flushed.elapsed() >= FLUSH || !self.config.context.is_realtime() {
            self.flushed = Instant::now();
            recorder.flush()?;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let Some(recorder) = self.recorder.take() else { return Ok(()) };
        self.syncer = None;
        recorder.close()?;
        let path = &self.config.path;
        let synced = if path.is_file() {
            File::options().append(true).open(path).and_then(|file| file.sync_all())
        } else {
            Ok(())
        };
        synced.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
    }
}

impl Record {
    fn create(&mut self) -> Result<()> {
        self.recorder = Some(match self.format {
            Format::Xdf => Box::new(xdf::Xdf::create(&self.config)?),
            Format::Edf(variant) => Box::new(edf::Edf::create(&self.config, variant)?),
            Format::Csv => Box::new(csv::Csv::create(&self.config)?),
        });
        let file = File::options().append(true).open(&self.config.path)?;
        self.syncer = Some(Worker::spawn("sync", move |token| while token.sleep(SYNC) && file.sync_data().is_ok() {})?);
        Ok(())
    }
}
