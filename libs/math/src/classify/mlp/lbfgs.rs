//! Limited-memory BFGS (Liu and Nocedal 1989), with steps halved until they gain enough.

use std::collections::VecDeque;

use ndarray::Array1;

type Vector = Array1<f64>;

const MEMORY: usize = 10;
/// A gradient with no larger component counts as zero.
const LEVEL: f64 = 1e-7;

/// The point that at most `steps` steps reach. `objective` gives the value and the gradient.
pub(super) fn minimize(mut point: Vector, steps: usize, objective: impl Fn(&Vector) -> (f64, Vector)) -> Vector {
    let (mut value, mut gradient) = objective(&point);
    // Each recent step, the change of the gradient over it, and their product.
    let mut history: VecDeque<(Vector, Vector, f64)> = VecDeque::new();
    for _ in 0..steps {
        if gradient.iter().all(|slope| slope.abs() <= LEVEL) {
            break;
        }
        let (mut direction, mut weights) = (-&gradient, Vec::new());
        for (step, change, curvature) in history.iter().rev() {
            weights.push(step.dot(&direction) / curvature);
            direction.scaled_add(-weights[weights.len() - 1], change);
        }
        let first = || gradient.dot(&gradient).sqrt().recip();
        direction *= history.back().map_or_else(first, |(_, change, curvature)| curvature / change.dot(change));
        for ((step, change, curvature), weight) in history.iter().zip(weights.iter().rev()) {
            let correction = weight - change.dot(&direction) / curvature;
            direction.scaled_add(correction, step);
        }
        let slope = gradient.dot(&direction);
        let attempt = |halvings: i32| {
            let length = 0.5_f64.powi(halvings);
            let (found, slopes) = objective(&(&point + length * &direction));
            (found < value + 1e-4 * length * slope).then(|| (length * &direction, found, slopes))
        };
        let Some((step, found, slopes)) = (0..40).find_map(attempt) else { break };
        let change = &slopes - &gradient;
        (point, value, gradient) = (point + &step, found, slopes);
        let curvature = step.dot(&change);
        if curvature > 1e-10 * change.dot(&change) {
            history.drain(..history.len().saturating_sub(MEMORY - 1));
            history.push_back((step, change, curvature));
        } else {
            // Where the objective curves downwards, what was remembered would keep the steps small.
            history.clear();
        }
    }
    point
}
