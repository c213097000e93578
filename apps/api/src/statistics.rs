//! Confidence intervals, and the permutation test.

use brainloom_math::statistics::critical_t;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The chance of any false finding in a comparison. Intervals cover the rest.
pub(crate) const LEVEL: f64 = 0.05;
/// With up to so many units, every pattern of signs is tried.
const EXACT: usize = 14;
const PERMUTATIONS: usize = 10_000;

/// The value that Student's t exceeds in size with the probability [`LEVEL`].
pub(crate) fn student(freedom: usize) -> f64 {
    // Beyond 2000 degrees of freedom it hardly changes, and its cost goes on growing.
    critical_t(LEVEL, freedom.clamp(1, 2000))
}

/// The standard error of a sum over independent units, from each one's deviation. `None` with fewer than two.
pub(crate) fn standard_error(residuals: &[f64]) -> Option<f64> {
    let count = residuals.len() as f64;
    (count > 1.0)
        .then(|| (residuals.iter().map(|residual| residual * residual).sum::<f64>() * count / (count - 1.0)).sqrt())
}

/// Wilson's (1927) interval of a proportion among `count` independent trials, at the quantile `t`.
pub(crate) fn wilson(share: f64, count: f64, t: f64) -> [f64; 2] {
    let pull = t * t / count;
    let half = (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt();
    [-half, half].map(|half| ((share + pull / 2.0 + half) / (1.0 + pull)).clamp(0.0, 1.0))
}

/// The probability of each number of hits from none on, if a guess is right with the probability `guess` below 1.
fn binomial(trials: usize, guess: f64) -> impl Iterator<Item = f64> {
    let count = trials as f64;
    (0..=trials).scan(count * (1.0 - guess).ln(), move |log_mass, hits| {
        let (mass, hits) = (log_mass.exp(), hits as f64);
        *log_mass += ((count - hits) / (hits + 1.0) * guess / (1.0 - guess)).ln();
        Some(mass)
    })
}

/// How often guessing reaches an accuracy.
pub(crate) fn binomial_tail(trials: usize, guess: f64, accuracy: f64) -> f64 {
    let hits = (accuracy * trials as f64 - 1e-9).ceil() as usize;
    if guess < 1.0 { binomial(trials, guess).skip(hits).sum::<f64>().min(1.0) } else { 1.0 }
}

/// The highest accuracy whose [`binomial_tail`] is above the level.
pub(crate) fn binomial_threshold(trials: usize, guess: f64) -> f64 {
    let mut below = 0.0;
    let hits = binomial(trials, guess).position(|mass| {
        below += mass;
        below >= 1.0 - LEVEL
    });
    hits.map_or(1.0, |hits| hits as f64 / trials as f64)
}

/// For each row of `differences`, which has a column for each unit: the two-sided p-value of its sum, alone and corrected
/// for all the rows. The sums are taken to vary `spread` times as much as if the units were independent.
///
/// Under the null hypothesis a unit's difference is as likely to have the other sign. All rows are flipped together, and
/// each is set against the largest of those that rank no higher (Westfall and Young 1993).
pub(crate) fn flip_signs(differences: &[Vec<f64>], spread: f64) -> Vec<(f64, f64)> {
    let units = differences.first().map_or(0, Vec::len);
    let moved: Vec<usize> = (0..units).filter(|&unit| differences.iter().any(|row| row[unit].abs() > 1e-13)).collect();
    let standardised = |row: &Vec<f64>| {
        let norm = moved.iter().map(|&unit| row[unit] * row[unit]).sum::<f64>().sqrt();
        Vec::from_iter(moved.iter().map(|&unit| if norm > 1e-13 { row[unit] / norm } else { 0.0 }))
    };
    let rows: Vec<Vec<f64>> = differences.iter().map(standardised).collect();
    // It is Student's t that shrinks by `spread`. The sum cannot exceed √units, so dividing that would leave a small
    // study no way to be significant.
    let shrunk = |sum: f64| {
        let explained = (sum * sum / units.max(1) as f64).min(1.0);
        sum.abs() / (explained + spread * spread * (1.0 - explained)).sqrt()
    };
    let observed: Vec<f64> = rows.iter().map(|row| shrunk(row.iter().sum()) - 1e-9).collect();
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| observed[a].total_cmp(&observed[b]));

    let (exact, mut random) = (moved.len() <= EXACT, Xoshiro256PlusPlus::seed_from_u64(1));
    let patterns = if exact { 1 << moved.len() } else { PERMUTATIONS };
    let (mut signs, mut reached) = (vec![1.0; moved.len()], vec![(0_u32, 0_u32); rows.len()]);
    // The first pattern flips nothing, so no p-value is zero.
    for pattern in 0..patterns {
        for signs in signs.chunks_mut(64) {
            let bits = if exact || pattern == 0 { pattern as u64 } else { random.next_u64() };
            signs.iter_mut().enumerate().for_each(|(bit, sign)| *sign = 1.0 - 2.0 * ((bits >> bit) & 1) as f64);
        }
        let mut largest = 0.0_f64;
        for &row in &order {
            let size = rows[row].iter().zip(&signs).map(|(value, sign)| value * sign).sum::<f64>().abs();
            largest = largest.max(size);
            reached[row].0 += u32::from(size >= observed[row]);
            reached[row].1 += u32::from(largest >= observed[row]);
        }
    }
    let mut floor = 0;
    for &row in order.iter().rev() {
        floor = floor.max(reached[row].1);
        reached[row].1 = floor;
    }
    reached
        .into_iter()
        .map(|(alone, corrected)| (f64::from(alone) / patterns as f64, f64::from(corrected) / patterns as f64))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_and_intervals_equal_scipys() {
        // scipy.stats.t.ppf(0.975, freedom), and binomtest(8, 10).proportion_ci(method="wilson")
        for (freedom, expected) in [(1, 12.706_204_736), (2, 4.302_652_730), (11, 2.200_985_160), (100, 1.983_971_519)]
        {
            assert!((student(freedom) - expected).abs() < 1e-8, "{freedom}: {}", student(freedom));
        }
        let [low, high] = wilson(0.8, 10.0, 1.959_963_985);
        assert!((low - 0.490_162_472).abs() < 1e-8 && (high - 0.943_317_849).abs() < 1e-8);
    }

    #[test]
    fn the_binomial_test_equals_scipys() {
        // scipy.stats.binom.ppf(0.95, trials, guess), and binom.sf(25, 40, 0.5)
        assert_eq!([binomial_threshold(40, 0.5), binomial_threshold(100, 0.25)], [25.0 / 40.0, 0.32]);
        assert!((binomial_tail(40, 0.5, 26.0 / 40.0) - 0.040_345_233_876).abs() < 1e-11);
        assert_eq!([binomial_threshold(3, 0.5), binomial_threshold(9, 1.0), binomial_tail(9, 1.0, 1.0)], [1.0; 3]);
    }

    #[test]
    fn few_units_give_the_exact_sign_test() {
        // Eight of ten equal differences are positive: twice the binomial tail (1 + 10 + 45) / 1024.
        let row = [vec![1.0; 8], vec![-1.0; 2], vec![0.0; 30]].concat();
        assert_eq!(flip_signs(std::slice::from_ref(&row), 1.0), [(112.0 / 1024.0, 112.0 / 1024.0)]);
        // A copy of a comparison costs nothing, and no difference is no finding.
        let found = flip_signs(&[row.clone(), row, vec![0.0; 40]], 1.0);
        assert_eq!(found, [(112.0 / 1024.0, 112.0 / 1024.0), (112.0 / 1024.0, 112.0 / 1024.0), (1.0, 1.0)]);
    }

    #[test]
    fn the_correction_holds_the_level_that_single_tests_break() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        let mut noise = || Vec::from_iter((0..9).map(|_| (random.next_u64() % 2001) as f64 - 1000.0));
        let runs: Vec<_> = (0..1000).map(|_| flip_signs(&[(); 6].map(|()| noise()), 1.0)).collect();
        let rate =
            |p: fn(&(f64, f64)) -> f64| runs.iter().filter(|run| run.iter().any(|each| p(each) <= LEVEL)).count();
        // 50 are expected, and 73 is the binomial's 99.9% quantile.
        assert!((28..=73).contains(&rate(|each| each.1)), "{}", rate(|each| each.1));
        assert!(rate(|each| each.0) > 200);
    }
}
