//! Prototypes by Riemannian k-means.

use brainloom_math::spd::{self, Space};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::matrices::{explain, of_class, pick, plan_space, stored, training_matrices};
use crate::classifiers::learning::{Rows, damaged, training};

#[derive(Serialize, Deserialize)]
struct Learned {
    prototypes: Vec<Rows>,
}

pub struct Codebook {
    pub space: Space,
    /// A name for each prototype.
    pub names: Vec<String>,
    /// The setting that says how many there are, and its value.
    count: (&'static str, usize),
    /// The classes, if each has prototypes of its own.
    classes: Option<usize>,
}

impl Codebook {
    pub fn plan(count: (&'static str, usize), per_class: bool, plan: &mut Plan) -> Result<Self> {
        let space = plan_space(plan, spd::Metric::Riemann);
        plan.learn(Learning::Unsupervised);
        let groups = if per_class { training(plan)?.classes.clone() } else { vec!["P".into()] };
        let separator = if per_class { "-" } else { "" };
        let names =
            groups.iter().flat_map(|group| (1..=count.1).map(move |number| format!("{group}{separator}{number}")));
        Ok(Self { space, names: names.collect(), count, classes: per_class.then_some(groups.len()) })
    }

    pub fn fit(&self, recordings: &[Chunk]) -> Result<State> {
        let ((items, matrices), (setting, count)) = (training_matrices(self.space, recordings), self.count);
        let groups = match self.classes {
            Some(classes) => (0..classes).map(|class| pick(&matrices, &of_class(&items, class))).collect(),
            None => vec![matrices],
        };
        let mut prototypes = Vec::new();
        for group in groups {
            let means = spd::k_means(self.space, &group, count).map_err(explain)?;
            if means.len() < count {
                let distinct = names::count(means.len(), "distinct covariance");
                return Err(Error::at(setting, format!("{count} {setting} cannot be made from {distinct}"))
                    .help(format!("lower `{setting}`, or give more trials")));
            }
            prototypes.extend(means.iter().map(|mean| Rows::from(mean.view())));
        }
        State::new(&Learned { prototypes })
    }

    pub fn read(&self, state: &State) -> Result<Vec<Array2<f64>>> {
        let Learned { prototypes } = state.read()?;
        if prototypes.len() != self.names.len() {
            return Err(damaged(format!("it has {} prototypes, not {}", prototypes.len(), self.names.len())));
        }
        prototypes.iter().map(|rows| stored(self.space, rows, "a prototype")).collect()
    }
}
