//! Follows a device's clock from the time stamps of its samples.
//!
//! Every sample gets the next position, so none is inserted or deleted. Positions are skipped only where the stamps
//! show for some time that samples are missing. A robust line through the stamps then turns any time into a position.

mod fit;
#[cfg(test)]
mod tests;

use self::fit::Fit;

/// Stamps with less noise than this, in seconds, come from the device's own count, and show the loss of one sample.
const CLEAN: f64 = 10e-6;
/// Other stamps must be this many seconds late to show a loss.
const MIN_NOISY_GAP: f64 = 0.25;
/// A jump that outdoes the silence before it by this many seconds is a change of clock, and not a loss.
const IMPLAUSIBLE: f64 = 600.0;

/// What the tracker has settled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Settled {
    /// From `position` on, in seconds of signal, the samples lie on this line. It comes before those samples.
    Line {
        /// Samples over the nominal rate.
        position: f64,
        /// On the receiver's clock.
        time: f64,
        /// The slope.
        stretch: f64,
    },
    /// The next `count` samples lie at the positions from `start` on.
    Run {
        /// The first position.
        start: i64,
        /// How many.
        count: usize,
    },
}

/// Gives the samples of one device their positions.
pub struct Tracker {
    period: f64,
    /// `None` until the first sample of a connection.
    fit: Option<Fit>,
    /// The next position, and the first that has not been reported.
    next: i64,
    reported: i64,
    /// The stamp of the last sample that has a position.
    previous: Option<f64>,
    /// Stamps that are so late that samples may be missing before them, and the silence that came before them.
    held: Vec<f64>,
    silence: f64,
    /// The receiver's clock minus the sender's, and when the last samples arrived.
    offset: f64,
    arrived: Option<f64>,
    /// The receiver's time of the next position when the connection broke.
    broken: Option<f64>,
    /// The last line that was reported in this stretch, as position, time and slope, and where the next is due.
    line: Option<[f64; 3]>,
    line_end: f64,
    settled: Vec<Settled>,
}

impl Tracker {
    /// For a device of this nominal rate.
    pub fn new(hertz: f64) -> Self {
        let (fit, next, reported, previous, held, silence, offset, arrived, broken, line, line_end, settled) =
            Default::default();
        let period = hertz.recip();
        Self { period, fit, next, reported, previous, held, silence, offset, arrived, broken, line, line_end, settled }
    }

    /// Takes the next samples' stamps. `offset` turns them into the receiver's time, by which they `arrived`.
    pub fn push(&mut self, stamps: &[f64], offset: f64, arrived: f64) {
        let silence = self.arrived.replace(arrived).map_or(0.0, |before| arrived - before);
        self.offset = offset;
        if self.held.is_empty() {
            self.silence = silence;
        }
        for &stamp in stamps {
            let expected = || self.previous.map_or(arrived - offset, |previous| previous + self.period);
            self.take(if stamp.abs() < 1e15 { stamp } else { expected() });
        }
        self.report();
    }

    /// Says that the next `count` samples were dropped on the way.
    pub fn skip(&mut self, count: u64) {
        self.flush();
        self.next += count as i64;
        (self.reported, self.previous) = (self.next, None);
    }

    /// Says that the connection broke. A gap follows, and the fit starts again.
    pub fn disconnect(&mut self) {
        self.flush();
        if let Some(fit) = self.fit.take() {
            self.broken = Some(fit.time_of(self.next as f64 * self.period) + self.offset);
        }
    }

    /// While the connection is broken: gives up the positions that are a second past at the time `now`.
    pub fn wait_until(&mut self, now: f64) {
        if let (Some(_), Some(arrived)) = (self.broken, self.arrived) {
            self.next = self.next.max(self.reported + ((now - arrived - 1.0) / self.period) as i64);
        }
    }

    /// Settles the samples that are held back, as if nothing more were to come.
    pub fn flush(&mut self) {
        while !self.held.is_empty() {
            self.accept_gap();
        }
        self.report();
    }

    /// What has been settled since the last call, in order.
    pub fn settled(&mut self) -> impl Iterator<Item = Settled> {
        self.settled.drain(..)
    }

    /// No sample is still to come before this position.
    pub fn complete(&self) -> i64 {
        self.next
    }

