use std::f64::consts::TAU;

use brainloom_math::evoked::*;
use ndarray::{Array1, ArrayView1, Axis, array, concatenate, s};
use proptest::prelude::*;

use crate::support::*;

fn correlations(epoch: &Matrix, references: &[Reference]) -> Matrix {
    let mut found = Matrix::zeros((1, references.len()));
    let mut canonical = Canonical::new(references.to_vec(), epoch.ncols());
    canonical.correlate(epoch.view(), 0..epoch.ncols(), found.as_slice_mut().unwrap()).unwrap();
    found
}

fn sine(hertz: f64, phase: f64, length: usize) -> Matrix {
    Matrix::from_shape_fn((length, 1), |(sample, _)| (TAU * hertz * sample as f64 / 100.0 + phase).sin())
}

fn flicker(hertz: f64, length: usize) -> Reference {
    Reference::sinusoids(hertz, 3, length, 100.0).unwrap()
}

fn cosine(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    (a.dot(&b) / (a.dot(&a) * b.dot(&b)).sqrt()).abs()
}

/// Targets evoke responses 0 and 1, and the others 1 alone.
fn stimuli<'a>(signal: &'a Matrix, flashes: &[(usize, bool)], length: usize) -> Vec<Stimulus<'a>> {
    let stimulus = |&(at, target): &(usize, bool)| Stimulus {
        start: at as i64,
        evokes: if target { &[0, 1] } else { &[1] },
        epoch: &flat(signal)[at * signal.ncols()..(at + length) * signal.ncols()],
    };
    flashes.iter().map(stimulus).collect()
}

fn epochs<'a>(stimuli: &[Stimulus<'a>], response: usize) -> Vec<&'a [f64]> {
    stimuli.iter().filter(|stimulus| stimulus.evokes.contains(&response)).map(|stimulus| stimulus.epoch).collect()
}

#[test]
fn correlations_filters_and_responses_equal_scipy_and_pyriemann() {
    let expected = fixture("evoked");
    let (signal, template) = (matrix(&expected["signal"]), matrix(&expected["template"]));
    let references = [flicker(13.0, signal.nrows()), Reference::new(template.view()).unwrap()];
    assert_close(&correlations(&signal, &references), &matrix(&expected["correlations"]), 1e-9);

    let flashes = list(&expected["onsets"]).iter().zip(list(&expected["targets"]));
    let flashes: Vec<_> = flashes.map(|(at, target)| (number(at) as usize, *target == true)).collect();
    let stimuli = stimuli(&signal, &flashes, 20);
    let response = averaged_response(mean_epoch(&epochs(&stimuli, 0), 4).view());
    let found =
        Filters::enhancing(response.view(), total_covariance(&epochs(&stimuli, 1), 4).view(), 3).unwrap().weights;
    let filters = matrix(&expected["xdawn"]);
    let signs = (&found * &filters).sum_axis(Axis(1)).signum().insert_axis(Axis(1));
    assert_close(&(found * signs), &filters, 1e-9);

    let found = overlapping_responses(&[stimuli], 2, (20, 4)).unwrap();
    assert_close(&concatenate![Axis(0), found[0][0], found[1][0]], &matrix(&expected["responses"]), 1e-9);
    assert_close(&found[0][1], &matrix(&expected["evoked"]), 1e-9);
}

#[test]
fn xdawn_recovers_a_planted_response_that_the_average_smears() {
    let (mut random, length) = (Random::new(2), 30);
    let wave = |peak: f64| {
        Array1::from_shape_fn(length, |at| (-((at as f64 - peak) / 3.0).powi(2)).exp()).insert_axis(Axis(1))
    };
    let (pattern, common) = (array![[1.0, 2.0, -1.0, 0.5, 0.0]], array![[3.0, 0.0, 1.0, -2.0, 2.0]]);
    let flashes: Vec<_> =
        random.normal(900, 1).iter().enumerate().map(|(at, draw)| (8 * at + at * at % 5, *draw > 0.9)).collect();
    let mut signal = random.normal(7300, 5).dot(&random.mixing(5)) * 0.2;
    for &(at, target) in &flashes {
        let response = wave(8.0).dot(&common) + wave(15.0).dot(&pattern) * f64::from(target);
        signal.slice_mut(s![at..at + length, ..]).scaled_add(1.0, &response);
    }
    let stimuli = stimuli(&signal, &flashes, length);
    let [response, covariance] = &overlapping_responses(std::slice::from_ref(&stimuli), 2, (length, 5)).unwrap()[0];
    let error = |found: &Matrix| (found - wave(15.0).dot(&pattern)).pow2().sum().sqrt();
    assert!(error(response) < 0.1 * error(&mean_epoch(&epochs(&stimuli, 0), 5)));
    let found = Filters::enhancing(covariance.view(), total_covariance(&epochs(&stimuli, 1), 5).view(), 1).unwrap();
    assert!(cosine(found.patterns.row(0), pattern.row(0)) > 0.995);
}

