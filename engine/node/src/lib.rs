//! The interface between the Brainloom engine and its nodes.
//!
//! A node is a type that implements [`Node`]. Its settings struct gives the parsing, the JSON Schema and the
//! reference page; [`Node::plan`] derives its outputs' descriptions before any sample flows; [`Node::process`] is
//! then called with one [`Chunk`] per input, round after round.
//!
//! ```
//! use brainloom_node::prelude::*;
//!
//! /// Multiplies every sample by a constant.
//! #[derive(Deserialize, JsonSchema)]
//! struct Gain {
//!     /// The multiplier.
//!     factor: f64,
//! }
//!
//! impl Node for Gain {
//!     type Settings = Self;
//!
//!     fn declare() -> Declaration {
//!         Declaration::new("gain", "Filters").passes("signal", &[Kind::Signal])
//!     }
//!
//!     fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
//!         plan.output(plan.input(0).clone());
//!         Ok(settings)
//!     }
//!
//!     fn process(&mut self, io: &mut Io) -> Result<()> {
//!         let input = io.input(0);
//!         io.output(0).map_values(input, |sample| sample * self.factor);
//!         Ok(())
//!     }
//! }
//! # assert_eq!(NodeType::of::<Gain>().summary(), "Multiplies every sample by a constant.");
//! ```
//!
//! All that passes between a node and the engine is flat arrays, plain integers, JSON, or a call on [`Host`], and the
//! same interface is carried over the C boundary to plugins. The JSON names of [`Declaration`], [`Spec`], [`Context`] and
//! [`Planned`] are therefore fixed: add fields with a default, and never rename or remove one.

mod analysis;
mod buffer;
mod chunk;
mod declaration;
pub mod description;
mod eeg_only;
mod error;
mod io;
pub mod learned;
pub mod names;
mod node;
mod plan;
mod session;
mod sources;
mod spec;
pub mod text;
mod time;
mod timeline;
mod units;

pub use analysis::TrialStore;
pub use buffer::Buffer;
pub use chunk::{Chunk, Decision, Item};
pub use declaration::{Declaration, Port, Presence, Role};
pub use error::{Error, Result};
pub use io::{Host, Io, Lost, Output};
pub use node::{Instance, Node, NodeType, State};
pub use plan::{
    Activity, ChannelOrder, Context, Dependence, IfExists, Learning, OutputFile, Plan, Planned, Selection, SwapPolicy,
};
pub use session::{Calibration, CalibrationState, Clocks, Mark, RunControl, Screen, Session, Swaps};
#[doc(hidden)]
pub use sources::SOURCES;
pub use spec::{Channel, ChannelKind, Kind, MAX_CHANNELS, Reference, Spec};
pub use time::{Clock, END, MAX_RATE, Rate, SampleIndex, Samples};
pub use timeline::{Knot, Timeline};
pub use units::{Duration, FilePath, Hertz, Label, List, Named, Source};
pub use {ndarray, schemars, serde, serde_json};

/// All that a node usually needs.
pub mod prelude {
    pub use crate::{
        Channel, ChannelKind, Chunk, Declaration, Duration, END, Error, FilePath, Hertz, Io, Item, Kind, Label,
        Learning, List, Lost, Named, Node, NodeType, Output, Plan, Result, SampleIndex, Spec, State,
    };
    pub use schemars::JsonSchema;
    pub use serde::{Deserialize, Serialize};
}
