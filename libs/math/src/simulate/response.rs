//! How the brain answers a cue.

use std::f64::consts::{PI, TAU};

use super::{Paradigm, Random, RandomStream, Settings};

/// No response outlasts this.
const MAX_SECONDS: f64 = 6.5;

/// What the cues so far add to a moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Drive {
    /// By how much the logarithm of the sensorimotor rhythms' amplitude falls, in the left and the right hemisphere.
    pub desynchronisation: [f64; 2],
    /// Microvolts from the visual cortex.
    pub visual: f64,
    /// Microvolts from the parietal cortex.
    pub parietal: f64,
    /// Microvolts from the anterior cingulate and from the premotor cortex.
    pub frontal: [f64; 2],
}

pub(super) struct Response {
    paradigm: Paradigm,
    rate: f64,
    snr: f64,
    /// How much later than most people this one responds, in seconds.
    slowness: f64,
    random: Random,
    /// A ring of the coming samples. A cue adds to it, so responses may overlap.
    future: Vec<Drive>,
    now: usize,
}

impl Response {
    pub fn new(settings: &Settings, head: &mut Random) -> Self {
        let Settings { paradigm, rate, snr, .. } = *settings;
        let future = vec![Drive::default(); (MAX_SECONDS * rate) as usize];
        let (slowness, random) = (head.between(-0.03, 0.03), settings.random(RandomStream::Response));
        Self { paradigm, rate, snr, slowness, random, future, now: 0 }
    }

    #[inline]
    pub fn next(&mut self) -> Drive {
        let drive = std::mem::take(&mut self.future[self.now]);
        self.now = if self.now + 1 == self.future.len() { 0 } else { self.now + 1 };
        drive
    }

    pub fn show(&mut self, class: usize) {
        // Attention and reaction time vary from trial to trial.
        let strength = self.snr * (0.3 * self.random.normal()).exp();
        let delay = self.slowness + self.random.between(-0.02, 0.02);
        match (self.paradigm, class) {
            (Paradigm::MotorMulticlass, 2) | (Paradigm::Ssvep, 0) => {}
            // Pfurtscheller and Lopes da Silva 1999: the rhythms weaken most over the opposite hand area.
            (Paradigm::MotorImagery | Paradigm::MotorMulticlass, hand) => self.add(4.7, |time, drive| {
                let depth = 0.33 * strength * plateau(time - delay, [0.2, 0.6], [4.0, 4.6]);
                drive.desynchronisation[1 - hand] += depth;
                drive.desynchronisation[hand] += 0.15 * depth;
            }),
            // Before a real movement they weaken sooner and more.
            (Paradigm::MovementIntention, hand) => self.add(1.0, |time, drive| {
                drive.desynchronisation[1 - hand] += 0.7 * strength * plateau(time, [0.0, 0.1], [0.7, 1.0]);
            }),
            (Paradigm::Ssvep, light) => {
                let (hertz, nyquist) = ([13.0, 17.0, 21.0][light - 1], self.rate / 2.0);
                let latency = 0.12 + self.slowness + 0.1 * delay;
                self.add(6.4, |time, drive| {
                    let harmonics = [(hertz, 1.0), (2.0 * hertz, 0.45), (3.0 * hertz, 0.15)].into_iter();
                    let waves = harmonics.filter(|(hertz, _)| *hertz < nyquist);
                    let wave: f64 = waves.map(|(hertz, size)| size * (TAU * hertz * (time - latency)).sin()).sum();
                    drive.visual += 1.5 * strength * plateau(time, [0.1, 0.5], [6.0, 6.3]) * wave;
                });
            }
            // Every flash evokes a P1 and an N1. The target adds an N2 and the P300 (Polich 2007).
            (Paradigm::P300, class) => self.add(0.9, |time, drive| {
                let peak = |latency: f64, width: f64| (-0.5 * ((time - latency) / width).powi(2)).exp();
                drive.visual += strength * (1.5 * peak(0.1, 0.02) - 2.0 * peak(0.16, 0.025));
                if class == 0 {
                    drive.visual -= 5.0 * strength * peak(0.22 + 0.5 * delay, 0.03);
                    drive.parietal += 10.0 * strength * peak(0.35 + delay, 0.07);
                }
            }),
            // An error adds a negativity with a fixed phase, and more theta with none (Congedo 2013, chapter 6).
            (Paradigm::ErrorPotentials, class) => {
                let (error, phase) = (if class == 0 { strength } else { 0.0 }, self.random.between(0.0, TAU));
                let usual = self.snr.min(1.0);
                self.add(1.0, |time, drive| {
                    let peak = |latency: f64, width: f64| (-0.5 * ((time - latency) / width).powi(2)).exp();
                    drive.visual += usual * (1.5 * peak(0.1, 0.02) - 2.0 * peak(0.16, 0.025));
                    drive.frontal[0] += error * (5.0 * peak(0.5 + delay, 0.05) - 9.0 * peak(0.36 + delay, 0.03));
                    drive.frontal[1] +=
                        (2.0 * usual + 7.0 * error) * peak(0.47, 0.12) * (TAU * 6.0 * time + phase).sin();
                });
            }
        }
    }

    /// Lets `change` add to each sample of the next `seconds`, given its time from now.
    fn add(&mut self, seconds: f64, change: impl Fn(f64, &mut Drive)) {
        let (later, sooner) = self.future.split_at_mut(self.now);
        for (sample, drive) in sooner.iter_mut().chain(later).take((seconds * self.rate) as usize).enumerate() {
            change(sample as f64 / self.rate, drive);
        }
    }
}

/// Goes smoothly from 0 to 1 during `rise`, and back during `fall`.
fn plateau(time: f64, rise: [f64; 2], fall: [f64; 2]) -> f64 {
    let step = |[from, to]: [f64; 2]| 0.5 - 0.5 * (PI * ((time - from) / (to - from)).clamp(0.0, 1.0)).cos();
    step(rise) - step(fall)
}
