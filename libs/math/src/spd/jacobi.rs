//! Singular values that stay accurate when they are far apart (Demmel and Veselić 1992).

/// Far more sweeps than the method needs; it converges quadratically.
const MAX_SWEEPS: usize = 60;

/// Writes the squared singular values of a square matrix, in no order. Rotates its rows until they are orthogonal.
pub(super) fn squared_singular_values(matrix: &mut [f64], values: &mut [f64]) {
    let size = values.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for (value, row) in values.iter_mut().zip(matrix.chunks_exact(size)) {
        *value = dot(row, row);
    }
    for _ in 0..MAX_SWEEPS {
        let mut rotated = false;
        for j in 1..size {
            let (above, second) = matrix[..(j + 1) * size].split_at_mut(j * size);
            for (i, first) in above.chunks_exact_mut(size).enumerate() {
                let overlap = dot(first, second);
                if overlap.abs() > f64::EPSILON * (size as f64 * values[i] * values[j]).sqrt() {
                    let cotangent = (values[j] - values[i]) / (2.0 * overlap);
                    let tangent = cotangent.signum() / (cotangent.abs() + cotangent.hypot(1.0));
                    let cosine = tangent.hypot(1.0).recip();
                    for (a, b) in first.iter_mut().zip(second.iter_mut()) {
                        (*a, *b) = (cosine * (*a - tangent * *b), cosine * (*b + tangent * *a));
                    }
                    (values[i], values[j], rotated) = (dot(first, first), dot(second, second), true);
                }
            }
        }
        if !rotated {
            break;
        }
    }
}
