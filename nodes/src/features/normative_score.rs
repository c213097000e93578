use brainloom_math::quantile::Norm;
use brainloom_node::prelude::*;
use ndarray::Array2;

use crate::classifiers::learning::{Rows, damaged, untrained};
use crate::people::People;

/// Gives each feature's z-score or percentile in a normative group.
///
/// The normative comparison of Congedo (2013). It learns from the group's recordings, in which every person counts
/// alike. `--subjects` gives each recording's subject; without it, each recording is a different subject. After
/// `group-separate` and `band-power`, the scores can drive a `threshold` for neurofeedback towards the norm.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The kind of score.
    #[serde(default, rename = "as")]
    score: Score,
    /// What the norm is made of.
    #[serde(default)]
    #[serde(alias = "among")]
    #[schemars(extend("x-aliases" = ["among"]))]
    over: Over,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Score {
    /// Standard deviations from the group's mean. Give it logarithms of power, which are nearly Gaussian.
    #[default]
    ZScore,
    /// The share of the group that lies below, from 0 to 100. It assumes no distribution.
    Percentile,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Over {
    /// All of the group's windows or epochs, for judging one at a time, as in feedback.
    #[default]
    Items,
    /// Each person's mean, for judging a whole recording's `average`, as in the thesis.
    Subjects,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    subjects: usize,
    /// For each feature: its mean and its standard deviation.
    moments: Rows,
    /// For each feature: the percentiles from 0 to 100.
    percentiles: Rows,
}

pub struct NormativeScore {
    settings: Settings,
    people: People,
    features: Vec<String>,
    norms: Option<Vec<Norm>>,
}

impl Node for NormativeScore {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("normative-score", "Features")
            .maps("features", &[Kind::Features])
            .learns_from(&[Kind::Features])
            .example("as: z-score")
            .example("as: percentile")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let features = plan.learn(Learning::Unsupervised).names().into_iter().map(String::from).collect();
        plan.independent();
        plan.output(Spec {
            unit: if settings.score == Score::Percentile { "%" } else { "" }.into(),
            ..plan.input(0).clone()
        });
        Ok(Self { settings, people: People::plan(plan), features, norms: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (people, count) = (self.people.split(recordings), self.features.len());
        if self.settings.over == Over::Subjects && people.len() < 3 {
            return Err(Error::at(
                "over",
                format!("a norm over subjects needs at least 3 subjects, and there are {}", people.len()),
            )
            .help("give it more people's recordings, or write `over: items`"));
        }
        let (mut moments, mut percentiles) = (Array2::zeros((count, 2)), Array2::zeros((count, Norm::LEVELS)));
        for (at, name) in self.features.iter().enumerate() {
            let of_person = |(_, own): &(String, Vec<Chunk>)| {
                let values: Vec<f64> = own.iter().flat_map(Chunk::iter).map(|(_, row)| row[at]).collect();
                match self.settings.over {
                    Over::Items => values,
                    Over::Subjects => vec![values.iter().sum::<f64>() / values.len() as f64],
                }
            };
            let norm = Norm::of(&people.iter().map(of_person).collect::<Vec<_>>()).ok_or_else(|| {
                Error::new(format!("`{name}` does not vary in the group"))
                    .help("give it more recordings, and check that they are not flat")
            })?;
            (moments[[at, 0]], moments[[at, 1]]) = (norm.mean, norm.deviation);
            percentiles.row_mut(at).assign(&ndarray::aview1(&norm.percentiles));
        }
        State::new(&Learned {
            subjects: people.len(),
            moments: moments.view().into(),
            percentiles: percentiles.view().into(),
        })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let (Learned { moments, percentiles, .. }, count) = (state.read()?, self.features.len());
        let (moments, percentiles) =
            (moments.matrix("the moments", (count, 2))?, percentiles.matrix("the percentiles", (count, Norm::LEVELS))?);
        let norm = |at| Norm {
            mean: moments[[at, 0]],
            deviation: moments[[at, 1]],
            percentiles: percentiles.row(at).to_vec(),
        };
        let norms: Vec<Norm> = (0..count).map(norm).collect();
        if !norms.iter().all(|norm| norm.deviation > 0.0 && norm.percentiles.is_sorted()) {
            return Err(damaged("a deviation is not positive, or percentiles are out of order".into()));
        }
        self.norms = Some(norms);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let norms = self.norms.as_ref().ok_or_else(untrained)?;
        for (item, values) in io.input(0).iter() {
            for ((to, value), norm) in io.output(0).push(*item, 1).iter_mut().zip(values).zip(norms) {
                *to = match self.settings.score {
                    Score::ZScore => (value - norm.mean) / norm.deviation,
                    Score::Percentile => norm.percentile(*value),
                };
            }
        }
        Ok(())
    }
}
