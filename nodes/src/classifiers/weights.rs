//! Linear functions of the features, as a model stores them.

use brainloom_math::classify::Linear;
use brainloom_node::prelude::*;

use super::learning::{Rows, damaged};

#[derive(Serialize, Deserialize)]
pub struct Weights {
    weights: Rows,
    intercepts: Vec<f64>,
}

impl From<Linear> for Weights {
    fn from(Linear { weights, intercepts }: Linear) -> Self {
        Self { weights: weights.view().into(), intercepts }
    }
}

impl Weights {
    /// The functions, if they are so many and take so many inputs.
    pub fn load(self, outputs: usize, inputs: usize) -> Result<Linear> {
        let Self { weights, intercepts } = self;
        if intercepts.len() != outputs {
            return Err(damaged(format!("it has {} intercepts, and should have {outputs}", intercepts.len())));
        }
        Ok(Linear { weights: weights.matrix("the weights", (outputs, inputs))?, intercepts })
    }
}
