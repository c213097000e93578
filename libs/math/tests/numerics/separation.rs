//! Each decomposition recovers planted sources, and keeps the laws that Congedo (2013) and Grosse-Wentrup (2008) state.

use std::f64::consts::TAU;

use brainloom_math::separate::ajdc::{Design, Weights};
use brainloom_math::separate::density::{Density, repeat, trust};
use brainloom_math::separate::{
    Error, Method, Piece, Reduction, Samples, amari, beamformers, descending, evoked, traits,
};
use brainloom_math::source::point::distance;
use brainloom_math::source::{DipoleFit, Grid, Sphere, electrodes};
use ndarray::{Axis, array, concatenate, s};

use crate::planted::*;
use crate::support::*;

const FREQUENCIES: [f64; 5] = [0.04, 0.1, 0.17, 0.25, 0.36];
const INFOMAX: Method = Method::Infomax { seed: 1, loading: None };

fn fit(method: &Method, samples: &Samples) -> brainloom_math::separate::Decomposition {
    method.fit(samples, Reduction::NONE).unwrap()
}

fn epochs(values: Matrix, length: usize, class: impl Fn(usize) -> usize) -> Samples {
    let piece = |at: usize| Piece { rows: at * length..(at + 1) * length, recording: 0, class: Some(class(at)) };
    let pieces = (0..values.nrows() / length).map(piece).collect();
    Samples::new(values, pieces, true)
}

#[test]
fn the_amari_index_runs_from_a_scaled_permutation_to_an_even_mixture() {
    assert_eq!(amari(array![[0.0, -3.0], [0.5, 0.0]].view()), 0.0);
    assert_eq!(amari(Matrix::ones((4, 4)).view()), 1.0);
    assert_eq!(amari(array![[1.0, 0.5], [0.0, 1.0]].view()), 0.25);
}

#[test]
fn principal_components_are_orthonormal_and_whitened_ones_have_variance_one() {
    let mut random = Random::new(1);
    let (sources, axes) = (random.normal(20_000, 4) * array![8.0, 4.0, 2.0, 1.0], random.rotation(4));
    let samples = mixed(&sources, &axes);
    let (covariance, identity) = (samples.covariance(), Matrix::eye(4));
    let pca = fit(&Method::Pca, &samples);
    let seen = pca.filters.dot(&covariance).dot(&pca.filters.t());
    assert_close(&pca.filters.dot(&pca.filters.t()), &identity, 1e-12);
    assert_close(&seen, &Matrix::from_diag(&seen.diag()), 1e-12);
    assert!(index(&pca, &axes) < 0.02 && descending(&seen.diag().to_vec()).is_sorted());
    assert!(index(&fit(&Method::Whitening, &samples), &axes) < 0.02);
    for method in [Method::Whitening, Method::Sphering] {
        let turned = random.rotation(4).dot(&fit(&method, &samples).filters);
        assert_close(&turned.dot(&covariance).dot(&turned.t()), &identity, 1e-12);
    }
    let sphering = fit(&Method::Sphering, &samples).filters;
    assert_close(&sphering, &sphering.t().to_owned(), 1e-12);
    // The variances are 64, 16, 4 and 1 of 85.
    let kept = |explained| Method::Pca.fit(&samples, Reduction { most: 4, explained }).unwrap().count();
    assert_eq!([0.7, 0.9, 0.97, 0.995].map(kept), [1, 2, 3, 4]);
}

#[test]
fn second_order_methods_recover_coloured_sources() {
    for seed in 0..3 {
        let mut random = Random::new(seed);
        let (sources, mixing) = (rhythms(&mut random, 20_000, &FREQUENCIES), random.mixing(5));
        let weighted = |weights| Method::Ajdc(Design { weights, ..cospectra() });
        let all = [Weights::NonDiagonality, Weights::Riemannian, Weights::Equal].map(weighted);
        for method in all.into_iter().chain([Method::Amuse { lag: 1 }, Method::Sobi { longest: 10 }]) {
            let found = fit(&method, &mixed(&sources, &mixing));
            assert!(index(&found, &mixing) < 0.02 && found.settled, "{method:?}");
            assert_close(&found.filters.dot(&found.patterns.t()), &Matrix::eye(5), 1e-10);
        }
    }
}

