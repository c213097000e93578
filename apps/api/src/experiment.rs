//! A request whose graphs have been read and whose recordings have been found.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use brainloom_engine::{
    Control, CrossValidation, Failure, FoldDetails, Graph, GraphText, Input, Model, Options, Outline, Pipeline,
    PlannedStudy, Problem, Registry, Scheme, Study, Subjects, Tap,
};

use crate::inputs::Resolver;
use crate::scores::is_simulated;
use crate::shard::{ComparedFold, Design, GraphFile, Group, Outcome, VariantDesign};
use crate::{Hashed, Request, ShardResult, patterns};

/// Graphs, with the recordings and the folds to score them on.
pub struct Experiment {
    pub(crate) request: Request,
    pub(crate) variants: Vec<Variant>,
    /// Its recordings to test, if it has any, are those of the first variant.
    pub(crate) scheme: Scheme,
    pub(crate) subjects: Option<Subjects>,
    /// The arguments that named the graphs.
    graphs: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// The file of each type of node that a plugin gives. Those that are used are hashed.
    pub plugins: Vec<(String, PathBuf)>,
    /// The hashes of the sources that are no files.
    pub arrays: Vec<Hashed>,
}

pub(crate) struct Variant {
    pub name: String,
    pub graph: Graph,
    /// The arguments of `--set` that make it.
    set: Vec<String>,
    /// Those to test come last.
    pub recordings: Vec<Vec<Input>>,
}

impl Experiment {
    /// Makes a variant of each graph for each combination of the values to vary.
    pub fn new(graphs: &[GraphText], request: Request, registry: &Registry) -> Result<Self, Failure> {
        Self::resolve(graphs, &request, Resolver::new(&request, registry, &crate::Permissions::new()))
    }

