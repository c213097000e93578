//! The annotations in a FIF file, and the event list beside it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::SIGNATURE;
use super::info::date;
use super::tags::{Tag, block, kind, walk};
use crate::error::{Result, fail};
use crate::input::Input;
use crate::notes::Notes;
use crate::rate::FARTHEST;
use crate::{Event, Rate};

#[derive(Default)]
pub(super) struct Annotations {
    onsets: Vec<f64>,
    ends: Vec<f64>,
    labels: Vec<String>,
    /// The date that the onsets count from.
    origin: Option<f64>,
}

impl Annotations {
    pub fn take(&mut self, tag: Tag, input: &mut Input) -> Result<()> {
        match (tag.block, tag.kind) {
            (block::ANNOTATIONS, kind::ONSETS) => self.onsets = tag.numbers(input)?,
            (block::ANNOTATIONS, kind::ENDS) => self.ends = tag.numbers(input)?,
            (block::ANNOTATIONS, kind::COMMENT) if !self.onsets.is_empty() => self.labels = tag.names(input)?,
            (block::ANNOTATIONS, kind::DATE) => self.origin = date(&tag.numbers(input)?),
            _ => {}
        }
        Ok(())
    }

    /// The events, given that the first stored sample is sample `first` of a measurement that began on `date`.
    pub fn events(self, rate: Rate, first: i64, date: Option<f64>, notes: &mut Notes) -> Result<Vec<Event>> {
        let (shift, first) = match (self.origin, date) {
            (Some(origin), Some(date)) => (origin - date, first),
            (None, Some(_)) => (0.0, 0),
            (_, None) => (0.0, first),
        };
        let finite = self.onsets.iter().chain(&self.ends).chain([&shift]).all(|time| time.is_finite());
        if !finite || self.onsets.len() != self.ends.len() || self.onsets.len() != self.labels.len() {
            notes.damage("the annotations are corrupt: their onsets, ends and labels do not match")?;
            return Ok(Vec::new());
        }
        let farthest = FARTHEST as f64;
        let sample =
            |time: f64| ((time + shift) * rate.hertz() - first as f64).round_ties_even().clamp(-farthest, farthest);
        let event = |((onset, end), label): ((f64, f64), String)| Event {
            time: onset + shift - rate.seconds(first),
            duration: (end - onset).max(0.0),
            label,
            start: sample(onset) as i64,
            end: sample(end.max(onset)) as i64,
        };
        Ok(self.onsets.iter().copied().zip(self.ends.iter().copied()).zip(self.labels).map(event).collect())
    }
}

/// The event files that can go with a recording, in order: `run1_raw-eve.fif` or else `run1-eve.fif` for `run1_raw.fif`.
pub(crate) fn event_files_of(recording: &Path) -> Vec<PathBuf> {
    const ENDINGS: &[&str] = &["raw", "raw_sss", "raw_tsss", "meg", "eeg", "ieeg"];
    let stem = recording.file_stem().unwrap_or_default();
    let bare = ENDINGS.iter().filter_map(|ending| stem.to_str()?.strip_suffix(ending)?.strip_suffix(['_', '-', '.']));
    let stems = std::iter::once(stem.to_owned()).chain(bare.map(OsString::from));
    let names =
        stems.flat_map(|stem| ["-eve.fif", "_eve.fif"].map(|ending| [&*stem, ending.as_ref()].join("".as_ref())));
    names.map(|name: OsString| recording.with_file_name(name)).collect()
}

/// Reads an event file, whose rows are a sample of the measurement, the code before it, and the code from it on.
pub(super) fn read_list(path: &Path, rate: Rate, first: i64, notes: &mut Notes) -> Result<Vec<Event>> {
    let mut input = Input::open(path)?;
    if input.bytes(0, SIGNATURE.len() as u64, "its first tag")? != SIGNATURE {
        fail!("it is not a FIF file");
    }
    let mut list = None;
    walk(&mut input, notes, |tag, input, _| {
        if (tag.block, tag.kind) == (block::EVENTS, kind::EVENT_LIST) && list.is_none() {
            list = Some(tag.numbers(input)?);
        }
        Ok(())
    })?;
    let Some((rows, [])) = list.as_deref().map(<[f64]>::as_chunks) else { fail!("it holds no valid event list") };
    let event = |&[sample, _, code]: &[f64; 3]| {
        let sample = i64::from(sample as i32) - first;
        Event::on_samples(sample, sample, code.to_string(), rate)
    };
    Ok(rows.iter().map(event).collect())
}
