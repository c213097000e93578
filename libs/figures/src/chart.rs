//! Lines and dots over two axes.

use crate::axis::{Axis, brief};
use crate::svg::{CHARACTER, Svg, path, shortened, widest};
use crate::{Html, colour};

const LEGEND_LINE: f64 = 18.0;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mark {
    /// A line, with its intervals as a band.
    #[default]
    Line,
    /// Dots, with their intervals as whiskers.
    Dots,
    /// A line through dots, with its intervals as a band.
    Both,
}

/// Points of one colour.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// Its name in the legend, which a lone series does without.
    pub name: String,
    /// Each point's x and y. One that is not finite is left out.
    pub points: Vec<(f64, f64)>,
    /// The ends of each point's interval, or none at all.
    pub intervals: Vec<(f64, f64)>,
    /// How it is drawn.
    pub mark: Mark,
}

impl Series {
    /// A line through these points.
    pub fn line(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), ..Self::default() }
    }
}

/// Series over two axes.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// What x is.
    pub x_label: String,
    /// What y is.
    pub y_label: String,
    /// What to draw.
    pub series: Vec<Series>,
    /// Names for x = 0, 1, 2 and so on, in place of numbers. The series then stand side by side at each.
    pub categories: Vec<String>,
    /// The ends of the y axis. By default it holds all that is drawn.
    pub y_range: Option<(f64, f64)>,
    /// Dashed levels of y, each with its name.
    pub rules: Vec<(f64, String)>,
    /// Stretches of x to shade.
    pub spans: Vec<(f64, f64)>,
    /// The width and height of the area within the axes, in pixels.
    pub size: (f64, f64),
}

