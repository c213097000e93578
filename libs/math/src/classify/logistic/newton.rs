//! Newton's method for a penalised log-loss. Each step's quadratic model is solved by conjugate gradients under the L2
//! penalty (Lin, Weng and Keerthi 2008), and by coordinate descent under L1 (Friedman, Hastie and Tibshirani 2010).

use ndarray::{Array1, Array2, Axis, Zip};

use super::Penalty;
use crate::linalg::{Error, matmul};

type Matrix = Array2<f64>;

/// The optimum is reached when no slope exceeds this, per item.
const SETTLED: f64 = 1e-11;
/// Where rounding or the limit on steps ends the search first, no slope may exceed this.
const ACCEPTED: f64 = 1e-5;
const MAX_STEPS: usize = 300;
const MAX_SWEEPS: usize = 500;

/// Weights are outputs × features. A single output is the log-odds against a class whose score is zero.
pub(super) struct Problem<'a> {
    /// Features × items.
    pub design: &'a Matrix,
    /// Outputs × items: 1 where the item is of the output's class.
    pub targets: Matrix,
    /// The strength of the penalty on each feature.
    pub costs: &'a Array1<f64>,
    pub penalty: Penalty,
}

impl Problem<'_> {
    pub fn solve(&self) -> Result<Matrix, Error> {
        let items = self.design.ncols() as f64;
        let mut weights = Matrix::zeros((self.targets.nrows(), self.design.nrows()));
        let (mut loss, mut probabilities) = self.loss(&weights);
        let mut steepest = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let gradient = matmul((&probabilities - &self.targets).view(), self.design.t());
            let slopes = Zip::from(&gradient).and(&weights).and_broadcast(self.costs);
            steepest = slopes.fold(0.0, |most, slope, weight, cost| self.slope(*slope, *weight, *cost).abs().max(most));
            if steepest <= SETTLED * items {
                break;
            }
            let curvatures = matmul((&probabilities * (1.0 - &probabilities)).view(), self.design.pow2().t()) + 1e-12;
            let accuracy = (steepest / items).sqrt().min(0.1);
            let step = match self.penalty {
                Penalty::L1 => self.descend(&weights, &gradient, &probabilities, &curvatures, accuracy * steepest),
                Penalty::L2 => {
                    self.conjugate(-(&gradient + &weights * self.costs), &probabilities, curvatures, accuracy)
                }
            };
            let before = self.cost(&weights);
            let promised = (&gradient * &step).sum() + self.cost(&(&weights + &step)) - before;
            let improved = (0..40).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
                let moved = &weights + &step * length;
                let (next, probabilities) = self.loss(&moved);
                let allowed = 1e-4 * length * promised + 1e-14 * (loss + before);
                (next + self.cost(&moved) - (loss + before) <= allowed).then_some((moved, next, probabilities))
            });
            let Some(improved) = improved else { break };
            (weights, loss, probabilities) = improved;
        }
        if steepest <= ACCEPTED * items { Ok(weights) } else { Err(Error::NoConvergence) }
    }

    /// The summed log-loss, and the probability of each output for each item.
    fn loss(&self, weights: &Matrix) -> (f64, Matrix) {
        let (mut scores, mut loss) = (matmul(weights.view(), self.design.view()), 0.0);
        let implied = if scores.nrows() == 1 { 0.0 } else { f64::NEG_INFINITY };
        for (mut scores, targets) in scores.columns_mut().into_iter().zip(self.targets.columns()) {
            let top = scores.fold(implied, |top, score| score.max(top));
            let total = scores.fold((implied - top).exp(), |total, score| total + (score - top).exp());
            loss += top - scores.dot(&targets) + total.ln();
            scores.mapv_inplace(|score| (score - top).exp() / total);
        }
        (loss, scores)
    }

    fn cost(&self, weights: &Matrix) -> f64 {
        let each = |weight: f64| if self.penalty == Penalty::L1 { weight.abs() } else { 0.5 * weight * weight };
        Zip::from(weights).and_broadcast(self.costs).fold(0.0, |sum, weight, cost| sum + cost * each(*weight))
    }

    /// The least slope of the objective along one weight, given that of the loss.
    fn slope(&self, of_loss: f64, weight: f64, cost: f64) -> f64 {
        match self.penalty {
            Penalty::L2 => of_loss + cost * weight,
            Penalty::L1 if weight == 0.0 => shrunk(of_loss, cost),
            Penalty::L1 => of_loss + cost * weight.signum(),
        }
    }

    /// Solves `Hessian · step = rest` to a relative `accuracy`, preconditioned by the Hessian's diagonal.
    fn conjugate(&self, mut rest: Matrix, probabilities: &Matrix, curvatures: Matrix, accuracy: f64) -> Matrix {
        let diagonal = curvatures + self.costs;
        let (mut step, mut direction) = (Matrix::zeros(rest.dim()), &rest / &diagonal);
        let mut size = (&rest * &direction).sum();
        let enough = size * accuracy * accuracy;
        for _ in 0..MAX_SWEEPS {
            let weighted = matmul(direction.view(), self.design.view()) * probabilities;
            let bent = &weighted - probabilities * &weighted.sum_axis(Axis(0));
            let product = matmul(bent.view(), self.design.t()) + &direction * &(self.costs + 1e-12);
            let length = size / (&direction * &product).sum();
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            step.scaled_add(length, &direction);
            rest.scaled_add(-length, &product);
            let scaled = &rest / &diagonal;
            let next = (&rest * &scaled).sum();
            if next <= enough {
                break;
            }
            (direction, size) = (scaled + direction * (next / size), next);
        }
        step
    }

    /// Minimises the quadratic model plus the L1 penalty until no slope exceeds `enough`. Weights that are zero and
    /// have no reason to move wait for the next step.
    fn descend(
        &self,
        weights: &Matrix,
        gradient: &Matrix,
        chances: &Matrix,
        curvatures: &Matrix,
        enough: f64,
    ) -> Matrix {
        let free =
            weights.indexed_iter().filter(|(at, weight)| **weight != 0.0 || gradient[*at].abs() > self.costs[at.1]);
        let free: Vec<(usize, usize)> = free.map(|(at, _)| at).collect();
        let mut moved = weights.clone();
        // The change in each item's scores, and its mean under the item's probabilities.
        let (mut changes, mut means) = (Matrix::zeros(chances.dim()), Array1::<f64>::zeros(chances.ncols()));
        for _ in 0..MAX_SWEEPS {
            let mut steepest = 0.0_f64;
            for &at @ (output, feature) in &free {
                let (values, chances, cost) = (self.design.row(feature), chances.row(output), self.costs[feature]);
                let items = Zip::from(values).and(chances).and(changes.row(output)).and(&means);
                let slope =
                    items.fold(gradient[at], |sum, value, chance, change, mean| sum + value * chance * (change - mean));
                steepest = steepest.max(self.slope(slope, moved[at], cost).abs());
                let next = shrunk(moved[at] * curvatures[at] - slope, cost) / curvatures[at];
                let step = next - std::mem::replace(&mut moved[at], next);
                if step != 0.0 {
                    changes.row_mut(output).scaled_add(step, &values);
                    Zip::from(&mut means)
                        .and(values)
                        .and(chances)
                        .for_each(|mean, value, chance| *mean += step * value * chance);
                }
            }
            if steepest <= enough {
                break;
            }
        }
        moved - weights
    }
}

/// `value` moved towards zero by `amount`, and no farther.
fn shrunk(value: f64, amount: f64) -> f64 {
    value - value.clamp(-amount, amount)
}
