//! Writing a recording in another format.

mod edf;
mod gdf;
mod rows;
mod text;

use std::fs;
use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, Problem};
use brainloom_formats::edf::Variant;
use brainloom_formats::{Event, Header, Recording, brainvision, event_table_of, event_tables_of, xdf};

use self::rows::{Piece, Source};
use crate::{JobHandle, Permissions};

/// What [`convert`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The file that was asked for, and then its companions.
    pub files: Vec<PathBuf>,
    /// The number of channels.
    pub channels: usize,
    /// The length of the recording.
    pub seconds: f64,
    /// The number of events.
    pub events: usize,
}

type Write = fn(&mut Source, &Path) -> Result<(), Failure>;

/// How to write the format that a name ends in, and the files that go with it.
fn format_of(path: &Path, header: &Header) -> Result<(Write, Vec<PathBuf>), Problem> {
    // A table from an earlier conversion is written again, since it would be read with the new file.
    let table = |table: PathBuf, needed: bool| Vec::from_iter((needed || table.exists()).then_some(table));
    Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "bdf" => (|source, path| edf::write(source, path, Variant::Bdf), Vec::new()),
        "edf" => (|source, path| edf::write(source, path, Variant::Edf), Vec::new()),
        "gdf" => (gdf::write, table(event_table_of(path), gdf::needs_table(header))),
        "vhdr" => (write_brainvision, brainvision::files_of(path)[1..].into()),
        "xdf" => (write_xdf, Vec::new()),
        "csv" => (text::write, table(text::events_path(path), events(header).next().is_some())),
        _ => {
            return Err(Problem::new(format!(
                "the name {} does not tell a format that can be written",
                path.display()
            ))
            .help("end it in .bdf, .edf, .gdf, .vhdr, .xdf or .csv"));
        }
    })
}

/// The events, without the marks on filled gaps, which each format makes in its own way.
fn events(header: &Header) -> impl Iterator<Item = &Event> + Clone {
    header.events.iter().filter(|event| !event.is_filler())
}

fn failed(error: impl std::fmt::Display) -> Failure {
    Failure::Failed(Problem::new(format!("cannot write {error}")))
}

/// Writes a recording, which was opened from `input`, in the format that the name of `output` ends in. No file of the
/// recording itself is replaced, and a failure changes nothing.
pub fn convert(
    recording: Recording,
    input: &Path,
    output: &Path,
    permissions: &Permissions,
    handle: &JobHandle,
) -> Result<Converted, Failure> {
    let header = recording.header().clone();
    let (write, mut files) = format_of(output, &header)?;
    // The file that names the others comes last, so that it never exists without them.
    files.push(output.into());
    let mut protection = permissions.protection([input.into()].into_iter().chain(header.companions.clone()));
    files.iter().try_for_each(|path| protection.claim_recording(path))?;
    // Everything is written in a folder of its own first, so that a failure changes nothing.
    let parent = output.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let folder = tempfile::Builder::new().prefix(".converting-").tempdir_in(parent);
    let folder = folder
        .map_err(|error| Problem::new(format!("cannot write in the folder {}: {}", parent.display(), error.kind())))?;
    let staged = |path: &Path| folder.path().join(path.file_name().unwrap_or_default());
    write(&mut Source::new(recording, handle), &staged(output))?;
    for path in &files {
        let synced = fs::File::options().append(true).open(staged(path)).and_then(|file| file.sync_all());
        synced
            .and_then(|()| fs::rename(staged(path), path))
            .map_err(|error| failed(format!("{}: {error}", path.display())))?;
    }
    let foreign = |table: &PathBuf| !files.contains(table) && !header.companions.contains(table);
    if let Some(table) = event_tables_of(output).into_iter().find(|table| table.is_file()).filter(foreign) {
        handle.warn(&format!(
            "{} lies beside the new file, and its events will be read in place of the file's own",
            table.display()
        ));
    }
    files.reverse();
    let (channels, seconds) = (header.channels.len(), header.rate.seconds(header.samples as i64));
    Ok(Converted { files, channels, seconds, events: events(&header).count() })
}

fn write_brainvision(source: &mut Source, path: &Path) -> Result<(), Failure> {
    let header = source.header();
    source.require_fillable()?;
    let mut markers: Vec<Event> = events(&header).cloned().chain(rows::fillers(&header)).collect();
    markers.sort_by_key(|marker| marker.start);
    let mut writer = brainvision::Writer::create(path, header.rate, &header.channels, &markers).map_err(failed)?;
    let mut last = vec![0.0; header.channels.len()];
    source.each(|piece| match piece {
        Piece::Rows(_, rows) => {
            let width = last.len();
            last.copy_from_slice(&rows[rows.len() - width..]);
            writer.write(rows).map_err(failed)
        }
        Piece::Gap(gap) => gap.into_iter().try_for_each(|_| writer.write(&last)).map_err(failed),
    })?;
    writer.finish().map_err(failed)
}

fn write_xdf(source: &mut Source, path: &Path) -> Result<(), Failure> {
    let (header, name) = (source.header(), path.file_stem().unwrap_or_default().to_string_lossy());
    let Header { rate, channels, knots, .. } = &header;
    let knot = |sample: i64| {
        knots.get(knots.partition_point(|knot| knot.position <= rate.seconds(sample)).saturating_sub(1)).copied()
    };
    let mut writer = xdf::Writer::create(path, &name, *rate, channels, "", false).map_err(failed)?;
    events(&header).for_each(|event| writer.add_event(event.start, event.end, &event.label, knot(event.start)));
    source.each(|piece| {
        let Piece::Rows(first, rows) = piece else { return Ok(()) };
        (first as i64..)
            .zip(rows.chunks_exact(channels.len()))
            .for_each(|(at, row)| writer.add_sample(at, row, knot(at)));
        writer.flush().map_err(failed)
    })?;
    writer.finish().map_err(failed)
}