    /// The position, in samples, of a time on the receiver's clock. `None` if that is before the current stretch.
    pub fn position_of(&self, time: f64) -> Option<f64> {
        let fit = self.fit.as_ref()?;
        let position = fit.position_of(time - self.offset);
        (fit.start() == 0.0 || position > fit.start() - 0.5 * self.period).then_some(position / self.period)
    }

    /// The device's true rate in hertz, once ten seconds have shown it.
    pub fn hertz(&self) -> Option<f64> {
        let fit = self.fit.as_ref().filter(|fit| self.next as f64 * self.period > fit.start() + 10.0)?;
        Some((self.period * fit.stretch()).recip())
    }

    fn take(&mut self, stamp: f64) {
        let Some(fit) = &self.fit else {
            if let Some(broken) = self.broken.take() {
                let gap = self.gap(stamp + self.offset - broken);
                self.next = self.next.max(self.reported + gap);
            }
            return self.restart(stamp, 1.0, None);
        };
        let late = stamp - fit.time_of((self.next + self.held.len() as i64) as f64 * self.period);
        let (tolerance, patience) = match fit.noise {
            Some(noise) if noise < CLEAN => ((0.75 * self.period).max(10.0 * CLEAN), 0.1),
            noise => (MIN_NOISY_GAP.max(10.0 * noise.unwrap_or(0.1)).max(2.0 * self.period), 0.5),
        };
        if late <= tolerance {
            // The device has caught up, so the samples before were only delayed.
            for at in 0..self.held.len() {
                self.admit(self.held[at]);
            }
            self.held.clear();
            return self.admit(stamp);
        }
        self.held.push(stamp);
        if stamp - self.held[0] >= patience || self.held.len() as f64 * self.period > 60.0 {
            self.accept_gap();
        }
    }

    /// The positions to skip for a stamp that is `late` by so many seconds.
    fn gap(&self, late: f64) -> i64 {
        let seconds = if (0.0..self.silence + IMPLAUSIBLE).contains(&late) { late } else { self.silence };
        ((seconds / self.period).round() as i64).max(1)
    }

    fn accept_gap(&mut self) {
        let held = std::mem::take(&mut self.held);
        let Some(fit) = &self.fit else { return };
        let lateness = held.iter().zip(self.next..).map(|(stamp, at)| stamp - fit.time_of(at as f64 * self.period));
        let (gap, stretch, noise) = (self.gap(lateness.fold(f64::MAX, f64::min)), fit.stretch(), fit.noise);
        self.report();
        self.next += gap;
        self.restart(held[0], stretch, noise);
        held[1..].iter().for_each(|&stamp| self.take(stamp));
    }

    fn restart(&mut self, stamp: f64, stretch: f64, noise: Option<f64>) {
        let position = self.next as f64 * self.period;
        self.fit = Some(Fit::new(position, stamp, self.period, stretch, noise));
        (self.reported, self.previous, self.line, self.line_end) = (self.next, None, None, position);
        self.admit(stamp);
    }

    fn admit(&mut self, stamp: f64) {
        if let (Some(fit), Some(previous)) = (&mut self.fit, self.previous) {
            // Samples that were stamped together, as they arrived, are all late but the last.
            let bunched = (0.0..0.25 * self.period * fit.stretch()).contains(&(stamp - previous));
            fit.observe((self.next - 1) as f64 * self.period, previous, !bunched);
        }
        (self.previous, self.next) = (Some(stamp), self.next + 1);
    }

    /// Reports the new samples, after lines that cover them. Each line starts on the last and aims at the fit.
    fn report(&mut self) {
        let Some(fit) = self.fit.as_ref().filter(|_| self.reported < self.next) else { return };
        self.line_end = self.line_end.max((self.reported - 1) as f64 * self.period);
        while self.line_end <= (self.next - 1) as f64 * self.period {
            let position = self.line_end;
            let length = ((position - fit.start()) / 2.0).clamp(0.05, 1.0).max(self.period);
            let [fitted, aim] = [position, position + length].map(|position| fit.time_of(position) + self.offset);
            let continued = self.line.map(|[from, time, stretch]| time + (position - from) * stretch);
            let time = continued.filter(|time| (time - fitted).abs() < 0.5 * (aim - fitted)).unwrap_or(fitted);
            let stretch = (aim - time) / length;
            self.settled.push(Settled::Line { position, time, stretch });
            (self.line, self.line_end) = (Some([position, time, stretch]), position + length);
        }
        self.settled.push(Settled::Run { start: self.reported, count: (self.next - self.reported) as usize });
        self.reported = self.next;
    }
}
