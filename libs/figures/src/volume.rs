//! Values in voxels, seen from above.

use std::collections::BTreeMap;

use crate::axis::{Axis, brief};
use crate::svg::{Svg, path};
use crate::{Html, Scale};

const SIDE: f64 = 124.0;
const CORNER: (f64, f64) = (8.0, 12.0);

/// The volume with the nose at the top. Each column of voxels shows its value that is furthest from zero, and is grey if
/// none is finite. Places have x to the right ear and y to the nose, and `spacing` lies between neighbours.
pub fn volume_map(voxels: &[([f64; 3], f64)], spacing: f64, scale: Scale) -> Html {
    let [x, y] = [0, 1].map(|axis| Axis::around(voxels.iter().map(|(place, _)| place[axis])));
    let extent = (x.high - x.low).max(y.high - y.low);
    let spacing = spacing.max(extent / SIDE).min(extent);
    let mut columns: BTreeMap<[i64; 2], f64> = BTreeMap::new();
    for (place, value) in voxels {
        let cell = [place[0] - x.low, y.high - place[1]].map(|offset| (offset / spacing).round() as i64);
        let shown = columns.entry(cell).or_insert(f64::NAN);
        if value.is_finite() && (shown.is_nan() || value.abs() > shown.abs()) {
            *shown = *value;
        }
    }
    let size = SIDE / ((extent / spacing).round() + 1.0);
    let margin = |axis: Axis| (SIDE - size * (((axis.high - axis.low) / spacing).round() + 1.0)) / 2.0;
    let mut svg = Svg::new(SIDE + 2.0 * CORNER.0, SIDE + CORNER.1 + 4.0, "a map of the brain from above");
    svg.put(format_args!("<g shape-rendering=\"crispEdges\">"));
    for ([column, row], value) in columns {
        let (left, top) = (CORNER.0 + margin(x) + size * column as f64, CORNER.1 + margin(y) + size * row as f64);
        if value.is_nan() {
            svg.rectangle((left, top), (size + 0.1, size + 0.1), "fill=\"var(--line)\"");
        } else {
            let (side, fill) = (size + 0.1, scale.colour(value));
            let place =
                format_args!("x=\"{left:.1}\" y=\"{top:.1}\" width=\"{side:.1}\" height=\"{side:.1}\" fill=\"{fill}\"");
            svg.add_with_tooltip("rect", place, &brief(value));
        }
    }
    let middle = CORNER.0 + SIDE / 2.0;
    let nose = path([(middle - 7.0, CORNER.1 - 2.0), (middle, 2.0), (middle + 7.0, CORNER.1 - 2.0)]);
    svg.put(format_args!("</g><path d=\"{nose}\" class=\"rule\"/>"));
    svg.text((CORNER.0, CORNER.1), "start", "soft", "L");
    svg.text((CORNER.0 + SIDE, CORNER.1), "end", "soft", "R");
    svg.finish()
}

#[cfg(test)]
#[test]
fn a_column_shows_its_strongest_value_and_the_front_left_is_at_the_top_left() {
    let voxels = [([-1.0, 1.0, 0.0], 1.0), ([-1.0, 1.0, 1.0], -2.0), ([0.0, 0.0, 0.0], f64::NAN)];
    let svg = volume_map(&voxels, 1.0, Scale::Diverging(2.0)).to_string();
    assert!(svg.contains("x=\"8.0\" y=\"12.0\" width=\"62.1\" height=\"62.1\" fill=\"#103e80\"><title>-2.00"), "{svg}");
    assert_eq!(svg.matches("<rect").count(), 2);
}
