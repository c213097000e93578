use std::collections::VecDeque;

use brainloom_node::Decision;
use brainloom_node::prelude::*;

/// Smooths decisions over time, by a moving average or a majority vote.
///
/// It starts afresh wherever a decision's data do not touch those of the last: after a gap, and at each separate trial.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(extend("x-synonyms" = ["majority-vote", "ema"]))]
pub struct Settings {
    /// How many of the latest decisions are averaged, or vote.
    #[schemars(range(min = 1, max = 10_000))]
    #[serde(alias = "over")]
    #[schemars(extend("x-aliases" = ["over"]))]
    count: usize,
    /// How they are combined.
    method: Method,
}

impl Default for Settings {
    fn default() -> Self {
        Self { count: 5, method: Method::Mean }
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// The mean of the probabilities.
    Mean,
    /// Each class's share of the votes. A tie is undecided.
    Vote,
    /// An exponential moving average with the same mean age: its forgetting factor is 1 − 2/(`count` + 1).
    Exponential,
}

pub struct Smooth {
    settings: Settings,
    /// The probabilities and scores of the latest decisions, end to end; for `exponential`, of their mean.
    history: VecDeque<f64>,
    joined: Vec<f64>,
    end: SampleIndex,
}

impl Node for Smooth {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("smooth", "Classifiers")
            .passes("decisions", &[Kind::Decisions])
            .example("count: 8")
            .example("method: vote")
            .example("method: exponential")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        plan.output(plan.input(0).clone());
        Ok(Self { settings, history: VecDeque::new(), joined: vec![0.0; 2 * plan.input(0).classes.len()], end: 0 })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, width, Settings { count, method }) = (io.input(0), self.joined.len(), &self.settings);
        for item in input.items {
            if item.start > std::mem::replace(&mut self.end, item.end) {
                self.history.clear();
            }
            let made = input.decision(item);
            let voted = |(class, &probability)| {
                if *method == Method::Vote { (made.class == Some(class)).into() } else { probability }
            };
            let new = made.probabilities.iter().enumerate().map(voted).chain(made.scores.iter().copied());
            if *method == Method::Exponential && !self.history.is_empty() {
                self.history
                    .iter_mut()
                    .zip(new)
                    .for_each(|(mean, new)| *mean += (new - *mean) * 2.0 / (count + 1) as f64);
            } else {
                self.history.drain(..self.history.len().saturating_sub((count - 1) * width));
                self.history.extend(new);
            }
            let held = (self.history.len() / width) as f64;
            for (at, joined) in self.joined.iter_mut().enumerate() {
                *joined = self.history.iter().skip(at).step_by(width).sum::<f64>() / held;
            }
            let (probabilities, scores) = self.joined.split_at(width / 2);
            let best = probabilities.iter().copied().fold(0.0, f64::max);
            let mut winners = (0..width / 2).filter(|&class| probabilities[class] == best);
            let class = winners.next().filter(|_| winners.next().is_none());
            io.output(0).push_decision(*item, Decision { class, probabilities, scores });
        }
        Ok(())
    }
}
