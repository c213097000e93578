//! A scratch folder in which to run the command, and recordings to give it.

use std::env::consts::{DLL_EXTENSION, DLL_PREFIX};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use brainloom_formats::edf::{Layout, Variant, Writer};
use serde_json::Value;

/// A command that takes this long has hung.
const HUNG: Duration = Duration::from_secs(240);

pub struct Lab(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// The arguments in a line; `'single quotes'` keep spaces.
fn split(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    let words = |(at, part): (usize, &str)| match at % 2 {
        0 => part.split_whitespace().map(String::from).collect(),
        _ => vec![part.to_owned()],
    };
    parts.flat_map(words).collect()
}

/// Waits for a child, and kills it if it hangs.
pub fn wait(child: &mut Child) -> Option<i32> {
    let began = Instant::now();
    while began.elapsed() < HUNG {
        if let Some(status) = child.try_wait().unwrap() {
            return status.code();
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    panic!("the command hung");
}

impl Lab {
    pub fn new() -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        let session = lab.0.path().file_name().unwrap().display();
        lab.write(".lsl.cfg", format!("{}SessionID = {session}\n", include_str!("../live/loopback.cfg")));
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Copies a file of the checkout.
    pub fn copy(&self, from: &str, to: &str) {
        self.write(to, fs::read(checkout(from)).unwrap());
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `graph.yaml`, with one node a line.
    pub fn graph(&self, nodes: &[&str]) {
        self.write("graph.yaml", format!("format: 1\nnodes:\n  {}\n", nodes.join("\n  ")));
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_brainloom"));
        self.confine(&mut command).args(split(line));
        command
    }

    /// Makes a command run in this folder, and see no LSL streams but those of this lab, on loopback.
    pub fn confine<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.current_dir(self.0.path()).stdin(Stdio::null()).env("LSLAPICFG", self.path(".lsl.cfg"));
        command.env_remove("CLICOLOR_FORCE").env("RUST_BACKTRACE", "0");
        command.env("XDG_CACHE_HOME", self.path("cache"));
        // The plugins of whoever runs the tests stay out of them.
        command.env_remove("BRAINLOOM_PLUGIN_PATH").env("XDG_DATA_HOME", self.path("data"))
    }

    pub fn run(&self, line: &str) -> Outcome {
        self.finish(self.command(line))
    }

    /// Runs a command from [`Lab::command`] to its end. It must not panic.
    pub fn finish(&self, mut command: Command) -> Outcome {
        let outcome = self.finish_any(&mut command);
        assert!(!outcome.err.contains("panicked"), "{command:?}: {}", outcome.err);
        outcome
    }

    /// Runs any command to its end.
    pub fn finish_any(&self, command: &mut Command) -> Outcome {
        let (out, err) = (File::create(self.path(".out")).unwrap(), File::create(self.path(".err")).unwrap());
        let code = wait(&mut command.stdout(out).stderr(err).spawn().unwrap());
        Outcome { code, out: self.read(".out"), err: self.read(".err") }
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Outcome {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(0), "{line}: {}", outcome.err);
        outcome
    }

    /// The command exits with 2, prints no result, and says all of `words`.
    #[track_caller]
    pub fn refused(&self, line: &str, words: &[&str]) -> Outcome {
        let outcome = self.run(line);
        assert_eq!((outcome.code, &*outcome.out), (Some(2), ""), "{line}: {}", outcome.err);
        assert_says(&outcome.err, words);
        outcome
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line).out).unwrap()
    }

    /// The items of a `.jsonl` tap.
    pub fn items(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The sample and the label of each event in a tap.
    pub fn events(&self, name: &str, hertz: f64) -> Vec<(i64, String)> {
        let event =
            |item: &Value| ((hertz * number(&item["start"])).round() as i64, item["label"].as_str().unwrap().into());
        self.items(name).iter().map(event).collect()
    }

    /// The rows of a `.csv` tap, each starting with its time.
    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        self.read(name).lines().skip(1).map(row).collect()
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "`{word}` is not in:\n{text}");
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap_or_else(|| panic!("{list} is not a list")).iter().map(number).collect()
}

pub fn checkout(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A shared library that was built for these tests.
pub fn built(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}{name}.{DLL_EXTENSION}"))
}

/// A file of the public recordings, quoted for [`Lab::run`].
pub fn public(name: &str) -> String {
    format!("'{}'", public_path(name).display())
}

pub fn public_path(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("BRAINLOOM_DATA").expect("BRAINLOOM_DATA is set")).join(name)
}

