//! Matrices as coloured cells.

use crate::axis::{Axis, brief};
use crate::svg::{Svg, path, shortened, widest};
use crate::{Html, Scale};

/// The colours of a map, few enough for neighbouring cells to be drawn as one.
const SHADES: f64 = 40.0;

/// Values over two evenly spaced axes, such as time and frequency.
#[derive(Clone, Debug)]
pub struct HeatMap<'a> {
    /// Row after row, from the lowest. One that is not finite is left blank.
    pub values: &'a [f64],
    /// What x is, and its value at each column.
    pub x: (&'a str, &'a [f64]),
    /// What y is, and its value at each row.
    pub y: (&'a str, &'a [f64]),
    /// Names for the rows, in place of numbers.
    pub row_names: &'a [String],
    /// Whether each cell lies within an outline, or nothing.
    pub outlined: &'a [bool],
    /// How values become colours.
    pub scale: Scale,
    /// What the values are.
    pub unit: &'a str,
    /// The width and height of the cells' area, in pixels.
    pub size: (f64, f64),
}

impl<'a> HeatMap<'a> {
    /// A map of the usual size, on a diverging scale.
    pub fn new(values: &'a [f64], x: (&'a str, &'a [f64]), y: (&'a str, &'a [f64])) -> Self {
        let scale = Scale::diverging(values.iter().copied());
        Self { values, x, y, row_names: &[], outlined: &[], scale, unit: "", size: (420.0, 220.0) }
    }

    /// The picture.
    pub fn draw(&self) -> Html {
        let (columns, rows, (width, height)) = (self.x.1.len().max(1), self.y.1.len().max(1), self.size);
        let span =
            |centres: &[f64]| Axis::around(centres.iter().copied()).widened(0.5 / (centres.len().max(2) - 1) as f64);
        let (x, y, cell) = (span(self.x.1), span(self.y.1), (width / columns as f64, height / rows as f64));
        let levels: Vec<(f64, String)> = match self.row_names {
            [] => y.ticks(height / 36.0).into_iter().map(|(at, text)| (y.place(at, (0.0, height)), text)).collect(),
            names => {
                let each = names.iter().enumerate().step_by((11.0 / cell.1).ceil().max(1.0) as usize);
                each.map(|(row, name)| ((row as f64 + 0.5) * cell.1, shortened(name, 20))).collect()
            }
        };
        let (left, top) = (widest(levels.iter().map(|level| &level.1)) + 28.0, 8.0);
        let (right, bottom, range) = (left + width, top + height, self.scale.axis());
        let corner = |column: usize, row: usize| (left + column as f64 * cell.0, bottom - row as f64 * cell.1);

        let mut svg =
            Svg::new(right + 100.0, bottom + 40.0, &format!("{} by {} and {}", self.unit, self.x.0, self.y.0));
        let shade = |value: &f64| range.place(*value, (0.0, SHADES)).round();
        let fill = |shade: f64| {
            format!("fill=\"{}\"", self.scale.colour(range.low + (range.high - range.low) * shade / SHADES))
        };
        svg.put(format_args!("<g shape-rendering=\"crispEdges\">"));
        for (row, values) in self.values.chunks(columns).take(rows).enumerate() {
            let mut column = 0;
            for run in values.chunk_by(|a, b| shade(a) == shade(b)) {
                svg.rectangle(
                    corner(column, row + 1),
                    (cell.0 * run.len() as f64 + 0.2, cell.1 + 0.2),
                    &fill(shade(&run[0])),
                );
                column += run.len();
            }
        }
        for step in (0..=SHADES as u32).map(f64::from) {
            let tall = height / (SHADES + 1.0);
            svg.rectangle((right + 12.0, bottom - (step + 1.0) * tall), (12.0, tall + 0.2), &fill(step));
        }
        svg.put(format_args!("</g>"));
        let edges: String =
            self.edges(columns, rows).map(|ends| path(ends.map(|(column, row)| corner(column, row)))).collect();
        svg.put(format_args!(
            "<path d=\"{edges}\" stroke=\"#14181f\" stroke-width=\"1.5\" stroke-linecap=\"square\"/>"
        ));
        svg.rectangle((left, top), (width, height), "class=\"rule\"");
        levels.iter().for_each(|(up, text)| svg.text((left - 6.0, bottom - up), "end", "soft", text));
        for (value, text) in x.ticks(width / 60.0) {
            let at = x.place(value, (left, right));
            svg.line((at, bottom), (at, bottom + 4.0), "class=\"rule\"");
            svg.text((at, bottom + 13.0), "middle", "soft", &text);
        }
        let marks = [range.low, (range.low + range.high) / 2.0, range.high];
        for value in marks {
            svg.text((right + 28.0, range.place(value, (bottom - 4.0, top + 4.0))), "start", "soft", &brief(value));
        }
        svg.text((left + width / 2.0, bottom + 30.0), "middle", "", self.x.0);
        svg.turned(-90.0, (8.0, top + height / 2.0), "middle", "", self.y.0);
        svg.turned(
            -90.0,
            (right + 38.0 + widest(marks.map(brief)).min(52.0), top + height / 2.0),
            "middle",
            "",
            self.unit,
        );
        svg.finish()
    }

