use std::collections::HashMap;

use brainloom_math::spd::{Metric, Space};
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::matrices::{explain, fingerprint, give, plan_space, training_matrices};
use crate::classifiers::learning::{Rows, damaged, same_classes, training};

/// The most values that the new matrices may hold: 1 GiB.
const BUDGET: usize = 1 << 27;

/// Adds training covariances, on the geodesics between those of one class.
///
/// The augmentation of Kalunga (2017, section 6.2), for classifiers that want many items. Only the items that this node
/// learned from get new ones, each made from two of them. Tested items, and all items in `run`, pass unchanged, so it
/// sits in the graph's one chain. Kalunga prunes outliers first, with `potato` and `per-class: true`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Which pairs get new matrices.
    #[serde(default)]
    pairs: Pairs,
    /// With `pairs: all`, the evenly spaced matrices to put between each pair. The default is 1.
    #[schemars(range(min = 1, max = 100))]
    points: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Pairs {
    /// Every pair of a class.
    #[default]
    All,
    /// Just enough to make every class as large as the largest. Each gets its midpoint, and all items are used alike.
    Balance,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    /// For each class.
    originals: Vec<Vec<Original>>,
}

#[derive(Serialize, Deserialize)]
struct Original {
    fingerprint: String,
    matrix: Rows,
}

pub struct GeodesicAugment {
    space: Space,
    pairs: Pairs,
    points: usize,
    training: bool,
    classes: Vec<String>,
    originals: Vec<Array2<f64>>,
    /// For each training item, the originals that it is paired with.
    partners: HashMap<String, Vec<usize>>,
}

impl Node for GeodesicAugment {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("geodesic-augment", "Geometry")
            .passes("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Covariances])
            .example("points: 2")
            .example("pairs: balance")
    }

    fn check(Settings { pairs, points }: &Settings) -> Vec<Error> {
        let error = || Error::at("points", "`points` has no effect with `pairs: balance`").help("remove it");
        (*pairs == Pairs::Balance && points.is_some()).then(error).into_iter().collect()
    }

    fn plan(Settings { pairs, points }: Settings, plan: &mut Plan) -> Result<Self> {
        if plan.train.is_some() {
            return Err(Error::new("it adds to the items that it learns from, so it takes no `train` input")
                .help("give it those items as `in`"));
        }
        let (classes, space) = (training(plan)?.classes.clone(), plan_space(plan, Metric::Riemann));
        plan.independent();
        plan.output(plan.input(0).clone());
        let (points, training) = (points.unwrap_or(1), plan.context.training);
        Ok(Self { space, pairs, points, training, classes, originals: Vec::new(), partners: HashMap::new() })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, matrices) = training_matrices(self.space, recordings);
        let mut originals: Vec<Vec<Original>> = self.classes.iter().map(|_| Vec::new()).collect();
        for (class, item, matrix) in
            items.iter().zip(matrices).filter_map(|(item, matrix)| Some((item.class()?, item, matrix)))
        {
            originals[class].push(Original { fingerprint: fingerprint(item, matrix), matrix: matrix.into() });
        }
        self.count_pairs(&originals)?;
        State::new(&Learned { classes: self.classes.clone(), originals })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, originals } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let counts = self.count_pairs(&originals).map_err(|error| damaged(error.message))?;
        for (class, pairs) in originals.iter().zip(counts).filter(|_| self.training) {
            // Each item with the next, then with the next but one, and so on round the class.
            for (first, gap) in (0..pairs).map(|pair| (pair % class.len(), 1 + pair / class.len() % (class.len() - 1)))
            {
                let partners = self.partners.entry(class[first].fingerprint.clone()).or_default();
                partners.push(self.originals.len() + (first + gap) % class.len());
            }
            for Original { matrix, .. } in class {
                self.originals.push(matrix.matrix("a training matrix", (self.space.size, self.space.size))?);
            }
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, values) in io.input(0).iter() {
            io.output(0).push(*item, self.space.size).copy_from_slice(values);
            let matrix = self.space.view(values);
            let partners = self.training.then(|| self.partners.get(&fingerprint(item, matrix))).flatten();
            for &partner in partners.into_iter().flatten() {
                for share in (1..=self.points).map(|point| point as f64 / (self.points + 1) as f64) {
                    give(
                        io,
                        item,
                        &self.space.geodesic(matrix, self.originals[partner].view(), share).map_err(explain)?,
                    );
                }
            }
        }
        Ok(())
    }
}

impl GeodesicAugment {
    /// The pairs of each class, unless their matrices would fill the memory.
    fn count_pairs(&self, originals: &[Vec<Original>]) -> Result<Vec<usize>> {
        let largest = originals.iter().map(Vec::len).max().unwrap_or(0);
        let pairs = originals.iter().map(|class| match (class.len(), self.pairs) {
            (0 | 1, _) => 0,
            (count, Pairs::All) => count * (count - 1) / 2,
            (count, Pairs::Balance) => largest - count,
        });
        let (pairs, size) = (pairs.collect::<Vec<_>>(), self.space.size);
        let added = pairs.iter().sum::<usize>().saturating_mul(self.points);
        if added.saturating_mul(size * size) > BUDGET {
            return Err(Error::new(format!("it would add {added} matrices of {size} × {size}, which is over 1 GiB"))
                .help("lower `points`, give it epochs rather than windows, or reduce the channels first"));
        }
        Ok(pairs)
    }
}
