//! The trait that nodes implement, and its form without types for the engine.

use std::sync::Arc;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Activity, Chunk, Declaration, Error, Io, Plan, Result};

/// What a node has learned, as it is stored in a model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State(pub Value);

impl State {
    /// Stores `learned`.
    pub fn new(learned: &impl Serialize) -> Result<Self> {
        Ok(Self(serde_json::to_value(learned)?))
    }

    /// Reads back what was stored.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(T::deserialize(&self.0)?)
    }
}

/// A type of node.
///
/// A value lives for one pass over one recording: `plan`, then `load` if it learns, `start`, `process` until every
/// input has ended, and `finish`. Its output must not depend on how the input was cut into chunks.
pub trait Node: Sized + Send + 'static {
    /// The settings. Its doc comments are the node's reference page.
    type Settings: DeserializeOwned + JsonSchema;

    /// The name and ports.
    fn declare() -> Declaration;

    /// Finds the mistakes that show in the settings alone. It runs even if the inputs are faulty.
    fn check(_settings: &Self::Settings) -> Vec<Error> {
        Vec::new()
    }

    /// Describes each output, and makes the node. It may read files, and must change nothing.
    fn plan(settings: Self::Settings, plan: &mut Plan) -> Result<Self>;

    /// Learns from a chunk per recording. The result reaches a fresh node through [`Node::load`].
    fn fit(&mut self, _recordings: &[Chunk]) -> Result<State> {
        Err(Error::new("this node says that it learns, but cannot be fitted"))
    }

    /// Takes on what [`Node::fit`] gave. It comes from a file, so check it.
    fn load(&mut self, _state: &State) -> Result<()> {
        Ok(())
    }

    /// What the user should know of what [`Node::fit`] has just found.
    #[expect(deprecated)]
    fn fit_warnings(&self) -> Vec<String> {
        self.doubts()
    }

    /// See [`Node::fit_warnings`].
    #[deprecated(note = "use `fit_warnings`")]
    fn doubts(&self) -> Vec<String> {
        Vec::new()
    }

    /// For a node that [analyses](Plan::analyses): concludes on the labelled items, a chunk per recording. It comes
    /// between `start` and `finish`. Without it, [`Node::fit`] is called in its place.
    fn analyse(&mut self, recordings: &[Chunk]) -> Result<()> {
        self.fit(recordings).map(drop)
    }

    /// Opens what the node writes to.
    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    /// Handles what has arrived. When every input's watermark is [`END`](crate::END), this is the last call.
    fn process(&mut self, io: &mut Io) -> Result<()>;

    /// Closes what [`Node::start`] opened. It is also called when the run has failed.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// A planned node of any type. The methods are those of [`Node`].
#[expect(missing_docs)]
pub trait Instance: Send {
    fn fit(&mut self, recordings: &[Chunk]) -> Result<State>;
    fn load(&mut self, state: &State) -> Result<()>;
    #[expect(deprecated)]
    fn fit_warnings(&self) -> Vec<String> {
        self.doubts()
    }
    #[deprecated(note = "use `fit_warnings`")]
    fn doubts(&self) -> Vec<String> {
        Vec::new()
    }
    fn analyse(&mut self, recordings: &[Chunk]) -> Result<()> {
        self.fit(recordings).map(drop)
    }
    fn start(&mut self) -> Result<()>;
    fn process(&mut self, io: &mut Io) -> Result<()>;
    fn finish(&mut self) -> Result<()>;
}

struct Erased<N>(N, Activity);

impl<N: Node> Instance for Erased<N> {
    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        match self.1 {
            // Callers that know no `analyse` reach it in this way.
            Activity::Analysis => self.0.analyse(recordings).map(|()| State::default()),
            _ => self.0.fit(recordings),
        }
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.0.load(state)
    }

    fn doubts(&self) -> Vec<String> {
        self.0.fit_warnings()
    }

    fn fit_warnings(&self) -> Vec<String> {
        self.0.fit_warnings()
    }

    fn analyse(&mut self, recordings: &[Chunk]) -> Result<()> {
        self.0.analyse(recordings)
    }

    fn start(&mut self) -> Result<()> {
        self.0.start()
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.0.process(io)
    }

    fn finish(&mut self) -> Result<()> {
        self.0.finish()
    }
}

type Check = dyn Fn(&Value) -> Vec<Error> + Send + Sync;
type Make = dyn Fn(&Value, &mut Plan) -> Result<Box<dyn Instance>> + Send + Sync;

/// A type of node as the engine holds it, with settings as JSON.
#[derive(Clone)]
pub struct NodeType {
    /// The name and ports.
    pub declaration: Declaration,
    /// The JSON Schema of its settings, with no references. Its `description` describes the node.
    pub schema: Value,
    /// See [`Node::check`].
    pub check: Arc<Check>,
    /// See [`Node::plan`].
    pub plan: Arc<Make>,
}

impl NodeType {
    /// The type that `N` implements.
    pub fn of<N: Node>() -> Self {
        let generator = SchemaSettings::draft07().with(|settings| {
            settings.inline_subschemas = true;
            settings.meta_schema = None;
        });
        let mut schema = generator.into_generator().into_root_schema_for::<N::Settings>();
        schema.remove("title");
        let own = Self {
            declaration: N::declare(),
            schema: schema.to_value(),
            check: Arc::new(|settings| match N::Settings::deserialize(settings) {
                Ok(settings) => N::check(&settings),
                Err(error) => vec![error.into()],
            }),
            plan: Arc::new(|settings, plan| {
                let node = N::plan(N::Settings::deserialize(settings)?, plan)?;
                plan.planned.reconcile();
                Ok(Box::new(Erased(node, plan.planned.activity)))
            }),
        };
        own.restricted_to_eeg()
    }

    /// The `type` in graphs.
    pub fn name(&self) -> &str {
        &self.declaration.name
    }

    /// What it does, in Markdown.
    pub fn description(&self) -> &str {
        self.schema["description"].as_str().unwrap_or_default()
    }

    /// The first paragraph of the description, on one line.
    pub fn summary(&self) -> String {
        self.description().split("\n\n").next().unwrap_or_default().replace('\n', " ")
    }
}