    /// The two corners of each side that parts an outlined cell from another.
    fn edges(&self, columns: usize, rows: usize) -> impl Iterator<Item = [(usize, usize); 2]> {
        let within = move |column: usize, row: usize| {
            column < columns && row < rows && self.outlined.get(row * columns + column) == Some(&true)
        };
        (0..=rows).flat_map(move |row| (0..=columns).map(move |column| (column, row))).flat_map(move |(column, row)| {
            let differs = |other: bool| other != within(column, row);
            let upright = differs(within(column.wrapping_sub(1), row)).then_some([(column, row), (column, row + 1)]);
            let level = differs(within(column, row.wrapping_sub(1))).then_some([(column, row), (column + 1, row)]);
            upright.into_iter().chain(level)
        })
    }
}

/// A square table of counts, each shaded by its share of its row. `labels` say what the rows and the columns are.
pub fn counts(names: &[String], rows: &[Vec<u64>], labels: [&str; 2]) -> Html {
    let names: Vec<String> = names.iter().map(|name| shortened(name, 14)).collect();
    let cell = (widest(rows.iter().flatten().map(u64::to_string)) + 8.0).max(if names.len() > 8 { 24.0 } else { 44.0 });
    let (longest, side) = (widest(&names), cell * names.len() as f64);
    let (left, slanted) = (longest + 26.0, longest > cell);
    let below = if slanted { 0.75 * longest + 14.0 } else { 22.0 };
    let mut svg = Svg::new(left + side + 4.0, side + below + 20.0, &format!("{} by {}", labels[0], labels[1]));
    for (row, (counts, name)) in rows.iter().zip(&names).enumerate() {
        let (total, middle) = (counts.iter().sum::<u64>().max(1) as f64, cell * (row as f64 + 0.5));
        for (column, &count) in counts.iter().enumerate() {
            let (share, x) = (count as f64 / total, left + cell * column as f64);
            let fill = format!("fill=\"{}\"", Scale::Sequential(0.0, 1.0).colour(share));
            svg.rectangle((x, cell * row as f64), (cell - 1.0, cell - 1.0), &fill);
            svg.text(
                (x + cell / 2.0, middle),
                "middle",
                if share > 0.62 { "light" } else { "dark" },
                &count.to_string(),
            );
        }
        svg.text((left - 6.0, middle), "end", "soft", name);
        let (degrees, anchor) = if slanted { (-45.0, "end") } else { (0.0, "middle") };
        svg.turned(degrees, (left + middle, side + 11.0), anchor, "soft", name);
    }
    svg.turned(-90.0, (8.0, side / 2.0), "middle", "", labels[0]);
    svg.text((left + side / 2.0, side + below + 8.0), "middle", "", labels[1]);
    svg.finish()
}
