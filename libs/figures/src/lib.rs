//! Self-contained HTML pages with inline SVG. A page has no script and loads nothing.
//!
//! Every `&str` that goes in is text, and is escaped. Only [`Html`] is markup.
//!
//! ```
//! use brainloom_figures::{Chart, Page, Series, figure};
//!
//! let power = Series::line("Oz", [(8.0, 1.0), (10.0, 4.0), (12.0, 1.5)]);
//! let chart = Chart { series: vec![power], ..Chart::new("Hz", "µV²/Hz") };
//! let mut page = Page::new("example", "Alpha <eyes closed>");
//! page.heading("Spectrum").add(figure(chart.draw(), "One peak"));
//! assert!(page.finish().contains("Alpha &lt;eyes closed&gt;"));
//! ```

mod axis;
mod brain;
mod chart;
mod colour;
mod contour;
mod flow;
mod heat;
mod page;
mod scalp;
mod svg;
mod volume;

pub use brain::Source;
pub use chart::{Chart, Mark, Series};
pub use colour::Scale;
pub use flow::{Block, flow};
pub use heat::{HeatMap, counts};
pub use page::{Html, Page, code, details, escape, figure, row, table};
pub use scalp::{Electrode, scalp_map};
pub use volume::volume_map;
