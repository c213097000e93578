//! Cross-validation.

use std::collections::BTreeSet;
use std::time::Instant;

use brainloom_node::{Kind, Lost, names};
use serde::Serialize;

use super::corpus::{Corpus, Outlet};
use super::first::{FirstDecisions, Scoring};
use super::fit::{Fitted, count_trials, fit, require_trials};
use super::folds::{Split, Trials};
use super::{Scheme, Study, SubjectScore, parallel, rejections, scores, subjects};
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline, Problem, Report, Step};

/// How well a graph decodes.
#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    /// The share of tested items decided rightly.
    pub accuracy: f64,
    /// The mean over the classes of the share decided rightly.
    pub balanced_accuracy: f64,
    /// Cohen's kappa.
    pub kappa: f64,
    /// The bits that a decision holds about the true class, by the confusion matrix.
    pub mutual_information: f64,
    /// With two classes, the mean over the folds of the area under the ROC curve.
    pub auc: Option<f64>,
    /// Wolpaw's information transfer rate in bits per minute, at one selection every `seconds_per_trial`.
    pub itr: f64,
    /// The accuracy that luck exceeds 5% of the time, counting trials and always guessing the commonest class.
    pub chance: f64,
    /// The trials tested.
    pub trials: usize,
    /// The trials of the tested recordings that could not be tested.
    pub dropped: u64,
    /// The classes, in the order of `confusion`.
    pub classes: Vec<String>,
    /// Counts of items: a row for each true class, a column for each decided one.
    pub confusion: Vec<Vec<u64>>,
    /// Each fold's own result.
    pub folds: Vec<Fold>,
    /// The items tested: trials, or windows within them.
    pub items: u64,
    /// The items with no decision. They count as wrong.
    pub undecided: u64,
    /// Where only first decisions count: the mean seconds from a trial's event to its decision, or to its last item.
    pub delay: Option<f64>,
    /// The median time from one trial to the next.
    pub seconds_per_trial: f64,
    /// The stream that was scored.
    pub scored: String,
    /// The nodes that adapted to the test data.
    pub adaptive: Vec<String>,
    /// Those of them that learned each tested trial's class, after deciding on it.
    pub supervised: Vec<String>,
    /// The items to be tested that were rejected as artefacts. They count in no score.
    pub rejected: u64,
    /// Each subject's result, where each fold tests one subject.
    pub subjects: Vec<SubjectScore>,
}

/// One fold of an [`Evaluation`].
#[derive(Clone, Debug, Serialize)]
pub struct Fold {
    /// What it tested.
    pub name: String,
    /// The share of its items decided rightly; `None` if it had none.
    pub accuracy: Option<f64>,
    /// The area under the ROC curve, if it tested both of two classes.
    pub auc: Option<f64>,
    /// The trials tested.
    pub trials: usize,
    /// The items tested.
    pub items: u64,
    /// The trials that its last learning node was fitted on.
    pub training_trials: usize,
    /// The items of its training trials that were rejected as artefacts.
    pub training_rejected: u64,
}

