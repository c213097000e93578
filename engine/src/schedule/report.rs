//! What a pass measured and what it had to leave out.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use brainloom_node::{Lost, Rate, SampleIndex, names};
use hdrhistogram::Histogram;
use serde_json::{Map, Value, json};

use crate::{Failure, Pipeline, files};

/// Nanoseconds to three digits, in constant memory.
pub(super) struct Latencies(Histogram<u64>);

impl Default for Latencies {
    fn default() -> Self {
        Self(Histogram::new_with_max(3_600_000_000_000, 3).expect("an hour to three digits is a valid range"))
    }
}

impl Latencies {
    pub fn record(&mut self, latency: Duration, count: u64) {
        if count > 0 {
            self.0.saturating_record_n(latency.as_nanos() as u64, count);
        }
    }
}

/// Something that a node left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    /// The node's name.
    pub node: String,
    /// What was left out.
    pub what: Lost,
    /// How many.
    pub count: u64,
    /// The reason.
    pub why: String,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}` dropped {}: {}", self.node, names::count(self.count as usize, noun(self.what)), self.why)
    }
}

fn noun(what: Lost) -> &'static str {
    match what {
        Lost::Samples => "sample",
        Lost::Trials => "trial",
        Lost::Windows => "window",
    }
}

/// The most memory that this process has held, in MiB, where the system tells.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? / 1024.0)
}

struct NodeTime {
    name: String,
    type_name: String,
    busy: Duration,
    calls: u64,
}

/// What a pass measured and what it had to leave out.
#[derive(Default)]
pub struct Report {
    /// What nodes left out.
    pub losses: Vec<Loss>,
    /// The decisions made.
    pub decisions: u64,
    /// The seconds of signal covered.
    pub signal_seconds: f64,
    /// The time that it took.
    pub wall: Duration,
    threads: usize,
    pub(crate) reached: i64,
    nodes: Vec<NodeTime>,
    latencies: Option<Latencies>,
}

impl Report {
    pub(crate) fn new(pipeline: &Pipeline, threads: usize) -> Self {
        let idle = |step: &crate::Step| NodeTime {
            name: step.name.clone(),
            type_name: step.node_type.name().into(),
            busy: Duration::ZERO,
            calls: 0,
        };
        Self { threads, nodes: pipeline.steps.iter().map(idle).collect(), ..Self::default() }
    }

    pub(crate) fn add(
        &mut self,
        step: usize,
        busy: Duration,
        calls: u64,
        losses: impl IntoIterator<Item = (Lost, String, u64)>,
    ) {
        let node = &mut self.nodes[step];
        node.busy += busy;
        node.calls += calls;
        for (what, why, count) in losses {
            match self.losses.iter_mut().find(|loss| loss.node == node.name && loss.what == what && loss.why == why) {
                Some(loss) => loss.count += count,
                None => self.losses.push(Loss { node: node.name.clone(), what, count, why }),
            }
        }
    }

    pub(super) fn add_worker(&mut self, decisions: u64, latencies: Option<Latencies>) {
        self.decisions += decisions;
        if let Some(Latencies(more)) = latencies {
            // All histograms have one range, so this cannot fail.
            let _ = self.latencies.get_or_insert_default().0.add(more);
        }
    }

    /// Notes how long a pass over the sources took, on how many threads, and the sample that it `reached`.
    pub(super) fn close(&mut self, wall: Duration, threads: usize, reached: SampleIndex, rate: Rate) {
        (self.wall, self.threads) = (wall, threads);
        (self.reached, self.signal_seconds) = (reached, rate.seconds(reached));
    }

    /// The time that each step worked.
    pub(crate) fn busy(&self) -> Vec<Duration> {
        self.nodes.iter().map(|node| node.busy).collect()
    }

    /// Adds another pass of the same graph.
    pub(crate) fn merge(&mut self, other: Self) {
        for (step, node) in other.nodes.iter().enumerate() {
            let losses = other.losses.iter().filter(|loss| loss.node == node.name);
            self.add(step, node.busy, node.calls, losses.map(|loss| (loss.what, loss.why.clone(), loss.count)));
        }
        self.signal_seconds += other.signal_seconds;
        self.add_worker(other.decisions, other.latencies);
    }

    /// Adds the next segment of the same run, in which the graph may differ.
    pub(super) fn follow_with(&mut self, next: Self) {
        for node in next.nodes {
            let losses = next.losses.iter().filter(|loss| loss.node == node.name);
            let step = self.nodes.iter().position(|known| known.name == node.name).unwrap_or_else(|| {
                let (name, type_name) = (node.name.clone(), String::new());
                self.nodes.push(NodeTime { name, type_name, busy: Duration::ZERO, calls: 0 });
                self.nodes.len() - 1
            });
            self.add(step, node.busy, node.calls, losses.map(|loss| (loss.what, loss.why.clone(), loss.count)));
            self.nodes[step].type_name = node.type_name;
        }
        (self.signal_seconds, self.reached) = (next.signal_seconds, next.reached);
        (self.wall, self.threads) = (self.wall + next.wall, self.threads.max(next.threads));
        self.add_worker(next.decisions, next.latencies);
    }

    /// The report as JSON.
    pub fn to_json(&self) -> Value {
        let latency =
            |quantile| self.latencies.as_ref().map_or(0.0, |all| all.0.value_at_quantile(quantile) as f64 / 1e3);
        let node = |node: &NodeTime| {
            (
                node.name.clone(),
                json!({"type": node.type_name, "time_us": node.busy.as_nanos() as f64 / 1e3, "calls": node.calls}),
            )
        };
        let loss =
            |loss: &Loss| json!({"node": loss.node, "what": noun(loss.what), "count": loss.count, "why": loss.why});
        json!({
            "wall_s": self.wall.as_secs_f64(),
            "signal_s": self.signal_seconds,
            "threads": self.threads,
            "decisions": self.decisions,
            "latency_us": {"p50": latency(0.5), "p99": latency(0.99), "max": latency(1.0)},
            "peak_memory_mib": peak_memory(),
            "nodes": self.nodes.iter().map(node).collect::<Map<_, _>>(),
            "dropped": self.losses.iter().map(loss).collect::<Vec<_>>(),
        })
    }

    /// Writes the report as JSON.
    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        files::replace(path, &format!("{:#}\n", self.to_json()))
    }
}