#[test]
fn two_sources_of_one_spectrum_stay_mixed_while_the_rest_separate() {
    let mut random = Random::new(4);
    let (mut sources, mixing) = (rhythms(&mut random, 20_000, &[0.04, 0.17, 0.3, 0.3]), random.mixing(4));
    for method in [Method::Sobi { longest: 10 }, Method::Ajdc(cospectra())] {
        let product = fit(&method, &mixed(&sources, &mixing)).filters.dot(&mixing);
        let alone = |source| product.outer_iter().any(|row| purity(row).0 > 0.995 && purity(row).1 == source);
        let twins = product.outer_iter().filter(|row| row.slice(s![..2]).pow2().sum() < 0.005).count();
        assert!(alone(0) && alone(1) && twins == 2, "{method:?}: {product}");
        // Any rotation of the twins is as good a pair of sources, so no method can tell which was planted.
        let turn = array![[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.8, 0.6], [0.0, 0.0, -0.6, 0.8]];
        assert!(amari(product.view()).max(amari(product.dot(&turn).view())) > 0.04);
    }
    sources.slice_mut(s![10_000.., 3]).mapv_inplace(|value| 2.0 * value);
    assert!(
        index(&fit(&Method::Ajdc(Design { intervals: 2, ..cospectra() }), &mixed(&sources, &mixing)), &mixing) < 0.02
    );
}

#[test]
fn white_gaussian_sources_separate_by_changes_of_their_power() {
    let mut random = Random::new(5);
    let (mut sources, mixing) = (random.normal(40_000, 4), random.mixing(4));
    let mut later = sources.slice_mut(s![20_000.., ..]);
    later *= &array![0.3, 0.7, 1.5, 3.0];
    let samples = mixed(&sources, &mixing);
    assert!(index(&fit(&Method::Nonstationary { intervals: 4 }, &samples), &mixing) < 0.02);
    let two = fit(&Method::Nonstationary { intervals: 2 }, &samples);
    assert!(index(&two, &mixing) < 0.02);
    let first = samples.values().slice(s![..20_000, ..]).dot(&two.filters.t());
    let seen = first.t().dot(&first);
    assert_close(&seen, &Matrix::from_diag(&seen.diag()), 1e-6);
}

#[test]
fn non_diagonality_runs_from_a_diagonal_to_a_constant_matrix() {
    let of = |weights: Weights, matrix: Matrix| weights.of(matrix.view()).unwrap();
    assert_eq!(of(Weights::NonDiagonality, Matrix::from_diag(&array![1.0, 4.0, 2.0])), 0.0);
    assert_near(of(Weights::NonDiagonality, Matrix::from_elem((5, 5), 3.0)), 1.0, 1e-15);
    assert_near(of(Weights::Riemannian, array![[4.0, 1.0], [1.0, 1.0]]), 1.5_f64.ln().hypot(0.5_f64.ln()), 1e-14);
}

#[test]
fn infomax_recovers_peaked_and_flat_sources_from_any_start() {
    let mut random = Random::new(6);
    let (sources, mixing) = (non_gaussian(&mut random, 10_000, 6), random.mixing(6));
    let (samples, mut seed) = (mixed(&sources, &mixing), 0);
    on_every_level(|| {
        seed += 1;
        let found = fit(&Method::Infomax { seed, loading: None }, &samples);
        assert!(index(&found, &mixing) < 0.02 && found.settled);
    });
}

#[test]
fn infomax_thins_a_long_recording_out_and_still_finds_a_source_of_its_last_part() {
    let mut random = Random::new(14);
    let (mut sources, mixing) = (non_gaussian(&mut random, 320_000, 3), random.mixing(3));
    sources.slice_mut(s![..300_000, 0]).fill(0.0);
    assert!(index(&fit(&INFOMAX, &mixed(&sources, &mixing)), &mixing) < 0.01);
}

/// Grosse-Wentrup's example 3.1.
#[test]
fn the_pattern_of_a_sine_recurs_and_those_of_gaussians_scatter() {
    let mut random = Random::new(7);
    let (mut sources, mixing) = (random.normal(5000, 3), random.mixing(3));
    sources.column_mut(0).indexed_iter_mut().for_each(|(at, value)| *value = 2_f64.sqrt() * (0.1 * at as f64).sin());
    let unmixing = brainloom_math::linalg::pseudo_inverse(mixing.view()).unwrap();
    let mut angles = Vec::new();
    for run in repeat(mixed(&sources, &mixing).values(), 20, Reduction::NONE, 1).unwrap() {
        let seen = run.patterns.dot(&unmixing.t());
        let (sines, others): (Vec<_>, Vec<_>) = seen.outer_iter().partition(|row| row[0].abs() > 0.5);
        assert!(sines.len() == 1 && purity(sines[0]).0 > 0.99, "{seen}");
        assert!(others.iter().all(|row| row[0].abs() < 0.1), "{seen}");
        angles.extend(others.iter().map(|row| 4.0 * row[1].atan2(row[2])));
    }
    // It would be 1 if every run gave the same two directions.
    let agreement =
        angles.iter().map(|angle| angle.cos()).sum::<f64>().hypot(angles.iter().map(|angle| angle.sin()).sum()) / 40.0;
    assert!(agreement < 0.8, "{agreement}");
}