    pub(crate) fn resolve(graphs: &[GraphText], request: &Request, mut resolver: Resolver) -> Result<Self, Failure> {
        let asked = request.scheme()?;
        let mut variants: Vec<Variant> = Vec::new();
        let (combinations, mut tests) = (request.combinations(graphs.len())?, Vec::new());
        for (text, varied) in graphs.iter().flat_map(|text| combinations.iter().map(move |varied| (text, varied))) {
            let set = [&request.set[..], varied].concat();
            let graph = resolver.graph(text, &set)?;
            let (mut recordings, own_tests) =
                (resolver.recordings(&graph, &request.input)?, resolver.recordings(&graph, &request.test)?);
            recordings.resize(recordings.len().max(1), Vec::new());
            recordings.extend(own_tests.iter().cloned());
            if variants.is_empty() {
                tests = own_tests;
            }
            let named = (graphs.len() > 1 || varied.is_empty()).then(|| text.name());
            let stem = Vec::from_iter(named.into_iter().chain(varied.iter().map(String::as_str))).join(" ");
            let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem} ({number})")));
            let name = names.find(|name| variants.iter().all(|other| other.name != *name)).unwrap_or_default();
            variants.push(Variant { name, graph, set, recordings });
        }
        let first = variants.first().ok_or_else(|| Problem::new("there is no graph to score"))?;
        let subjects = resolver.subjects(&first.names(), asked.is_some())?;
        let scheme = match asked {
            Some(scheme) => scheme,
            None if !tests.is_empty() => Scheme::Test(tests),
            None if subjects.is_some() => Scheme::BySubject,
            None => Scheme::default_for(first.recordings.len()),
        };
        let graphs = graphs.iter().map(|text| text.name().into()).collect();
        let (request, warnings) = (request.clone(), resolver.warnings);
        Ok(Self { request, variants, scheme, subjects, graphs, warnings, plugins: Vec::new(), arrays: Vec::new() })
    }

    /// What the first graph calls itself.
    pub fn title(&self) -> &str {
        &self.variants[0].graph.name
    }

    /// The graphs and the recordings, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        let all = self.variants.iter().flat_map(|variant| variant.graph.files(&variant.recordings.concat()));
        Vec::from_iter(all.collect::<BTreeSet<_>>())
    }

    /// Cross-validates the first variant. Unlike in a comparison, any fault in a recording is an error.
    pub fn evaluate(&self, taps: &[Tap], options: Options, control: &Control) -> Result<CrossValidation, Failure> {
        Ok(self.plan(taps, options, control, None)?.validate(self.request.scoring()?)?.found)
    }

    /// Plans the first variant for every recording, to be refitted or else scored with a `model` as that is.
    pub(crate) fn plan<'a>(
        &'a self,
        taps: &'a [Tap],
        options: Options,
        control: &'a Control,
        model: Option<&'a Model>,
    ) -> Result<PlannedStudy<'a>, Failure> {
        self.warnings.iter().for_each(|warning| control.warn(warning));
        let Variant { graph, recordings, .. } = &self.variants[0];
        let tests = if let Scheme::Test(tests) = &self.scheme { tests.len() } else { 0 };
        let (recordings, subjects) = (&recordings[..recordings.len() - tests], self.subjects.as_ref());
        let study = Study { graph, recordings, subjects, taps, options, control };
        model.map_or_else(|| PlannedStudy::new(study, Some(&self.scheme)), |model| PlannedStudy::frozen(study, model))
    }

    /// What [`Experiment::evaluate`] found, as the only part of a comparison of one variant.
    pub fn part_of(&self, found: &CrossValidation) -> Result<ShardResult, Failure> {
        self.part_with(found, &[])
    }

    pub(crate) fn part_with(&self, found: &CrossValidation, details: &[FoldDetails]) -> Result<ShardResult, Failure> {
        let CrossValidation { folds, pipelines, .. } = found;
        let (mut compared, mut shown) = (Vec::new(), HashSet::new());
        for (number, (tested, states)) in folds.iter().enumerate() {
            let learner = tested.recordings.first().and_then(|first| match self.scheme {
                Scheme::WithinSubject => first.subject.as_ref(),
                Scheme::WithinFile(_) => Some(&first.name),
                _ => None,
            });
            let patterns = if shown.insert(learner) { patterns::of(&pipelines[0], states) } else { Vec::new() };
            let outcome = Outcome {
                tested: tested.clone(),
                details: details.get(number).cloned(),
                curve: Vec::new(),
                inner: None,
                patterns,
            };
            compared.push(ComparedFold { number, name: tested.name.clone(), outcomes: vec![Ok(outcome)] });
        }
        let group = self.survey(0, pipelines.iter(), pipelines.iter());
        Ok(ShardResult::new(self.design("evaluate", compared.len())?, None, vec![group], compared))
    }

    /// Hashes all that `pipelines` read, and names the recordings of one variant's `own`.
    pub(crate) fn survey<'p>(
        &self,
        number: usize,
        pipelines: impl Iterator<Item = &'p Pipeline>,
        own: impl Iterator<Item = &'p Pipeline>,
    ) -> Group {
        let (mut group, mut seen) = (Group { number, ..Group::default() }, HashSet::new());
        let sources = |pipeline: &'p Pipeline| pipeline.steps.iter().filter_map(|step| step.source());
        for pipeline in pipelines {
            let arrays = sources(pipeline).filter_map(|source| self.arrays.iter().find(|array| array.name == source));
            group.files.extend(arrays.filter(|array| seen.insert(PathBuf::from(&array.name))).cloned());
            group.files.extend(
                pipeline.files().into_iter().filter(|path| seen.insert(path.clone())).map(|path| Hashed::file(&path)),
            );
        }
        for pipeline in own {
            group.recordings.push(sources(pipeline).collect::<Vec<_>>().join(" + "));
            group.simulated |= is_simulated(pipeline);
        }
        group
    }

    /// Whether no subject's recordings train the model of another.
    pub(crate) fn subjects_apart(&self) -> bool {
        matches!(self.scheme, Scheme::WithinSubject | Scheme::WithinFile(_))
    }

    pub(crate) fn design(&self, command: &str, folds: usize) -> Result<Design, Failure> {
        let (mut variants, mut graphs) = (Vec::new(), Vec::new());
        for variant @ Variant { name, graph, set, .. } in &self.variants {
            variants.push(VariantDesign { name: name.clone(), set: set.clone(), outline: variant.outline()? });
            for text in graph.texts() {
                let file = GraphFile { name: text.name().into(), text: text.text().into() };
                graphs.extend((!graphs.contains(&file)).then_some(file));
            }
        }
        let nodes = || variants.iter().flat_map(|variant: &VariantDesign| &variant.outline.nodes);
        let used = self.plugins.iter().filter(|(name, _)| nodes().any(|node| node.type_name == *name));
        let plugins: BTreeSet<&PathBuf> = used.map(|(_, path)| path).collect();
        let folders: BTreeSet<_> = plugins.iter().filter_map(|path| path.parent()).collect();
        let mut words = [vec!["brainloom".into(), command.into()], self.graphs.clone(), self.request.words()].concat();
        words.extend(folders.iter().flat_map(|folder| ["--plugins".into(), folder.display().to_string()]));
        Ok(Design {
            version: env!("CARGO_PKG_VERSION").into(),
            command: words,
            scheme: self.scheme.to_string(),
            subjects_apart: self.subjects_apart(),
            measure: self.request.measure,
            curve: self.request.curve.clone(),
            nested: self.request.nested,
            plugins: plugins.into_iter().map(|path| Hashed::file(path)).collect(),
            variants,
            graphs,
            folds,
        })
    }
}

impl Variant {
    /// Its graph, with what each source was given in place of its own.
    fn outline(&self) -> Result<Outline, Failure> {
        let mut outline = self.graph.outline()?;
        for node in &mut outline.nodes {
            let given = Vec::from_iter(self.recordings.iter().flatten().filter(|input| input.node == node.name));
            let source = match given[..] {
                [] => continue,
                [only] => only.source.clone(),
                _ => format!("{} recordings", given.len()),
            };
            node.settings.insert("source".into(), source.into());
        }
        Ok(outline)
    }

    /// The name of each recording.
    pub fn names(&self) -> Vec<String> {
        self.recordings.iter().map(|inputs| self.graph.recording_name(inputs)).collect()
    }
}
