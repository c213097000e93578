//! Raw FIF, as Neuromag systems and MNE write it, in one file or split over several.

mod events;
pub(crate) mod forward;
mod info;
mod tags;

use std::path::{Path, PathBuf};

use self::events::Annotations;
pub(crate) use self::events::event_files_of;
use self::info::Info;
use self::tags::{Tag, block, kind, walk};
use crate::draft::Draft;
use crate::error::{Fault, Result, fail};
use crate::input::Input;
use crate::notes::Notes;
use crate::rate::FARTHEST;
use crate::storage::{Block, Frames};
use crate::timeline::Timeline;

/// The kind, type and size of the tag that identifies the file.
pub(crate) const SIGNATURE: &[u8] = &[0, 0, 0, 100, 0, 0, 0, 31, 0, 0, 0, 20];

const PREVIOUS_FILE: i32 = 1;
const NEXT_FILE: i32 = 2;

pub(crate) fn parse(input: Input, notes: &mut Notes) -> Result<Draft> {
    let path = input.path.clone();
    let mut samples = Samples::default();
    let FileSegment { info, annotations, mut next, continues, .. } =
        FileSegment::read(input, &mut samples, None, notes)?;
    if continues {
        notes.warn("this is a later part of a split recording; open the first part to read all of it");
    }
    let mut parts = vec![path.clone()];
    while let Some(path) = next.take() {
        let about = |fault: Fault| fault.in_companion("next part", &path);
        if parts.contains(&path) {
            return Err(about(Fault::new("it is an earlier part too")));
        }
        match Input::open(&path) {
            Ok(input) => next = FileSegment::read(input, &mut samples, Some(&info), notes).map_err(about)?.next,
            Err(fault) => notes.damage(about(fault).cause)?,
        }
        parts.push(path);
    }

    let (rate, first) = (info.rate()?, samples.first.unwrap_or(0));
    let mut events = annotations.events(rate, first, info.date, notes)?;
    notes.companions.extend(parts.drain(1..));
    if let Some(list) = event_files_of(&path).into_iter().find(|path| path.symlink_metadata().is_ok()) {
        notes.companions.push(list.clone());
        match events::read_list(&list, rate, first, notes) {
            Ok(mut listed) => {
                // The list may have been made from the annotations, and a trial must not count twice.
                events.sort_by(|a, b| (a.start, &a.label).cmp(&(b.start, &b.label)));
                listed.retain(|new| {
                    events.binary_search_by_key(&(new.start, &new.label), |old| (old.start, &old.label)).is_err()
                });
                events.append(&mut listed);
            }
            Err(fault) => notes.damage(fault.in_companion("event file", &list).cause)?,
        }
    }
    let (signals, triggers) = (info.signals(notes), info.triggers(samples.frames.rows()));
    let Samples { frames, timeline, .. } = samples;
    Ok(Draft {
        format: "FIF".into(),
        rate,
        signals,
        triggers,
        events,
        timeline,
        knots: Vec::new(),
        storage: Box::new(frames),
    })
}

/// The samples of all parts so far.
#[derive(Default)]
struct Samples {
    frames: Frames,
    timeline: Timeline,
    /// The number that the first one has in the measurement.
    first: Option<i64>,
}

/// One file of a recording.
#[derive(Default)]
struct FileSegment {
    info: Info,
    annotations: Annotations,
    /// The number in the measurement of the next sample, but for the buffers to skip.
    position: Option<i64>,
    skipped_buffers: i64,
    /// The number of channels, once there has been a buffer.
    width: Option<usize>,
    /// What the file holds, if not raw data.
    instead: Option<&'static str>,
    role: i32,
    next: Option<PathBuf>,
    continues: bool,
}

impl FileSegment {
    fn read(mut input: Input, samples: &mut Samples, first: Option<&Info>, notes: &mut Notes) -> Result<Self> {
        let mut part = Self::default();
        walk(&mut input, notes, |tag, input, notes| part.take(tag, input, samples, notes))?;
        match (part.width, part.instead) {
            (Some(width), _) if width != part.info.width()? => fail!("the file describes channels after its samples"),
            (Some(_), _) if first.is_some_and(|first| !first.matches(&part.info)) => {
                fail!("its channels or its rate differ from those of the first part")
            }
            (Some(width), _) => samples.frames.close_file(input, width),
            // A part that broke off before its first buffer has been reported, and the parts before it are intact.
            (None, _) if first.is_some() => notes.damage("a part of the recording holds no samples")?,
            (None, Some("only events")) => {
                return Err(Fault::new("this FIF file holds only events, and no signal")
                    .help("open the recording, such as `run1_raw.fif`; `run1-eve.fif` beside it is read with it"));
            }
            (None, Some(instead)) => fail!("this FIF file holds {instead}, not a raw recording"),
            (None, None) => fail!("this FIF file holds no raw samples"),
        }
        Ok(part)
    }

