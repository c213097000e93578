//! Laws of the simulated subject.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::background::Pink;
use super::*;
use crate::source::point::{distance, scaled};
use crate::source::{DipoleFit, Grid, Sphere, principal_pattern};

/// The power density at a frequency, from one stretch of signal under a Hann window.
fn density(signal: impl ExactSizeIterator<Item = f64>, hertz: f64, rate: f64) -> f64 {
    let length = signal.len() as f64;
    let term = |(index, value): (usize, f64)| {
        Complex64::from_polar(value * (1.0 - (TAU * index as f64 / length).cos()), TAU * hertz * index as f64 / rate)
    };
    2.0 * signal.enumerate().map(term).sum::<Complex64>().norm_sqr() / (1.5 * length * rate)
}

/// Seven seconds after each of 40 cues of a class.
fn trials(settings: &Settings, class: usize) -> Vec<Vec<f64>> {
    let mut subject = Subject::new(settings);
    let trial = |_| {
        let mut rows = vec![0.0; 7 * settings.rate as usize * settings.channels];
        subject.show(class);
        subject.fill(&mut rows);
        rows
    };
    (0..40).map(trial).collect()
}

fn power(settings: &Settings, class: usize, channel: usize, band: &[f64]) -> f64 {
    let (skipped, taken) = (settings.rate as usize, 3 * settings.rate as usize);
    let of = |rows: &Vec<f64>, hertz| {
        density(rows.chunks(settings.channels).skip(skipped).take(taken).map(|row| row[channel]), hertz, settings.rate)
    };
    trials(settings, class).iter().flat_map(|rows| band.iter().map(move |hertz| of(rows, *hertz))).sum()
}

#[test]
fn imagery_weakens_the_rhythms_over_the_opposite_hand_area() {
    let settings = Settings { snr: 3.0, ..Settings::new(Paradigm::MotorImagery) };
    let ratio = |settings, channel| {
        let [left, right] = [0, 1].map(|hand| power(settings, hand, channel, &[10.0, 10.5, 11.0, 11.5, 12.0]));
        left / right
    };
    assert!(ratio(&settings, 0) > 1.3 && ratio(&settings, 2) < 1.0 / 1.3);
    let inattentive = Settings { snr: 0.0, ..settings };
    assert_eq!(ratio(&inattentive, 0), 1.0);
}

#[test]
fn a_flicker_shows_at_its_frequency_and_its_harmonic_only() {
    let settings = Settings { snr: 4.0, ..Settings::new(Paradigm::Ssvep) };
    let gain = |hertz| power(&settings, 2, 0, &[hertz]) / power(&settings, 0, 0, &[hertz]);
    assert!(gain(17.0) > 5.0 && gain(34.0) > 3.0);
    assert!((gain(13.0) - 1.0).abs() < 0.02 && (gain(21.0) - 1.0).abs() < 0.02);
}

#[test]
fn a_target_adds_a_parietal_peak_near_350_ms() {
    let settings = Settings::new(Paradigm::P300);
    let (targets, others) = (trials(&settings, 0), trials(&settings, 1));
    let added = |index: usize| targets.iter().zip(&others).map(|(a, b)| a[index] - b[index]).sum::<f64>() / 40.0;
    let peak = (0..8 * 250).max_by(|a, b| added(*a).total_cmp(&added(*b))).unwrap();
    assert_eq!(montage(&settings)[peak % 8].name, "Pz");
    assert!((75..100).contains(&(peak / 8)) && (3.0..20.0).contains(&added(peak)));
}

#[test]
fn the_background_falls_as_one_over_f_at_any_rate() {
    for rate in [250.0, 2048.0] {
        let (mut pink, mut random) = (Pink::new(rate), Settings::new(Paradigm::P300).random(RandomStream::Background));
        let rows: Vec<_> = (0..40 * rate as usize).map(|_| pink.next(&mut random)).collect();
        for hertz in [2.0, 8.0, 32.0] {
            let pieces = rows.chunks(4 * rate as usize).flat_map(|piece| (0..32).map(move |source| (piece, source)));
            let sum: f64 =
                pieces.map(|(piece, source)| density(piece.iter().map(|row| row[source]), hertz, rate)).sum();
            assert!((0.6..1.4).contains(&(sum / 320.0 * hertz)), "{hertz} Hz of {rate}: {}", sum / 320.0);
        }
    }
}

#[test]
fn the_flicker_response_is_a_dipole_beneath_oz() {
    let settings = Settings { channels: 100, ..Settings::new(Paradigm::Ssvep) };
    let [seen, unseen] = [1, 0].map(|class| {
        let (mut subject, mut rows) = (Subject::new(&settings), ndarray::Array2::zeros((256, 100)));
        subject.show(class);
        subject.fill(rows.as_slice_mut().unwrap());
        rows
    });
    let (response, electrodes, head) = (seen - unseen, montage(&settings), Sphere::three_shells());
    let voxels = Grid { spacing: 0.02, inner: 0.0, lowest: 0.0 }.within(&head);
    let fit = DipoleFit::in_sphere(&head, &electrodes.iter().map(|at| at.position).collect::<Vec<_>>(), &voxels);
    let dipole = fit.fit(principal_pattern(response.t().dot(&response).view()).unwrap().view()).unwrap();
    assert!(dipole.residual < 1e-9 && distance(dipole.position, scaled(head::site("Oz"), 0.07)) < 0.004, "{dipole:?}");
    assert_eq!(electrodes.iter().map(|electrode| &electrode.name).collect::<std::collections::HashSet<_>>().len(), 100);
}

#[test]
fn cues_are_balanced_and_the_seed_shuffles_them() {
    let classes =
        |seed| Schedule::new(&Settings { seed, ..Settings::new(Paradigm::Ssvep) }).map(|cue| cue.class).take(64);
    assert_eq!([0, 1, 2, 3].map(|class| classes(1).filter(|given| *given == class).count()), [16; 4]);
    assert!(classes(1).eq(classes(1)) && classes(1).ne(classes(2)));
}
