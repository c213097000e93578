//! A graph that is to be scored: which streams count, and the score of a fold.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use brainloom_node::{Dependence, Kind, Lost, Role, names};

use super::cache::FoldCache;
use super::dataset::Dataset;
use super::first_decisions::{FirstDecisions, Scoring};
use super::fit::{Fitted, fit, fit_cached};
use super::folds::{FoldSplit, Trials};
use super::leakage::into_training;
use super::learning::{count_trials, require_trials};
use super::recording::Outlet;
use super::{FoldDetails, FoldResult, RecordingResult, Response, Scheme, TrialResult, confounds, rejections, scores};
use crate::audit::Findings;
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline, Problem, Step};

pub(super) struct PlannedVariant<'a> {
    pub dataset: Dataset<'a>,
    decisions: Outlet,
    pub cut: Outlet,
    firsts: Option<FirstDecisions>,
    /// For each recording, once [`PlannedVariant::find_trials`] has been called.
    pub trials: Vec<Trials>,
    /// Likewise, its trials of each class.
    counts: Vec<Vec<usize>>,
    /// The doubts about the study as a whole.
    pub findings: Findings,
}

impl<'a> PlannedVariant<'a> {
    pub fn new(dataset: Dataset<'a>, scheme: &Scheme, scoring: Scoring) -> Result<Self, Problem> {
        let first = &dataset.recordings[0];
        let decisions = find_decisions(&first.pipeline, scoring.node)?;
        first.pipeline.label_leak(&[decisions]).map_or(Ok(()), Err)?;
        if let (Scheme::Blocks(_) | Scheme::WithinFile(_), Some(leak)) = (scheme, into_training(&first.pipeline)) {
            return Err(leak.help("test whole recordings, with --cv by-file or --test"));
        }
        let (decisions, cut) = (first.outlet(decisions), first.outlet(find_cut(&first.pipeline, decisions)?));
        let firsts = FirstDecisions::new(scoring, first, decisions, cut)?;
        Ok(Self {
            dataset,
            decisions,
            cut,
            firsts,
            trials: Vec::new(),
            counts: Vec::new(),
            findings: Findings::default(),
        })
    }

    /// The same graph on other streams of the same recordings.
    pub fn on(&self, dataset: Dataset<'a>) -> Result<Self, Failure> {
        let (trials, counts, findings) = Default::default();
        let mut planned = Self { dataset, trials, counts, findings, ..*self };
        planned.find_trials().map(|()| planned)
    }

    pub fn classes(&self) -> &[String] {
        let first = &self.dataset.recordings[0];
        &first.pipeline.streams[first.id(self.decisions)].spec.classes
    }

    /// The steps that the decisions depend on.
    pub fn upstream(&self) -> impl Iterator<Item = &Step> {
        let first = &self.dataset.recordings[0];
        let marked = first.pipeline.upstream([first.id(self.decisions)]);
        first.pipeline.steps.iter().zip(marked).filter(|(_, marked)| *marked).map(|(step, _)| step)
    }

    /// The streams that scoring looks at.
    pub fn outlets(&self) -> Vec<Outlet> {
        let first = &self.dataset.recordings[0];
        let rejecting = rejections::rejectors(&first.pipeline).flat_map(|(_, ends)| ends).map(|id| first.outlet(id));
        rejecting.chain([self.decisions, self.cut]).collect()
    }

    /// Finds each recording's trials, once the dataset has been read.
    pub fn find_trials(&mut self) -> Result<(), Failure> {
        let (dataset, cut) = (&self.dataset, self.cut);
        // Where a learning node comes before the cut, it takes a fit to see the trials. Only their times are kept.
        let first_fit = dataset.fitted[cut.0]
            .then(|| fit(dataset, &FoldSplit::train_on_all(dataset.recordings.len()), &[cut], false))
            .transpose()?;
        let cutter = &dataset.recordings[0].pipeline.steps[cut.0].name;
        let each = dataset.recordings.iter().enumerate().map(|(at, recording)| {
            let id = recording.id(cut);
            let (whole, losses) = match &first_fit {
                Some(first_fit) => (first_fit.stream(dataset, at, id), &first_fit.reports[at].losses),
                None => (recording.streams[&id].chunk(), &recording.losses),
            };
            let own = losses.iter().filter(|loss| loss.what == Lost::Trials && loss.node == *cutter);
            let lost = own.inspect(|loss| dataset.study.control.warn(&format!("{}: {loss}", recording.name)));
            Trials {
                items: whole.items.iter().filter(|item| item.class().is_some()).copied().collect(),
                rate: recording.pipeline.streams[id].spec.rate(),
                cut: whole.items.len(),
                lost: lost.map(|loss| loss.count).sum(),
            }
        });
        self.trials = each.collect();
        let (classes, cutter) = (self.classes().to_vec(), cutter.clone());
        for (recording, trials) in self.dataset.recordings.iter_mut().zip(&self.trials) {
            let mut findings = std::mem::take(&mut recording.findings);
            recording.remove_dead(recording.id(cut), &mut trials.items.clone(), &mut findings);
            findings.extend(confounds::with_time(&recording.name, &trials.classes(), &classes));
            recording.findings = findings;
            self.counts.push(count_trials(&classes, [&trials.items[..]].into_iter()).iter().map(|own| own.1).collect());
        }
        // A frozen model can be scored on any trial.
        if self.dataset.frozen.is_none() {
            let counts = count_trials(&classes, self.trials.iter().map(|trials| &trials.items[..]));
            require_trials(&counts, &cutter, || self.dataset.events_found(|_| true))?;
        }
        Ok(())
    }