    fn take(&mut self, tag: Tag, input: &mut Input, samples: &mut Samples, notes: &mut Notes) -> Result<()> {
        match (tag.block, tag.kind) {
            (block::SHIELDED_RAW, kind::BLOCK_START) => {
                notes.warn("the file was recorded with active shielding, which distorts MEG channels until filtered");
            }
            (block::RAW | block::CONTINUOUS | block::SHIELDED_RAW, _) => self.take_data(tag, input, samples, notes)?,
            (block::EVENTS, _) => self.instead = self.instead.or(Some("only events")),
            (block::EPOCHS, _) => self.instead = Some("epochs"),
            (block::EVOKED, _) => self.instead = Some("averaged responses"),
            (block::REFERENCE, kind::REFERENCE_ROLE) => {
                self.role = tag.integer(input)?;
                self.continues |= self.role == PREVIOUS_FILE;
            }
            (block::REFERENCE, kind::REFERENCE_NAME) if self.role == NEXT_FILE => {
                // Parts lie side by side. A directory in the name is where they once were.
                let name = tag.text(input)?;
                self.next = Some(input.path.with_file_name(name.rsplit(['/', '\\']).next().unwrap_or_default()));
            }
            (block::REFERENCE, kind::REFERENCE_NUMBER) if self.role == NEXT_FILE && self.next.is_none() => {
                let number = tag.integer(input)?;
                self.next = Some(numbered(&input.path, number));
            }
            (block::ANNOTATIONS, _) => self.annotations.take(tag, input)?,
            _ => self.info.take(tag, input)?,
        }
        Ok(())
    }

    fn take_data(&mut self, tag: Tag, input: &mut Input, samples: &mut Samples, notes: &mut Notes) -> Result<()> {
        let at = tag.offset - 16;
        let due = samples.first.map_or(0, |first| first + samples.timeline.end as i64);
        let position = self.position.unwrap_or(due);
        match tag.kind {
            kind::FIRST_SAMPLE => self.position = Some(tag.integer(input)?.into()),
            kind::SKIP_BUFFERS | kind::SKIP_SAMPLES => match i64::from(tag.integer(input)?) {
                ..0 => fail!("the file is corrupt: the skip at byte {at} is negative"),
                count if tag.kind == kind::SKIP_BUFFERS => self.skipped_buffers += count,
                count => self.position = Some(position + count),
            },
            kind::BUFFER => {
                let width = *self.width.get_or_insert(self.info.width()?);
                let coding = match (tag.coding(), tag.data_type) {
                    (Some(coding), _) => coding,
                    (_, 20 | 21) => fail!("the samples are complex numbers, which Brainloom does not read"),
                    (_, other) => fail!("the buffer at byte {at} has the unknown sample type {other}"),
                };
                let row_bytes = (width * coding.size()) as u64;
                if !tag.size.is_multiple_of(row_bytes) {
                    fail!("the file is corrupt: the buffer at byte {at} does not hold whole rows of {width} channels");
                }
                let rows = tag.size / row_bytes;
                if rows == 0 {
                    return Ok(());
                }
                let start =
                    position.saturating_add(std::mem::take(&mut self.skipped_buffers).saturating_mul(rows as i64));
                if start > FARTHEST || (samples.first.is_some() && start < due) {
                    fail!("the buffer at byte {at} starts at sample {start}, where sample {due} is due");
                }
                samples.timeline.end = (start - *samples.first.get_or_insert(start)) as u64;
                samples.timeline.extend(rows);
                samples.frames.push(Block { offset: tag.offset, rows, coding });
                self.position = Some(start + rows as i64);
            }
            // Passing over a buffer whose kind is damaged would move every later sample.
            other if tag.coding().is_some() && tag.size > 8 => {
                notes.damage(format!("the file is corrupt: the samples at byte {at} have the unknown kind {other}"))?;
                let row_bytes = self.info.width()? * tag.coding().map_or(1, |coding| coding.size());
                self.position = Some(position + (tag.size / row_bytes as u64) as i64);
            }
            _ => {}
        }
        Ok(())
    }
}

/// The part of a given number: `a_raw-2.fif` after `a_raw-1.fif`, which comes after `a_raw.fif`.
fn numbered(path: &Path, number: i32) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.strip_suffix(&format!("-{}", i64::from(number) - 1)).unwrap_or(&stem);
    path.with_file_name(format!("{stem}-{number}.fif"))
}
