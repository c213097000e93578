use brainloom_node::prelude::*;
use ndarray::Array2;

use super::require_same_length;
use crate::classifiers::learning::{Rows, untrained};

/// Subtracts the mean of the training epochs from each epoch.
///
/// With epochs of a control condition on `train`, such as cues with no movement, what is left is the response to the task
/// alone (Grosse-Wentrup 2008). With its own epochs, it is the activity that is not locked to the event.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {}

#[derive(Serialize, Deserialize)]
struct Learned {
    mean: Rows,
}

pub struct SubtractAverage {
    shape: (usize, usize),
    mean: Option<Array2<f64>>,
}

impl Node for SubtractAverage {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("subtract-average", "Evoked responses")
            .maps("epochs", &[Kind::Epochs])
            .learns_from(&[Kind::Epochs])
    }

    fn plan(_: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        require_same_length(input, plan.learn(Learning::Unsupervised))?;
        plan.independent();
        plan.output(Spec { plain_cuts: false, ..input.clone() });
        Ok(Self { shape: (input.length, input.width()), mean: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let epochs = recordings.iter().flat_map(|chunk| chunk.items.iter().map(|item| chunk.matrix(item)));
        let mean = epochs.clone().fold(Array2::zeros(self.shape), |sum, epoch| sum + epoch) / epochs.count() as f64;
        State::new(&Learned { mean: mean.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.mean = Some(state.read::<Learned>()?.mean.matrix("the mean epoch", self.shape)?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let mean = self.mean.as_ref().ok_or_else(untrained)?;
        for (item, values) in io.input(0).iter() {
            for ((to, value), mean) in io.output(0).push(*item, item.len).iter_mut().zip(values).zip(mean) {
                *to = value - mean;
            }
        }
        Ok(())
    }
}
