//! Limited-memory BFGS (Liu and Nocedal 1989).

use std::collections::VecDeque;

use ndarray::{Array, Array1, Dimension};

type Vector = Array1<f64>;
type InnerProduct<D> = fn(&Array<f64, D>, &Array<f64, D>) -> f64;

/// A step, the change of the gradient over it, and their inner product.
type Pair<D> = (Array<f64, D>, Array<f64, D>, f64);

/// The steps that [`minimize`] remembers.
const MEMORY: usize = 10;
/// A gradient with no larger component counts as zero.
const TOLERANCE: f64 = 1e-7;

/// The latest steps, which stand for the inverse of the Hessian.
pub(crate) struct History<D> {
    /// The oldest first.
    pairs: VecDeque<Pair<D>>,
    capacity: usize,
    inner: InnerProduct<D>,
}

impl<D: Dimension> History<D> {
    pub fn new(capacity: usize, inner: InnerProduct<D>) -> Self {
        Self { pairs: VecDeque::new(), capacity, inner }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Remembers a step and the change of the gradient over it, unless their inner product is `floor` or less.
    pub fn push(&mut self, step: Array<f64, D>, change: Array<f64, D>, floor: f64) -> bool {
        let curvature = (self.inner)(&step, &change);
        if curvature > floor {
            self.pairs.drain(..self.pairs.len().saturating_sub(self.capacity - 1));
            self.pairs.push_back((step, change, curvature));
        }
        curvature > floor
    }

    /// The inverse of the curvature along the last step (Nocedal and Wright 2006, eq. 7.20).
    pub fn scale(&self) -> Option<f64> {
        self.pairs.back().map(|(_, change, curvature)| curvature / (self.inner)(change, change))
    }

    /// Applies the inverse Hessian to `vector` by the two-loop recursion (their algorithm 7.4). `initial` applies the
    /// estimate that holds before any step.
    pub fn apply(
        &self,
        mut vector: Array<f64, D>,
        initial: impl FnOnce(Array<f64, D>) -> Array<f64, D>,
    ) -> Array<f64, D> {
        let mut weights = Vec::with_capacity(self.pairs.len());
        for (step, change, curvature) in self.pairs.iter().rev() {
            let weight = (self.inner)(step, &vector) / curvature;
            vector.scaled_add(-weight, change);
            weights.push(weight);
        }
        let mut vector = initial(vector);
        for ((step, change, curvature), weight) in self.pairs.iter().zip(weights.into_iter().rev()) {
            let correction = weight - (self.inner)(change, &vector) / curvature;
            vector.scaled_add(correction, step);
        }
        vector
    }
}

/// The point that at most `steps` steps reach, each halved until it gains enough. `objective` gives the value and the
/// gradient.
pub(crate) fn minimize(mut point: Vector, steps: usize, objective: impl Fn(&Vector) -> (f64, Vector)) -> Vector {
    let (mut value, mut gradient) = objective(&point);
    let mut history = History::new(MEMORY, |a: &Vector, b| a.dot(b));
    for _ in 0..steps {
        if gradient.iter().all(|slope| slope.abs() <= TOLERANCE) {
            break;
        }
        let scale = history.scale().unwrap_or_else(|| gradient.dot(&gradient).sqrt().recip());
        let direction = history.apply(-&gradient, |vector| vector * scale);
        let slope = gradient.dot(&direction);
        let attempt = |halvings: i32| {
            let length = 0.5_f64.powi(halvings);
            let (found, slopes) = objective(&(&point + length * &direction));
            (found < value + 1e-4 * length * slope).then(|| (length * &direction, found, slopes))
        };
        let Some((step, found, slopes)) = (0..40).find_map(attempt) else { break };
        let change = &slopes - &gradient;
        (point, value, gradient) = (point + &step, found, slopes);
        let floor = 1e-10 * change.dot(&change);
        if !history.push(step, change, floor) {
            // Where the objective curves downwards, what was remembered would keep the steps small.
            history.clear();
        }
    }
    point
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn conjugate_steps_give_the_inverse_of_a_quadratics_hessian() {
        let (hessian, mut history) = (array![[2.0, 1.0], [1.0, 3.0]], History::new(2, |a: &Vector, b| a.dot(b)));
        // The first is forgotten, and the last two are conjugate.
        for step in [array![1.0, 1.0], array![1.0, 0.0], array![1.0, -2.0]] {
            assert!(history.push(step.clone(), hessian.dot(&step), 0.0));
        }
        assert!(!history.push(array![1.0, 0.0], array![-1.0, 0.0], 0.0));
        let found = history.apply(array![4.0, 7.0], |vector| vector * 9.0);
        assert!((found - array![1.0, 2.0]).iter().all(|error| error.abs() < 1e-12));
    }
}
