//! `brainloom demo`

use brainloom_engine::{Failure, Graph, GraphText, Model, Registry, Scheme, Study, evaluate, train};
use brainloom_node::{Context, Duration};
use clap::Args;
use serde_json::json;

use crate::evaluate::describe;
use crate::options::{self, EngineOptions};
use crate::table::{heading, table};
use crate::terminal::{self, say};

const GRAPH: &str = "motor-imagery-live";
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
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        let graph = Graph::parse(GraphText::built_in(GRAPH)?, &self.set, registry)?;
        self.engine.protect(graph.files(&[]), None)?;
        let control = &terminal::control();
        let study = Study {
            graph: &graph,
            recordings: &[],
            subjects: None,
            taps: &[],
            options: self.engine.schedule(),
            control,
        };

        say(&heading("1. Calibrate: a simulated subject imagines moving the left or the right hand"))?;
        let (model, _) = train(study)?;
        say(&format!("\n  {}", crate::train::summary(&model)))?;

        say(&format!("\n{}", heading("2. Validate: each block of trials is tested by a model of the others")))?;
        let (evaluation, _) = evaluate(study, &Scheme::default_for(1), Default::default())?;
        say(&format!("\n{}", describe(&evaluation)))?;

        say(&format!("\n{}", heading("3. Locate: sLORETA finds where each class has most of its own rhythm")))?;
        let areas = Graph::parse(GraphText::built_in(AREAS)?, &[], registry)?;
        say(&format!("\n{}", regions(&train(Study { graph: &areas, ..study })?.0)))?;

        say(&format!("\n{}", heading(&format!("4. Run live: new trials for {} (Ctrl-C stops)", self.duration))))?;
        let context = Context { realtime: true, duration: Some(self.duration), ..Context::default() };
        let pipeline = model.plan(&graph, &[graph.input(LIVE)?], &context)?;
        crate::run::stream(&pipeline, Some(&model), &self.engine, control)?;

        say(&format!(
            "\nNext, make the graph your own and try it on a recording:\n  \
             brainloom new {GRAPH} > hands.yaml\n  brainloom evaluate hands.yaml --input recording.edf"
        ))
    }
}

/// The regions that a model has learned, as a table.
fn regions(model: &Model) -> String {
    let model = json!(model);
    let nodes = model["nodes"].as_array().into_iter().flatten();
    let mut rows = vec![["class", "beneath", "x, y, z (mm)"].map(String::from).to_vec()];
    for region in nodes.filter_map(|node| node["state"]["regions"].as_array()).flatten() {
        let center = [0, 1, 2].map(|axis| region["center_mm"][axis].as_f64().unwrap_or_default().to_string());
        let [name, beneath] = ["name", "beneath"].map(|key| region[key].as_str().unwrap_or_default().to_string());
        rows.push(vec![name, beneath, center.join(", ")]);
    }
    table(&rows, "l")
}
