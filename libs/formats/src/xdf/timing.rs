//! From a stream's stamps to the recorder's clock, and from there to positions in the signal.

use super::chunks::Stream;
use super::samples;
use crate::Knot;
use crate::error::Result;
use crate::input::Input;

/// Residuals of clock offsets beyond this many seconds count as outliers, as in pyxdf.
const WINSOR: f64 = 1e-4;
/// Stamps steadier than this, in seconds, show the loss of one sample. Others must jump by `MIN_NOISY_GAP`.
const CLEAN: f64 = 50e-6;
const MIN_NOISY_GAP: f64 = 0.25;
const MAX_GAP: f64 = 1e12;

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The weighted means and moments of points, from which their least-squares line follows.
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

impl Moments {
    fn point(x: f64, y: f64, weight: f64) -> Self {
        Self { weight, x, y, ..Self::default() }
    }

    fn join(self, other: Self) -> Self {
        let (weight, dx, dy) = (self.weight + other.weight, other.x - self.x, other.y - self.y);
        let (share, both) = (other.weight / weight, self.weight * other.weight / weight);
        let (xx, xy) = (self.xx + other.xx + both * dx * dx, self.xy + other.xy + both * dx * dy);
        Self { weight, x: self.x + share * dx, y: self.y + share * dy, xx, xy }
    }

    fn slope(&self) -> Option<f64> {
        (self.xx > 0.0).then(|| self.xy / self.xx)
    }
}

/// Puts a stream's stamps, taken in order, on the recorder's clock.
pub(super) struct Synchroniser {
    /// For each life of the sender's clock: its first and last measurement, and the line through its offsets.
    lives: Vec<(f64, f64, Moments)>,
    current: usize,
}

impl Synchroniser {
    pub fn new(offsets: &[(f64, f64)]) -> Self {
        let interval = median(offsets.windows(2).map(|pair| pair[1].0 - pair[0].0));
        let goes_on = |a: &(f64, f64), b: &(f64, f64)| {
            b.0 >= a.0 && ((b.0 - a.0 - interval).abs() <= 5.0 || (b.1 - a.1).abs() <= 1.0)
        };
        let fit = |life: &[(f64, f64)]| {
            let mut line = Moments::point(life[0].0, median(life.iter().map(|offset| offset.1)), 1.0);
            for _ in 0..50 {
                let weighted = life.iter().map(|&(time, value)| {
                    let residual = value - line.y - line.slope().unwrap_or(0.0) * (time - line.x);
                    Moments::point(time, value, (WINSOR / residual.abs()).min(1.0))
                });
                line = weighted.reduce(Moments::join).unwrap_or(line);
            }
            (life[0].0, life[life.len() - 1].0, line)
        };
        Self { lives: offsets.chunk_by(goes_on).map(fit).collect(), current: 0 }
    }

    pub fn apply(&mut self, stamp: f64) -> f64 {
        let distance = |(first, last, _): &(f64, f64, Moments)| (first - stamp).max(stamp - last).max(0.0);
        while let Some([now, next]) = self.lives.get(self.current..self.current + 2)
            && distance(next) < distance(now)
        {
            self.current += 1;
        }
        let line = self.lives.get(self.current).map(|life| life.2).unwrap_or_default();
        stamp + line.y + line.slope().unwrap_or(0.0) * (stamp - line.x)
    }
}

/// Samples between two breaks.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// The position of its first sample, that sample's number in the file, and how many follow.
    pub start: u64,
    stored: u64,
    pub count: u64,
    /// Stamps against numbers in the file.
    moments: Moments,
    nominal: f64,
}

impl Segment {
    /// The true seconds from one sample to the next.
    pub fn period(&self) -> f64 {
        self.moments.slope().filter(|slope| *slope > 1e-3 * self.nominal).unwrap_or(self.nominal)
    }

    fn time_of(&self, within: u64) -> f64 {
        self.moments.y + self.period() * ((self.stored + within) as f64 - self.moments.x)
    }

    /// By how many seconds a time lies outside.
    fn distance(&self, time: f64) -> f64 {
        (self.time_of(0) - time).max(time - self.time_of(self.count - 1)).max(0.0)
    }

    pub fn knot(&self) -> Knot {
        Knot {
            position: self.start as f64 * self.nominal,
            time: self.time_of(0),
            stretch: self.period() / self.nominal,
        }
    }
}

