//! The channels and the rate of a FIF file.

use super::tags::{Tag, block, kind};
use crate::error::{Result, fail, printable};
use crate::geometry::Site;
use crate::input::{Input, array, field};
use crate::notes::Notes;
use crate::storage::Column;
use crate::triggers::Trigger;
use crate::{Channel, ChannelKind, MAX_CHANNELS, MICROVOLTS, Rate};

const EEG: i32 = 2;
const STIMULUS: i32 = 3;
const VOLT: i32 = 107;

#[derive(Clone, PartialEq)]
struct Stored {
    name: String,
    kind: i32,
    unit: i32,
    gain: f64,
    position: Option<[f64; 3]>,
}

#[derive(Default)]
pub(super) struct Info {
    channels: Vec<Stored>,
    count: Option<i32>,
    hertz: Option<f64>,
    /// How many blocks of further details, one a channel, have begun.
    details: usize,
    bad: Vec<String>,
    /// When the measurement began, in seconds of Unix time.
    pub date: Option<f64>,
}

impl Info {
    pub fn take(&mut self, tag: Tag, input: &mut Input) -> Result<()> {
        match (tag.block, tag.kind) {
            (block::INFO, kind::CHANNEL_COUNT) => self.count = Some(tag.integer(input)?),
            (block::INFO, kind::RATE) => self.hertz = tag.numbers(input)?.first().copied(),
            (block::INFO, kind::DATE) => self.date = date(&tag.numbers(input)?),
            (block::INFO, kind::CHANNEL) => self.add_channel(tag, input)?,
            (block::CHANNEL, kind::BLOCK_START) => self.details += 1,
            (block::CHANNEL, kind::LONG_NAME) => {
                if let Some(channel) = self.channels.get_mut(self.details - 1) {
                    channel.name = tag.text(input)?.trim().into();
                }
            }
            (block::BAD_CHANNELS, kind::NAME_LIST) if tag.size > 0 => self.bad = tag.names(input)?,
            _ => {}
        }
        Ok(())
    }

    fn add_channel(&mut self, tag: Tag, input: &mut Input) -> Result<()> {
        if self.channels.len() == MAX_CHANNELS {
            fail!("the file has more channels than the limit of {MAX_CHANNELS}");
        }
        if tag.size != 96 {
            fail!(
                "the file is corrupt: channel {} is described in {} bytes, not 96",
                self.channels.len() + 1,
                tag.size
            );
        }
        let bytes = tag.bytes(input)?;
        let integer = |offset| i32::from_be_bytes(array(&bytes, offset));
        let float = |offset| f64::from(f32::from_be_bytes(array(&bytes, offset)));
        let (name, gain, position) = (field(&bytes[80..]), float(12) * float(16), [24, 28, 32].map(float));
        if !gain.is_finite() {
            fail!("the file is corrupt: the calibration of channel `{}` is {gain}", printable(&name));
        }
        // Files hold zeros, NaN, millimetres or points on the unit sphere here too. Only metres fit a head.
        let radius = position.iter().map(|part| part * part).sum::<f64>().sqrt();
        let position = (0.01..0.3).contains(&radius).then_some(position);
        self.channels.push(Stored { name, kind: integer(8), unit: integer(72), gain, position });
        Ok(())
    }

    /// The number of values in a stored row.
    pub fn width(&self) -> Result<usize> {
        match (self.count, self.channels.len()) {
            (_, 0) => fail!("the file is corrupt: it describes no channel before its samples"),
            (Some(count), found) if count as usize != found => {
                fail!("the file is corrupt: it counts {count} channels, but describes {found}")
            }
            (_, found) => Ok(found),
        }
    }

    pub fn rate(&self) -> Result<Rate> {
        let Some(hertz) = self.hertz else { fail!("the file is corrupt: it gives no sampling rate") };
        Rate::from_single(hertz as f32)
    }

    /// The channels that have a position.
    pub fn sites(&self) -> Vec<Site> {
        let eeg = self.channels.iter().filter(|stored| stored.kind == EEG);
        eeg.filter_map(|stored| Some(Site { name: stored.name.clone(), position: stored.position? })).collect()
    }

    pub fn matches(&self, other: &Self) -> bool {
        (&self.channels, self.hertz) == (&other.channels, other.hertz)
    }

    pub fn signals(&self, notes: &mut Notes) -> Vec<(Channel, Column)> {
        let (mut signals, mut unconverted, mut dummies) = (Vec::new(), Vec::new(), Vec::new());
        for (index, stored) in self.channels.iter().enumerate().filter(|(_, stored)| stored.kind != STIMULUS) {
            if stored.gain == 0.0 {
                dummies.push(stored.name.clone());
                continue;
            }
            let kind = match stored.kind {
                EEG => ChannelKind::Eeg,
                202 => ChannelKind::Eog,
                302 => ChannelKind::Emg,
                402 => ChannelKind::Ecg,
                _ => ChannelKind::Other,
            };
            let (unit, scale) = match stored.unit {
                VOLT => (MICROVOLTS.into(), 1e6),
                112 => ("T".into(), 1.0),
                201 => ("T/m".into(), 1.0),
                -1 | 0 => (String::new(), 1.0),
                code => (format!("unit {code}"), 1.0),
            };
            if stored.unit != VOLT {
                unconverted.push(stored.name.clone());
            }
            let position = stored.position.filter(|_| kind == ChannelKind::Eeg);
            let column = Column { index, gain: stored.gain * scale, offset: 0.0 };
            signals.push((Channel { name: stored.name.clone(), kind, unit, position }, column));
        }
        notes.warn_of("channels with a calibration of zero are left out", &dummies);
        notes.warn_of("channels whose unit is not a voltage are read unconverted", &unconverted);
        notes.warn_of("channels that the file marks as bad are read like the others", &self.bad);
        signals
    }

    /// The stimulus channels; only the one that sums the others, if there is such a one.
    pub fn triggers(&self, samples: u64) -> Vec<Trigger> {
        let stimuli = self.channels.iter().enumerate().filter(|(_, stored)| stored.kind == STIMULUS);
        let sum =
            ["STI101", "STI 014"].iter().find_map(|name| stimuli.clone().find(|(_, stored)| stored.name == *name));
        let trigger = |(index, stored): (usize, &Stored)| {
            let column = Column { index, gain: stored.gain, offset: 0.0 };
            Trigger { name: stored.name.clone(), column, mask: -1, samples }
        };
        sum.map_or_else(|| stimuli.map(trigger).collect(), |sum| vec![trigger(sum)])
    }
}

/// Seconds, or seconds and microseconds. The second pair stands for no date.
pub(super) fn date(numbers: &[f64]) -> Option<f64> {
    match *numbers {
        [seconds] => Some(seconds),
        [0.0, 2_147_483_647.0] => None,
        [seconds, microseconds] => Some(seconds + microseconds / 1e6),
        _ => None,
    }
}
