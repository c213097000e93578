//! What all analyses share: keeping the trials, and writing the files without harm.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use brainloom_figures::{Page, details, table};
use brainloom_node::prelude::*;
use brainloom_node::{Context, IfExists, Role, TrialStore, names};
use serde::de::DeserializeOwned;

use crate::naming;

/// The labelled items of some recordings.
#[derive(Clone, Copy)]
pub struct LabelledItems<'a> {
    pub recordings: &'a [Chunk<'a>],
    /// The subject of each. It may be empty if there is one.
    pub subjects: &'a [String],
}

pub struct Findings {
    /// What is printed.
    pub summary: Vec<String>,
    pub page: Page,
    /// The text of each of [`Analysis::TABLES`].
    pub tables: Vec<String>,
}

pub trait Analysis: Sized + Send + 'static {
    type Settings: DeserializeOwned + JsonSchema;
    /// What follows the page's name in the name of each table.
    const TABLES: &[&str];

    fn declare() -> Declaration;
    fn check(settings: &Self::Settings) -> Vec<Error>;
    fn path(settings: &Self::Settings) -> &FilePath;
    fn plan(settings: Self::Settings, plan: &mut Plan) -> Result<Self>;
    fn conclude(&self, labelled: LabelledItems) -> Result<Findings>;
}

/// The node that does an analysis.
pub struct AnalysisNode<A> {
    analysis: A,
    input: Spec,
    context: Context,
    /// The page, then the tables.
    files: Vec<PathBuf>,
    /// In a run that streams: the labelled items so far.
    kept: TrialStore,
}

impl<A: Analysis> Node for AnalysisNode<A> {
    type Settings = A::Settings;

    fn declare() -> Declaration {
        A::declare().role(Role::Sink)
    }

    fn check(settings: &A::Settings) -> Vec<Error> {
        let is_page = A::path(settings).0.extension().is_some_and(|end| end.eq_ignore_ascii_case("html"));
        let misnamed = (!is_page).then(|| Error::at("path", "it writes a page").help("end its name in .html"));
        A::check(settings).into_iter().chain(misnamed).collect()
    }

    fn plan(settings: A::Settings, plan: &mut Plan) -> Result<Self> {
        let (input, page) = (plan.input(0).clone(), naming::expand(A::path(&settings), plan.context));
        if input.classes.is_empty() {
            return Err(Error::new("its input has no classes, so it has no trials")
                .help("list `classes` where the signal is cut"));
        }
        let beside = |ending: &&str| {
            let mut name = page.file_stem().unwrap_or_default().to_owned();
            name.push(ending);
            page.with_file_name(name)
        };
        let files: Vec<PathBuf> = [page.clone()].into_iter().chain(A::TABLES.iter().map(beside)).collect();
        files.iter().for_each(|path| plan.writes(path, IfExists::Refuse));
        plan.analyses();
        let (analysis, kept) = (A::plan(settings, plan)?, TrialStore::new(&input));
        Ok(Self { analysis, input, context: plan.context.clone(), files, kept })
    }

    fn start(&mut self) -> Result<()> {
        self.files.iter().try_for_each(|path| naming::prepare(path))
    }

    fn analyse(&mut self, recordings: &[Chunk]) -> Result<()> {
        self.conclude(recordings)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.kept.add(io);
        Ok(())
    }

    /// The work waits until here, where it can no longer keep a recording from its last samples.
    fn finish(&mut self) -> Result<()> {
        self.kept.complete().map_or(Ok(()), |all| self.conclude(&[all]))
    }
}

impl<A: Analysis> AnalysisNode<A> {
    fn conclude(&self, recordings: &[Chunk]) -> Result<()> {
        let subjects = &self.context.subjects;
        let Findings { summary, mut page, tables } = self.analysis.conclude(LabelledItems { recordings, subjects })?;
        let own: Vec<_> =
            self.files[1..].iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
        if !subjects.is_empty() {
            let each =
                subjects.iter().zip(recordings).map(|(name, chunk)| vec![name.clone(), chunk.items.len().to_string()]);
            let rows: Vec<_> =
                [vec!["recording or subject".into(), "labelled items".into()]].into_iter().chain(each).collect();
            page.add(details("What was read", table(&rows, "lr")));
        }
        page.note(&format!(
            "Brainloom {} made this from {}. The numbers are in {}.",
            env!("CARGO_PKG_VERSION"),
            self.input,
            own.join(" and ")
        ));
        for (path, text) in self.files.iter().zip([page.finish()].into_iter().chain(tables)) {
            self.write(path, &text).map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))?;
        }
        if !self.context.session.screen.is_quiet() {
            let wrote = format!("Wrote {}, with {}", self.files[0].display(), own.join(" and "));
            let lines: Vec<String> = summary.iter().chain([&wrote]).map(|line| names::printable(line)).collect();
            // The files hold all of this, so a reader that has gone is no failure.
            let _ = writeln!(std::io::stdout(), "{}", lines.join("\n"));
        }
        Ok(())
    }

    fn write(&self, path: &Path, text: &str) -> std::io::Result<()> {
        let mut file = if self.context.overwrite { File::create(path) } else { File::create_new(path) }?;
        file.write_all(text.as_bytes())
    }
}
