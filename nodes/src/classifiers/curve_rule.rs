use std::collections::VecDeque;

use brainloom_node::Decision;
use brainloom_node::prelude::*;

/// Decides only when the latest windows agree and are moving towards their class.
///
/// The online rule of Kalunga et al. (2016, algorithm 3). A class is chosen when it has more than `share` of the last
/// `count` decisions, and its curve has moved towards it from the first of them to the last. Every other window is
/// undecided. The probabilities and scores are the window's own. The votes start afresh after a gap.
///
/// `evaluate` scores a graph with this node by each trial's first decision, and gives its delay.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How many windows vote.
    #[schemars(range(min = 1, max = 10_000))]
    #[serde(alias = "votes")]
    #[schemars(extend("x-aliases" = ["votes"]))]
    count: usize,
    /// The share of the votes that a class must exceed.
    #[schemars(range(min = 0.5, max = 1))]
    share: f64,
    /// What must have moved towards the class.
    curve: Curve,
    /// The least probability that the class must have in the last window.
    #[schemars(range(min = 0, max = 1))]
    certainty: f64,
    /// When else the votes start afresh.
    restart: Option<List<Restart>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { count: 5, share: 0.7, curve: Curve::Distance, certainty: 0.0, restart: None }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Curve {
    /// Its share of the summed scores has fallen. The scores must be distances, as those of `mdrm` are.
    Distance,
    /// Its probability has risen.
    Probability,
    /// Nothing: the votes suffice.
    None,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Restart {
    /// At each trial's first window.
    Trial,
    /// After each decision.
    Decision,
}

pub struct CurveRule {
    settings: Settings,
    /// The latest windows' classes, and for each of them how far it was from every class.
    votes: VecDeque<Option<usize>>,
    curves: VecDeque<f64>,
    /// The most samples from one window's start to the next's, without a gap.
    stride: SampleIndex,
    last: Option<Item>,
}

impl Node for CurveRule {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("curve-rule", "Classifiers")
            .passes("decisions", &[Kind::Decisions])
            .example("count: 5, share: 0.7, curve: probability")
            .example("count: 2, curve: none, certainty: 0.6, restart: [trial, decision]")
    }

    fn check(Settings { count, curve, .. }: &Settings) -> Vec<Error> {
        let lone = *count == 1 && *curve != Curve::None;
        Vec::from_iter(lone.then(|| {
            Error::at("count", "a curve needs at least two windows").help("raise `count`, or set `curve: none`")
        }))
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let step = input
            .step
            .ok_or_else(|| Error::new("it needs decisions on sliding windows").help("cut the signal with `windows`"))?;
        plan.asynchronous();
        plan.output(input.clone());
        Ok(Self {
            settings,
            votes: VecDeque::new(),
            curves: VecDeque::new(),
            stride: step.ceil() as SampleIndex,
            last: None,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        let restarts = |when| self.settings.restart.as_ref().is_some_and(|all| all.contains(&when));
        let [at_trials, at_decisions] = [Restart::Trial, Restart::Decision].map(restarts);
        for item in input.items {
            let (made, trial) = (input.decision(item), |item: &Item| item.class().map(|_| item.trial));
            let begins = self.last.replace(*item).is_some_and(|last| {
                item.start > last.start + self.stride
                    || (at_trials && trial(item).is_some() && trial(item) != trial(&last))
            });
            self.keep(if begins { 0 } else { self.settings.count - 1 }, made.scores.len());
            self.add(made)?;
            let class = self.choose(made);
            if class.is_some() && at_decisions {
                self.keep(0, made.scores.len());
            }
            io.output(0).push_decision(*item, Decision { class, ..made });
        }
        Ok(())
    }
}

impl CurveRule {
    fn keep(&mut self, windows: usize, classes: usize) {
        let old = self.votes.len().saturating_sub(windows);
        self.votes.drain(..old);
        self.curves.drain(..old * classes);
    }

    fn add(&mut self, made: Decision) -> Result<()> {
        self.votes.push_back(made.class);
        if self.settings.curve != Curve::Distance {
            // Log-odds keep apart probabilities that both round to 1.
            let others = |class| {
                made.probabilities
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| *at != class)
                    .map(|(_, other)| other)
                    .sum::<f64>()
            };
            self.curves.extend(made.probabilities.iter().enumerate().map(|(class, own)| others(class).ln() - own.ln()));
        } else if made.scores.iter().any(|score| *score < 0.0) {
            return Err(Error::at("curve", "a score is negative, so the scores are not distances")
                .help("set `curve: probability`"));
        } else {
            let total = made.scores.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            self.curves.extend(made.scores.iter().map(|score| score / total));
        }
        Ok(())
    }

    fn choose(&self, last: Decision) -> Option<usize> {
        let (Settings { count, share, curve, certainty, .. }, classes) = (&self.settings, last.scores.len());
        let held =
            |class: &usize| self.votes.iter().filter(|vote| **vote == Some(*class)).count() as f64 / *count as f64;
        let class = (0..classes).find(|class| self.votes.len() == *count && held(class) > *share)?;
        let nearing = *curve == Curve::None || self.curves[(count - 1) * classes + class] < self.curves[class];
        (nearing && last.probabilities[class] >= *certainty).then_some(class)
    }
}
