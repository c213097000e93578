//! Quantiles of the recent past, and of a group.

use std::collections::VecDeque;

/// Values with the times at which they came.
#[derive(Clone, Debug, Default)]
pub struct Recent {
    arrived: VecDeque<(i64, f64)>,
    sorted: Vec<f64>,
}

impl Recent {
    /// How many values it holds.
    pub fn count(&self) -> usize {
        self.sorted.len()
    }

    fn place(&self, value: f64) -> usize {
        self.sorted.partition_point(|other| other.total_cmp(&value).is_lt())
    }

    /// Adds the latest value.
    pub fn add(&mut self, time: i64, value: f64) {
        self.arrived.push_back((time, value));
        self.sorted.insert(self.place(value), value);
    }

    /// Forgets the values from before `time`, as long as it holds more than `fewest`.
    pub fn forget_before(&mut self, time: i64, fewest: usize) {
        while let Some(&(_, value)) = self.arrived.front().filter(|(came, _)| *came < time && self.count() > fewest) {
            self.arrived.pop_front();
            self.sorted.remove(self.place(value));
        }
    }

    /// The value that this share of the others lies below, interpolated as by NumPy's `quantile`.
    ///
    /// # Panics
    /// If it is empty, or the share is above 1.
    pub fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.count() - 1) as f64;
        let (below, above) = (self.sorted[place.floor() as usize], self.sorted[place.ceil() as usize]);
        below + place.fract() * (above - below)
    }
}

/// The distribution of a value in a group.
#[derive(Clone, Debug, PartialEq)]
pub struct Norm {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation. With one value a person, that of a sample.
    pub deviation: f64,
    /// The percentiles from 0 to 100, by Hazen's rule.
    pub percentiles: Vec<f64>,
}

impl Norm {
    /// The number of percentiles.
    pub const LEVELS: usize = 101;

    /// From each person's values, which together count as much as another's. `None` if they do not vary.
    pub fn of(people: &[Vec<f64>]) -> Option<Self> {
        let weighted = |own: &Vec<f64>| {
            let weight = ((people.len() * own.len()) as f64).recip();
            own.clone().into_iter().map(move |value| (value, weight))
        };
        let mut all: Vec<(f64, f64)> = people.iter().flat_map(weighted).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        if all.first()?.0 == all.last()?.0 {
            return None;
        }
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            all.iter().map(|&(value, weight)| weight * term(value, weight)).sum::<f64>()
        };
        let mean = sum(&|value, _| value);
        let deviation = (sum(&|value, _| (value - mean).powi(2)) / (1.0 - sum(&|_, weight| weight))).sqrt();
        let middle =
            |below: &mut f64, (_, weight): &(f64, f64)| Some(std::mem::replace(below, *below + weight) + weight / 2.0);
        let shares: Vec<f64> = all.iter().scan(0.0, middle).collect();
        let percentile = |level: usize| {
            let (at, part) = between(&shares, level as f64 / 100.0);
            (all[at].0 + part * (all[at + 1].0 - all[at].0)).min(all[at + 1].0)
        };
        Some(Self { mean, deviation, percentiles: (0..Self::LEVELS).map(percentile).collect() })
    }

    /// The per cent of the group that lie below a value. Those that equal it count half.
    pub fn percentile(&self, value: f64) -> f64 {
        let (below, up_to) = (
            self.percentiles.partition_point(|own| *own < value),
            self.percentiles.partition_point(|own| *own <= value),
        );
        if below < up_to {
            return (below + up_to - 1) as f64 / 2.0;
        }
        let (at, part) = between(&self.percentiles, value);
        at as f64 + part
    }
}

/// After which of two or more sorted values another lies, and how far towards the next, from 0 to 1.
fn between(sorted: &[f64], value: f64) -> (usize, f64) {
    let at = sorted.partition_point(|own| *own <= value).clamp(1, sorted.len() - 1) - 1;
    let part = if value >= sorted[at + 1] { 1.0 } else { (value - sorted[at]) / (sorted[at + 1] - sorted[at]) };
    (at, part.max(0.0))
}
