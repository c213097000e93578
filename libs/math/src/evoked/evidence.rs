//! Which of several symbols is attended, from a classifier's verdicts on flashes of groups of them.

use crate::classify::softmax;

/// What a verdict is taken to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighing {
    /// The log-likelihood ratio of a target, so that each symbol's evidence is the sum over its flashes.
    Sum,
    /// Normal, with an unknown offset and spread, and higher by an unknown amount for targets. Each symbol's evidence
    /// is the Bayes factor of that regression, with Zellner's prior of unit information (Liang et al. 2008, eq. 6).
    Regression,
}

/// The verdicts so far on one symbol's flashes.
#[derive(Clone, Debug)]
pub struct Evidence {
    weighing: Weighing,
    /// The number of verdicts, their mean, and their summed squared deviations.
    count: usize,
    mean: f64,
    scatter: f64,
    /// For each symbol, the number and the sum of the verdicts on its flashes.
    shares: Vec<(f64, f64)>,
}

impl Evidence {
    /// With no verdict yet on so many symbols.
    pub fn new(weighing: Weighing, symbols: usize) -> Self {
        Self { weighing, count: 0, mean: 0.0, scatter: 0.0, shares: vec![(0.0, 0.0); symbols] }
    }

    /// The number of verdicts.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Forgets them all.
    pub fn clear(&mut self) {
        (self.count, self.mean, self.scatter) = (0, 0.0, 0.0);
        self.shares.fill((0.0, 0.0));
    }

    /// Adds the verdict on a flash of the symbols in `group`, each listed once.
    pub fn add(&mut self, group: &[usize], verdict: f64) {
        let change = verdict - self.mean;
        self.count += 1;
        self.mean += change / self.count as f64;
        self.scatter += change * (verdict - self.mean);
        for &symbol in group {
            let (count, sum) = &mut self.shares[symbol];
            (*count, *sum) = (*count + 1.0, *sum + verdict);
        }
    }

    /// Writes each symbol's probability, from equal priors, and gives the first of the likeliest.
    pub fn probabilities(&self, probabilities: &mut [f64]) -> usize {
        let all = self.count as f64;
        for (probability, &(own, sum)) in probabilities.iter_mut().zip(&self.shares) {
            let spread = self.scatter * own * (all - own);
            *probability = match self.weighing {
                Weighing::Sum => sum,
                Weighing::Regression => {
                    // A symbol whose flashes score below the others' explains nothing.
                    let excess = (sum - own * self.mean).max(0.0);
                    let explained = if spread > 0.0 { (all * excess * excess / spread).min(1.0) } else { 0.0 };
                    -0.5 * (all - 1.0) * (all * (1.0 - explained)).ln_1p()
                }
            };
        }
        softmax(probabilities)
    }
}