/// Cross-validates a graph, refitting every learning node in each fold.
pub fn evaluate(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<(Evaluation, Report), Failure> {
    let began = Instant::now();
    let mut corpus = Corpus::plan(study, if let Scheme::Test(more) = scheme { more } else { &[] })?;
    check_request(&corpus, scheme)?;
    let first = &corpus.recordings[0];
    let decisions = find_decisions(&first.pipeline, scoring.node)?;
    let (decisions, cut) = (first.outlet(decisions), first.outlet(find_cut(&first.pipeline, decisions)?));
    let firsts = FirstDecisions::new(scoring, first, decisions, cut)?;
    let sifted = rejections::sieves(&first.pipeline).flat_map(|(_, ends)| ends).map(|id| first.outlet(id));
    let mut report = corpus.read(&sifted.chain([decisions, cut]).collect::<Vec<_>>())?;
    let (trials, cut_losses) = find_trials(&corpus, cut)?;

    let first = &corpus.recordings[0];
    let stream = &first.pipeline.streams[first.id(decisions)];
    let counts = count_trials(&stream.spec.classes, trials.iter().map(|trials| &trials.items[..]));
    require_trials(&counts, &first.pipeline.steps[cut.0].name, || corpus.events_found(|_| true))?;
    let splits = Split::all(scheme, &corpus.recordings, &trials)?;
    let wanted = [&corpus.tapped[..], &[decisions]].concat();
    let fold = |at: usize| {
        fit(&corpus, &splits[at], &wanted, true)
            .map_err(|failure| failure.during(&format!("testing {}", splits[at].name)))
    };
    let fitted = parallel::map("Cross-validating", splits.len(), study.options.most_threads(), study.control, fold)?;

    let mut tally = Tally::new(stream.spec.classes.len(), firsts);
    let folds: Vec<Fold> =
        splits.iter().zip(&fitted).map(|(split, fitted)| tally.add(&corpus, split, fitted, decisions)).collect();
    let tested = |recording: usize| splits.iter().any(|split| split.tests_on(recording));
    let rejected = fitted.iter().map(|fitted| fitted.rejected.tested).sum();
    if tally.trials.is_empty() && rejected > 0 {
        let message = format!("there is no trial to test: all {rejected} items were rejected as artefacts");
        return Err(Problem::new(message).help("raise the limits of the node that rejects them").into());
    } else if tally.trials.is_empty() {
        let message = format!("there is no trial to test; {}", corpus.events_found(tested));
        return Err(Problem::new(message).help("list the right event labels under `classes`").into());
    }
    for fold in folds.iter().filter(|fold| fold.items == 0) {
        study.control.warn(&format!("{} has no trial to test", fold.name));
    }
    corpus.write_taps(&fitted, Some(&splits))?;

    let tested: Vec<usize> = (0..trials.len()).filter(|&recording| tested(recording)).collect();
    let offered: u64 = tested.iter().map(|&at| trials[at].ids().len() as u64 + cut_losses[at]).sum();
    let Tally { confusion, totals, trials: scored, firsts } = tally;
    let commonest =
        (0..totals.len()).map(|class| scored.iter().filter(|trial| trial.2 == class).count()).max().unwrap_or(0);
    let areas: Vec<f64> = folds.iter().filter_map(|fold| fold.auc).collect();
    let (accuracy, seconds_per_trial) =
        (scores::accuracy(&confusion, &totals), pace(tested.iter().map(|&at| &trials[at])));
    let upstream = first.pipeline.upstream([first.id(decisions)]);
    let adaptive =
        first.pipeline.steps.iter().zip(upstream).filter(|(step, upstream)| *upstream && step.planned.adapts);
    let adaptive: Vec<_> = adaptive.map(|(step, _)| step).collect();
    let evaluation = Evaluation {
        accuracy,
        balanced_accuracy: scores::balanced_accuracy(&confusion, &totals),
        mutual_information: scores::mutual_information(&confusion, &totals),
        kappa: scores::kappa(&confusion, &totals),
        auc: (!areas.is_empty()).then(|| areas.iter().sum::<f64>() / areas.len() as f64),
        itr: scores::bits(accuracy, totals.len()) * 60.0 / seconds_per_trial,
        chance: scores::chance(scored.len(), commonest as f64 / scored.len() as f64),
        trials: scored.len(),
        dropped: offered.saturating_sub(scored.len() as u64),
        classes: stream.spec.classes.clone(),
        items: totals.iter().sum(),
        undecided: totals.iter().sum::<u64>() - confusion.iter().flatten().sum::<u64>(),
        delay: firsts.map(|firsts| firsts.delay()),
        confusion,
        subjects: subjects::scores(&corpus.recordings, &splits, &folds),
        folds,
        seconds_per_trial,
        scored: stream.name.clone(),
        adaptive: adaptive.iter().map(|step| step.name.clone()).collect(),
        supervised: adaptive.iter().filter(|step| step.planned.follows_labels).map(|step| step.name.clone()).collect(),
        rejected,
    };
    for mut part in fitted.into_iter().flat_map(|fitted| fitted.reports) {
        // Folds meet the same data again, so their losses would count several times.
        part.losses.clear();
        report.merge(part);
    }
    (report.decisions, report.wall) = (evaluation.items, began.elapsed());
    Ok((evaluation, report))
}

fn check_request(corpus: &Corpus, scheme: &Scheme) -> Result<(), Problem> {
    subjects::check(&corpus.recordings, scheme)?;
    let first = &corpus.recordings[0];
    // Within one recording, what such a node gives for training depends on the classes of the tested trials before it.
    let teaching = first.pipeline.upstream(first.pipeline.steps.iter().filter_map(Step::learns_from));
    let leak =
        first.pipeline.steps.iter().zip(teaching).find(|(step, teaches)| *teaches && step.planned.follows_labels);
    if let (Scheme::Blocks(_), Some((step, _))) = (scheme, leak) {
        return Err(Problem::new(format!(
            "`{}` would pass the classes of tested trials on to a node that learns",
            step.name
        ))
        .help("test whole recordings, with --cv by-file or --test"));
    }
    let continuous = |&outlet: &Outlet| {
        corpus.fitted[outlet.0] && !first.pipeline.streams[first.id(outlet)].spec.kind.is_segmented()
    };
    match (scheme, corpus.tapped.iter().position(continuous)) {
        (Scheme::ByFile, _) if corpus.recordings.len() < 2 => {
            Err(Problem::new("--cv by-file needs two recordings or more")
                .help("give more after --input, or use --cv 5"))
        }
        (Scheme::Blocks(..2), _) => Err(Problem::new("--cv needs two blocks or more").help("use --cv 5")),
        (_, Some(tap)) => {
            Err(Problem::new(format!("cannot tap `{}`: it differs from fold to fold", corpus.study.taps[tap].stream))
                .help("tap it with `brainloom train` or `brainloom run`"))
        }
        _ => Ok(()),
    }
}

fn find_decisions(pipeline: &Pipeline, named: Option<&str>) -> Result<StreamId, Problem> {
    let candidates = pipeline.final_decisions();
    let listed = names::list(&candidates.iter().map(|&id| &pipeline.streams[id].name).collect::<Vec<_>>(), 12);
    match (named.map(|name| pipeline.stream(name)).transpose()?, &candidates[..]) {
        (_, []) => {
            Err(Problem::new("the graph makes no decisions to score").help("end it with a classifier, such as `mdrm`"))
        }
        (Some(id), _) if pipeline.streams[id].spec.kind == Kind::Decisions => Ok(id),
        (Some(id), _) => Err(Problem::new(format!("`{}` gives no decisions", pipeline.streams[id].name))
            .help(format!("score one of {listed}"))),
        (None, [only]) => Ok(*only),
        (None, _) => {
            Err(Problem::new(format!("several nodes make decisions: {listed}")).help("choose one with --score NODE"))
        }
    }
}

/// The stream in which the items that lead to `decisions` were cut from the signal.
fn find_cut(pipeline: &Pipeline, decisions: StreamId) -> Result<StreamId, Problem> {
    let mut cut = decisions;
    while let Some(&input) = pipeline.steps[pipeline.streams[cut].step].inputs.first()
        && input < cut
        && pipeline.streams[input].spec.kind.is_segmented()
    {
        cut = input;
    }
    let (stream, decided) = (&pipeline.streams[cut], &pipeline.streams[decisions].spec.classes);
    if stream.spec.classes.is_empty() {
        return Err(Problem::new(format!("`{}` has no classes, so its decisions cannot be scored", stream.name))
            .help("give it `events`, `classes`, `from` and `to`"));
    }
    if stream.spec.classes != *decided {
        let (cut, decided) = (names::list(&stream.spec.classes, 12), names::list(decided, 12));
        return Err(Problem::new(format!("the trials have the classes {cut}, but the decisions {decided}"))
            .help("list the same classes in the same order"));
    }
    Ok(cut)
}

/// Each recording's trials, and how many were lost in cutting them.
fn find_trials(corpus: &Corpus, cut: Outlet) -> Result<(Vec<Trials>, Vec<u64>), Failure> {
    // Where a learning node comes before the cut, it takes a fit to see the trials. Only their times are kept.
    let scout = corpus.fitted[cut.0]
        .then(|| fit(corpus, &Split::train_on_all(corpus.recordings.len()), &[cut], false))
        .transpose()?;
    let each = corpus.recordings.iter().enumerate().map(|(at, recording)| {
        let id = recording.id(cut);
        let (whole, losses) = match &scout {
            Some(scout) => (scout.stream(corpus, at, id), &scout.reports[at].losses),
            None => (recording.streams[&id].chunk(), &recording.losses),
        };
        let own =
            losses.iter().filter(|loss| loss.what == Lost::Trials && loss.node == recording.pipeline.steps[cut.0].name);
        let lost = own
            .inspect(|loss| corpus.study.control.warn(&format!("{}: {loss}", recording.name)))
            .map(|loss| loss.count);
        let items = whole.items.iter().filter(|item| item.class().is_some()).copied().collect();
        (Trials { items, rate: recording.pipeline.streams[id].spec.rate() }, lost.sum::<u64>())
    });
    Ok(each.unzip())
}

/// The median seconds from one trial to the next, or an item's length if no two trials follow each other.
fn pace<'a>(recordings: impl Iterator<Item = &'a Trials>) -> f64 {
    let (mut intervals, mut length) = (Vec::new(), 0.0);
    for Trials { items, rate } in recordings {
        let mut seen = BTreeSet::new();
        let starts: Vec<_> = items.iter().filter(|item| seen.insert(item.trial)).map(|item| item.start).collect();
        intervals
            .extend(starts.windows(2).filter(|pair| pair[1] > pair[0]).map(|pair| rate.seconds(pair[1] - pair[0])));
        length = items.first().map_or(length, |item| rate.seconds(item.end - item.start));
    }
    intervals.sort_by(f64::total_cmp);
    intervals.get(intervals.len() / 2).copied().unwrap_or(length)
}

