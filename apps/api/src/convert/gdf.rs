//! Converts to GDF, whose events are numbers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use brainloom_engine::{Failure, Problem};
use brainloom_formats::gdf::{Writer, code_of};
use brainloom_formats::openvibe::stimulations;
use brainloom_formats::{Event, Header, event_table_of};
use brainloom_node::names;

use super::rows::{Piece, Source};
use super::{events, failed, text};

/// An event's first sample and length, if the format can hold them.
fn span(event: &Event) -> Option<(u32, u32)> {
    Some((event.start.try_into().ok().filter(|start| *start < u32::MAX)?, (event.end - event.start).try_into().ok()?))
}

/// Whether the file alone cannot give the events back.
pub fn needs_table(header: &Header) -> bool {
    events(header).any(|event| code_of(&event.label).and(span(event)).is_none())
}

/// A code for each label: its own, that which OpenViBE gives its name, or else the lowest that is free.
fn codes(header: &Header) -> Result<BTreeMap<&str, u16>, Problem> {
    let labels: BTreeSet<&str> = events(header).map(|event| event.label.as_str()).collect();
    let own = |label: &str| code_of(&stimulations::code(label)?.to_string());
    let taken: BTreeSet<u16> = labels.iter().filter_map(|label| own(label)).collect();
    let mut free = (1..0x7fff).filter(|code| !taken.contains(code));
    let coded = labels.iter().map(|&label| Some((label, own(label).or_else(|| free.next())?)));
    coded.collect::<Option<_>>().ok_or_else(|| {
        Problem::new(format!("{} labels are more than GDF has codes", labels.len())).help("write BDF or XDF")
    })
}

pub fn write(source: &mut Source, path: &Path) -> Result<(), Failure> {
    let header = source.header();
    source.require_fillable()?;
    let (codes, (signals, _)) = (codes(&header)?, source.survey()?);
    let (mut writer, missing) =
        (Writer::create(path, header.rate, &signals, header.samples).map_err(failed)?, vec![f64::NAN; signals.len()]);
    source.each(|piece| match piece {
        Piece::Rows(_, rows) => writer.write(rows).map_err(failed),
        Piece::Gap(gap) => gap.into_iter().try_for_each(|_| writer.write(&missing)).map_err(failed),
    })?;
    let held: Vec<_> = events(&header)
        .filter_map(|event| span(event).map(|(start, length)| (start, length, codes[&*event.label])))
        .collect();
    writer.finish(&held).map_err(failed)?;

    let table = event_table_of(path);
    let name = table.file_name().unwrap_or_default().to_string_lossy();
    let given: Vec<_> = codes
        .iter()
        .filter(|(label, _)| code_of(label).is_none())
        .map(|(label, code)| format!("{label} is {code}"))
        .collect();
    if !given.is_empty() {
        source
            .handle
            .warn(&format!("GDF's events are numbers, so {}; {name} keeps the labels", names::list(&given, 20)));
    }
    if held.len() < events(&header).count() {
        source.handle.warn(&format!("GDF holds no event before its first sample; only {name} has those"));
    }
    text::write_events(&table, &header, |label| codes[label].to_string())
}
