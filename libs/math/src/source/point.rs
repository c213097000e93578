//! Points and directions in space.

use ndarray::Array2;

use crate::linalg::{matmul, solve};

/// x to the right ear, y to the nose, z up.
pub type Point = [f64; 3];

/// The scalar product.
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The vector product.
pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// `from + factor · along`.
pub fn moved(from: Point, factor: f64, along: Point) -> Point {
    std::array::from_fn(|axis| from[axis] + factor * along[axis])
}

/// The vector from `from` to `to`.
pub fn between(from: Point, to: Point) -> Point {
    moved(to, -1.0, from)
}

/// Each coordinate times `factor`.
pub fn scaled(point: Point, factor: f64) -> Point {
    point.map(|part| part * factor)
}

/// The distance from the origin.
pub fn norm(point: Point) -> f64 {
    dot(point, point).sqrt()
}

/// The distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    norm(between(a, b))
}

/// The direction from the origin. The origin's own is up.
pub fn unit(point: Point) -> Point {
    if norm(point) > 0.0 { scaled(point, norm(point).recip()) } else { [0.0, 0.0, 1.0] }
}

/// The angle between two directions, in radians.
pub fn angle(a: Point, b: Point) -> f64 {
    norm(cross(a, b)).atan2(dot(a, b))
}

/// The direction that lies `polar` radians from the vertex, and `azimuth` radians from the nose towards the right ear.
pub fn direction(polar: f64, azimuth: f64) -> Point {
    [polar.sin() * azimuth.sin(), polar.sin() * azimuth.cos(), polar.cos()]
}

/// The mean of some points.
pub fn centroid(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let share = (points.len() as f64).recip();
    points.fold([0.0; 3], |sum, point| moved(sum, share, point))
}

/// The place of the first point that is nearest to `to`.
pub fn nearest(points: &[Point], to: Point) -> Option<usize> {
    (0..points.len()).min_by(|&a, &b| distance(points[a], to).total_cmp(&distance(points[b], to)))
}

/// The centre of the sphere that fits the points best, in any unit. `None` if they lie too nearly in a plane to tell.
pub fn fit_center(points: &[Point]) -> Option<Point> {
    let radii = || points.iter().map(|point| norm(*point));
    let (least, most) = (radii().fold(f64::INFINITY, f64::min), radii().fold(0.0, f64::max));
    if most > 0.0 && most - least <= 2e-3 * most {
        return Some([0.0; 3]);
    }
    // With the mean taken out, ‖p − c‖² = r² becomes 2p·c = ‖p‖² + a constant that is orthogonal to the points.
    let mean = centroid(points.iter().copied());
    let offsets = Array2::from_shape_fn((points.len(), 3), |(row, axis)| points[row][axis] - mean[axis]);
    let halves = offsets.pow2().sum_axis(ndarray::Axis(1)).insert_axis(ndarray::Axis(1)) / 2.0;
    let center = solve(matmul(offsets.t(), offsets.view()).view(), matmul(offsets.t(), halves.view()).view()).ok()?;
    let center = moved(mean, 1.0, [0, 1, 2].map(|axis| center[[axis, 0]]));
    let extent = points.iter().map(|point| distance(*point, mean)).fold(0.0, f64::max);
    (distance(center, mean) < 1.5 * extent).then_some(center)
}
