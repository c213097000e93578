//! The vote of the nearest examples.

use ndarray::{Array2, ArrayView1};

use super::squared_distance;

/// Labelled examples, which can be replaced as new ones come.
#[derive(Clone, Debug)]
pub struct Neighbours {
    /// For each class, examples × features.
    examples: Vec<Array2<f64>>,
    /// The row of each class's oldest example.
    oldest: Vec<usize>,
    count: usize,
    /// The squared distance and the class of the nearest so far, in order.
    nearest: Vec<(f64, usize)>,
}

impl Neighbours {
    /// The `count` nearest will vote. Each class has an example, and they come oldest first.
    pub fn new(examples: Vec<Array2<f64>>, count: usize) -> Self {
        Self { oldest: vec![0; examples.len()], examples, count, nearest: Vec::with_capacity(count + 1) }
    }

    /// Writes each class's share of the votes, and the distance to its nearest example. Gives the class with the most
    /// votes; of several, the first, as in scikit-learn.
    pub fn vote(&mut self, features: &[f64], shares: &mut [f64], distances: &mut [f64]) -> usize {
        self.vote_without(None, features, shares, distances)
    }

    fn vote_without(
        &mut self,
        left_out: Option<(usize, usize)>,
        features: &[f64],
        shares: &mut [f64],
        distances: &mut [f64],
    ) -> usize {
        self.nearest.clear();
        distances.fill(f64::INFINITY);
        for (class, examples) in self.examples.iter().enumerate() {
            for (_, example) in examples.outer_iter().enumerate().filter(|(row, _)| left_out != Some((class, *row))) {
                let distance = squared_distance(example, features);
                distances[class] = distances[class].min(distance);
                let place = self.nearest.partition_point(|(other, _)| *other <= distance);
                self.nearest.insert(place, (distance, class));
                self.nearest.truncate(self.count);
            }
        }
        for (class, (share, distance)) in shares.iter_mut().zip(distances).enumerate() {
            let votes = self.nearest.iter().filter(|(_, voter)| *voter == class).count();
            (*share, *distance) = (votes as f64 / self.nearest.len() as f64, distance.sqrt());
        }
        super::largest(shares)
    }

    /// Puts an example in the place of its class's oldest.
    pub fn replace_oldest(&mut self, class: usize, features: &[f64]) {
        let (examples, oldest) = (&mut self.examples[class], &mut self.oldest[class]);
        examples.row_mut(*oldest).assign(&ArrayView1::from(features));
        *oldest = (*oldest + 1) % examples.nrows();
    }

    /// For each class, the rows of the examples that the others would classify rightly (Wilson 1972).
    pub fn unambiguous(&mut self) -> Vec<Vec<usize>> {
        let classes = self.examples.len();
        let (mut shares, mut distances, mut kept) = (vec![0.0; classes], vec![0.0; classes], vec![Vec::new(); classes]);
        for (class, kept) in kept.iter_mut().enumerate() {
            for row in 0..self.examples[class].nrows() {
                let features = self.examples[class].row(row).to_vec();
                if self.vote_without(Some((class, row)), &features, &mut shares, &mut distances) == class {
                    kept.push(row);
                }
            }
        }
        kept
    }
}