/// White noise from −1 to 1 that depends on its arguments alone (the SplitMix64 finaliser).
pub fn noise(seed: u64, sample: usize, channel: usize) -> f64 {
    let mut bits = (seed << 48 ^ (channel as u64) << 32 ^ sample as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)] {
        bits = (bits ^ bits >> shift).wrapping_mul(factor);
    }
    ((bits ^ bits >> 31) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

/// How many sets of noise a test of an error rate takes.
pub fn noise_runs() -> u64 {
    std::env::var("BRAINLOOM_NOISE_RUNS").map_or(100, |runs| runs.parse().unwrap())
}

/// Three standard deviations above 5% of the runs.
pub fn max_by_chance(runs: u64) -> usize {
    (0.05 * runs as f64 + 3.0 * (0.0475 * runs as f64).sqrt()) as usize
}

/// A BDF+ file to be written.
#[derive(Clone)]
pub struct Recording {
    pub hertz: usize,
    pub channels: Vec<String>,
    /// The recorded stretches, in whole seconds.
    pub runs: Vec<(usize, usize)>,
    pub events: Vec<(f64, String)>,
    /// The largest value. By default every whole number is stored exactly.
    pub range: [f64; 2],
}

impl Recording {
    pub fn new(hertz: usize, seconds: usize, channels: &[&str]) -> Self {
        let channels = channels.iter().map(|&name| name.into()).collect();
        Self { hertz, channels, runs: vec![(0, seconds)], events: Vec::new(), range: [-8_388_608.0, 8_388_607.0] }
    }

    /// At 128 Hz, with a trial every 4 s from 1 s on: `left`, `right`, `right`, `left`, and so on.
    pub fn with_trials(trials: usize, channels: &[&str]) -> Self {
        let events = (0..trials).map(|trial| (1.0 + 4.0 * trial as f64, ["left", "right"][class_of(trial)].into()));
        Self { events: events.collect(), ..Self::new(128, 4 * trials + 1, channels) }
    }

    pub fn event(mut self, time: f64, label: &str) -> Self {
        self.events.push((time, label.into()));
        self
    }

    /// `value` gives each sample of each channel.
    pub fn save(&self, path: PathBuf, value: impl Fn(usize, usize) -> f64) {
        let mut layout = Layout::new(Variant::Bdf, self.hertz, &self.channels);
        (layout.discontinuous, layout.overwrite) = (self.runs.len() > 1, true);
        layout.signals.iter_mut().for_each(|signal| signal.range = self.range);
        let mut writer = Writer::create(path, layout).unwrap();
        self.events.iter().for_each(|(time, label)| writer.annotate(*time, 0.0, label).unwrap());
        for &(first, end) in &self.runs {
            if first > 0 {
                writer.skip_to((first * self.hertz) as u64).unwrap();
            }
            for sample in first * self.hertz..end * self.hertz {
                let row: Vec<f64> = (0..self.channels.len()).map(|channel| value(sample, channel)).collect();
                writer.write(&row).unwrap();
            }
        }
        assert_eq!(writer.finish().unwrap().clipped, 0);
    }
}

fn class_of(trial: usize) -> usize {
    trial.div_ceil(2) % 2
}

pub const HANDS: [&str; 8] = ["C3", "C4", "Cz", "FC3", "FC4", "CP3", "CP4", "Pz"];

/// Whole numbers for [`Recording::with_trials`]: noise, which is 15% stronger in channel 0 in a `left` trial, and in
/// channel 1 in a `right` one.
pub fn planted(seed: u64) -> impl Fn(usize, usize) -> f64 {
    move |sample, channel| {
        let gain = if class_of(sample.saturating_sub(128) / 512) == channel { 1150.0 } else { 1000.0 };
        (gain * noise(seed, sample, channel) + 500.0 * noise(seed, sample, 9999)).round()
    }
}
