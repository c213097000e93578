//! Values at electrodes, as a map of the head seen from above.

use std::f64::consts::FRAC_PI_2;

use brainloom_math::linalg::solve;
use ndarray::Array2;

use crate::axis::brief;
use crate::contour::outlines;
use crate::svg::{Svg, path};
use crate::{Html, Scale};

const GRID: usize = 33;
/// An odd number, so that zero lies in the middle of a band.
const BANDS: u32 = 15;
const RADIUS: f64 = 62.0;
const CENTRE: (f64, f64) = (70.0, 72.0);
/// Denser caps are thinned out before the spline is solved.
const MAX_SITES: usize = 256;
/// Keeps the equations solvable where electrodes coincide or lie in a line.
const RIDGE: f64 = 1e-6;

/// A value on the scalp.
#[derive(Clone, Copy, Debug)]
pub struct Electrode<'a> {
    /// What shows under the pointer.
    pub name: &'a str,
    /// From the centre of the head: x to the right ear, y to the nose, z up.
    pub direction: [f64; 3],
    /// One that is not finite is left out.
    pub value: f64,
}

type Place = (f64, f64);

/// Seen from above, with distance from the vertex kept. The equator has the radius 1.
fn project([x, y, z]: [f64; 3]) -> Place {
    let flat = x.hypot(y);
    let scale = if flat == 0.0 { 0.0 } else { flat.atan2(z) / FRAC_PI_2 / flat };
    (x * scale, y * scale)
}

fn apart(a: Place, b: Place) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

/// The thin-plate spline through the sites (Duchon 1977). It fades to `neutral` where no electrode is near.
fn interpolate(sites: &[(Place, f64)], neutral: f64) -> impl Fn(Place) -> f64 {
    let count = sites.len();
    let term = move |index: usize, at: Place| match sites.get(index).map(|site| apart(site.0, at)) {
        Some(distance) => distance * distance * distance.max(f64::MIN_POSITIVE).ln(),
        None => [1.0, at.0, at.1][index - count],
    };
    let system = Array2::from_shape_fn((count + 3, count + 3), |(row, column)| match row.min(column) {
        first if row == column => RIDGE * if first < count { 1.0 } else { -1.0 },
        first if first < count => term(row.max(column), sites[first].0),
        _ => 0.0,
    });
    let values = Array2::from_shape_fn((count + 3, 1), |(row, _)| sites.get(row).map_or(0.0, |site| site.1 - neutral));
    let weights = solve(system.view(), values.view()).unwrap_or_else(|_| Array2::zeros((0, 1)));
    let nearest = move |at: Place, beyond: f64| {
        sites.iter().map(|site| apart(site.0, at)).filter(|distance| *distance > beyond).fold(f64::INFINITY, f64::min)
    };
    let spacing = sites.iter().map(|site| nearest(site.0, 1e-9)).sum::<f64>() / count.max(1) as f64;
    let reach = spacing.clamp(0.22, 0.45);
    move |at| {
        let spline: f64 = weights.iter().enumerate().map(|(index, weight)| weight * term(index, at)).sum();
        neutral + spline * (2.0 - nearest(at, -1.0) / reach).clamp(0.0, 1.0)
    }
}

/// A map with the nose at the top. By default its scale diverges from zero, and just holds the values.
pub fn scalp_map(electrodes: &[Electrode], scale: Option<Scale>) -> Html {
    let known = |each: &&Electrode| each.direction.iter().chain([&each.value]).all(|part| part.is_finite());
    let electrodes: Vec<&Electrode> = electrodes.iter().filter(known).collect();
    let scale = scale.unwrap_or_else(|| Scale::diverging(electrodes.iter().map(|each| each.value)));
    let all = electrodes.iter().map(|each| (project(each.direction), each.value));
    let edge = all.clone().map(|(place, _)| 1.04 * apart(place, (0.0, 0.0))).fold(1.0, f64::max);
    let sites: Vec<_> = all.step_by(electrodes.len().div_ceil(MAX_SITES).max(1)).collect();
    let range = scale.axis();
    let field = interpolate(&sites, if let Scale::Diverging(_) = scale { 0.0 } else { range.low });
    let on_grid = |index: f64| edge * (2.0 * index / (GRID - 1) as f64 - 1.0);
    let grid: Vec<f64> =
        (0..GRID * GRID).map(|at| field((on_grid((at % GRID) as f64), on_grid((at / GRID) as f64)))).collect();
    // What lies beyond the head is drawn on its edge.
    let drawn = |(x, y): Place| {
        let size = RADIUS / x.hypot(y).max(edge);
        (CENTRE.0 + size * x, CENTRE.1 - size * y)
    };

    let (mut svg, (x, y)) = (Svg::new(2.0 * CENTRE.0, CENTRE.1 + RADIUS + 4.0, "scalp map"), CENTRE);
    let level = |band: f64| range.low + (range.high - range.low) * band / f64::from(BANDS);
    let (lowest, nose, ear) = (scale.colour(level(0.5)), y - RADIUS + 1.0, y - 9.0);
    svg.put(format_args!(
        "<path class=\"rule\" d=\"M{} {nose}l8 -9l8 9M{} {ear}c-8 -3 -8 21 0 18M{} {ear}c8 -3 8 21 0 18\"/>\
         <circle cx=\"{x}\" cy=\"{y}\" r=\"{RADIUS}\" fill=\"{lowest}\"/>",
        x - 8.0,
        x - RADIUS + 1.0,
        x + RADIUS - 1.0
    ));
    for band in (1..BANDS).map(f64::from) {
        let outline = |points: Vec<Place>| path(points.into_iter().map(|(x, y)| drawn((on_grid(x), on_grid(y))))) + "Z";
        let area: String = outlines(&grid, GRID, level(band)).into_iter().map(outline).collect();
        svg.put(format_args!(
            "<path d=\"{area}\" fill=\"{}\" fill-rule=\"evenodd\"/>",
            scale.colour(level(band + 0.5))
        ));
    }
    svg.put(format_args!("<circle class=\"rule\" cx=\"{x}\" cy=\"{y}\" r=\"{RADIUS}\" stroke-width=\"1.5\"/>"));
    svg.put(format_args!("<g class=\"dark\" opacity=\".6\" stroke=\"transparent\" stroke-width=\"5\">"));
    for each in electrodes {
        let ((x, y), tip) = (drawn(project(each.direction)), format!("{}: {}", each.name, brief(each.value)));
        svg.add_with_tooltip("circle", format_args!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"1.2\""), &tip);
    }
    svg.put(format_args!("</g>"));
    svg.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_map_passes_through_the_electrodes_and_fades_far_from_them() {
        let sites = [((-0.2, -0.8), 2.0), ((0.2, -0.8), -1.0), ((0.0, -0.6), 0.5), ((0.0, -1.0), 3.0)];
        let field = interpolate(&sites, 0.0);
        assert!(sites.iter().all(|&(place, value)| (field(place) - value).abs() < 1e-3));
        assert_eq!(field((0.0, 0.8)), 0.0);
        assert_eq!(project([1.0, 0.0, 0.0]), (1.0, 0.0));
    }
}