impl Chart {
    /// An empty chart of the usual size.
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { x_label: x_label.into(), y_label: y_label.into(), size: (560.0, 240.0), ..Self::default() }
    }

    fn axes(&self) -> (Axis, Axis) {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let dotted = self.series.iter().any(|series| series.mark != Mark::Line);
        let x = match self.categories.len() {
            0 => Axis::around(points().map(|point| point.0)).widened(if dotted { 0.03 } else { 0.0 }),
            count => Axis { low: -0.5, high: count as f64 - 0.5 },
        };
        let ends = self.series.iter().flat_map(|series| &series.intervals).flat_map(|&(low, high)| [low, high]);
        let all = points().map(|point| point.1).chain(ends).chain(self.rules.iter().map(|rule| rule.0));
        (x, self.y_range.map_or_else(|| Axis::around(all).widened(0.05), |(low, high)| Axis::around([low, high])))
    }

    /// Each series' name with its place in the legend, which is `width` wide.
    fn legend(&self, width: f64) -> Vec<(String, f64, f64)> {
        let (mut x, mut y, mut entries) = (0.0, LEGEND_LINE / 2.0, Vec::new());
        for series in self.series.iter().filter(|_| self.series.len() > 1) {
            let name = shortened(&series.name, ((width - 16.0) / CHARACTER).max(8.0) as usize);
            let needed = widest([&name]) + 28.0;
            if x > 0.0 && x + needed > width {
                (x, y) = (0.0, y + LEGEND_LINE);
            }
            entries.push((name, x, y));
            x += needed;
        }
        entries
    }

    /// The picture.
    pub fn draw(&self) -> Html {
        let ((x, y), (width, height)) = (self.axes(), self.size);
        let (levels, legend) = (y.ticks(height / 40.0), self.legend(width));
        let x_ticks = match self.categories.is_empty() {
            true => x.ticks(width / 60.0),
            false => self.categories.iter().enumerate().map(|(at, name)| (at as f64, shortened(name, 24))).collect(),
        };
        let longest = widest(x_ticks.iter().map(|tick| &tick.1));
        let slanted = longest + 4.0 > width / x_ticks.len() as f64;
        let below = if slanted { 0.75 * longest + 14.0 } else { 22.0 };
        let left = (widest(levels.iter().map(|tick| &tick.1)) + 28.0).max(if slanted { 0.7 * longest } else { 0.0 });
        let top = legend.last().map_or(8.0, |entry| entry.2 + LEGEND_LINE);
        let (right, bottom) = (left + width, top + height);
        let place =
            |(across, up): (f64, f64)| (x.place(across, (left, right)), y.place(up, (bottom, top)).clamp(top, bottom));

        let mut svg = Svg::new(right + 16.0, bottom + below + 18.0, &format!("{} by {}", self.y_label, self.x_label));
        for &(from, to) in &self.spans {
            let [from, to] = [from, to].map(|end| place((end, 0.0)).0.clamp(left, right));
            svg.rectangle((from, top), ((to - from).max(1.0), height), "fill=\"#e69f00\" opacity=\".18\"");
        }
        for (level, text) in &levels {
            let at = place((0.0, *level)).1;
            svg.line((left, at), (right, at), "class=\"grid\"");
            svg.text((left - 6.0, at), "end", "soft", text);
        }
        for (value, text) in &x_ticks {
            let at = place((*value, 0.0)).0;
            svg.line((at, bottom), (at, bottom + 4.0), "class=\"rule\"");
            let (degrees, anchor) = if slanted { (-45.0, "end") } else { (0.0, "middle") };
            svg.turned(degrees, (at, bottom + 13.0), anchor, "soft", text);
        }
        svg.line((left, bottom), (right, bottom), "class=\"rule\"");
        svg.text((left + width / 2.0, bottom + below + 8.0), "middle", "", &self.x_label);
        svg.turned(-90.0, (8.0, top + height / 2.0), "middle", "", &self.y_label);
        for (level, name) in &self.rules {
            let at = place((0.0, *level)).1;
            svg.line((left, at), (right, at), "class=\"rule\" stroke-dasharray=\"5 4\"");
            svg.text((right, at - 8.0), "end", "soft", name);
        }
        for (index, series) in self.series.iter().enumerate() {
            let side = (index as f64 + 0.5) / self.series.len() as f64 - 0.5;
            let aside = if self.categories.is_empty() || series.mark != Mark::Dots { 0.0 } else { 0.6 * side };
            series.draw(&mut svg, colour::of_series(index), |(across, up)| place((across + aside, up)));
        }
        for (index, (name, x, y)) in legend.iter().enumerate() {
            svg.rectangle(
                (left + x, y - 5.0),
                (10.0, 10.0),
                &format!("rx=\"5\" fill=\"{}\"", colour::of_series(index)),
            );
            svg.text((left + x + 15.0, *y), "start", "", name);
        }
        svg.finish()
    }
}

impl Series {
    fn draw(&self, svg: &mut Svg, colour: &str, place: impl Fn((f64, f64)) -> (f64, f64)) {
        let ends =
            self.points.iter().zip(&self.intervals).map(|(&(x, _), &(low, high))| (place((x, low)), place((x, high))));
        let ends: Vec<_> = ends.filter(|(low, high)| (low.0 + low.1 + high.1).is_finite()).collect();
        if self.mark == Mark::Dots {
            ends.iter()
                .for_each(|&(low, high)| svg.line(low, high, &format!("stroke=\"{colour}\" stroke-width=\"1.5\"")));
        } else {
            let band = path(ends.iter().map(|ends| ends.0).chain(ends.iter().rev().map(|ends| ends.1)));
            let line = path(self.points.iter().copied().map(&place));
            svg.put(format_args!("<path d=\"{band}\" fill=\"{colour}\" opacity=\".15\"/>"));
            svg.add_with_tooltip(
                "path",
                format_args!("d=\"{line}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.7\""),
                &self.name,
            );
        }
        for &point in self.points.iter().filter(|point| self.mark != Mark::Line && (point.0 + point.1).is_finite()) {
            let ((x, y), tip) = (place(point), format!("{}: {}", self.name, brief(point.1)));
            svg.add_with_tooltip(
                "circle",
                format_args!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{colour}\""),
                &tip,
            );
        }
    }
}
