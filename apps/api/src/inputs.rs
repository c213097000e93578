//! From what the user has named to graphs, recordings and subjects. Every kind of job goes through here.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use brainloom_engine::{Failure, Graph, GraphText, Input, Problem, Registry, Subjects};
use brainloom_node::Source;

use crate::{Permissions, Request, bids};

pub(crate) struct Resolver<'a> {
    request: &'a Request,
    registry: &'a Registry,
    permissions: &'a Permissions,
    /// The recordings of each BIDS folder that has been met.
    listings: HashMap<String, Vec<String>>,
    pub warnings: Vec<String>,
}

impl<'a> Resolver<'a> {
    pub fn new(request: &'a Request, registry: &'a Registry, permissions: &'a Permissions) -> Self {
        Self { request, registry, permissions, listings: HashMap::new(), warnings: Vec::new() }
    }

    pub fn graph(&self, text: &GraphText, set: &[String]) -> Result<Graph, Failure> {
        text.path().map_or(Ok(()), |path| self.permissions.admit(path))?;
        let mut graph = Graph::parse_within(text.clone(), set, self.registry, |path| self.permissions.admit(path))?;
        self.permissions.folder.iter().for_each(|folder| graph.confine_to(folder));
        Ok(graph)
    }

    /// The recordings that these arguments of `--input` name, with those of a BIDS folder in its place.
    pub fn recordings(&mut self, graph: &Graph, arguments: &[String]) -> Result<Vec<Vec<Input>>, Failure> {
        let is_file = |input: &&Input| Source(input.source.clone()).scheme().is_none();
        let mut recordings = Vec::new();
        for inputs in graph.recordings(arguments)? {
            inputs.iter().filter(is_file).try_for_each(|input| self.permissions.admit(input.source.as_ref()))?;
            let Some(Input { node, source }) =
                inputs.iter().filter(is_file).find(|own| Path::new(&own.source).is_dir())
            else {
                recordings.push(inputs);
                continue;
            };
            if inputs.len() > 1 {
                return Err(Problem::new(format!("{source} is a folder, and this recording has several sources"))
                    .help("name the files of each recording, as NODE=FILE")
                    .into());
            } else if !self.listings.contains_key(source) {
                let found = bids::recordings(source, self.request.task.as_deref(), &mut self.warnings)?;
                found.iter().try_for_each(|path| self.permissions.admit(path.as_ref()))?;
                self.listings.insert(source.clone(), found);
            }
            let each =
                self.listings[source].iter().map(|file| vec![Input { node: node.clone(), source: file.clone() }]);
            recordings.extend(each);
        }
        Ok(recordings)
    }

    /// How to tell each recording's subject, once all have been resolved: by the user's pattern, or else by their names
    /// in a BIDS folder. A single subject there counts only if it is `wanted`.
    pub fn subjects(&self, recordings: &[String], wanted: bool) -> Result<Option<Subjects>, Problem> {
        if self.request.task.is_some() && self.listings.is_empty() {
            return Err(Problem::new("--task chooses among the recordings of a BIDS folder, and no folder is given"));
        }
        let from_folder = || {
            let subjects = bids::SUBJECTS.parse::<Subjects>().ok().filter(|_| !self.listings.is_empty())?;
            let found: Result<BTreeSet<_>, _> = recordings.iter().map(|name| subjects.of(name)).collect();
            found.is_ok_and(|found| found.len() > 1 || wanted).then_some(subjects)
        };
        let given = self.request.subjects.as_deref().map(str::parse::<Subjects>).transpose();
        Ok(given.map_err(|why| Problem::new(format!("--subjects cannot be read: {why}")))?.or_else(from_folder))
    }
}
