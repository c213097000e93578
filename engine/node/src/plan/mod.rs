//! What a node knows and says before any sample flows.

mod behaviour;
mod deprecated;
mod files;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use self::behaviour::{Activity, ChannelOrder, Dependence, Learning, Selection, SwapPolicy};
pub use self::files::{IfExists, OutputFile};
use crate::description::Description;
use crate::{Duration, Error, Knot, SampleIndex, Session, Spec};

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
    /// The subject of this recording, if the user has said.
    pub subject: Option<String>,
    /// For a node that is about to be fitted: the subject of each of its recordings, if the user has said.
    pub subjects: Vec<String>,
    /// Whether nodes may send and listen beyond this computer.
    pub allow_network: bool,
    /// The files that the sources read, as far as they have been planned. It does not reach plugins.
    #[serde(skip)]
    pub replayed_files: Vec<PathBuf>,
    /// Likewise, the devices whose samples have time stamps.
    #[serde(skip)]
    pub stamped_devices: Vec<String>,
    /// What the nodes of this run share. Each run needs a new one.
    #[serde(skip)]
    pub session: Session,
}

impl Context {
    /// Whether the run keeps pace with the wall clock, because it was asked to or a source is live. Ask from
    /// [`Node::start`](crate::Node::start) on, when every source has been planned.
    pub fn is_realtime(&self) -> bool {
        self.realtime || self.session.control.is_live()
    }
}

