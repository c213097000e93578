//! Boxes and arrows, in layers from the top down.

use crate::Html;
use crate::svg::{Svg, widest};

const LINE: f64 = 15.0;
const BETWEEN_LAYERS: f64 = 30.0;
const BETWEEN_BLOCKS: f64 = 22.0;
const MARGIN: f64 = 4.0;

/// A box of a [`flow`].
#[derive(Clone, Debug)]
pub struct Block {
    /// Its title, and then its details.
    pub lines: Vec<String>,
    /// Whether it stands out.
    pub marked: bool,
}

/// A block, or the place where an arrow passes through a layer.
struct Cell {
    layer: usize,
    size: (f64, f64),
    /// The cells that arrows come down from.
    above: Vec<usize>,
    x: f64,
}

/// Lays out blocks, and arrows that each have a start, an end and a label. One that leads to an earlier block points up.
pub fn flow(blocks: &[Block], arrows: &[(usize, usize, String)]) -> Html {
    let cell = |layer, size| Cell { layer, size, above: Vec::new(), x: 0.0 };
    let mut cells: Vec<Cell> = blocks
        .iter()
        .map(|block| cell(0, (widest(&block.lines) + 20.0, LINE * block.lines.len() as f64 + 10.0)))
        .collect();
    let mut arrows: Vec<_> = arrows.iter().filter(|(from, to, _)| from != to && *from.max(to) < blocks.len()).collect();
    arrows.sort_by_key(|(from, to, _)| *from.max(to));
    for (from, to, _) in &arrows {
        let (upper, lower) = (*from.min(to), *from.max(to));
        cells[lower].layer = cells[lower].layer.max(cells[upper].layer + 1);
    }
    let mut routes = Vec::new();
    for (from, to, label) in &arrows {
        let (mut route, lower) = (vec![*from.min(to)], *from.max(to));
        for layer in cells[route[0]].layer + 1..cells[lower].layer {
            route.push(cells.len());
            cells.push(cell(layer, (widest([label]) * f64::from(u8::from(route.len() == 2)), 0.0)));
        }
        route.push(lower);
        route.windows(2).for_each(|pair| cells[pair[1]].above.push(pair[0]));
        routes.push(route);
    }

    // Each layer is centred, in the order of what its cells hang from.
    let (mut tops, mut width) = (vec![MARGIN], 0.0_f64);
    for layer in 0..=cells.iter().map(|cell| cell.layer).max().unwrap_or(0) {
        let pull = |at: usize| {
            cells[at].above.iter().map(|&upper| cells[upper].x).sum::<f64>() / cells[at].above.len().max(1) as f64
        };
        let mut members: Vec<(usize, f64)> =
            (0..cells.len()).filter(|&at| cells[at].layer == layer).map(|at| (at, pull(at))).collect();
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (mut x, mut tallest) =
            (-members.iter().map(|(at, _)| cells[*at].size.0 + BETWEEN_BLOCKS).sum::<f64>() / 2.0, 0.0_f64);
        width = width.max(-2.0 * x);
        for (at, _) in members {
            let (wide, tall) = cells[at].size;
            (cells[at].x, x, tallest) =
                (x + (wide + BETWEEN_BLOCKS) / 2.0, x + wide + BETWEEN_BLOCKS, tallest.max(tall));
        }
        tops.push(tops[layer] + tallest + BETWEEN_LAYERS);
    }
    cells.iter_mut().for_each(|cell| cell.x += width / 2.0);

    let mut svg = Svg::new(width, tops[tops.len() - 1] - BETWEEN_LAYERS + MARGIN, "diagram of the graph");
    for (route, (from, to, label)) in routes.iter().zip(&arrows) {
        // An arrow meets a block on the side that it comes from.
        let meet =
            |own: &Cell, other: &Cell| own.x + ((other.x - own.x) / 3.0).clamp(-0.4 * own.size.0, 0.4 * own.size.0);
        let [first, second, before, last] = [0, 1, route.len() - 2, route.len() - 1].map(|at| &cells[route[at]]);
        let (start, end) =
            ((meet(first, second), tops[first.layer] + first.size.1), (meet(last, before), tops[last.layer]));
        let (mut x, mut line) = (start.0, format!("M{:.1} {:.1}", start.0, start.1));
        for (cell, at) in route[1..].iter().map(|&at| (&cells[at], at)) {
            let (next, y) = (if at < blocks.len() { end.0 } else { cell.x }, tops[cell.layer]);
            let middle = y - BETWEEN_LAYERS / 2.0;
            line += &format!(
                "V{:.1}C{x:.1} {middle:.1} {next:.1} {:.1} {next:.1} {y:.1}",
                y - BETWEEN_LAYERS,
                middle - 6.0
            );
            x = next;
        }
        let ((x, y), back) = if from < to { (end, -7.0) } else { (start, 7.0) };
        svg.put(format_args!(
            "<path class=\"rule\" d=\"{line}\"/><path class=\"soft\" d=\"M{x:.1} {y:.1}l-4 {back}h8z\"/>"
        ));
        match route.len() {
            _ if label.is_empty() => {}
            2 => svg.text(((start.0 + end.0) / 2.0 + 6.0, end.1 - BETWEEN_LAYERS / 2.0 - 2.0), "start", "soft", label),
            _ => {
                let (y, wide) = (tops[second.layer] + LINE, widest([label]));
                svg.rectangle((second.x - wide / 2.0, y - LINE / 2.0), (wide, LINE), "style=\"fill: var(--paper)\"");
                svg.text((second.x, y), "middle", "soft", label);
            }
        }
    }
    for (Block { lines, marked }, Cell { layer, size, x, .. }) in blocks.iter().zip(&cells) {
        let outline = if *marked { " style=\"stroke: #d55e00; stroke-width: 2.5\"" } else { "" };
        svg.rectangle((x - size.0 / 2.0, tops[*layer]), *size, &format!("class=\"box\" rx=\"6\"{outline}"));
        for (at, line) in lines.iter().enumerate() {
            svg.text(
                (*x, tops[*layer] + 5.0 + LINE * (at as f64 + 0.5)),
                "middle",
                if at == 0 { "title" } else { "soft" },
                line,
            );
        }
    }
    svg.finish()
}