/// Splits a signal where its stamps jump and stay away, and fits a line to each part.
pub(super) fn segments(input: &mut Input, stream: &Stream) -> Result<Vec<Segment>> {
    let (nominal, second) = (stream.description.hertz.recip(), stream.description.hertz.ceil().max(16.0) as u64);
    // The largest step of each second tells the jitter.
    let (mut largest, mut previous, mut number) = (Vec::<f64>::new(), None, 0);
    samples::each(input, stream, |stamp, _| {
        let step = previous.replace(stamp).map_or(0.0, |previous: f64| (stamp - previous - nominal).abs());
        match largest.last_mut().filter(|_| number % second != 0) {
            Some(largest) => *largest = largest.max(step),
            None => largest.push(step),
        }
        number += 1;
    })?;
    let jitter = if largest.len() > 2 { median(largest.into_iter()) } else { CLEAN };
    let noisy = MIN_NOISY_GAP.max(4.0 * jitter).max(2.0 * nominal);
    let tolerance = if jitter < CLEAN { (0.75 * nominal).max(4.0 * CLEAN) } else { noisy };

    let (mut clock, mut parts, mut previous, mut stored) = (Synchroniser::new(&stream.offsets), Vec::new(), 0.0, 0);
    samples::each(input, stream, |stamp, _| {
        let time = clock.apply(stamp);
        let moments = Moments::point(stored as f64, time, 1.0);
        match parts.last_mut().filter(|_| (time - previous - nominal).abs() <= tolerance) {
            Some(Segment { count, moments: all, .. }) => (*count, *all) = (*count + 1, all.join(moments)),
            None => parts.push(Segment { start: 0, stored, count: 1, moments, nominal }),
        }
        (previous, stored) = (time, stored + 1);
    })?;

    let mut segments: Vec<Segment> = Vec::new();
    let mut at = 0;
    while let Some(&part) = parts.get(at) {
        at += 1;
        let Some(last) = segments.last_mut() else {
            segments.push(part);
            continue;
        };
        let late = |part: &Segment| part.moments.y - last.time_of(part.moments.x as u64 - last.stored);
        let joins =
            |part: &Segment| (part.time_of(0) - last.time_of(part.stored - last.stored)).abs() <= tolerance / 2.0;
        // A short stretch of stray stamps, after which the line goes on, is no break.
        let strays = part.count <= second
            && parts.get(at).is_some_and(|next| joins(next) || late(next).abs() <= tolerance / 2.0);
        if joins(&part) || strays {
            last.moments = if strays && !joins(&part) { last.moments } else { last.moments.join(part.moments) };
            last.count += part.count;
        } else {
            let gap = ((part.time_of(0) - last.time_of(last.count)) / nominal).round().clamp(1.0, MAX_GAP);
            let start = (last.start + last.count + gap as u64).min(1 << 59).max(last.start + last.count);
            segments.push(Segment { start, ..part });
        }
    }
    Ok(segments)
}

/// Gives the times of one marker stream, taken in order, their positions.
pub(super) struct Placer<'a> {
    segments: &'a [Segment],
    current: usize,
    previous: f64,
}

impl<'a> Placer<'a> {
    pub fn new(segments: &'a [Segment]) -> Self {
        Self { segments, current: 0, previous: f64::MIN }
    }

    /// In samples.
    pub fn position(&mut self, time: f64) -> f64 {
        // After a clock has been reset, a time may occur in two segments. The order of the markers then decides.
        let reset = |pair: &[Segment]| pair[1].time_of(0) < pair[0].time_of(pair[0].count - 1) - 1.0;
        if time < std::mem::replace(&mut self.previous, time) - 1.0 {
            self.current += self.segments[self.current..].windows(2).position(reset).map_or(0, |at| at + 1);
        }
        while let Some([now, next]) = self.segments.get(self.current..self.current + 2)
            && next.distance(time) < now.distance(time)
        {
            self.current += 1;
        }
        let segment = &self.segments[self.current];
        let nearest = (((time - segment.time_of(0)) / segment.period()).max(0.0) as u64).min(segment.count - 1);
        let period = if segment.distance(time) > 0.0 { segment.nominal } else { segment.period() };
        (segment.start + nearest) as f64 + (time - segment.time_of(nearest)) / period
    }
}
