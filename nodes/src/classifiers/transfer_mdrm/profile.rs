//! What is known of one subject.

use brainloom_math::spd::{RunningMean, Space};
use brainloom_node::prelude::*;

use crate::classifiers::learning::{Rows, damaged};
use crate::classifiers::nearest::count_trials;
use crate::geometry::matrices::{explain, of_class, pick, stored, training_matrices};

/// A [`Profile`] as a model stores it.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub name: String,
    items: usize,
    center: Rows,
    classes: Vec<ClassMean>,
}

#[derive(Serialize, Deserialize)]
struct ClassMean {
    class: String,
    trials: usize,
    mean: Rows,
}

pub struct Profile {
    /// The mean of all items.
    pub center: RunningMean,
    /// The mean of each class, counted in trials.
    pub means: Vec<RunningMean>,
}

impl Profile {
    pub fn empty(classes: usize) -> Self {
        Self { center: RunningMean::default(), means: vec![RunningMean::default(); classes] }
    }
}

impl Stored {
    pub fn fit(name: &str, space: Space, recordings: &[Chunk], classes: &[String]) -> Result<Self> {
        let (items, matrices) = training_matrices(space, recordings);
        let mean = |matrices: &[_]| Ok::<Rows, Error>(space.mean(matrices).map_err(explain)?.view().into());
        let mut means = Vec::new();
        for (at, class) in classes.iter().enumerate() {
            let members = pick(&matrices, &of_class(&items, at));
            if !members.is_empty() {
                means.push(ClassMean {
                    class: class.clone(),
                    trials: count_trials(recordings, at),
                    mean: mean(&members)?,
                });
            }
        }
        Ok(Self { name: name.into(), items: items.len(), center: mean(&matrices)?, classes: means })
    }

    pub fn read(&self, space: Space, classes: &[String]) -> Result<Profile> {
        let what = format!("a mean of `{}`", self.name);
        let running = |rows, count| Ok::<_, Error>(RunningMean { mean: Some(stored(space, rows, &what)?), count });
        let mut profile = Profile { center: running(&self.center, self.items)?, ..Profile::empty(classes.len()) };
        for ClassMean { class, trials, mean } in &self.classes {
            let at = classes.iter().position(|known| known == class);
            profile.means[at.ok_or_else(|| damaged(format!("it has the unknown class `{class}`")))?] =
                running(mean, *trials)?;
        }
        Ok(profile)
    }
}
