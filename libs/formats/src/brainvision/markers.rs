//! The marker file.

use super::sections::Sections;
use super::{SEGMENT, UNTYPED};
use crate::error::{Result, excerpt, fail};
use crate::input::Input;
use crate::timeline::Timeline;
use crate::{Event, FILLER, Rate};

pub(super) struct Marker {
    label: String,
    /// Among the stored samples, from zero.
    position: f64,
    length: f64,
    /// For the start of a segment: when that was, if the file says.
    segment: Option<Option<f64>>,
}

pub(super) fn read(input: Input) -> Result<Vec<Marker>> {
    let sections = Sections::read(input, "a BrainVision marker file")?;
    if !sections.title.contains("marker") {
        fail!("it does not begin like a BrainVision marker file");
    }
    let marker = |(number, fields): (u64, Vec<String>)| {
        let field = |at: usize| fields.get(at).map_or("", String::as_str);
        let (Ok(position), Ok(length)) =
            (field(2).parse::<i64>(), if field(3).is_empty() { Ok(0) } else { field(3).parse::<i64>() })
        else {
            fail!("marker {number} has the position `{}` and the size `{}`", excerpt(field(2)), excerpt(field(3)))
        };
        let label = match (field(0), field(1)) {
            (UNTYPED | "", label) | (label @ FILLER, "") => label.into(),
            (kind, description) => format!("{kind}/{description}"),
        };
        let segment = field(0).eq_ignore_ascii_case(SEGMENT).then(|| seconds_of(field(5)));
        Ok(Marker { label, position: position as f64 - 1.0, length: length as f64, segment })
    };
    sections.entries("marker infos", "mk")?.into_iter().map(marker).collect()
}

/// A date in the form `YYYYMMDDhhmmssuuuuuu`, as seconds from about the year 2000.
fn seconds_of(date: &str) -> Option<f64> {
    let part = |from: usize, to: usize| date.get(from..to)?.parse::<u32>().ok().map(i64::from);
    let (year, month) = (part(0, 4).filter(|year| *year > 0)?, part(4, 6)?);
    // With years that begin in March, the leap day comes last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = 365 * (year - 2000) + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + part(6, 8)?;
    Some((((days * 24 + part(8, 10)?) * 60 + part(10, 12)?) * 60 + part(12, 14)?) as f64 + part(14, 20)? as f64 / 1e6)
}

/// Puts a gap before each new segment: as long as the dates say, or one sample if they say nothing or the file is `segmented`.
pub(super) fn place(mut markers: Vec<Marker>, samples: u64, segmented: bool, rate: Rate) -> (Timeline, Vec<Event>) {
    markers.sort_by(|a, b| a.position.total_cmp(&b.position));
    let (mut breaks, mut last) = (Vec::new(), None);
    for (position, date) in markers.iter().filter_map(|marker| Some((marker.position, marker.segment?))) {
        let lost = date
            .zip(last)
            .map(|(date, (then, from)): (f64, (f64, f64))| (date - then) * rate.hertz() - (position - from));
        breaks.push((position as u64, lost.filter(|_| !segmented).map_or(1, |lost| lost.round() as u64)));
        last = date.zip(Some(position));
    }
    let timeline = Timeline::with_breaks(samples, breaks);
    // The first segment's marker only tells the date.
    markers.retain(|marker| marker.segment.is_none() || marker.position > 0.0);
    let event = |marker: Marker| Event::at(timeline.place(marker.position), marker.length, marker.label, rate);
    let events = markers.into_iter().map(event).collect();
    (timeline, events)
}
