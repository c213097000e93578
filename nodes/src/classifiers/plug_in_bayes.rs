use brainloom_node::Decision;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView1};

use super::learning::{Rows, by_class, damaged, plan_decisions, same_classes, untrained};

/// No training set fills more cells than this.
const MAX_SYMBOLS: usize = 1 << 16;

/// Quantises each feature into a few levels, and chooses the class that was most frequent at those levels in training.
///
/// The plug-in Bayes classifier of Grosse-Wentrup (2008, eqs. 2.19 and 2.20). It assumes nothing of the distribution, and
/// so suits only a few features. The scores are the counts, and the probabilities their shares. A tie is undecided, and
/// so is a combination of levels that training never met.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Settings {
    /// The levels of each feature. Each holds an equal share of the training items.
    #[schemars(range(min = 2, max = 256))]
    levels: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { levels: 3 }
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    /// For each feature, where each level but the first begins.
    edges: Rows,
    /// For each combination of levels, the items of each class.
    counts: Rows,
}

pub struct PlugInBayes {
    classes: Vec<String>,
    /// The features, the levels of each, and their combinations.
    sizes: [usize; 3],
    tables: Option<[Array2<f64>; 2]>,
    probabilities: Vec<f64>,
}

fn symbol(edges: &Array2<f64>, features: &[f64]) -> usize {
    let level = |edges: ArrayView1<f64>, value: f64| edges.iter().filter(|edge| **edge <= value).count();
    edges.outer_iter().zip(features).fold(0, |symbol, (edges, value)| symbol * (edges.len() + 1) + level(edges, *value))
}

impl Node for PlugInBayes {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("plug-in-bayes", "Classifiers")
            .input("features", &[Kind::Features])
            .output("decisions", &[Kind::Decisions])
            .learns_from(&[Kind::Features])
            .example("levels: 2")
    }

    fn plan(Settings { levels }: Settings, plan: &mut Plan) -> Result<Self> {
        let (features, classes) = (plan.input(0).width(), plan_decisions(plan)?.classes);
        let symbols =
            levels.checked_pow(features as u32).filter(|symbols| *symbols <= MAX_SYMBOLS).ok_or_else(|| {
                Error::at(
                    "levels",
                    format!("{features} features of {levels} levels have over {MAX_SYMBOLS} combinations"),
                )
                .help("give it fewer features, or lower `levels`")
            })?;
        Ok(Self { probabilities: vec![0.0; classes.len()], classes, sizes: [features, levels, symbols], tables: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, [features, levels, symbols]) = (by_class(recordings, &self.classes)?, self.sizes);
        let mut edges = Array2::zeros((features, levels - 1));
        for (at, mut own) in edges.outer_iter_mut().enumerate() {
            let mut values: Vec<f64> = items.iter().flatten().map(|row| row[at]).collect();
            values.sort_by(f64::total_cmp);
            own.iter_mut().zip(1..).for_each(|(edge, level)| *edge = values[level * values.len() / levels]);
        }
        let mut counts = Array2::zeros((symbols, items.len()));
        for (class, own) in items.iter().enumerate() {
            own.iter().for_each(|row| counts[[symbol(&edges, row), class]] += 1.0);
        }
        State::new(&Learned { classes: self.classes.clone(), edges: edges.view().into(), counts: counts.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let (Learned { classes, edges, counts }, [features, levels, symbols]) = (state.read()?, self.sizes);
        same_classes(&classes, &self.classes)?;
        let counts = counts.matrix("the counts", (symbols, classes.len()))?;
        if counts.iter().any(|count| *count < 0.0) {
            return Err(damaged("a count is negative".into()));
        }
        self.tables = Some([edges.matrix("the edges", (features, levels - 1))?, counts]);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let [edges, counts] = self.tables.as_ref().ok_or_else(untrained)?;
        for (item, features) in io.input(0).iter() {
            let scores = counts.row(symbol(edges, features)).to_slice().expect("it is a row");
            let (total, most) = (scores.iter().sum::<f64>(), scores.iter().copied().fold(0.0, f64::max));
            for (probability, count) in self.probabilities.iter_mut().zip(scores) {
                *probability = if total > 0.0 { count / total } else { (scores.len() as f64).recip() };
            }
            let mut winners = (0..scores.len()).filter(|&class| scores[class] == most);
            let class = winners.next().filter(|_| winners.next().is_none());
            io.output(0).push_decision(*item, Decision { class, probabilities: &self.probabilities, scores });
        }
        Ok(())
    }
}
