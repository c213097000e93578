//! The `brainloom` command.

mod check;
mod compare;
mod convert;
mod demo;
mod diagram;
mod evaluate;
mod file;
mod import;
mod info;
mod inspect;
mod new;
mod nodes;
mod options;
mod play;
mod plugin;
mod run;
mod scoring;
mod streams;
mod studio;
mod table;
mod terminal;
mod train;
mod voxels;

use std::path::PathBuf;
use std::process::ExitCode;

use brainloom::{Failure, NodeTypes};
use brainloom_engine::schema;
use clap::{Parser, Subcommand};

/// Runs brain-computer interfaces written as YAML graphs.
///
/// GRAPH is a file, or the name of a built-in graph. The exit status is 0 for success, 1 for a failure while running,
/// and 2 for a refused call, graph or input.
#[derive(Parser)]
#[command(version, after_help = "Start with `brainloom demo`.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Also use the plugins in this folder
    #[arg(long, value_name = "DIR", global = true)]
    plugins: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Calibrate, validate and run live with feedback, on a simulated subject
    Demo(demo::Demo),
    /// Compose, watch and give feedback in the browser
    Studio(studio::Studio),
    /// List all the mistakes in a graph, or else its streams
    Check(check::Check),
    /// Fit a graph's learning nodes and write a model
    Train(train::Train),
    /// Cross-validate a graph, refitting every learning node in each fold
    Evaluate(evaluate::Evaluate),
    /// Cross-validate several graphs or settings on the same folds, and test which is better
    Compare(compare::Compare),
    /// Put the shards of a comparison together
    Merge(compare::Merge),
    /// Stream an amplifier, a recording or a simulated subject through a graph
    Run(run::Run),
    /// List the LSL streams on the network
    Streams(streams::Streams),
    /// Serve a recording or a simulated subject as LSL streams
    Play(play::Play),
    /// Describe a recording
    Info(info::Info),
    /// Write a page with each component of a model: its scalp map, spectrum and source
    Inspect(inspect::Inspect),
    /// Write a recording in another format, with its events
    Convert(convert::Convert),
    /// Print the graph that equals an OpenViBE scenario
    Import(import::Import),
    /// List the voxels of a `source-map` node as CSV, and how sharply each is seen
    Voxels(voxels::Voxels),
    /// List the types of node, or describe one
    Nodes(nodes::Nodes),
    /// Print a built-in graph, to start your own from
    New(new::New),
    /// Print a graph as a Mermaid or Graphviz diagram
    Diagram(diagram::Diagram),
    /// Print the JSON Schema of graph files, for editors
    Schema,
    /// Write, check or list plugins: nodes in Rust, C or Python
    #[command(subcommand)]
    Plugin(plugin::Plugin),
}

fn main() -> ExitCode {
    let Err(failure) = execute(Arguments::parse()) else { return ExitCode::SUCCESS };
    terminal::note(&failure.render(console::colors_enabled_stderr()));
    ExitCode::from(match failure {
        Failure::Failed(_) => 1,
        Failure::Refused(_) => 2,
        Failure::Interrupted => terminal::INTERRUPTED,
    })
}

fn execute(arguments: Arguments) -> Result<(), Failure> {
    let types = || plugin::node_types(&arguments.plugins);
    match arguments.command {
        Command::Demo(command) => command.execute(types()?),
        Command::Studio(command) => command.execute(types()?),
        Command::Check(command) => command.execute(types()?),
        Command::Train(command) => command.execute(types()?),
        Command::Evaluate(command) => command.execute(types()?),
        Command::Compare(command) => command.execute(types()?),
        Command::Merge(command) => command.execute(),
        Command::Diagram(command) => command.execute(types()?),
        Command::Run(command) => command.execute(types()?),
        Command::Streams(command) => command.execute(),
        Command::Play(command) => command.execute(types()?),
        Command::Info(command) => command.execute(),
        Command::Inspect(command) => command.execute(),
        Command::Convert(command) => command.execute(),
        Command::Import(command) => command.execute(NodeTypes::built_in().registry()),
        Command::Voxels(command) => command.execute(types()?),
        Command::Nodes(command) => command.execute(types()?.registry()),
        Command::New(command) => command.execute(NodeTypes::built_in().registry()),
        Command::Schema => terminal::say(&format!("{:#}", schema::of_graphs(types()?.registry()))),
        Command::Plugin(command) => command.execute(&arguments.plugins),
    }
}