#[test]
fn a_beamformer_has_unit_gain_and_the_least_variance() {
    let mut random = Random::new(8);
    let (covariance, patterns) = (random.spd(5, 1.0), random.normal(1, 5));
    let filter = beamformers(patterns.view(), covariance.view(), 0.0).unwrap();
    let variance = |filter: &Matrix| filter.dot(&covariance).dot(&filter.t())[[0, 0]];
    assert_near(filter.dot(&patterns.t())[[0, 0]], 1.0, 1e-12);
    for _ in 0..100 {
        let other = &filter + &random.normal(1, 5) * 0.05;
        assert!(variance(&(&other / other.dot(&patterns.t())[[0, 0]])) > variance(&filter));
    }
    // Where the components are uncorrelated, only loading changes the filters.
    let samples = mixed(&random.normal(1000, 5), &random.mixing(5));
    let white = fit(&Method::Whitening, &samples);
    let again = |loading| beamformers(white.patterns.view(), samples.covariance().view(), loading).unwrap();
    assert_close(&again(0.0), &white.filters, 1e-10);
    let loaded = again(0.1).dot(&white.patterns.t());
    assert_close(&Matrix::from_diag(&loaded.diag()), &Matrix::eye(5), 1e-12);
}

#[test]
fn complete_ica_finds_a_few_sources_among_more_gaussian_ones_than_channels() {
    let mut random = Random::new(9);
    let sources = concatenate![Axis(1), non_gaussian(&mut random, 20_000, 3), random.normal(20_000, 12) * 0.15];
    let mixing = random.normal(8, 15);
    let samples = mixed(&sources, &mixing);
    let found = fit(&Method::Infomax { seed: 1, loading: Some(0.01) }, &samples);
    let best = found.select(&descending(&traits::non_gaussianity(&samples.filtered(found.filters.view())))[..3]);
    assert!(index(&best, &mixing.slice(s![.., ..3]).to_owned()) < 0.05);
    for truth in mixing.columns().into_iter().take(3) {
        assert!(best.patterns.outer_iter().any(|pattern| traits::correlation(pattern, truth).abs() > 0.99));
    }
}

#[test]
fn every_method_works_in_the_subspace_that_is_left_and_in_any_unit() {
    let mut random = Random::new(10);
    let samples = (non_gaussian(&mut random, 2000, 8)
        + rhythms(&mut random, 2000, &[0.03, 0.08, 0.13, 0.2, 0.26, 0.32, 0.38, 0.44]) * 0.5)
        .dot(&random.mixing(8));
    let methods = [
        Method::Pca,
        Method::Whitening,
        Method::Amuse { lag: 1 },
        Method::Sobi { longest: 4 },
        Method::Ajdc(cospectra()),
    ];
    for method in methods.into_iter().chain([Method::Nonstationary { intervals: 2 }, INFOMAX]) {
        for (values, rank) in degenerate(&samples).into_iter().take(3) {
            let given = Samples::whole(values);
            let found = fit(&method, &given);
            assert_eq!(found.count(), rank, "{method:?}");
            assert_close(
                &given.values().dot(&found.filters.t()).dot(&found.patterns),
                &given.values().to_owned(),
                1e-9,
            );
        }
        let [usual, small] = [1.0, 0.5_f64.powi(40)].map(|unit| {
            let found = fit(&method, &Samples::whole(&samples * unit));
            found.filters.row(0).to_owned().insert_axis(Axis(1)).dot(&found.patterns.slice(s![..1, ..]))
        });
        assert_close(&small, &usual, 1e-9);
        assert_eq!(method.fit(&Samples::whole(Matrix::from_elem((100, 3), 0.1)), Reduction::NONE), Err(Error::Flat));
    }
    assert_eq!(Method::Amuse { lag: 2000 }.fit(&Samples::whole(samples), Reduction::NONE), Err(Error::Short(2001)));
}

