//! What a node knows and says before any sample flows.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Duration, Error, SampleIndex, Session, Spec};

/// How the graph is being run, and what the user has allowed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Context {
    /// Whether the run keeps pace with the wall clock.
    pub realtime: bool,
    /// The signal time after which the run ends.
    pub duration: Option<Duration>,
    /// Whether existing files may be replaced.
    pub overwrite: bool,
    /// Whether the graph is being trained or evaluated, rather than run.
    pub training: bool,
    /// Whose recording this is, if the user has said.
    pub subject: Option<String>,
    /// For a node that is about to be fitted: whose each of its recordings is, if the user has said.
    pub subjects: Vec<String>,
    /// Whether nodes may send and listen beyond this computer.
    pub allow_network: bool,
    /// What the nodes of this run share. Each run needs a new one.
    #[serde(skip)]
    pub session: Session,
}

impl Context {
    /// Whether the run keeps pace with the wall clock, because it was asked to or a source is live. Ask from
    /// [`Node::start`](crate::Node::start) on, when every source has been planned.
    pub fn is_realtime(&self) -> bool {
        self.realtime || self.session.is_live()
    }
}

/// What a learning node needs from its training data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Learning {
    /// Only items with a class, and at least two trials of each.
    Supervised,
    /// All items, with a class or not.
    Unsupervised,
}

/// All that a node said while planning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Planned {
    /// A description for each output port.
    pub outputs: Vec<Spec>,
    /// Whether and how it learns.
    pub learning: Option<Learning>,
    /// See [`Plan::independent`].
    pub independent: bool,
    /// See [`Plan::adapts`].
    pub adapts: bool,
    /// See [`Plan::asynchronous`].
    pub asynchronous: bool,
    /// See [`Plan::follows_labels`].
    pub follows_labels: bool,
    /// See [`Plan::rejects_items`].
    pub rejects_items: bool,
    /// See [`Plan::delays`].
    pub delay: SampleIndex,
    /// See [`Plan::live`].
    pub live: bool,
    /// See [`Plan::stops`].
    #[serde(skip)]
    pub notice: Option<SampleIndex>,
    /// See [`Plan::calibrates`].
    #[serde(skip)]
    pub calibrates: bool,
    /// See [`Plan::lasts`].
    #[serde(skip)]
    pub lasts: bool,
    /// See [`Plan::keeps_order`].
    #[serde(skip)]
    pub keeps_order: bool,
    /// See [`Plan::records`].
    #[serde(skip)]
    pub records: bool,
    /// See [`Plan::analyses`].
    #[serde(skip)]
    pub analyses: bool,
    /// Where to save the model that calibration gives.
    #[serde(skip)]
    pub model: Option<PathBuf>,
    /// Mistakes; any of them stops the graph from running.
    pub errors: Vec<Error>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// A node's view of the graph around it.
pub struct Plan<'a> {
    /// The node's name in the graph. A source names its clock after it.
    pub name: &'a str,
    /// How the graph is being run.
    pub context: &'a Context,
    /// The streams on each declared input port.
    pub ports: &'a [Vec<Spec>],
    /// The stream on the `train` port.
    pub train: Option<&'a Spec>,
    /// What the node has said so far.
    pub planned: Planned,
}

impl<'a> Plan<'a> {
    /// The stream on a required port.
    pub fn input(&self, port: usize) -> &'a Spec {
        &self.ports[port][0]
    }

    /// The streams on a port.
    pub fn inputs(&self, port: usize) -> &'a [Spec] {
        &self.ports[port]
    }

    /// Describes the next output port.
    pub fn output(&mut self, spec: Spec) {
        self.planned.outputs.push(spec);
    }

    /// Says that the node learns, and gives the stream that it will learn from.
    pub fn learn(&mut self, learning: Learning) -> &'a Spec {
        self.planned.learning = Some(learning);
        self.train.unwrap_or_else(|| self.input(0))
    }

    /// Says that each output item depends on one input item alone. Several copies of the node may then share the
    /// work, and it may be shown only some of the items.
    pub fn independent(&mut self) {
        self.planned.independent = true;
    }

    /// Says that the node goes on learning from the unlabelled data that it processes. `evaluate` reports this.
    pub fn adapts(&mut self) {
        self.planned.adapts = true;
    }

    /// Says that the node chooses when to decide. `evaluate` then scores each trial's first decision, with its delay.
    pub fn asynchronous(&mut self) {
        self.planned.asynchronous = true;
    }

    /// Says that the node learns the class of each trial once it has decided on that trial. `evaluate` reports this.
    pub fn follows_labels(&mut self) {
        (self.planned.adapts, self.planned.follows_labels, self.planned.independent) = (true, true, false);
    }

    /// Says that the node passes on only some of the items on its first input. `evaluate` counts the others.
    pub fn rejects_items(&mut self) {
        self.planned.rejects_items = true;
    }

    /// For a delay: by how many samples.
    pub fn delays(&mut self, samples: SampleIndex) {
        self.planned.delay = samples;
    }

    /// For a source: says that a device sets its pace. In each round it gives what has arrived, up to the end of the
    /// run at [`Io::until`](crate::Io::until), and it calls [`Session::ring`] when there is more.
    pub fn live(&mut self) {
        self.planned.live = true;
        self.context.session.set_live();
    }

    /// Says that the node calls [`Session::stop_at`], at least `notice` samples of its first input ahead. Chunks are
    /// then kept small enough for the run to end on that very sample.
    pub fn stops(&mut self, notice: SampleIndex) {
        self.planned.notice = Some(notice);
    }

    /// Says that the node calls [`Session::set_calibration`], so that the graph can run without a model.
    pub fn calibrates(&mut self, model: Option<PathBuf>) {
        (self.planned.calibrates, self.planned.model) = (true, model);
    }

    /// For a node that learns, and gives its input's channels: asks that they come out in the order of the recording,
    /// though it gets them in that of the model.
    pub fn keeps_order(&mut self) {
        self.planned.keeps_order = true;
    }

    /// Says that the node follows the run from its first sample, so that `--watch` cannot add, change or remove it.
    pub fn lasts(&mut self) {
        self.planned.lasts = true;
    }

    /// Says that the node records its inputs, with [`Session::mark_after`]. `--watch` then refuses any edit by which it
    /// would lose something.
    pub fn records(&mut self) {
        self.planned.records = true;
    }

    /// For a sink: says that it concludes on all the labelled items of its one input. A run over recordings then gives
    /// it those of all of them at once, through [`Node::fit`](crate::Node::fit) in place of `process`.
    pub fn analyses(&mut self) {
        self.planned.analyses = true;
    }

    /// Reports a mistake and goes on, so that the user sees all of them at once.
    pub fn reject(&mut self, error: Error) {
        self.planned.errors.push(error);
    }

    /// Tells the user something.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.planned.warnings.push(message.into());
    }
}
