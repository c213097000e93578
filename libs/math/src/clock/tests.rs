use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const START: f64 = 86_400.0;

/// A 1,000 Hz device, whose stamps are made by a function of the true time.
struct Device {
    tracker: Tracker,
    hertz: f64,
    /// The next sample that it takes.
    sample: i64,
    runs: Vec<(i64, i64)>,
    lines: Vec<[f64; 3]>,
}

impl Device {
    fn new(ppm: f64) -> Self {
        Self { tracker: Tracker::new(1000.0), hertz: 1000.0 + ppm / 1000.0, sample: 0, runs: vec![], lines: vec![] }
    }

    fn time(&self, sample: i64) -> f64 {
        START + sample as f64 / self.hertz
    }

    /// Sends a chunk. `stamp` gets the true time of its last sample, and how many samples before that one lies.
    fn send(&mut self, count: i64, stamp: impl Fn(f64, f64) -> f64) {
        self.sample += count;
        let last = self.time(self.sample - 1);
        let stamps: Vec<f64> = (0..count).rev().map(|before| stamp(last, before as f64)).collect();
        self.tracker.push(&stamps, 0.0, last);
        for settled in self.tracker.settled() {
            match (settled, self.runs.last_mut()) {
                (Settled::Line { position, time, stretch }, _) => self.lines.push([position, time, stretch]),
                (Settled::Run { start, count }, Some((_, end))) if *end == start => *end += count as i64,
                (Settled::Run { start, count }, _) => self.runs.push((start, start + count as i64)),
            }
        }
    }

    fn clean(&mut self, chunks: usize) {
        let hertz = self.hertz;
        (0..chunks).for_each(|_| self.send(10, |last, before| last - before / hertz));
    }

    /// By how many samples a marker on the latest sample is misplaced.
    fn error(&self) -> i64 {
        self.tracker.position_of(self.time(self.sample - 1)).unwrap().round() as i64 - (self.tracker.complete() - 1)
    }
}

/// The largest error of a marker after each chunk from 30 s on, with `jitter` on each chunk's stamp.
fn worst(ppm: f64, seconds: i64, chunk: i64, mut jitter: impl FnMut(&mut Xoshiro256PlusPlus) -> f64) -> i64 {
    let (mut device, mut random, mut worst) = (Device::new(ppm), Xoshiro256PlusPlus::seed_from_u64(chunk as u64), 0);
    while device.sample < 1000 * seconds {
        let jitter = jitter(&mut random);
        device.send(chunk, |last, before| last + jitter - before / 1000.0);
        worst = worst.max(if device.sample > 30_000 { device.error().abs() } else { 0 });
    }
    assert_eq!(device.runs, [(0, device.sample)], "no false gap");
    worst
}

fn normal(random: &mut Xoshiro256PlusPlus) -> f64 {
    0.002 * random.sample::<f64, _>(StandardNormal)
}

#[test]
fn markers_stay_within_a_sample_for_an_hour_of_drift_and_jitter() {
    assert!(worst(100.0, 3600, 32, normal) <= 1);
    for (ppm, chunk) in [(-1000.0, 10), (1000.0, 100), (0.0, 1)] {
        assert!(worst(ppm, 200, chunk, normal) <= 1, "{ppm} ppm in chunks of {chunk}");
    }
}

#[test]
fn a_rate_of_1000_012_hertz_moves_no_marker_in_an_hour() {
    assert_eq!(worst(12.0, 3600, 20, |_| 0.0), 0);
}

#[test]
fn rare_long_delays_do_not_pull_the_line() {
    let (mut device, mut random) = (Device::new(300.0), Xoshiro256PlusPlus::seed_from_u64(1));
    for chunk in 1..6000 {
        let delayed = chunk % 30 == 0;
        let delay = normal(&mut random) + if delayed { 0.3 } else { 0.0 };
        device.send(20, |last, before| last + delay - before / 1000.0);
        assert!(chunk < 1500 || delayed || device.error().abs() <= 1);
    }
    assert_eq!(device.runs, [(0, device.sample)]);
}

#[test]
fn clean_stamps_place_every_marker_exactly_from_the_start() {
    for ppm in [-1000.0, 0.0, 1000.0] {
        let mut device = Device::new(ppm);
        for _ in 0..1000 {
            device.clean(1);
            assert_eq!(device.error(), 0, "{ppm} ppm at sample {}", device.sample);
        }
        // The reported lines join up, and end on the truth.
        for pair in device.lines.windows(2) {
            assert!((pair[0][1] + (pair[1][0] - pair[0][0]) * pair[0][2] - pair[1][1]).abs() < 1e-9);
        }
        let [position, time, _] = *device.lines.last().unwrap();
        assert!((time - START - position * 1000.0 / device.hertz).abs() < 1e-7);
    }
}

#[test]
fn stamps_bunched_by_the_dozen_are_smoothed() {
    let mut device = Device::new(100.0);
    for _ in 0..5000 {
        device.send(12, |last, before| last - 1e-6 * before);
        assert!(device.sample < 1000 || device.error() == 0);
    }
    assert_eq!(device.runs, [(0, 60_000)]);
}

#[test]
fn clean_stamps_show_the_loss_of_one_sample_and_of_many() {
    let mut device = Device::new(50.0);
    for lost in [1, 3, 5000, 0] {
        device.clean(200);
        device.sample += lost;
    }
    assert_eq!(device.runs, [(0, 2000), (2001, 4001), (4004, 6004), (11_004, 13_004)]);
    assert_eq!(device.error(), 0);
}

#[test]
fn a_loss_that_jitter_hides_moves_the_line_and_no_sample() {
    let (mut device, mut random) = (Device::new(0.0), Xoshiro256PlusPlus::seed_from_u64(2));
    for chunk in 0..3300 {
        device.sample += if chunk == 3000 { 40 } else { 0 };
        let jitter = normal(&mut random);
        device.send(20, |last, before| last + jitter - before / 1000.0);
    }
    assert_eq!(device.runs, [(0, 66_000)]);
    assert!(device.error().abs() <= 1);
}

#[test]
fn a_device_that_returns_on_another_clock_gets_a_gap_and_a_new_fit() {
    let mut device = Device::new(0.0);
    device.clean(300);
    device.tracker.disconnect();
    device.tracker.wait_until(START + 4.5);
    assert_eq!(device.tracker.complete(), 3501);
    device.sample += 2000;
    (0..300).for_each(|_| device.send(10, |last, before| last - before / 1000.0 - START));
    assert_eq!(device.runs, [(0, 3000), (5010, 8010)]);
    assert_eq!(device.tracker.position_of(7.0).map(f64::round), Some(7010.0));
}

#[test]
fn senseless_stamps_lose_no_sample() {
    for stamp in [|_, _| f64::NAN, |_, _| 0.0, |last: f64, _| -last, |last: f64, _| last * 1e6, |_, before| before] {
        let mut device = Device::new(0.0);
        (0..500).for_each(|_| device.send(10, stamp));
        device.tracker.flush();
        device.send(0, stamp);
        assert_eq!(device.runs.iter().map(|(start, end)| end - start).sum::<i64>(), 5000);
        assert!(device.lines.as_flattened().iter().all(|value| value.is_finite()));
    }
}