struct Tally {
    confusion: Vec<Vec<u64>>,
    /// The items of each true class, decided or not.
    totals: Vec<u64>,
    /// Recording, trial and class.
    trials: BTreeSet<(usize, i64, usize)>,
    firsts: Option<FirstDecisions>,
}

impl Tally {
    fn new(classes: usize, firsts: Option<FirstDecisions>) -> Self {
        Self { confusion: vec![vec![0; classes]; classes], totals: vec![0; classes], trials: BTreeSet::new(), firsts }
    }

    fn add(&mut self, corpus: &Corpus, split: &Split, fitted: &Fitted, decisions: Outlet) -> Fold {
        let (before, mut items, mut hits, mut evidence) = (self.trials.len(), 0, 0, Vec::new());
        for (at, recording) in corpus.recordings.iter().enumerate().filter(|(at, _)| split.tests_on(*at)) {
            let chunk = fitted.stream(corpus, at, recording.id(decisions));
            let mut tested = split.tested(at, chunk);
            if let Some(firsts) = &mut self.firsts {
                tested = firsts.choose(recording, decisions, chunk, &tested);
            }
            for (item, class) in tested.iter().filter_map(|item| Some((item, item.class()?))) {
                let decision = chunk.decision(item);
                self.trials.insert((at, item.trial, class));
                self.totals[class] += 1;
                if let Some(decided) = decision.class {
                    self.confusion[class][decided] += 1;
                }
                items += 1;
                hits += u64::from(decision.class == Some(class));
                if let [first, second] = decision.probabilities {
                    // Log-odds keep apart probabilities that both round to 1.
                    evidence.push((second.ln() - first.ln(), class == 1));
                }
            }
        }
        Fold {
            name: split.name.clone(),
            accuracy: (items > 0).then(|| hits as f64 / items as f64),
            auc: scores::auc(evidence),
            trials: self.trials.len() - before,
            items,
            training_trials: fitted.trials.iter().map(|(_, count)| count).sum(),
            training_rejected: fitted.rejected.training,
        }
    }
}
