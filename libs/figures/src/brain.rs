//! A source in the head, seen from three sides.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::svg::Svg;
use crate::{Html, Scale};

const RADIUS: f64 = 46.0;
const PANEL: f64 = 2.0 * RADIUS + 14.0;
/// Voxels are drawn from this share of the peak up, in so many shades.
const FAINTEST: f64 = 0.6;
const SHADES: f64 = 4.0;
/// Each view's name, the axes that run right and up in it, and the letters at its left and right edges.
const VIEWS: [(&str, [usize; 2], [&str; 2]); 3] =
    [("above", [0, 1], ["L", "R"]), ("behind", [0, 2], ["L", "R"]), ("the right", [1, 2], ["P", "A"])];

/// An estimate of a source. Places are in millimetres: x to the right ear, y to the nose, z up.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// Each voxel of the brain, with its share of the peak's power.
    pub voxels: &'a [([f64; 3], f64)],
    /// The place of a dipole.
    pub dipole: [f64; 3],
    /// The way that it points.
    pub moment: [f64; 3],
}

impl Source<'_> {
    /// The strongest voxel along each line of sight, with the dipole on top.
    pub fn draw(&self) -> Html {
        let ends = |axis: usize| {
            self.voxels.iter().fold([0.0_f64; 2], |[low, high], (at, _)| [low.min(at[axis]), high.max(at[axis])])
        };
        let [[left, right], [back, front], [_, top]] = [0, 1, 2].map(ends);
        let centre = [(left + right) / 2.0, (back + front) / 2.0, top - (right - left) / 2.0];
        let scale = RADIUS / (0.6 * (right - left).max(front - back)).max(1.0);
        let mut svg = Svg::new(3.0 * PANEL, PANEL + 32.0, "source location");
        for (panel, (name, [across, up], letters)) in VIEWS.into_iter().enumerate() {
            let (x, y) = (PANEL * (panel as f64 + 0.5), PANEL / 2.0 + 12.0);
            let drawn = |at: [f64; 3]| (x + scale * (at[across] - centre[across]), y - scale * (at[up] - centre[up]));
            svg.put(format_args!("<circle class=\"box\" cx=\"{x}\" cy=\"{y}\" r=\"{RADIUS}\"/>"));
            let mut cells: BTreeMap<(i64, i64), i64> = BTreeMap::new();
            for (at, share) in self.voxels.iter().filter(|(_, share)| *share >= FAINTEST) {
                let ((x, y), shade) =
                    (drawn(*at), ((share - FAINTEST) / (1.0 - FAINTEST) * SHADES).min(SHADES - 1.0) as i64);
                cells
                    .entry((x.round() as i64, y.round() as i64))
                    .and_modify(|most| *most = shade.max(*most))
                    .or_insert(shade);
            }
            for shade in 0..SHADES as i64 {
                let mut squares = String::new();
                cells
                    .iter()
                    .filter(|(_, own)| **own == shade)
                    .for_each(|((x, y), _)| _ = write!(squares, "M{x} {y}h0"));
                let colour = Scale::Diverging(SHADES + 0.5).colour(shade as f64 + 1.0);
                svg.put(format_args!(
                    "<path d=\"{squares}\" stroke=\"{colour}\" stroke-width=\"4\" stroke-linecap=\"square\"/>"
                ));
            }
            let (from, length) = (drawn(self.dipole), self.moment.iter().map(|part| part * part).sum::<f64>().sqrt());
            let to = (from.0 + 14.0 * self.moment[across] / length, from.1 - 14.0 * self.moment[up] / length);
            svg.line(from, to, "stroke=\"#2a7fc1\" stroke-width=\"2\"");
            svg.put(format_args!(
                "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3.5\" fill=\"#2a7fc1\" stroke=\"#fff\"/>",
                from.0, from.1
            ));
            svg.text((x - RADIUS + 4.0, y + RADIUS - 4.0), "middle", "soft", letters[0]);
            svg.text((x + RADIUS - 4.0, y + RADIUS - 4.0), "middle", "soft", letters[1]);
            svg.text((x, y + RADIUS + 14.0), "middle", "soft", &format!("from {name}"));
        }
        svg.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_at_the_upper_right_front_is_drawn_up_and_right_in_every_view() {
        let voxels = [([-50.0, -50.0, 0.0], 0.0), ([50.0, 50.0, 50.0], 1.0)];
        let html = Source { voxels: &voxels, dipole: voxels[1].0, moment: [0.0; 3] }.draw().to_string();
        // The heads are centred at 53, 159 and 265 across and 65 down, and 50 mm are 38 pixels.
        assert!(["M91 27h0", "M197 27h0", "M303 27h0"].iter().all(|cell| html.contains(cell)), "{html}");
        assert!(!html.contains("NaN"));
    }
}
