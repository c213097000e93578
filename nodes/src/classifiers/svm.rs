use brainloom_math::classify::{self, Machines};
use brainloom_math::linalg;
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::learning::{Rows, damaged};
use super::rule::{Classifier, Rule, by_softmax};

pub type Svm = Classifier<Settings>;

/// Chooses a class with support vector machines.
///
/// There is a machine for each pair of classes, and they vote. It finds the optimum of scikit-learn's `SVC`, with the
/// same defaults, and breaks ties as `break_ties=True` does. With two classes the scores are minus and plus half the
/// decision function. With more, each is the class's votes, plus less than a third for its margins. The probabilities
/// are the softmax of the scores: they rank the classes, and are not calibrated.
///
/// Features on different scales need `scale` first.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["svc", "support-vector-machine"]))]
pub struct Settings {
    /// The kernel function.
    kernel: Kernel,
    /// The cost of an item inside the margin.
    #[schemars(range(min = 1e-9, max = 1e9))]
    c: f64,
    /// The kernel's γ. By default, the inverse of the number of features times the variance of all their values.
    #[schemars(range(min = 1e-30, max = 1e30))]
    gamma: Option<f64>,
    /// The polynomial's degree. By default 3.
    #[schemars(range(min = 1, max = 10))]
    degree: Option<i32>,
    /// Weighs each class the same, however few its trials.
    balanced: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { kernel: Kernel::Rbf, c: 1.0, gamma: None, degree: None, balanced: false }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Kernel {
    /// exp(−γ ‖x − y‖²).
    Rbf,
    /// x · y.
    Linear,
    /// (γ x · y + 1) to the power of `degree`.
    Polynomial,
}

#[derive(Serialize, Deserialize)]
pub struct Stored {
    gamma: f64,
    vectors: Rows,
    coefficients: Rows,
    intercepts: Vec<f64>,
}

impl Settings {
    fn kernel(&self) -> classify::Kernel {
        match self.kernel {
            Kernel::Rbf => classify::Kernel::Radial,
            Kernel::Linear => classify::Kernel::Linear,
            Kernel::Polynomial => classify::Kernel::Polynomial(self.degree.unwrap_or(3)),
        }
    }
}

impl Rule for Settings {
    const NAME: &str = "svm";
    type Stored = Stored;
    /// With room for each machine's value.
    type Model = (Machines, Vec<f64>);

    fn declare(ports: Declaration) -> Declaration {
        ports
            .example("kernel: rbf, c: 10")
            .example("kernel: linear, balanced: true")
            .example("kernel: polynomial, degree: 2, gamma: 0.1")
    }

    fn check(&self) -> Vec<Error> {
        let gamma = self.gamma.filter(|_| self.kernel == Kernel::Linear);
        let gamma = gamma.map(|_| Error::at("gamma", "the linear kernel has no `gamma`"));
        let degree = self.degree.filter(|_| self.kernel != Kernel::Polynomial);
        gamma
            .into_iter()
            .chain(degree.map(|_| Error::at("degree", "only `kernel: polynomial` has a `degree`")))
            .collect()
    }

    fn fit(&self, classes: &[ArrayView2<f64>], _: &[String]) -> Result<Stored> {
        let settings = classify::Svm { kernel: self.kernel(), gamma: self.gamma, c: self.c, balanced: self.balanced };
        let Machines { gamma, vectors, coefficients, intercepts, .. } = settings.fit(classes).map_err(|error| {
            let cause =
                if error == linalg::Error::NotFinite { "the kernel overflows" } else { "the solver does not converge" };
            Error::new(format!("no optimum was found: {cause}")).help("put `scale` before it, or lower `c`")
        })?;
        Ok(Stored { gamma, vectors: vectors.view().into(), coefficients: coefficients.view().into(), intercepts })
    }

    fn load(&self, stored: Stored, classes: usize, features: usize) -> Result<Self::Model> {
        let (Stored { gamma, vectors, coefficients, intercepts }, pairs) = (stored, classes * (classes - 1) / 2);
        if intercepts.len() != pairs || gamma <= 0.0 {
            return Err(damaged(format!("it should have {pairs} intercepts, and a `gamma` above 0")));
        }
        let coefficients = coefficients.matrix("the coefficients", (vectors.count(), pairs))?;
        let vectors = vectors.matrix("the support vectors", (vectors.count(), features))?;
        Ok((Machines { kernel: self.kernel(), gamma, vectors, coefficients, intercepts }, vec![0.0; pairs]))
    }

    fn decide(
        &self,
        (machines, values): &mut Self::Model,
        features: &[f64],
        scores: &mut [f64],
        probabilities: &mut [f64],
    ) -> usize {
        machines.score(features, values, scores);
        by_softmax(scores, probabilities)
    }
}
