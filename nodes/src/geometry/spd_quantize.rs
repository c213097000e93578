use std::collections::VecDeque;

use brainloom_math::linalg::views;
use brainloom_math::spd::Distances;
use brainloom_node::prelude::*;

use super::codebook::Codebook;
use super::matrices::{FLAT, counted_as, explain};
use crate::classifiers::learning::untrained;

/// Replaces each covariance by the nearest of a few prototypes, and counts those symbols.
///
/// Riemannian k-means finds the prototypes (Kalaganis et al. 2022, section 2.3.1), and is fastest after
/// `common-eigenspace`. The first output is the share of each prototype among the last `count` windows, and has a class
/// if they all lie in one trial. The second is the sequence of symbols, as an event at the end of each item.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["k-means"]))]
pub struct Settings {
    /// How many prototypes to learn. They are named `P1`, `P2` and so on, the commonest first.
    #[schemars(range(min = 1, max = 256))]
    prototypes: usize,
    /// Learns that number for each class, named such as `left-1`.
    per_class: bool,
    /// The consecutive windows in each histogram.
    #[schemars(range(min = 1, max = 100_000))]
    #[serde(alias = "history")]
    #[schemars(extend("x-aliases" = ["history"]))]
    count: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { prototypes: 4, per_class: false, count: 1 }
    }
}

pub struct SpdQuantize {
    codebook: Codebook,
    count: usize,
    /// The most samples from one window to the next.
    step: SampleIndex,
    lost: Lost,
    distances: Option<Distances>,
    scores: Vec<f64>,
    recent: VecDeque<(Item, usize)>,
}

impl Node for SpdQuantize {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("spd-quantize", "Geometry")
            .input("covariances", &[Kind::Covariances])
            .output("histogram", &[Kind::Features])
            .output("symbols", &[Kind::Events])
            .learns_from(&[Kind::Covariances])
            .example("prototypes: 2, count: 3")
            .example("prototypes: 2, per-class: true")
    }

    fn plan(Settings { prototypes, per_class, count }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, codebook) = (plan.input(0), Codebook::plan(("prototypes", prototypes), per_class, plan)?);
        if count > 1 && input.step.is_none() {
            return Err(Error::at("count", "a histogram of several items needs sliding windows")
                .help("cut the signal with `windows`"));
        }
        let step = input.step.unwrap_or(0.0);
        let length = input.length + ((count - 1) as f64 * step).round() as usize;
        plan.output(Spec {
            unit: String::new(),
            length,
            ..input.as_kind(Kind::Features).with_derived(&codebook.names)
        });
        plan.output(Spec { end: input.end, ..Spec::new(Kind::Events, input.clock.clone()) });
        let (scores, step) = (vec![0.0; codebook.names.len()], step.ceil() as SampleIndex);
        Ok(Self { codebook, count, step, lost: counted_as(input), distances: None, scores, recent: VecDeque::new() })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        self.codebook.fit(recordings)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let prototypes = self.codebook.read(state)?;
        self.distances = Some(self.codebook.space.distances(&views(&prototypes))?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self { codebook, count, scores, recent, .. } = self;
        for (item, matrix) in io.input(0).iter() {
            if codebook.space.is_flat(matrix) {
                io.host().lose(self.lost, 1, FLAT);
                continue;
            }
            self.distances.as_mut().ok_or_else(untrained)?.measure(matrix, scores).map_err(explain)?;
            let symbol = (0..scores.len()).fold(0, |best, at| if scores[at] < scores[best] { at } else { best });
            io.output(1).push_event(item.end, item.end, &codebook.names[symbol]);
            if recent.back().is_some_and(|(last, _)| item.start - last.start > self.step) {
                recent.clear();
            }
            recent.push_back((*item, symbol));
            if recent.len() == *count {
                let whole = Item { start: recent[0].0.start, ..*item };
                let inside = recent.iter().all(|(other, _)| (other.trial, other.label) == (item.trial, item.label));
                let mut output = io.output(0);
                let shares = output.push(if inside { whole } else { Item::new(whole.start, whole.end) }, 1);
                shares.fill(0.0);
                recent.iter().for_each(|(_, symbol)| shares[*symbol] += 1.0);
                shares.iter_mut().for_each(|share| *share /= *count as f64);
                recent.pop_front();
            }
        }
        Ok(())
    }
}
