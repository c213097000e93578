//! A page, and the markup that is not drawn.

use std::fmt::{self, Write};

/// Markup in which all text has been escaped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Html(pub(crate) String);

impl fmt::Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<T: IntoIterator<Item = Html>>(parts: T) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

/// Text as it is written in an element or an attribute.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ if character.is_control() && !matches!(character, '\n' | '\t') => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A picture with its caption.
pub fn figure(picture: Html, caption: &str) -> Html {
    Html(format!("<figure>{picture}<figcaption>{}</figcaption></figure>\n", escape(caption)))
}

/// Parts side by side, in as many lines as they need.
pub fn row(parts: impl IntoIterator<Item = Html>) -> Html {
    Html(format!("<div class=\"row\">{}</div>\n", Html::from_iter(parts)))
}

/// A part that is shown when its summary is clicked.
pub fn details(summary: &str, part: Html) -> Html {
    Html(format!("<details><summary>{}</summary>{part}</details>\n", escape(summary)))
}

/// Text with its line breaks, in a fixed-width font.
pub fn code(text: &str) -> Html {
    Html(format!("<pre>{}</pre>\n", escape(text.trim_end())))
}

/// A table whose first row is its heading. `alignments` has a letter for each column: `l`, `r`, or `m` for a fixed-width
/// font. The last goes on for the rest.
pub fn table(rows: &[Vec<String>], alignments: &str) -> Html {
    let mut html = String::from("<div class=\"wide\"><table>\n");
    for (at, cells) in rows.iter().enumerate() {
        let tag = if at == 0 { "th" } else { "td" };
        html.push_str("<tr>");
        for (column, cell) in cells.iter().enumerate() {
            let class = match alignments.chars().nth(column).or(alignments.chars().last()) {
                Some('r') => " class=\"r\"",
                Some('m') if at > 0 => " class=\"m\"",
                _ => "",
            };
            let _ = write!(html, "<{tag}{class}>{}</{tag}>", escape(cell));
        }
        html.push_str("</tr>\n");
    }
    Html(html + "</table></div>\n")
}

/// One HTML file.
#[derive(Clone, Debug)]
pub struct Page(String);

impl Page {
    /// A page with this title as its first heading. It begins with its `kind`, which tells a page that a later one may
    /// replace from any other.
    pub fn new(kind: &'static str, title: &str) -> Self {
        let (title, style) = (escape(title), include_str!("page.css"));
        Self(format!(
            "<!doctype html>\n<!-- Brainloom {kind} -->\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n<h1>{title}</h1>\n"
        ))
    }

    fn element(&mut self, tag: &str, attributes: &str, text: &str) -> &mut Self {
        let _ = writeln!(self.0, "<{tag}{attributes}>{}</{tag}>", escape(text));
        self
    }

    /// Begins a section.
    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.element("h2", "", text)
    }

    /// Begins a part of a section.
    pub fn subheading(&mut self, text: &str) -> &mut Self {
        self.element("h3", "", text)
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.element("p", "", text)
    }

    /// Adds a paragraph in small print.
    pub fn note(&mut self, text: &str) -> &mut Self {
        self.element("p", " class=\"note\"", text)
    }

    /// Adds a paragraph that stands out.
    pub fn warning(&mut self, text: &str) -> &mut Self {
        self.element("p", " class=\"warning\"", text)
    }

    /// Adds markup.
    pub fn add(&mut self, html: Html) -> &mut Self {
        self.0.push_str(&html.0);
        self
    }

    /// The text of the file.
    pub fn finish(self) -> String {
        self.0 + "</html>\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Chart, Electrode, HeatMap, Series, counts, scalp_map};

    #[test]
    fn text_stays_text_everywhere() {
        let text = "<script>\"'&";
        let chart = Chart {
            series: vec![Series::line(text, [(0.0, 0.0), (1.0, 1.0)]); 2],
            categories: vec![text.into()],
            rules: vec![(0.5, text.into())],
            ..Chart::new(text, text)
        };
        let electrodes =
            [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]].map(|direction| Electrode { name: text, direction, value: 1.0 });
        let names = [text.to_owned()];
        let heat = HeatMap { row_names: &names, unit: text, ..HeatMap::new(&[1.0], (text, &[0.0]), (text, &[0.0])) };
        let mut page = Page::new("test", text);
        page.heading(text).subheading(text).paragraph(text).note(text).warning(text).add(code(text));
        page.add(details(text, table(&[names.to_vec()], "l"))).add(figure(chart.draw(), text));
        page.add(row([scalp_map(&electrodes, None), heat.draw(), counts(&names, &[vec![1]], [text; 2])]));
        let html = page.finish();
        assert!(!html.contains("<script"));
        assert!(html.matches("&lt;script&gt;&quot;&#39;&amp;").count() >= 20);
    }
}
