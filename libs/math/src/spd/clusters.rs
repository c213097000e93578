//! k-means among matrices.

use ndarray::{Array2, ArrayView2};
use rand::SeedableRng;
use rand::distr::{Distribution, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Error, Space};
use crate::linalg::views;

const STARTS: usize = 3;
const MAX_ROUNDS: usize = 100;

/// Matrices that are nearer than this are the same.
const SAME: f64 = 1e-6;

/// The means of `count` clusters, the largest first: the best of a few seeded starts by k-means++ (Arthur and
/// Vassilvitskii 2007). There are fewer if fewer matrices differ.
pub fn k_means(space: Space, matrices: &[ArrayView2<f64>], count: usize) -> Result<Vec<Array2<f64>>, Error> {
    let (mut random, mut best) = (Xoshiro256PlusPlus::seed_from_u64(1), (f64::INFINITY, Vec::new()));
    for _ in 0..STARTS {
        let found = settle(space, matrices, seeds(space, matrices, count, &mut random)?)?;
        if found.0 < best.0 {
            best = found;
        }
    }
    Ok(best.1)
}

fn seeds(
    space: Space,
    matrices: &[ArrayView2<f64>],
    count: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Result<Vec<Array2<f64>>, Error> {
    let (mut seeds, mut odds) = (Vec::new(), vec![1.0; matrices.len()]);
    while seeds.len() < count {
        let draw: f64 = StandardUniform.sample(random);
        let mut left = draw * odds.iter().sum::<f64>();
        let Some(chosen) = odds.iter().position(|odds| {
            left -= odds;
            left < 0.0
        }) else {
            break;
        };
        for (odds, distance) in odds.iter_mut().zip(space.table(matrices, &[matrices[chosen]])?.concat()) {
            let squared = if distance > SAME { distance * distance } else { 0.0 };
            *odds = if seeds.is_empty() { squared } else { squared.min(*odds) };
        }
        odds[chosen] = 0.0;
        seeds.push(matrices[chosen].to_owned());
    }
    Ok(seeds)
}

/// Lloyd's iteration. Gives the summed squared distances too.
fn settle(
    space: Space,
    matrices: &[ArrayView2<f64>],
    mut means: Vec<Array2<f64>>,
) -> Result<(f64, Vec<Array2<f64>>), Error> {
    let (mut members, mut cost) = (vec![Vec::new(); means.len()], 0.0);
    for _ in 0..MAX_ROUNDS {
        let table = space.table(matrices, &views(&means))?;
        let before = std::mem::replace(&mut members, vec![Vec::new(); means.len()]);
        cost = 0.0;
        for (at, row) in table.iter().enumerate() {
            let nearest = (0..row.len()).fold(0, |best, other| if row[other] < row[best] { other } else { best });
            members[nearest].push(at);
            cost += row[nearest].powi(2);
        }
        if members == before {
            break;
        }
        for ((mean, members), before) in means.iter_mut().zip(&members).zip(&before) {
            if members != before && !members.is_empty() {
                *mean = space.mean(&members.iter().map(|&at| matrices[at]).collect::<Vec<_>>())?;
            }
        }
    }
    let mut clusters: Vec<_> = members.iter().zip(means).collect();
    clusters.sort_by_key(|(members, _)| std::cmp::Reverse(members.len()));
    Ok((cost, clusters.into_iter().map(|(_, mean)| mean).collect()))
}
