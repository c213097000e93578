//! Σ ln²λ over the eigenvalues of tridiagonal matrices, one in each SIMD lane, without finding the eigenvalues.
//!
//! With s = eᵘ, Σ ln²λ = 2 ∫ u·s·[n/(1 + s) − tr (T + sI)⁻¹] du. The integrand is analytic within π of the real
//! axis, so the error of the trapezoid rule falls as exp(−2π²/step) (Trefethen and Weideman 2014). The trace is p′/p
//! for the polynomial p(s) = det(T + sI), which a three-term recurrence gives with no division.

use std::sync::LazyLock;

use pulp::Simd;

const NODES: usize = 76;
const STEP: f64 = 0.625;

/// The largest trace of a matrix, or of its inverse, for which the nodes reach far enough past the eigenvalues.
pub(super) const REACH: f64 = 4e5;

/// The steps of the recurrence after which its values are scaled back, long before they could overflow.
const RESCALE: usize = 16;

/// The nodes whose recurrences run side by side, to hide the latency of each.
const ABREAST: usize = 2;

#[derive(Clone, Copy)]
struct Node {
    shift: f64,
    weight: f64,
    /// 1 / (1 + shift): what an eigenvalue of 1 adds to the trace.
    neutral: f64,
}

static RULE: LazyLock<[Node; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|at| {
        let u = (at as f64 - (NODES - 1) as f64 / 2.0) * STEP;
        // Beyond the ends the integrand is u·exp(−|u|) times a constant, so each end node takes on a geometric series.
        let ratio = if at == 0 || at == NODES - 1 { (-STEP).exp() } else { 0.0 };
        let abscissae = (u + u.signum() * STEP * ratio / (1.0 - ratio)) / (1.0 - ratio);
        Node { shift: u.exp(), weight: 2.0 * STEP * abscissae * u.exp(), neutral: (1.0 + u.exp()).recip() }
    })
});

/// Gives Σ ln²λ, the trace, and the trace of the inverse. A row is its diagonal value, and the square of the value
/// that joins it to the row before.
#[inline(always)]
pub(super) fn squared_logarithms<S: Simd>(simd: S, rows: &[[S::f64s; 2]]) -> [S::f64s; 3] {
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
    let (mut sum, mut trace, mut inverse_trace) = (zero, zero, zero);
    // Going down leaves the trace at the smallest shift, which is as good as none.
    for nodes in RULE.as_chunks::<ABREAST>().0.iter().rev() {
        // For each node: p, the p before it, p′, and the p′ before it.
        let mut states = [[one, zero, zero, zero]; ABREAST];
        for stretch in rows.chunks(RESCALE) {
            for [diagonal, coupling] in stretch {
                for (state, node) in states.iter_mut().zip(nodes) {
                    let [p, earlier_p, slope, earlier_slope] = *state;
                    let shifted = simd.add_f64s(*diagonal, simd.splat_f64s(node.shift));
                    let next_p = simd.negate_mul_add_e_f64s(*coupling, earlier_p, simd.mul_f64s(shifted, p));
                    let rest = simd.negate_mul_add_e_f64s(*coupling, earlier_slope, p);
                    *state = [next_p, p, simd.mul_add_e_f64s(shifted, slope, rest), slope];
                }
            }
            for state in &mut states {
                let scale = simd.div_f64s(one, state[0]);
                for value in state {
                    *value = simd.mul_f64s(*value, scale);
                }
            }
        }
        for (state, node) in states.iter().zip(nodes) {
            let excess = simd.sub_f64s(simd.splat_f64s(rows.len() as f64 * node.neutral), state[2]);
            sum = simd.mul_add_e_f64s(simd.splat_f64s(node.weight), excess, sum);
        }
        inverse_trace = states[0][2];
    }
    for [diagonal, _] in rows {
        trace = simd.add_f64s(trace, *diagonal);
    }
    [sum, trace, inverse_trace]
}
