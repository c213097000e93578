//! Marching squares.

use std::collections::BTreeMap;

/// The outlines of the area in which a square grid's values reach `level`, as columns and rows. Each is closed: beyond
/// the grid the values count as lower.
pub(crate) fn outlines(grid: &[f64], size: usize, level: f64) -> Vec<Vec<(f64, f64)>> {
    type Corner = (i64, i64);
    let range = 0..size as i64;
    let value =
        |(x, y): Corner| (range.contains(&x) && range.contains(&y)).then(|| grid[y as usize * size + x as usize]);
    let within = |corner: Corner| value(corner).is_some_and(|value| value >= level);
    // A side that an outline crosses is named by its corners, the one within first. Each leads to the next.
    let mut next: BTreeMap<[Corner; 2], [Corner; 2]> = BTreeMap::new();
    for (x, y) in (-1..range.end).flat_map(|y| (-1..range.end).map(move |x| (x, y))) {
        let corner = |at: usize| [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)][at % 4];
        for leaving in (0..4).filter(|&at| within(corner(at)) && !within(corner(at + 1))) {
            let entering = (leaving + 1..leaving + 4).find(|&at| within(corner(at + 1))).unwrap_or(leaving);
            next.insert([corner(leaving), corner(leaving + 1)], [corner(entering + 1), corner(entering)]);
        }
    }
    let crossing = |[inner, outer]: [Corner; 2]| {
        let share = value(inner).zip(value(outer)).map_or(0.0, |(high, low)| (high - level) / (high - low));
        (inner.0 as f64 + share * (outer.0 - inner.0) as f64, inner.1 as f64 + share * (outer.1 - inner.1) as f64)
    };
    let mut outlines = Vec::new();
    while let Some((first, mut side)) = next.pop_first() {
        let mut outline = vec![crossing(first)];
        while let Some(following) = next.remove(&side) {
            outline.push(crossing(std::mem::replace(&mut side, following)));
        }
        outlines.push(outline);
    }
    outlines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_gives_one_circle() {
        let from_centre = |x: f64, y: f64| (x - 10.0).hypot(y - 10.0);
        let cone: Vec<f64> = (0..21 * 21).map(|at| -from_centre(f64::from(at % 21), f64::from(at / 21))).collect();
        let [circle] = &outlines(&cone, 21, -6.5)[..] else { panic!("not one outline") };
        assert!(circle.len() > 40 && circle.iter().all(|&(x, y)| (from_centre(x, y) - 6.5).abs() < 0.03));
    }
}
