//! Which points of a map touch, and the groups that they form.

use crate::source::Point;
use crate::source::point::distance;

/// On a grid, this takes in the diagonals of a face and nothing further.
const REACH: f64 = 1.5;

/// For each place, those within one and a half times the distance from either of the two to its nearest. One that is not
/// known has none.
pub fn neighbours(places: &[Option<Point>]) -> Vec<Vec<usize>> {
    let known: Vec<(usize, Point)> =
        places.iter().enumerate().filter_map(|(at, place)| Some((at, (*place)?))).collect();
    let nearest = |&(_, own): &(usize, Point)| {
        known.iter().map(|&(_, other)| distance(own, other)).filter(|&apart| apart > 0.0).fold(f64::INFINITY, f64::min)
    };
    let reach: Vec<f64> = known.iter().map(|place| REACH * nearest(place)).collect();
    let mut found = vec![Vec::new(); places.len()];
    for (&(at, own), own_reach) in known.iter().zip(&reach) {
        let near = known
            .iter()
            .zip(&reach)
            .filter(|&(&(other, place), reach)| other != at && distance(own, place) <= own_reach.max(*reach));
        found[at] = near.map(|(&(other, _), _)| other).collect();
    }
    found
}

/// A map's points: time after time, in each frequency after frequency, and in each site after site.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice {
    /// The number of times, or 1.
    pub times: usize,
    /// The number of frequencies, or 1.
    pub frequencies: usize,
    /// For each channel or voxel, those that it touches. Each of two names the other.
    pub sites: Vec<Vec<usize>>,
}

impl Lattice {
    /// The number of points.
    pub fn points(&self) -> usize {
        self.times * self.frequencies * self.sites.len()
    }

    /// A point's time, frequency and site.
    pub fn locate(&self, point: usize) -> [usize; 3] {
        let (layer, site) = (point / self.sites.len(), point % self.sites.len());
        [layer / self.frequencies, layer % self.frequencies, site]
    }

    /// The points that differ from it by one step along one axis.
    fn around(&self, point: usize) -> impl Iterator<Item = usize> {
        let ([time, frequency, site], width) = (self.locate(point), self.sites.len());
        let steps = move |at: usize, count: usize, stride: usize| {
            [(at > 0).then(|| point - stride), (at + 1 < count).then(|| point + stride)].into_iter().flatten()
        };
        let beside = self.sites[site].iter().map(move |other| point - site + other);
        beside.chain(steps(frequency, self.frequencies, width)).chain(steps(time, self.times, width * self.frequencies))
    }

    /// Shows `each` group of touching points that have the same sign. The signs are zero afterwards.
    pub(super) fn groups(&self, signs: &mut [i8], mut each: impl FnMut(&[usize])) {
        let mut group = Vec::new();
        for first in 0..signs.len() {
            let sign = std::mem::take(&mut signs[first]);
            if sign == 0 {
                continue;
            }
            group.clear();
            group.push(first);
            let mut done = 0;
            while let Some(&point) = group.get(done) {
                for other in self.around(point) {
                    if signs[other] == sign {
                        signs[other] = 0;
                        group.push(other);
                    }
                }
                done += 1;
            }
            each(&group);
        }
    }
}
