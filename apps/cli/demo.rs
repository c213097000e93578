//! `brainloom demo`

use brainloom::node::Duration;
use brainloom::{EvaluateOptions, Failure, Job, Model, NodeTypes, RunOptions, With};
use clap::Args;

use crate::evaluate::describe;
use crate::options::{self, EngineOptions};
use crate::table::{heading, table};
use crate::terminal::say;

const GRAPH: &str = "motor-regions";
const AREAS: &str = "hand-areas";
/// The same subject as in training, on another day.
const LIVE: &str = "simulate:motor-imagery?seed=2";

#[derive(Args)]
pub struct Demo {
    /// How long the live part lasts
    #[arg(long, value_name = "T", value_parser = options::duration, default_value = "25s")]
    duration: Duration,
    /// Change a param, or a node's setting as NODE.SETTING=VALUE
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Demo {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let handle = crate::run::handle();
        let job = |graph: &str| self.engine.schedule(Job::new(graph)).node_types(types.clone()).handle(handle.clone());
        let hands = job(GRAPH).with(&self.set, Job::set);
        let live = self.engine.apply(hands.clone()).input(LIVE);
        live.check()?;

        say(&heading("1. Calibrate: a simulated subject imagines moving the left or the right hand"))?;
        let model = hands.train()?;
        say(&format!("\n  {}", crate::train::summary(&model)))?;

        say(&format!("\n{}", heading("2. Validate: each block of trials is tested by a model of the others")))?;
        say(&format!("\n{}", describe(&hands.evaluate(&EvaluateOptions::new())?)))?;

        say(&format!("\n{}", heading("3. Locate: sLORETA finds where each class has most of its own rhythm")))?;
        say(&format!("\n{}", regions(&job(AREAS).train()?)))?;

        say(&format!("\n{}", heading(&format!("4. Run live: new trials for {} (Ctrl-C stops)", self.duration))))?;
        crate::run::stream(live.model(model), &RunOptions::new().realtime(true).duration(self.duration), &handle)?;

        say(&format!(
            "\nNext, make the graph your own and try it on a recording:\n  \
             brainloom new {GRAPH} > hands.yaml\n  brainloom evaluate hands.yaml --input recording.edf"
        ))
    }
}

/// The regions that a model has learned, as a table.
fn regions(model: &Model) -> String {
    let mut rows = vec![["class", "beneath", "x, y, z (mm)"].map(String::from).to_vec()];
    for region in model.learned().flat_map(|node| node.state.regions()) {
        let center = region.center_mm.map(|part| part.to_string()).join(", ");
        rows.push(vec![region.name, region.beneath.unwrap_or_default(), center]);
    }
    table(&rows, "l")
}
