//! What a type of node says about itself, whatever its settings.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Kind;

/// How many streams an input port takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Presence {
    /// Exactly one.
    #[default]
    Required,
    /// One or none.
    Optional,
    /// One or more.
    Many,
}

/// A place where streams enter or leave a node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Port {
    /// Its name in graphs.
    pub name: String,
    /// The kinds that it takes, or may give.
    pub kinds: Vec<Kind>,
    /// How many streams it takes.
    #[serde(default)]
    pub presence: Presence,
}

/// The part that a node plays for the scheduler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Computes its outputs from its inputs.
    #[default]
    Processor,
    /// Starts a clock. `--input` replaces its `source` setting, if it has one.
    Source,
    /// Acts on the outside world. It is off in `train` and `evaluate`.
    Sink,
    /// Gives its input later, so that a loop may pass through it.
    Delay,
    /// Moves a stream to another device's clock. No other node may take streams of two devices.
    Bridge,
}

/// The name, ports and role of a type of node.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Declaration {
    /// The `type` in graphs.
    pub name: String,
    /// The heading under which it is listed.
    pub family: String,
    /// Its part in scheduling.
    pub role: Role,
    /// Its input ports. `in: NODE` connects the first.
    pub inputs: Vec<Port>,
    /// Its output ports. `in: NODE` takes the first.
    pub outputs: Vec<Port>,
    /// The kinds that it can learn from; none if it never learns. They arrive on its first input, or on a `train`
    /// port that the engine adds.
    pub learns_from: Vec<Kind>,
    /// Whether its output's description is its input's. If so, `check` goes on past a mistake in this node.
    pub transparent: bool,
    /// Whether `check` may propose it, to get from one kind of stream to another.
    pub converts: bool,
    /// Whether it combines channels, and so must not see an eye or an accelerometer. It then has one input, and perhaps
    /// `train`.
    pub eeg_only: bool,
    /// Sets of settings, as YAML on one line. The first is shown in its reference; the contract harness runs them
    /// all, on the simulated motor-imagery subject.
    pub examples: Vec<String>,
}

impl Declaration {
    /// A processor with no ports yet.
    pub fn new(name: &str, family: &str) -> Self {
        Self { name: name.into(), family: family.into(), ..Self::default() }
    }

    /// Adds a required input port.
    #[must_use]
    pub fn input(self, name: &str, kinds: &[Kind]) -> Self {
        self.port(name, kinds, Presence::Required)
    }

    /// Adds an input port that may be left unconnected.
    #[must_use]
    pub fn optional_input(self, name: &str, kinds: &[Kind]) -> Self {
        self.port(name, kinds, Presence::Optional)
    }

    /// Adds an input port that takes a list of streams.
    #[must_use]
    pub fn many_inputs(self, name: &str, kinds: &[Kind]) -> Self {
        self.port(name, kinds, Presence::Many)
    }

    fn port(mut self, name: &str, kinds: &[Kind], presence: Presence) -> Self {
        self.inputs.push(Port { name: name.into(), kinds: kinds.into(), presence });
        self
    }

    /// Adds an output port.
    #[must_use]
    pub fn output(mut self, name: &str, kinds: &[Kind]) -> Self {
        self.outputs.push(Port { name: name.into(), kinds: kinds.into(), presence: Presence::Required });
        self
    }

    /// Adds an input and an output of the same kind.
    #[must_use]
    pub fn maps(self, name: &str, kinds: &[Kind]) -> Self {
        self.input(name, kinds).output(name, kinds)
    }

    /// Adds an input and an output with the same description.
    #[must_use]
    pub fn passes(self, name: &str, kinds: &[Kind]) -> Self {
        Self { transparent: true, ..self.maps(name, kinds) }
    }

    /// Sets the role.
    #[must_use]
    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Says that it can learn from these kinds.
    #[must_use]
    pub fn learns_from(self, kinds: &[Kind]) -> Self {
        Self { learns_from: kinds.into(), ..self }
    }

    /// Adds an example, such as `low: 8, high: 30`.
    #[must_use]
    pub fn example(mut self, settings: &str) -> Self {
        self.examples.push(settings.into());
        self
    }

    /// Keeps the channels that are not EEG from it, unless the user sets `all-channels`.
    #[must_use]
    pub fn eeg_only(self) -> Self {
        Self { eeg_only: true, ..self }
    }

    /// Lets `check` propose it.
    #[must_use]
    pub fn converts(self) -> Self {
        Self { converts: true, ..self }
    }
}
