//! A flat map of covariances around their class means.
//!
//! The matrices go to the tangent space at the Riemannian mean of the class means. The map is the plane in which those
//! means spread most. Where they span no plane, it is filled out by the directions in which the matrices spread most.
//! Its unit is that of the affine-invariant distance.

use brainloom_math::linalg::{self, symmetric_eigen};
use brainloom_math::spd::{Metric, Space, Tangent};
use brainloom_node::learned::ClassMeans;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::live_run::{LiveRun, LiveStream};
use crate::lock;
use crate::protocol::run::ViewData;
use crate::views::{Blank, Frame};

const MAX_POINTS: usize = 160;
/// Larger matrices get fewer points, so that a map takes about so many multiplications.
const WORK: usize = 1 << 24;
const LARGEST: usize = 128;

pub fn draw(run: &LiveRun, stream: &LiveStream) -> Result<Frame, Blank> {
    let (size, states) = (stream.spec.width(), run.states());
    let space = Space { metric: Metric::Riemann, size, blocks: stream.spec.blocks };
    if size > LARGEST {
        return Err(format!("The map shows matrices of up to {LARGEST} rows"));
    }
    let most = (WORK / (size * space.block_size().pow(2))).clamp(16, MAX_POINTS);
    let mut items: Vec<_> = lock(&stream.history).items.iter().rev().take(most).cloned().collect();
    items.retain(|(_, matrix)| !space.is_flat(matrix));
    items.reverse();
    let matrices: Vec<_> = items.iter().map(|(_, matrix)| space.view(matrix)).collect();
    let unusable = |error| format!("These matrices have no map: {error}");

    let mut learned = stream.takers.iter().filter_map(|&step| states.get(step)?.as_ref()?.class_means());
    let learned = learned.find_map(|ClassMeans { classes, means, .. }| {
        let means = means.into_iter().map(|rows| Array2::from_shape_vec((size, size), rows.concat()).ok());
        Some((classes, means.collect::<Option<Vec<_>>>()?))
    });
    let modelled = learned.is_some();
    let (mut classes, mut means) = learned.unwrap_or_default();
    for (class, name) in stream.spec.classes.iter().enumerate().filter(|_| !modelled) {
        let own = items.iter().zip(&matrices).filter(|((item, _), _)| item.class() == Some(class));
        let own: Vec<_> = own.map(|(_, matrix)| matrix.view()).collect();
        if !own.is_empty() {
            means.push(space.mean(&own).map_err(unusable)?);
            classes.push(name.clone());
        }
    }
    if means.is_empty() && matrices.is_empty() {
        return Err("Waiting for data".into());
    }
    let places = flatten(space, &linalg::views(&means), &matrices).map_err(unusable)?;
    let labels = items.iter().map(|(item, _)| item.class().map(|class| stream.spec.classes[class].clone())).collect();
    let said = ViewData::CovarianceMap { classes, labels, modelled };
    Ok((said, places.iter().map(|&value| value as f32).collect()))
}

/// A row of two coordinates for each mean, and then for each matrix.
fn flatten(
    space: Space,
    means: &[ArrayView2<f64>],
    matrices: &[ArrayView2<f64>],
) -> Result<Array2<f64>, brainloom_math::spd::Error> {
    let center = if means.is_empty() { space.mean(matrices) } else { space.mean(means) }?;
    let mut tangent = Tangent::new(space, center.view())?;
    let all: Vec<f64> = means.iter().flatten().chain(matrices.iter().flatten()).copied().collect();
    let mut vectors = Array2::zeros((means.len() + matrices.len(), tangent.dimensions()));
    tangent.project(&all, vectors.as_slice_mut().expect("a new array is contiguous"))?;
    let mut places = Array2::zeros((vectors.nrows(), 2));
    for (at, mut coordinates) in places.columns_mut().into_iter().enumerate() {
        let spanning = if at + 1 < means.len() { means.len() } else { vectors.nrows() };
        let Some(axis) = widest(vectors.slice(s![..spanning, ..])) else { break };
        coordinates.assign(&vectors.dot(&axis));
        vectors -= &(&coordinates.view().insert_axis(Axis(1)) * &axis);
    }
    Ok(places)
}

/// The unit vector along which the rows reach farthest. The first row that is off centre lies on its negative side, so
/// that the map does not flip from one frame to the next.
fn widest(rows: ArrayView2<f64>) -> Option<Array1<f64>> {
    let eigen = symmetric_eigen(linalg::matmul(rows, rows.t()).view()).ok()?;
    let (weights, square) = (eigen.vectors.column(rows.nrows() - 1), *eigen.values.last()?);
    let sign = weights.iter().find(|weight| weight.abs() > 1e-3)?.signum();
    (square > 1e-18).then(|| rows.t().dot(&weights) * (-sign / square.sqrt()))
}

#[cfg(test)]
#[test]
fn matrices_that_commute_keep_their_distances_on_the_map() {
    // Between A·exp(D)·Aᵀ for diagonal D, the distance is that between the diagonals, whatever A is.
    let mixing = ndarray::array![[2.0, 0.3, 0.0], [-1.0, 1.0, 0.5], [0.2, 0.0, 3.0]];
    let at = |x: f64, y: f64| {
        linalg::congruence(mixing.view(), Array2::from_diag(&ndarray::array![x.exp(), y.exp(), 1.0]).view())
    };
    let (means, matrices) = ([at(-1.0, 0.0), at(1.0, 0.0)], [at(0.5, -2.0), at(-0.25, 3.0)]);
    let space = Space { metric: Metric::Riemann, size: 3, blocks: 1 };
    let places = flatten(space, &linalg::views(&means), &linalg::views(&matrices)).unwrap();
    let expected = ndarray::array![[-1.0, 0.0], [1.0, 0.0], [0.5, -2.0], [-0.25, 3.0]];
    assert!((&places - &expected).iter().all(|error| error.abs() < 1e-6), "{places}");
}