#[test]
fn without_overlap_least_squares_is_the_average_and_a_fixed_lag_is_refused() {
    let signal = Random::new(3).normal(200, 3);
    let mut apart = stimuli(&signal, &[(0, true), (10, false), (35, true), (60, true), (90, false)], 10);
    apart.iter_mut().for_each(|stimulus| stimulus.evokes = &stimulus.evokes[..1]);
    let found = overlapping_responses(std::slice::from_ref(&apart), 2, (10, 3)).unwrap();
    assert_close(&found[0][0], &mean_epoch(&epochs(&apart, 0), 3), 1e-12);
    let mut locked = stimuli(&signal, &[(0, true), (4, false), (50, true), (54, false)], 10);
    locked.iter_mut().for_each(|stimulus| stimulus.evokes = &stimulus.evokes[..1]);
    assert_eq!(overlapping_responses(&[locked], 2, (10, 3)), Err(Error::Confounded));
}

#[test]
fn flat_and_dependent_channels_change_no_correlation() {
    let (samples, references) = (Random::new(4).normal(300, 8), [flicker(13.0, 300), flicker(21.0, 300)]);
    for ((damaged, _), needless) in degenerate(&samples).into_iter().zip([7, 3, 5]) {
        let kept: Vec<usize> = (0..8).filter(|column| *column != needless).collect();
        assert_close(
            &correlations(&damaged, &references),
            &correlations(&damaged.select(Axis(1), &kept), &references),
            1e-9,
        );
    }
    assert_eq!(correlations(&Matrix::from_elem((300, 4), 0.1), &references), array![[0.0, 0.0]]);
    // The third harmonic of 21 Hz lies above half the rate.
    assert_eq!(references.map(|reference| reference.dimensions()), [6, 4]);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn correlation_ignores_mixing_and_units_and_finds_a_sinusoid_of_any_phase(seed: u64, phase in 0.0..TAU, unit in -6..=6) {
        let (mut random, references) = (Random::new(seed), [flicker(13.0, 250), flicker(17.0, 250)]);
        let sources = concatenate![Axis(1), random.normal(250, 4), sine(13.0, phase, 250)];
        let plain = correlations(&sources, &references);
        prop_assert!((1.0 - 1e-9..=1.0).contains(&plain[[0, 0]]) && (0.0..0.5).contains(&plain[[0, 1]]));
        assert_close(&correlations(&((sources.dot(&random.mixing(5)) + 9.0) * 10_f64.powi(unit)), &references), &plain, 1e-9);
    }

    #[test]
    fn the_flicker_filter_finds_its_source_and_for_one_epoch_is_canonical(seed: u64) {
        let (mut random, reference) = (Random::new(seed), flicker(13.0, 300));
        let mixing = random.mixing(5);
        let mut epoch = |phase: f64| {
            let source = sine(13.0, phase, 300) + random.normal(300, 1) * 0.5;
            concatenate![Axis(1), source, random.normal(300, 4)].dot(&mixing).as_standard_layout().into_owned()
        };
        let trials: Vec<Matrix> = (0..12).map(|trial| epoch(TAU * f64::from(trial) / 12.0)).collect();
        let all: Vec<&[f64]> = trials.iter().map(flat).collect();
        let found = sinusoid_filters(&[(&reference, &all)], 5, 2).unwrap();
        prop_assert!(cosine(found.patterns.row(0), mixing.row(0)) > 0.99 && found.shares[1] < 0.1);
        let alone = sinusoid_filters(&[(&reference, &all[..1])], 5, 1).unwrap();
        assert_near(alone.shares[0].sqrt(), correlations(&trials[0], &[reference])[[0, 0]], 1e-9);
    }
}
