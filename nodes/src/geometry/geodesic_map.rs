use std::collections::BTreeMap;

use brainloom_math::linalg::views;
use brainloom_math::spd::{self, Distances, Scaling, Space, cloud_entropy};
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::matrices::{FLAT, counted_as, explain, of_class, pick, plan_space, stored, training_matrices};
use crate::classifiers::learning::{Rows, damaged, untrained};

/// Embeds each covariance in a few dimensions, in which distances approximate the affine-invariant ones.
///
/// Classical multidimensional scaling, as Kalaganis et al. (2022) use it. The features are `M1`, `M2` and so on.
/// `brainloom inspect` draws the training matrices on the first two. The model also holds each class's cloud entropy in
/// decibels, which is 0 if all its matrices lie equally far from their mean (Congedo 2013, eq. 329).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(extend("x-synonyms" = ["mds", "embedding"]))]
pub struct Settings {
    /// The axes of the map.
    #[schemars(range(min = 1, max = 100))]
    dimensions: usize,
    /// The maximum number of training matrices, evenly spread, that define the embedding. The model holds them.
    #[schemars(range(min = 2, max = 2000))]
    landmarks: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { dimensions: 2, landmarks: 200 }
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    /// Each axis's share of the landmarks' variance.
    axes: Vec<f64>,
    entropy: BTreeMap<String, f64>,
    /// The places of each class's landmarks.
    places: BTreeMap<String, Vec<Vec<f64>>>,
    landmarks: Vec<Rows>,
}

pub struct GeodesicMap {
    settings: Settings,
    space: Space,
    classes: Vec<String>,
    lost: Lost,
    map: Option<(Distances, Scaling, Vec<f64>)>,
}

impl Node for GeodesicMap {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("geodesic-map", "Geometry")
            .input("covariances", &[Kind::Covariances])
            .output("features", &[Kind::Features])
            .learns_from(&[Kind::Covariances])
            .example("dimensions: 2, landmarks: 8")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, space) = (plan.input(0), plan_space(plan, spd::Metric::Riemann));
        let (classes, names) = (
            plan.learn(Learning::Unsupervised).classes.clone(),
            (1..=settings.dimensions).map(|axis| format!("M{axis}")),
        );
        plan.independent();
        plan.output(Spec { unit: String::new(), ..input.as_kind(Kind::Features).with_derived(names) });
        Ok(Self { settings, space, classes, lost: counted_as(input), map: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, matrices) = training_matrices(self.space, recordings);
        let count = self.settings.landmarks.min(items.len());
        let chosen: Vec<usize> = (0..count).map(|at| at * items.len() / count).collect();
        let landmarks = pick(&matrices, &chosen);
        let (squares, scaling) = self.scale(&landmarks)?;
        let mut groups: Vec<_> =
            self.classes.iter().enumerate().map(|(at, class)| (class.clone(), of_class(&items, at))).collect();
        groups.push(("(no class)".into(), (0..items.len()).filter(|&at| items[at].class().is_none()).collect()));
        let (mut entropy, mut places) = (BTreeMap::new(), BTreeMap::new());
        for (name, members) in groups.into_iter().filter(|(_, members)| !members.is_empty()) {
            let own = pick(&matrices, &members);
            let mean = self.space.mean(&own).map_err(explain)?;
            entropy.insert(
                name.clone(),
                cloud_entropy(&self.space.table(&own, &[mean.view()]).map_err(explain)?.concat()),
            );
            let place = |at: usize| {
                let mut place = vec![0.0; self.settings.dimensions];
                scaling.place(&squares.row(at).to_vec(), &mut place);
                place
            };
            places.insert(name, (0..count).filter(|&at| members.contains(&chosen[at])).map(place).collect());
        }
        State::new(&Learned {
            axes: scaling.shares,
            entropy,
            places,
            landmarks: landmarks.into_iter().map(Rows::from).collect(),
        })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { landmarks, .. } = state.read()?;
        if !(1..=self.settings.landmarks).contains(&landmarks.len()) {
            return Err(damaged(format!("it has {} landmarks", landmarks.len())));
        }
        let landmarks =
            landmarks.iter().map(|rows| stored(self.space, rows, "a landmark")).collect::<Result<Vec<_>>>()?;
        let distances = self.space.distances(&views(&landmarks)).map_err(explain)?;
        self.map = Some((distances, self.scale(&views(&landmarks))?.1, vec![0.0; landmarks.len()]));
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (distances, scaling, squares) = self.map.as_mut().ok_or_else(untrained)?;
        for (item, matrix) in io.input(0).iter() {
            if self.space.is_flat(matrix) {
                io.host().lose(self.lost, 1, FLAT);
                continue;
            }
            distances.measure(matrix, squares).map_err(explain)?;
            squares.iter_mut().for_each(|distance| *distance *= *distance);
            scaling.place(squares, io.output(0).push(*item, 1));
        }
        Ok(())
    }
}

impl GeodesicMap {
    /// The squared distances between the landmarks, and the map that they give.
    fn scale(&self, landmarks: &[ndarray::ArrayView2<f64>]) -> Result<(Array2<f64>, Scaling)> {
        if landmarks.is_empty() {
            return Err(explain(spd::Error::Empty));
        }
        let table = self.space.table(landmarks, landmarks).map_err(explain)?;
        let squares = Array2::from_shape_fn((table.len(), table.len()), |(i, j)| table[i][j] * table[j][i]);
        Scaling::of(squares.view(), self.settings.dimensions).map(|scaling| (squares, scaling)).map_err(Error::from)
    }
}
