//! The steps from a draft to a recording, which all formats share.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use crate::draft::Draft;
use crate::error::{Result, fail};
use crate::notes::Notes;
use crate::rate::round;
use crate::storage::{Column, scan};
use crate::{Channel, ChannelKind, Event, FILLER, Header, MAX_CHANNELS, Recording, channels, sidecars};

/// No EEG stays below so many microvolts.
const SMALLEST_EEG: f64 = 0.1;

impl Draft {
    pub fn finish(mut self, path: &Path, mut notes: Notes) -> Result<Recording> {
        if self.timeline.stored == 0 {
            fail!("the file holds no samples");
        }
        if self.signals.len() > MAX_CHANNELS {
            fail!("the file has {} channels, and the limit is {MAX_CHANNELS}", self.signals.len());
        }
        for (channel, column) in self.signals.iter_mut().filter(|(channel, _)| channel.name.is_empty()) {
            channel.name = format!("channel {}", column.index + 1);
        }
        let repeated = channels::make_unique(self.signals.iter_mut().map(|(channel, _)| &mut channel.name).collect());
        notes.warn_of("channels that share a name are numbered", &repeated);
        self.drop_empty_channels(&mut notes)?;
        self.add_trigger_events(&mut notes)?;
        sidecars::apply(&mut self, path, &mut notes)?;
        self.check_scale(&mut notes)?;
        notes.options.rate.take_if(|asked| self.rate.is_near(*asked));
        for option in notes.options.given() {
            notes.warn(format!("the setting `{option}` has no effect on this file"));
        }

        let Self { format, rate, signals, mut events, mut timeline, knots, mut storage, .. } = self;
        events.sort_by(|a, b| a.start.cmp(&b.start).then(a.time.total_cmp(&b.time)));
        let fillers = events.iter().filter(|event| event.is_filler());
        timeline.cut(fillers.map(|event| event.start.max(0) as u64..event.end.max(0) as u64));
        let outside = events.iter().filter(|event| !(0..=timeline.end as i64).contains(&event.start)).count();
        if outside > 0 {
            notes.warn(format!("{outside} of {} events lie before or after the signal", events.len()));
        }
        let bad = BTreeSet::from_iter(events.iter().filter(|event| event.is_bad()).map(|event| event.label.clone()));
        notes.warn_of(
            &format!("stretches that are marked as bad are read like the rest, unless their label is {FILLER}"),
            &Vec::from_iter(bad),
        );
        let (channels, columns) = signals.into_iter().unzip();
        storage.select(columns);
        let (samples, gaps, warnings) = (timeline.end, timeline.gaps(), notes.warnings);
        let header =
            Header { format, rate, channels, samples, events, gaps, knots, companions: notes.companions, warnings };
        Ok(Recording::new(path, header, timeline.runs, storage))
    }

    /// A channel without one finite value would turn every row into a gap. The first row usually settles it.
    fn drop_empty_channels(&mut self, notes: &mut Notes) -> Result<()> {
        if self.signals.is_empty() {
            fail!("the file has no signal channel");
        }
        let mut empty: Vec<usize> = (0..self.signals.len()).collect();
        let columns = self.signals.iter().map(|(_, column)| *column).collect();
        scan(&mut *self.storage, columns, self.timeline.stored, |_, row| {
            empty.retain(|place| !row[*place].is_finite());
            !empty.is_empty()
        })?;
        if empty.len() == self.signals.len() {
            fail!("every sample of every channel is NaN or infinite");
        }
        let mut names: Vec<_> = empty.iter().rev().map(|place| self.signals.remove(*place).0.name).collect();
        names.reverse();
        notes.warn_of("channels that are NaN or infinite throughout are left out", &names);
        Ok(())
    }

    /// Arrays and tables from MNE hold volts, and do not say so.
    fn check_scale(&mut self, notes: &mut Notes) -> Result<()> {
        let guessed = |(channel, column): &&(Channel, Column)| {
            channel.kind == ChannelKind::Eeg && notes.without_unit.contains(&column.index)
        };
        let (columns, mut largest): (Vec<_>, f64) =
            (self.signals.iter().filter(guessed).map(|pair| pair.1).collect(), 0.0);
        if !columns.is_empty() {
            scan(&mut *self.storage, columns, self.timeline.stored.min(4096), |_, row| {
                largest = row.iter().fold(largest, |most, value| most.max(value.abs()));
                largest < SMALLEST_EEG
            })?;
        }
        if largest > 0.0 && largest < SMALLEST_EEG {
            notes.warn(format!("the values stay below {largest:.1e}, as volts would; if they are, set `unit: V`"));
        }
        Ok(())
    }

    fn add_trigger_events(&mut self, notes: &mut Notes) -> Result<()> {
        // An event list is often made from the trigger channel, and a trial must not count twice.
        let listed: HashSet<(i64, String)> = match self.triggers.len() {
            0 => return Ok(()),
            _ => self.events.iter().map(|event| (event.start, event.label.clone())).collect(),
        };
        let mut active = Vec::new();
        for trigger in &self.triggers {
            active.push((trigger, trigger.pulses(&mut *self.storage, notes)?));
        }
        active.retain(|(_, pulses)| !pulses.is_empty());
        for (trigger, pulses) in &active {
            let stored = |sample| round(i128::from(sample) * i128::from(self.timeline.stored), trigger.samples.into());
            for (code, span) in pulses {
                let start = self.timeline.position(stored(span.start) as u64) as i64;
                let end = start + stored(span.end) - stored(span.start);
                let label = if active.len() == 1 { code.to_string() } else { format!("{}/{code}", trigger.name) };
                let key = (start, label);
                if !listed.contains(&key) {
                    self.events.push(Event::on_samples(start, end, key.1, self.rate));
                }
            }
        }
        Ok(())
    }
}