#[test]
fn non_gaussianity_kurtosis_and_spectra_match_closed_forms() {
    let mut values = Random::new(11).normal(100_000, 3);
    values.column_mut(1).indexed_iter_mut().for_each(|(at, value)| *value = (at % 2) as f64);
    values.column_mut(2).indexed_iter_mut().for_each(|(at, value)| *value = 3.0 * (TAU * at as f64 / 8.0).sin());
    let samples = Samples::whole(values);
    let (divergences, kurtosis) = (traits::non_gaussianity(&samples), traits::kurtosis(&samples));
    // Two kernels of width h that do not overlap have the entropy of one, plus ln 2.
    let width = 1.06 * 1e5_f64.powf(-0.2);
    assert_near(divergences[1], (1.0_f64.hypot(width) / (2.0 * width)).ln(), 0.01);
    assert!(divergences[0].abs() < 1e-3 && kurtosis[0].abs() < 0.05);
    assert_near(kurtosis[1], -2.0, 1e-9);
    assert_near(kurtosis[2], -1.5, 1e-9);
    assert_near(traits::spectra(&samples, 64, 33).unwrap().slice(s![2, 7..10]).sum(), 4.5, 1e-9);
}

#[test]
fn a_phase_locked_and_an_induced_source_land_in_separate_components() {
    let mut random = Random::new(12);
    let (mut sources, mixing) =
        (rhythms(&mut random, 120 * 256, &[0.01, 0.03, 0.06, 0.09, 0.12, 0.15]), random.mixing(6));
    sources.slice_mut(s![.., ..2]).mapv_inplace(|value| 0.3 * value);
    for (at, mut row) in sources.outer_iter_mut().enumerate().filter(|(at, _)| at / 256 % 3 == 0) {
        let (time, phase) = ((at % 256) as f64 / 128.0 - 1.0, (at / 256) as f64 * 2.4);
        row[0] -= 2.0 * (-((time - 0.36) / 0.04).powi(2)).exp();
        row[1] += 2.0 * (-((time - 0.47) / 0.15).powi(2)).exp() * (TAU * 6.0 * time + phase).sin();
    }
    let design = evoked::Design {
        evoked: vec![169..179, 186..198, 211..227],
        induced: 173..205,
        band: 10..17,
        background: 0..128,
        length: 64,
        bins: 1..11,
    };
    let found =
        design.fit(&epochs(sources.dot(&mixing.t()), 256, |at| usize::from(at % 3 == 0)), Reduction::NONE).unwrap();
    let product = found.components.select(&found.best(1)).filters.dot(&mixing);
    assert!((0..2).all(|at| purity(product.row(at)).0 > 0.95 && purity(product.row(at)).1 == at), "{product}");
    assert!(index(&found.components, &mixing) < 0.1);
}

#[test]
fn the_activation_density_peaks_at_a_planted_dipole_that_is_not_gaussian() {
    assert_near(trust(1.0 / 3.0), 0.5, 1e-15);
    let names = ["Fp1", "Fp2", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "Pz", "P4", "O1", "O2"];
    let (head, cap) = (Sphere::three_shells(), names.map(|name| electrodes::standard(name).unwrap()));
    let (voxels, planted) = (Grid { spacing: 0.02, inner: 0.0, lowest: 0.0 }.within(&head), [-0.035, 0.01, 0.05]);
    let (mut random, others) = (Random::new(13), head.lead_field(&cap, &voxels));
    let noise = random.normal(3000, others.gains().nrows()).dot(&others.gains()) / (voxels.len() as f64).sqrt() * 0.4;
    let source = non_gaussian(&mut random, 3000, 1).dot(&head.lead_field(&cap, &[planted]).gains().slice(s![2.., ..]));
    let runs = repeat((noise + source).view(), 8, Reduction::to(8), 1).unwrap();
    let density = Density::of(&runs, &DipoleFit::in_sphere(&head, &cap, &voxels));
    let peak = density.peak(0.0045).unwrap();
    assert!(distance(peak, planted) < 0.005, "{peak:?}");
    // One dipole in eight lies there, and a kernel's height is (2πσ²)^−3/2.
    assert_near(density.at(peak, 0.0045), (TAU * 0.0045_f64.powi(2)).powf(-1.5) / 8.0, 0.2);
}