    /// The doubts about the study, about the design of a fold, and about the `chosen` recordings.
    pub fn findings_of(&self, split: &FoldSplit, chosen: impl Fn(usize) -> bool) -> Findings {
        let (mut findings, all) = (self.findings.clone(), 0..self.trials.len());
        let used = all.clone().filter(|&at| split.tests_on(at) || split.trains_on(at));
        findings
            .extend(confounds::with_recording(&Vec::from_iter(used.map(|at| &self.counts[at][..])), self.classes()));
        all.filter(|&at| chosen(at)).for_each(|at| findings.merge(&self.dataset.recordings[at].findings));
        findings
    }

    /// Fits and scores one fold.
    pub fn test(&self, split: &FoldSplit, cache: &mut FoldCache) -> Result<(FoldResult, FoldDetails, Fitted), Failure> {
        let (split, wanted) = (split.placed(&self.trials), [&self.dataset.tapped[..], &[self.decisions]].concat());
        let fitted = fit_cached(&self.dataset, &split, &wanted, true, cache);
        let fitted = fitted.map_err(|failure| failure.during(&format!("testing {}", split.name)))?;
        // A recording that another fold tests is that fold's to report.
        let mut findings =
            self.findings_of(&split, |at| split.tests_on(at) || (split.trains_on(at) && split.overlapping == 1));
        findings.merge(&fitted.findings);
        let (result, responses) = self.score(&split, &fitted);
        let overlapping = if self.upstream().any(|step| step.learns_from().is_some()) { split.overlapping } else { 1 };
        Ok((result, FoldDetails { responses, overlapping, findings }, fitted))
    }

    fn score(&self, split: &FoldSplit, fitted: &Fitted) -> (FoldResult, Vec<Response>) {
        let (dataset, classes) = (&self.dataset, self.classes().to_vec());
        let mut confusion = vec![vec![0; classes.len()]; classes.len()];
        let mut delays = self.firsts.as_ref().map(|_| Vec::new());
        let (mut trials, mut evidence, mut owners) = (BTreeMap::new(), Vec::new(), Vec::new());
        let tested: Vec<usize> = (0..dataset.recordings.len()).filter(|&at| split.tests_on(at)).collect();
        for (at, recording) in tested.iter().map(|&at| (at, &dataset.recordings[at])) {
            let chunk = fitted.stream(dataset, at, recording.id(self.decisions));
            let mut items = split.test_items(at, chunk);
            recording.remove_dead(recording.id(self.decisions), &mut items, &mut Findings::default());
            if let Some((firsts, delays)) = self.firsts.as_ref().zip(delays.as_mut()) {
                items = firsts.choose(recording, self.decisions, chunk, &items, delays);
            }
            for (item, class) in items.iter().filter_map(|item| Some((item, item.class()?))) {
                let (decision, key) = (chunk.decision(item), (at, item.trial, class));
                let (trial, response) = trials.entry(key).or_insert_with(|| {
                    let trial = TrialResult { at: item.trial, class, items: 0, hits: 0, placement: 0.0 };
                    (trial, Response { votes: vec![0; classes.len()], ranks: 0.0 })
                });
                trial.items += 1;
                trial.hits += u64::from(decision.class == Some(class));
                if let Some(decided) = decision.class {
                    confusion[class][decided] += 1;
                    response.votes[decided] += 1;
                }
                if let [first, second] = decision.probabilities {
                    // Log-odds keep apart probabilities that both round to 1.
                    evidence.push((second.ln() - first.ln(), class == 1));
                    owners.push(key);
                }
            }
        }
        let auc = scores::auc(evidence.clone());
        for ((key, placement), rank) in owners.into_iter().zip(placements(&evidence)).zip(ranks(&evidence)) {
            trials.entry(key).and_modify(|(trial, response)| {
                trial.placement += if auc.is_some() { placement } else { 0.0 };
                response.ranks += rank;
            });
        }
        let own = |at: usize| trials.iter().filter(move |(key, _)| key.0 == at).map(|(_, own)| own.0).collect();
        let named =
            |test: fn(&Step) -> bool| self.upstream().filter(|step| test(step)).map(|step| step.name.clone()).collect();
        let first = &dataset.recordings[0];
        let result = FoldResult {
            name: split.name.clone(),
            classes,
            confusion,
            auc,
            recordings: tested.iter().map(|&at| self.describe(at, own(at))).collect(),
            training_trials: fitted.trials.iter().map(|(_, count)| count).sum(),
            training_rejected: fitted.rejected.training,
            rejected: fitted.rejected.tested,
            delays,
            seconds_per_decision: dataset.study.options.timing.then(|| self.seconds_per_decision(&tested, fitted)),
            scored: first.pipeline.streams[first.id(self.decisions)].name.clone(),
            adaptive: named(|step| matches!(step.planned.dependence, Dependence::Adapts | Dependence::FollowsLabels)),
            supervised: named(|step| step.planned.dependence == Dependence::FollowsLabels),
        };
        (result, trials.into_values().map(|(_, response)| response).collect())
    }

