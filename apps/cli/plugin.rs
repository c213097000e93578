//! `brainloom plugin`

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use brainloom::NodeTypes;
use brainloom_engine::contract::{Contract, Verdict};
use brainloom_engine::plugins::{self, Folder, HostCommand, Language, Plugins};
use brainloom_engine::{Failure, Problem};
use brainloom_node::{NodeType, names};
use brainloom_plugin_kit::Template;
use clap::{Subcommand, ValueEnum};

use crate::table::{heading, table};
use crate::terminal;

#[derive(Subcommand)]
pub enum Plugin {
    /// Write a working plugin to start your own from
    New {
        /// The folder to write it to
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The language to write it in
        #[arg(long, ignore_case = true)]
        lang: Lang,
    },
    /// Hold a plugin's nodes to the rules: chunk sizes, threads, gaps, empty input, saving and loading state
    Check {
        /// A folder of plugins, or one plugin's file
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Show the plugins that are found, and where
    List,
    /// The child process of an isolated node
    #[command(hide = true)]
    Host { library: PathBuf },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Lang {
    Rust,
    C,
    Python,
}

impl Plugin {
    /// `named` are the arguments of `--plugins`.
    pub fn execute(self, named: &[PathBuf]) -> Result<(), Failure> {
        match self {
            Self::New { folder, lang } => new(&folder, lang),
            Self::Check { folder } => check(&folder),
            Self::List => list(&Folder::all(named)),
            Self::Host { library } => plugins::serve(&library)
                .map_err(|error| Failure::Failed(Problem::new(format!("cannot host {}: {error}", library.display())))),
        }
    }
}

fn host() -> HostCommand {
    // This path still works after an upgrade has replaced the file, and gives the child this very version.
    let own = Some(PathBuf::from("/proc/self/exe")).filter(|own| cfg!(target_os = "linux") && own.exists());
    let program = own.or_else(|| std::env::current_exe().ok()).unwrap_or_else(|| "brainloom".into());
    HostCommand { program, arguments: vec!["plugin".into(), "host".into()] }
}

fn find(folders: &[Folder]) -> Plugins {
    Plugins::find(folders, &host())
}

fn warn(message: &str) {
    terminal::warn(&names::printable(message));
}

/// Every type of node that a graph can use. `named` are the arguments of `--plugins`.
pub fn node_types(named: &[PathBuf]) -> Result<NodeTypes, Failure> {
    NodeTypes::with_plugins(named, &host(), warn)
}

fn new(folder: &Path, lang: Lang) -> Result<(), Failure> {
    let (template, source) = match lang {
        Lang::Rust => (Template::Rust, "src/lib.rs"),
        Lang::C => (Template::C, "gain.c"),
        Lang::Python => (Template::Python, "gain.py"),
    };
    let files: Vec<_> = template.files().into_iter().map(|(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Problem::new(format!("{} exists", path.display())).help("name a new folder").into());
    }
    for (path, text) in &files {
        let made = fs::create_dir_all(path.parent().unwrap_or(folder));
        made.and_then(|()| File::create_new(path)?.write_all(text.as_bytes()))
            .map_err(|error| Problem::new(format!("cannot write {}: {error}", path.display())))?;
    }
    let (dir, graph) = (quoted(folder), quoted(&folder.join("graph.yaml")));
    let make = if template == Template::Python { String::new() } else { format!("  make -C {dir}\n") };
    terminal::say(&format!(
        "Wrote the node `gain` to {}. Next:\n\n{make}  brainloom plugin check {dir}\n  brainloom run {graph} --plugins {dir}",
        names::printable(&folder.join(source).to_string_lossy())
    ))
}

/// A path as one word of a shell's command.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    brainloom_experiments::shell_word(&if text.starts_with('-') { format!("./{text}") } else { text.into() })
}

fn list(folders: &[Folder]) -> Result<(), Failure> {
    let plugins = find(folders);
    plugins.warnings.iter().for_each(|warning| warn(warning));
    let mut rows = Vec::new();
    for plugin in &plugins.found {
        let language = if plugin.language == Language::Python { "Python" } else { "library" };
        let row = |node: &str| {
            vec![node.into(), language.into(), plugin.path.display().to_string(), plugin.origin.to_string()]
        };
        match &plugin.types {
            Ok(types) => rows.extend(types.iter().map(|node| row(node.name()))),
            Err(_) => rows.push(row("(cannot be used)")),
        }
    }
    let found = match rows.is_empty() {
        true => "No plugin was found. `brainloom plugin new DIR --lang rust|c|python` writes one.".into(),
        false => {
            rows.insert(0, ["node", "kind", "file", "found through"].map(String::from).to_vec());
            format!("{}\n{}", heading("Plugins"), table(&rows, "l"))
        }
    };
    let searched = folders.iter().map(|Folder { path, origin }| {
        vec![
            path.display().to_string(),
            format!("{origin}{}", if path.exists() { "" } else { ", which does not exist" }),
        ]
    });
    terminal::say(&format!("{found}\n\n{}\n{}", heading("Searched"), table(&searched.collect::<Vec<_>>(), "l")))?;
    let problems = plugins.problems(&brainloom_nodes::types());
    if problems.is_empty() { Ok(()) } else { Err(Failure::Refused(problems)) }
}

fn check(folder: &Path) -> Result<(), Failure> {
    let plugins = find(&[Folder::named(folder)]);
    let registry = plugins.registry(brainloom_nodes::types(), |_| {})?;
    if plugins.types().next().is_none() {
        let nothing = plugins.warnings.first().cloned();
        return Err(Problem::new(nothing.unwrap_or_else(|| format!("there is no node in {}", folder.display()))).into());
    }
    let contract = Contract::new(&registry, brainloom_graphs::CONTRACT)?;
    let mut broken = Vec::new();
    for (node, plugin) in plugins.types() {
        terminal::say(&heading(&format!("{} ({})", node.name(), plugin.path.display())))?;
        // A child process comes first, so that a crash or a hang is a verdict. Only in this process do copies of a node
        // share their globals.
        let kept = match plugin.language {
            Language::Native => show(&contract.check(&isolated(node)))? && show(&contract.check(node))?,
            Language::Python => show(&contract.check(node))?,
        };
        broken.extend((!kept).then(|| format!("`{}`", node.name())));
    }
    if broken.is_empty() {
        return terminal::say(&format!("\n{} passed.", names::count(plugins.types().count(), "node")));
    }
    Err(Failure::Failed(Problem::new(format!("{} did not pass", broken.join(" and ")))))
}

/// The same type, with `isolate: true` in its examples.
fn isolated(node: &NodeType) -> NodeType {
    let mut node = node.clone();
    let examples = &mut node.declaration.examples;
    examples.resize(examples.len().max(1), String::new());
    for example in examples.iter_mut().filter(|example| !example.contains("isolate:")) {
        *example = format!("isolate: true, {example}").trim_end_matches([',', ' ']).into();
    }
    node
}

/// Prints the verdicts, and says whether all are good.
fn show(verdicts: &[Verdict]) -> Result<bool, Failure> {
    for Verdict { case, outcome } in verdicts {
        let case = names::printable(case);
        terminal::say(&match outcome {
            Ok(0) => format!("  ok      {{{case}}}: it ran at every pace, and gave nothing to compare"),
            Ok(items) => format!("  ok      {{{case}}}: the same bits in {}", names::count(*items, "item")),
            Err(why) => why
                .lines()
                .fold(format!("  FAILED  {{{case}}}"), |text, line| text + "\n          " + &names::printable(line)),
        })?;
    }
    Ok(verdicts.iter().all(|verdict| verdict.outcome.is_ok()))
}
