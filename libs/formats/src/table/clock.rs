//! Finds the rate and the gaps from a table's time stamps, in one pass and in constant memory.
//!
//! Stamps are even if a program computed them, perhaps rounded: each long step is then a gap. They are uneven if they
//! tell when packets arrived: only a pause is then a gap.

use super::roles::Roles;
use crate::Rate;
use crate::error::{Result, fail, refuse};
use crate::notes::Notes;
use crate::timeline::{Axis, Timeline};

/// How many rows show what a usual step is.
const LEARNED_FROM: usize = 2048;
/// Among uneven stamps, a step of so many seconds is a pause.
const PAUSE: f64 = 0.5;
/// Among uneven stamps, no pause is shorter than so many samples, and no step back is longer.
const PACKET: f64 = 32.0;
const DEFAULT_RATES: [f64; 18] =
    [100., 125., 128., 160., 200., 250., 256., 300., 500., 512., 600., 1000., 1024., 1200., 2000., 2048., 4096., 5000.];

#[derive(Clone, Copy)]
struct Row {
    stamp: Option<f64>,
    count: Option<f64>,
    line: u64,
}

#[derive(Default)]
pub(super) struct Clock {
    /// The first rows, until they have been learned from.
    head: Vec<Row>,
    rows: u64,
    origin: f64,
    newest: Option<f64>,
    /// The last row that was looked at, and the number of those.
    previous: Option<Row>,
    seen: u64,
    /// The usual step of the stamps, and of the counter if it has one.
    period: f64,
    stride: Option<f64>,
    uneven: bool,
    /// The long steps, each with the row that it leads to.
    jumps: Vec<(u64, f64)>,
    /// The least and the greatest of the other steps.
    spread: [f64; 2],
    /// The longest step back, and its line.
    setback: (f64, u64),
    /// The samples that the counter has skipped before a row.
    skipped: Vec<(u64, u64)>,
}

impl Clock {
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The newest stamp.
    pub fn last(&self) -> Option<f64> {
        self.newest
    }

    pub fn add(&mut self, stamp: Option<f64>, count: Option<f64>, line: u64) {
        (self.rows, self.newest) = (self.rows + 1, stamp);
        if self.previous.is_some() {
            return self.look_at(Row { stamp, count, line });
        }
        self.head.push(Row { stamp, count, line });
        if self.head.len() == LEARNED_FROM {
            self.learn();
        }
    }

    fn learn(&mut self) {
        let head = std::mem::take(&mut self.head);
        let sorted = |step: fn(&Row, &Row) -> Option<f64>| {
            let mut steps: Vec<f64> = head.windows(2).filter_map(|pair| step(&pair[0], &pair[1])).collect();
            steps.sort_by(f64::total_cmp);
            steps
        };
        let tenth = |steps: &[f64], tenths: usize| steps.get(steps.len().saturating_sub(1) * tenths / 10).copied();
        let steps = sorted(|before, after| Some(after.stamp? - before.stamp?));
        if let Some((median, high)) = tenth(&steps, 5).zip(tenth(&steps, 9)) {
            self.uneven = median <= 0.0 || high > 1.6 * median;
            // Uneven stamps are told from pauses by the steps that end their packets.
            let longest = if self.uneven { 4.0 * steps[(steps.len() - 1) * 99 / 100] } else { 1.75 * median };
            let usual: Vec<f64> =
                steps.iter().copied().filter(|step| step.abs() <= longest || longest <= 0.0).collect();
            self.period = usual.iter().sum::<f64>() / usual.len().max(1) as f64;
        }
        let strides = sorted(|before, after| Some((after.count? - before.count?).rem_euclid(256.0)));
        let is_byte = head.iter().all(|row| row.count.is_some_and(|count| (0.0..256.0).contains(&count)));
        let highest = head.iter().filter_map(|row| row.count).fold(0.0, f64::max);
        let wraps_early = highest < 254.0 && head.windows(2).any(|pair| pair[1].count < pair[0].count);
        self.stride =
            tenth(&strides, 1).filter(|&low| is_byte && !wraps_early && low >= 1.0 && tenth(&strides, 9) == Some(low));
        (self.origin, self.spread) = (head.first().and_then(|row| row.stamp).unwrap_or(0.0), [f64::MAX, f64::MIN]);
        head.into_iter().for_each(|row| self.look_at(row));
    }