    fn describe(&self, at: usize, trials: Vec<TrialResult>) -> RecordingResult {
        let (recording, all @ Trials { items, rate, lost, .. }) = (&self.dataset.recordings[at], &self.trials[at]);
        let (mut seen, mut intervals) = (BTreeSet::new(), BTreeMap::new());
        let starts: Vec<_> = items.iter().filter(|item| seen.insert(item.trial)).map(|item| item.start).collect();
        for pair in starts.windows(2).filter(|pair| pair[1] > pair[0]) {
            *intervals.entry(pair[1] - pair[0]).or_default() += 1;
        }
        RecordingResult {
            name: recording.name.clone(),
            subject: recording.subject().map(String::from),
            trials,
            offered: all.ids().len() as u64 + lost,
            intervals: intervals.into_iter().map(|(samples, count)| (rate.seconds(samples), count)).collect(),
            item_seconds: items.first().map(|item| rate.seconds(item.end - item.start)),
        }
    }

    /// Over the steps between the sources and the decisions: the sum of each one's time for an item that was cut.
    fn seconds_per_decision(&self, tested: &[usize], fitted: &Fitted) -> f64 {
        let (dataset, first) = (&self.dataset, &self.dataset.recordings[0]);
        let deciding = first.pipeline.feeding(vec![first.id(self.decisions)]);
        let cost = |step: usize| {
            let each = tested.iter().map(|&at| {
                let (time, items) = match dataset.fitted[step] {
                    true => fitted.spent.get(&(at, step)).copied().unwrap_or_default(),
                    false => (dataset.recordings[at].busy[step], None),
                };
                (time, items.unwrap_or(self.trials[at].cut))
            });
            let (time, items) = each.fold((Duration::ZERO, 0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
            time.as_secs_f64() / items.max(1) as f64
        };
        (0..deciding.len())
            .filter(|&at| deciding[at] && first.pipeline.steps[at].role() != Role::Source)
            .map(cost)
            .sum()
    }
}

/// The rank of each item by its evidence, from 1. Ties share theirs.
fn ranks(evidence: &[(f64, bool)]) -> Vec<f64> {
    let mut order = Vec::from_iter(0..evidence.len());
    order.sort_by(|&a, &b| evidence[a].0.total_cmp(&evidence[b].0));
    let (mut ranks, mut passed) = (vec![0.0; evidence.len()], 0);
    for tied in order.chunk_by(|&a, &b| evidence[a].0 == evidence[b].0) {
        tied.iter().for_each(|&item| ranks[item] = passed as f64 + (tied.len() + 1) as f64 / 2.0);
        passed += tied.len();
    }
    ranks
}

/// For each item, the share of the other class's items that it is rightly ranked against. Ties count half.
fn placements(evidence: &[(f64, bool)]) -> Vec<f64> {
    let sorted = [false, true].map(|positive| {
        let mut own: Vec<f64> = evidence.iter().filter(|item| item.1 == positive).map(|item| item.0 + 0.0).collect();
        own.sort_by(f64::total_cmp);
        own
    });
    let place = |&(value, positive): &(f64, bool)| {
        let (others, order) = (&sorted[usize::from(!positive)], |other: &f64| other.total_cmp(&(value + 0.0)));
        let below =
            others.partition_point(|other| order(other).is_lt()) + others.partition_point(|other| order(other).is_le());
        let share = below as f64 / (2 * others.len()) as f64;
        if positive { share } else { 1.0 - share }
    };
    evidence.iter().map(place).collect()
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
