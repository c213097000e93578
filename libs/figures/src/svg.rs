//! Writing SVG elements.

use std::fmt::{Arguments, Write};

use crate::{Html, escape};

/// About the width of a character, in the units of a picture.
pub(crate) const CHARACTER: f64 = 6.8;

pub(crate) struct Svg(String);

impl Svg {
    /// `description` is for those who cannot see it.
    pub fn new(width: f64, height: f64, description: &str) -> Self {
        Self(format!(
            "<svg viewBox=\"0 0 {width:.0} {height:.0}\" width=\"{width:.0}\" role=\"img\" aria-label=\"{}\">",
            escape(description)
        ))
    }

    /// Adds markup that holds no text of the user's.
    pub fn put(&mut self, markup: Arguments) {
        let _ = self.0.write_fmt(markup);
    }

    /// Adds an element, whose `tip` shows under the pointer.
    pub fn add_with_tooltip(&mut self, tag: &str, attributes: Arguments, tip: &str) {
        self.put(format_args!("<{tag} {attributes}><title>{}</title></{tag}>", escape(tip)));
    }

    /// Adds text, centred in height on `y`. `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, class: &str, text: &str) {
        self.turned(0.0, (x, y), anchor, class, text);
    }

    /// Like [`Svg::text`], turned clockwise by some degrees.
    pub fn turned(&mut self, degrees: f64, (x, y): (f64, f64), anchor: &str, class: &str, text: &str) {
        let turn =
            if degrees == 0.0 { String::new() } else { format!(" transform=\"rotate({degrees} {x:.1} {y:.1})\"") };
        self.put(format_args!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" dy=\".35em\" text-anchor=\"{anchor}\" class=\"{class}\"{turn}>{}</text>",
            escape(text)
        ));
    }

    pub fn line(&mut self, from: (f64, f64), to: (f64, f64), attributes: &str) {
        self.put(format_args!("<path d=\"{}\" {attributes}/>", path([from, to])));
    }

    pub fn rectangle(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), attributes: &str) {
        self.put(format_args!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {attributes}/>"
        ));
    }

    pub fn finish(self) -> Html {
        Html(self.0 + "</svg>")
    }
}

/// The `d` of a line through points. It breaks at one that is not finite.
pub(crate) fn path(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let (mut text, mut drawing) = (String::new(), false);
    for (x, y) in points {
        let finite = x.is_finite() && y.is_finite();
        if finite {
            let _ = write!(text, "{}{x:.1} {y:.1}", if drawing { ' ' } else { 'M' });
        }
        drawing = finite;
    }
    text
}

/// Text cut to so many characters. The middle goes, since names tend to differ at their ends.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let all: Vec<char> = text.chars().collect();
    if all.len() <= most {
        return text.into();
    }
    let head = most / 3;
    all[..head].iter().chain(&['…']).chain(&all[all.len() - (most - head - 1)..]).collect()
}

/// The room that the longest of some texts needs.
pub(crate) fn widest(texts: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
    CHARACTER * texts.into_iter().map(|text| text.as_ref().chars().count()).max().unwrap_or(0) as f64
}