    fn look_at(&mut self, row: Row) {
        let (number, before) = (self.seen, self.previous.replace(row));
        self.seen += 1;
        let Some(before) = before else { return };
        if let (Some(stride), Some(old), Some(new)) = (self.stride, before.count, row.count) {
            let lost = ((new - old).rem_euclid(256.0) / stride - 1.0) as u64;
            self.skipped.extend((lost > 0).then_some((number, lost)));
        }
        let Some(step) = row.stamp.zip(before.stamp).map(|(new, old)| new - old) else { return };
        if step < self.setback.0 {
            self.setback = (step, row.line);
        }
        self.uneven |= step < 0.4 * self.period;
        if step > self.period * if self.uneven { PACKET } else { 1.5 } && self.period > 0.0 {
            self.jumps.push((number, step));
        } else {
            self.spread = [self.spread[0].min(step), self.spread[1].max(step)];
        }
    }

    /// The seconds in the unit of the stamps.
    fn unit(&self, roles: &Roles, known: Option<f64>, notes: &mut Notes) -> Result<f64> {
        let by_size =
            [(1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (1e8, 1.0)].into_iter().find(|(least, _)| self.origin > *least);
        let by_rate = |hertz: f64| {
            [1.0, 1e-3, 1e-6, 1e-9, 1.0 / hertz].into_iter().find(|unit| (self.period * unit * hertz).ln().abs() < 0.1)
        };
        if let Some(unit) = roles.time_unit.or_else(|| known.and_then(by_rate)).or(by_size.map(|(_, unit)| unit)) {
            return Ok(unit);
        }
        let (step, hertz) = (self.period as f32, self.period.recip() as f32);
        let doubt = format!(
            "the time rises by {step} a row, which is {hertz} Hz in seconds and {} Hz in milliseconds",
            1e3 * hertz
        );
        let hint = "head the column `time (s)` or `time (ms)`, or set `rate`";
        if self.period > 0.99 && known.is_none() {
            refuse!("{doubt}"; hint);
        } else if self.period > 0.05 && known.is_none() {
            notes.warn(format!("{doubt}; seconds are assumed: {hint}"));
        }
        Ok(1.0)
    }

    pub fn finish(mut self, roles: &Roles, notes: &mut Notes) -> Result<(Rate, Timeline)> {
        if self.previous.is_none() {
            self.learn();
        }
        let asked = notes.options.rate.take_if(|asked| roles.stated.is_none_or(|stated| stated == *asked));
        let known = roles.stated.or(asked);
        let Some(newest) = self.newest.filter(|_| self.rows > 1) else {
            let Some(hertz) = known else {
                refuse!("nothing in the table tells its sampling rate"; "set `rate`, or add a column headed `time`")
            };
            notes.axis = Axis::Stamps { origin: self.origin, unit: roles.time_unit.unwrap_or(1.0), hertz };
            return Ok((Rate::from_hertz(hertz)?, Timeline::with_breaks(self.rows, self.skipped)));
        };
        let no_times = "if the rows are in order and none is missing, set `time: none` and `rate`";
        if self.period <= 0.0
            || self.setback.0 < -PACKET * self.period
            || (self.setback.0 < 0.0 && self.origin < 1e3 && !roles.time_of_day && self.setback.0 < -1.5 * self.period)
        {
            match self.setback {
                (_, 0) => refuse!("the time stands still"; no_times),
                (_, line) => {
                    refuse!("the time goes back on line {line}"; format!("sort the rows, and give each recording a file; {no_times}"))
                }
            }
        }
        let unit = self.unit(roles, known, notes)?;
        if self.uneven {
            self.jumps.retain(|(_, step)| *step > (PACKET * self.period).max(PAUSE / unit));
        }
        let counted = |(row, _): &&(u64, u64)| self.jumps.binary_search_by_key(row, |jump| jump.0).is_err();
        let mut breaks: Vec<(u64, u64)> = self.skipped.iter().filter(counted).copied().collect();
        let steps = (self.rows - 1 - self.jumps.len() as u64 + breaks.iter().map(|gap| gap.1).sum::<u64>()) as f64;
        let span = newest - self.origin - self.jumps.iter().map(|jump| jump.1).sum::<f64>();
        let measured = steps / (span * unit);
        if !(measured.is_finite() && measured > 0.0) {
            refuse!("the times give no sampling rate"; no_times);
        }
        // Each stretch's two ends can be off by as much as the steps differ.
        let slack = self.spread[1] - self.spread[0] + 4.0 * f64::EPSILON * newest.abs().max(self.origin.abs());
        let doubt = (slack * (self.jumps.len() + 1) as f64 / span).max(1e-9);
        let hertz = self.choose_rate(roles, asked, measured, doubt, notes)?;
        if self.uneven && self.stride.is_none() && roles.stimulations.is_none() {
            notes.warn(format!(
                "the time stamps are uneven, so the rows are taken to be evenly spaced, but for pauses over {PAUSE} s"
            ));
        }
        // The device's clock and the stamps' may drift apart. Times from a table of events then follow the stamps.
        let pace = if (measured / hertz - 1.0).abs() > doubt { measured } else { hertz };
        breaks.extend(self.jumps.iter().map(|&(row, step)| (row, ((step * unit * pace).round() as u64).max(1) - 1)));
        notes.axis = Axis::Stamps { origin: self.origin, unit, hertz: pace };
        Ok((Rate::from_hertz(hertz)?, Timeline::with_breaks(self.rows, breaks)))
    }

    /// The rate that is known, or else the simplest within a share of `doubt` of that which was `measured`.
    fn choose_rate(
        &self,
        roles: &Roles,
        asked: Option<f64>,
        measured: f64,
        doubt: f64,
        notes: &mut Notes,
    ) -> Result<f64> {
        let off = |hertz: f64| (measured / hertz - 1.0).abs();
        let differs = |hertz: f64| off(hertz) > doubt.max(0.02);
        match (roles.stated, asked) {
            (Some(hertz), _) if differs(hertz) => {
                notes.warn(format!("the rate is {hertz} Hz, but the time stamps show {measured:.2} Hz"))
            }
            (None, Some(hertz)) if differs(hertz) => {
                refuse!("`rate` is {hertz} Hz, but the time column shows {measured:.2} Hz"; "leave `rate` out, or set `time: none`")
            }
            (_, None) if roles.present.is_some() && measured < 100.0 => {
                fail!(
                    "the file has {measured:.1} rows a second, so it lacks most samples: record at the interval `Constant`"
                )
            }
            _ => {}
        }
        if let Some(hertz) = roles.stated.or(asked).or(roles.nominal.filter(|usual| !differs(*usual))) {
            return Ok(hertz);
        }
        // A computer's clock never runs exactly with an amplifier's.
        let allowed = if self.uneven || self.origin > 1e8 || roles.time_of_day { doubt.max(1e-3) } else { doubt };
        let usual = DEFAULT_RATES.into_iter().min_by(|a, b| off(*a).total_cmp(&off(*b)));
        let simple = [1.0, 2.0, 3.0, 4.0, 10.0, 100.0, 1e3, 1e4, 1e6].map(|parts| (measured * parts).round() / parts);
        let hertz = usual.into_iter().chain(simple).find(|hertz| off(*hertz) <= allowed).unwrap_or(measured);
        if allowed >= 1e-3 {
            notes.warn(format!(
                "the time stamps show about {measured:.2} Hz, which is taken as {hertz} Hz; `rate` can say otherwise"
            ));
        }
        Ok(hertz)
    }
}
