//! Student's distribution.

use std::f64::consts::FRAC_PI_2;

/// The probability that |t| lies below `√freedom · tan(angle)` (Abramowitz and Stegun 1964, 26.7.3 and 26.7.4).
fn within(angle: f64, freedom: usize) -> f64 {
    let ((sine, cosine), odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut term, mut sum) = (if odd { cosine } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom.saturating_sub(1)).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd { (angle + sine * sum) / FRAC_PI_2 } else { sine * sum }
}

/// The value that |t| exceeds with probability `level`, for one degree of freedom or more.
pub fn critical_t(level: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if within(middle, freedom) < 1.0 - level { &mut low } else { &mut high }) = middle;
    }
    (freedom as f64).sqrt() * f64::tan(low)
}