/// All that a node said while planning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Planned {
    /// A description for each output port.
    pub outputs: Vec<Spec>,
    /// Whether and how it learns.
    pub learning: Option<Learning>,
    /// What its output depends on.
    pub dependence: Dependence,
    /// For which input items it gives one.
    pub selection: Selection,
    /// What it does for the run as a whole.
    pub activity: Activity,
    /// What an edit of the running graph may do to it.
    pub swap: SwapPolicy,
    /// The order in which its channels come out.
    pub channel_order: ChannelOrder,
    /// See [`Plan::delays`].
    pub delay: SampleIndex,
    /// See [`Plan::stops`].
    #[serde(skip)]
    pub notice: Option<SampleIndex>,
    /// Where to save the model that calibration gives.
    #[serde(skip)]
    pub model: Option<PathBuf>,
    /// See [`Plan::reads`].
    pub reads: Vec<PathBuf>,
    /// See [`Plan::writes`].
    pub writes: Vec<OutputFile>,
    /// For a source whose samples have time stamps: those that are known already, which for a live one is none. The
    /// engine moves them to the source's time line.
    #[serde(skip)]
    pub time_stamps: Option<Vec<Knot>>,
    /// See [`Plan::describe`].
    pub description: Description,
    /// Mistakes; any of them stops the graph from running.
    pub errors: Vec<Error>,
    /// What the user should know.
    pub warnings: Vec<String>,

    /// See [`Planned::dependence`].
    #[deprecated(note = "use `dependence`")]
    pub independent: bool,
    /// See [`Planned::dependence`].
    #[deprecated(note = "use `dependence`")]
    pub adapts: bool,
    /// See [`Planned::dependence`].
    #[deprecated(note = "use `dependence`")]
    pub follows_labels: bool,
    /// See [`Planned::selection`].
    #[deprecated(note = "use `selection`")]
    pub asynchronous: bool,
    /// See [`Planned::selection`].
    #[deprecated(note = "use `selection`")]
    pub rejects_items: bool,
    /// See [`Planned::activity`].
    #[deprecated(note = "use `activity`")]
    pub live: bool,
    /// See [`Planned::activity`].
    #[deprecated(note = "use `activity`")]
    #[serde(skip)]
    pub calibrates: bool,
    /// See [`Planned::activity`].
    #[deprecated(note = "use `activity`")]
    #[serde(skip)]
    pub analyses: bool,
    /// See [`Planned::swap`].
    #[deprecated(note = "use `swap`")]
    #[serde(skip)]
    pub lasts: bool,
    /// See [`Planned::swap`].
    #[deprecated(note = "use `swap`")]
    #[serde(skip)]
    pub records: bool,
    /// See [`Planned::channel_order`].
    #[deprecated(note = "use `channel_order`")]
    #[serde(skip)]
    pub keeps_order: bool,
    #[doc(hidden)]
    #[serde(skip)]
    pub derived_flags: deprecated::DerivedFlags,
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

    fn change(&mut self, change: impl FnOnce(&mut Planned)) {
        self.planned.reconcile();
        change(&mut self.planned);
        self.planned.reconcile();
    }

    /// Says what the node's output depends on, whatever was said before.
    pub fn depends_on(&mut self, dependence: Dependence) {
        self.change(|planned| planned.dependence = dependence);
    }

    /// Says [`Dependence::Independent`], unless the node adapts.
    pub fn independent(&mut self) {
        self.change(|planned| {
            if !planned.dependence.adapts() {
                planned.dependence = Dependence::Independent;
            }
        });
    }

    /// Says [`Dependence::Adapts`], unless the node follows labels too.
    pub fn adapts(&mut self) {
        self.change(|planned| planned.dependence = planned.dependence.max(Dependence::Adapts));
    }

    /// Says [`Dependence::FollowsLabels`].
    pub fn follows_labels(&mut self) {
        self.depends_on(Dependence::FollowsLabels);
    }

    /// Says [`Dependence::ReadsLabels`].
    pub fn reads_labels(&mut self) {
        self.depends_on(Dependence::ReadsLabels);
    }

    /// Says [`Selection::Asynchronous`].
    pub fn asynchronous(&mut self) {
        self.change(|planned| planned.selection = Selection::new(planned.selection.rejects(), true));
    }

    /// Says [`Selection::Rejects`].
    pub fn rejects_items(&mut self) {
        self.change(|planned| planned.selection = Selection::new(true, planned.selection.is_asynchronous()));
    }

    /// For a delay: by how many samples.
    pub fn delays(&mut self, samples: SampleIndex) {
        self.planned.delay = samples;
    }

    /// For a source: says that a device sets its pace. In each round it gives what has arrived, up to the end of the
    /// run at [`Io::until`](crate::Io::until), and it calls [`RunControl::wake`](crate::RunControl::wake) when there is
    /// more.
    pub fn live(&mut self) {
        self.change(|planned| planned.activity = Activity::Live);
    }

    /// Says that the node calls [`RunControl::stop_at`](crate::RunControl::stop_at), at least `notice` samples of its
    /// first input ahead. Chunks are then kept small enough for the run to end on that very sample.
    pub fn stops(&mut self, notice: SampleIndex) {
        self.planned.notice = Some(notice);
    }

    /// Says that the node calls [`CalibrationState::set_progress`](crate::CalibrationState::set_progress), so that the
    /// graph can run without a model. The files that it [writes](Plan::writes) count only in a run that calibrates.
    pub fn calibrates(&mut self, model: Option<PathBuf>) {
        self.change(|planned| (planned.activity, planned.model) = (Activity::Calibration, model));
    }

    /// For a sink: says that it concludes on all the labelled items of its one input. A run over recordings then gives
    /// it those of all of them at once, through [`Node::analyse`](crate::Node::analyse) in place of `process`. In real
    /// time it gets them through `process`, and can keep them in a [`TrialStore`](crate::TrialStore).
    pub fn analyses(&mut self) {
        self.change(|planned| planned.activity = Activity::Analysis);
    }

    /// Says [`ChannelOrder::Recording`].
    pub fn keeps_order(&mut self) {
        self.change(|planned| planned.channel_order = ChannelOrder::Recording);
    }

    /// Says [`SwapPolicy::Pinned`].
    pub fn pinned(&mut self) {
        self.change(|planned| planned.swap = planned.swap.max(SwapPolicy::Pinned));
    }

    /// Says [`SwapPolicy::Recording`]. The node finds the changes of the graph in [`Session::swaps`].
    pub fn records(&mut self) {
        self.change(|planned| planned.swap = SwapPolicy::Recording);
    }

    /// Names a file that the node reads, or would read if it existed. No output may then replace it. A file that a
    /// setting names counts without this, unless the node is a sink or writes a file.
    pub fn reads(&mut self, path: impl Into<PathBuf>) {
        self.planned.reads.push(path.into());
    }

    /// Names a file that the node writes in a run. The run is refused before any node starts if that would harm an
    /// input, another output, or a file that the user has not allowed to be replaced.
    pub fn writes(&mut self, path: impl Into<PathBuf>, existing: IfExists) {
        self.planned.writes.push(OutputFile { path: path.into(), existing });
    }

    /// What the node tells the studio and the reports, for it to fill in.
    pub fn describe(&mut self) -> &mut Description {
        &mut self.planned.description
    }

    /// Says that the node learns [`SpatialFilters`](crate::learned::SpatialFilters) over the channels of this stream.
    pub fn learns_spatial_filters(&mut self, of: &Spec) {
        self.describe().spatial_filters = Some(of.names().into_iter().map(String::from).collect());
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
