use brainloom_math::linalg::{congruence, pseudo_inverse, solve, symmetric_eigen};
use brainloom_math::source::beamformer::MaxSnr;
use brainloom_math::source::{Grid, Inverse, LeadField, Method, Sphere, beamspace, point_spread, voxels_within};
use ndarray::{Axis, s};

use crate::head::cap;
use crate::support::*;

const CHANNELS: usize = 24;
const MODEL_DRIVEN: [Method; 4] = [Method::MinimumNorm, Method::WeightedMinimumNorm, Method::Sloreta, Method::Eloreta];

fn field() -> LeadField {
    let head = Sphere::three_shells();
    head.lead_field(&cap(), &Grid { spacing: 0.013, inner: 0.0, lowest: -0.01 }.within(&head))
}

fn centring(size: usize) -> Matrix {
    Matrix::eye(size) - 1.0 / size as f64
}

/// `(H·M·H + αH)⁺`, written out.
fn loaded_inverse(matrix: &Matrix, share: f64) -> Matrix {
    let centred = congruence(centring(CHANNELS).view(), matrix.view());
    let alpha = share * centred.diag().sum() / CHANNELS as f64;
    let filled = centred + centring(CHANNELS) * alpha + 1.0;
    solve(filled.view(), centring(CHANNELS).view()).unwrap()
}

fn rows(inverse: &Inverse, voxel: usize) -> Matrix {
    inverse.transfer().slice(s![3 * voxel..3 * voxel + 3, ..]).to_owned()
}

fn power_of_matrix(matrix: &Matrix, exponent: f64) -> Matrix {
    symmetric_eigen(matrix.view()).unwrap().map(|value| value.powf(exponent))
}

#[test]
fn sloreta_and_eloreta_put_every_noiseless_dipole_at_its_own_voxel() {
    let (free, mut random) = (field(), Random::new(1));
    for field in [free.clone(), free.radial([0.0, 0.0, -0.02])] {
        let mut inverses = vec![Inverse::from_data(&field, Method::Sloreta, 0.01, random.spd(CHANNELS, 1.0).view())];
        for method in [Method::Sloreta, Method::Eloreta] {
            inverses.extend([0.0, 0.01, 1.0].map(|share| Inverse::from_model(&field, method, share)));
        }
        for inverse in inverses.into_iter().map(Result::unwrap) {
            assert!(point_spread(&field, &inverse).iter().all(|spread| spread.error == 0.0));
            for voxel in (0..field.voxels().len()).step_by(7) {
                let power = inverse.power_of(random.normal(1, field.orientations()).dot(&field.block(voxel)).row(0));
                assert!(power.iter().all(|other| *other <= power[voxel]));
            }
        }
    }
}

#[test]
fn minimum_norm_explains_the_data_but_misplaces_deep_sources_and_weighting_helps() {
    let field = field();
    let errors = MODEL_DRIVEN.map(|method| {
        let inverse = Inverse::from_model(&field, method, 0.0).unwrap();
        if method != Method::Sloreta {
            assert_close(&field.gains().t().dot(&inverse.transfer()), &centring(CHANNELS), 1e-5);
        }
        point_spread(&field, &inverse).iter().map(|spread| spread.error).sum::<f64>() / inverse.voxels() as f64
    });
    assert!(errors[0] > errors[1] && errors[1] > 0.005, "{errors:?}");
}

#[test]
fn each_solution_equals_its_formula() {
    let (field, data) = (field(), Random::new(2).spd(CHANNELS, 1.0));
    let (of_model, of_data) = (loaded_inverse(&field.gram(), 0.05), loaded_inverse(&data, 0.05));
    for (inverse, middle, exponent) in [
        (Inverse::from_model(&field, Method::MinimumNorm, 0.05), &of_model, 0.0),
        (Inverse::from_model(&field, Method::Sloreta, 0.05), &of_model, -0.5),
        (Inverse::from_data(&field, Method::Sloreta, 0.05, data.view()), &of_data, -0.5),
        (Inverse::from_data(&field, Method::Lcmv, 0.05, data.view()), &of_data, -1.0),
    ] {
        for voxel in [0, 77, 300] {
            let seen = field.block(voxel).dot(middle);
            let expected = power_of_matrix(&seen.dot(&field.block(voxel).t()), exponent).dot(&seen);
            assert_close(&rows(inverse.as_ref().unwrap(), voxel), &expected, 1e-9);
        }
    }
}

#[test]
fn eloreta_equals_the_plain_iteration() {
    let field = field();
    let weight = |voxel, middle: &Matrix| power_of_matrix(&congruence(field.block(voxel), middle.view()), -0.5);
    let mut middle = loaded_inverse(&field.gram(), 0.01);
    for _ in 0..45 {
        let parts = (0..field.voxels().len()).map(|at| congruence(field.block(at).t(), weight(at, &middle).view()));
        middle = loaded_inverse(&parts.reduce(|sum, part| sum + part).unwrap(), 0.01);
    }
    let expected = weight(200, &middle).dot(&field.block(200)).dot(&middle);
    assert_close(&rows(&Inverse::from_model(&field, Method::Eloreta, 0.01).unwrap(), 200), &expected, 1e-5);
}

#[test]
fn lcmv_has_unit_gain_at_every_voxel_even_with_fewer_samples_than_channels() {
    let (field, mut random) = (field(), Random::new(4));
    for (samples, share) in [(200, 0.0), (200, 0.05), (10, 0.05)] {
        let data = random.normal(samples, CHANNELS);
        let inverse = Inverse::from_data(&field, Method::Lcmv, share, data.t().dot(&data).view()).unwrap();
        for voxel in 0..inverse.voxels() {
            assert_close(&rows(&inverse, voxel).dot(&field.block(voxel).t()), &Matrix::eye(3), 1e-9);
        }
    }
}

#[test]
fn a_regions_power_is_the_sum_over_its_voxels() {
    let (field, mut random) = (field(), Random::new(5));
    let samples = random.normal(40, CHANNELS);
    let covariance = samples.t().dot(&samples);
    for method in MODEL_DRIVEN {
        let inverse = Inverse::from_model(&field, method, 0.01).unwrap();
        let map = inverse.power(covariance.view());
        for (radius, filters) in [(0.001, 3), (0.03, CHANNELS - 1), (1.0, CHANNELS - 1)] {
            let voxels = voxels_within(field.voxels(), [0.026, 0.0, 0.039], radius);
            let operator = inverse.region(&voxels).unwrap();
            let expected = voxels.iter().map(|&voxel| rows(&inverse, voxel).dot(&samples.t()).pow2().sum()).sum();
            assert_near(operator.filters().dot(&samples.t()).pow2().sum(), expected, 1e-9);
            assert_near(voxels.iter().map(|&voxel| map[voxel]).sum(), expected, 1e-9);
            assert_eq!((operator.filters().nrows(), operator.needed(0.0)), (filters, filters));
        }
    }
}

#[test]
fn regularisation_does_not_depend_on_the_unit_of_the_lead_field() {
    let field = field();
    let larger = LeadField::new(field.voxels().into(), &field.gains() * 1e6 + 5.0);
    for method in MODEL_DRIVEN {
        let [plain, larger] =
            [&field, &larger].map(|field| rows(&Inverse::from_model(field, method, 0.01).unwrap(), 9));
        assert_close(&(larger * 1e6), &plain, 1e-5);
    }
}

#[test]
fn leaving_one_out_equals_solving_without_each_electrode_and_follows_the_noise() {
    let (field, mut random) = (field(), Random::new(6));
    let clean = random.normal(300, field.gains().nrows()).dot(&field.gains());
    let (gram, noise) = (field.gram(), random.normal(300, CHANNELS) * clean.std(0.0));
    let data = &clean + &noise * 0.1;
    let [share, found] = Inverse::leave_one_out(&field, Method::Sloreta, data.t().dot(&data).view()).unwrap()[26];
    let loaded = &gram + Matrix::eye(CHANNELS) * (share * gram.diag().sum() / CHANNELS as f64);
    let error = |out: usize| {
        // Against one of the remaining electrodes, the reference drops out.
        let (reference, identity) = ((out + 1) % CHANNELS, Matrix::eye(CHANNELS));
        let others: Vec<_> = (0..CHANNELS).filter(|at| ![out, reference].contains(at)).collect();
        let [kept, target] = [&others[..], &[out]].map(|rows| identity.select(Axis(0), rows) - identity.row(reference));
        let weights = solve(congruence(kept.view(), loaded.view()).view(), kept.dot(&loaded).dot(&target.t()).view());
        data.dot(&(target.t().to_owned() - kept.t().dot(&weights.unwrap()))).pow2().sum()
    };
    assert_near(found, (0..CHANNELS).map(error).sum::<f64>() / CHANNELS as f64, 1e-8);
    for planted in [0.01_f64, 1.0] {
        let data = &clean + &noise * planted.sqrt();
        let best = Inverse::best_regularization(&field, Method::Sloreta, data.t().dot(&data).view()).unwrap();
        assert!((0.5..2.0).contains(&(best / planted)), "{best} for {planted}");
    }
}

#[test]
fn a_beamspace_is_an_orthogonal_projector_that_keeps_its_filters() {
    let mut random = Random::new(7);
    let (rest, pattern) = (random.spd(8, 1.0), random.normal(1, 8));
    let class = &rest + pattern.t().dot(&pattern) * 100.0;
    let filters = beamspace::common_patterns(class.view(), (&class + &rest).view(), 2).unwrap();
    let share = |total: &Matrix| congruence(filters.view(), total.view())[[0, 0]];
    assert!(share(&class) > 50.0 * share(&rest));
    let projector = beamspace::projector(filters.view()).unwrap();
    assert_close(&projector.dot(&projector.t()), &projector, 1e-12);
    assert_close(&filters.dot(&projector), &filters, 1e-12);
    assert_near(projector.diag().sum(), 2.0, 1e-12);
    let strongest = beamspace::principal(pattern.t().dot(&pattern).view(), 3).unwrap();
    let centred = pattern.dot(&centring(8));
    assert_close(&strongest.t().dot(&strongest), &pseudo_inverse(centred.view()).unwrap().dot(&centred), 1e-9);
}

#[test]
fn the_max_snr_beamformer_of_one_dipole_is_lcmv_and_a_wider_one_silences_a_neighbour() {
    let (field, mut random) = (field().radial([0.0; 3]), Random::new(8));
    let around = |x: f64, radius| field.select(&voxels_within(field.voxels(), [x, 0.0, 0.052], radius));
    let (dipole, region, other) = (around(-0.039, 0.001), around(-0.039, 0.02), around(0.013, 0.001));
    let (noise, beamformer) =
        (random.spd(CHANNELS, 0.5) * 1e-3, MaxSnr::new(&[dipole.clone(), region.clone()]).unwrap());
    let data = &noise + other.gram() * 1e4;
    let filters = beamformer.filters(data.view(), 0.0).unwrap();
    let lcmv = Inverse::from_data(&dipole, Method::Lcmv, 0.0, data.view()).unwrap();
    assert_close(&filters.slice(s![..1, ..]).abs(), &lcmv.transfer().abs(), 1e-8);
    assert_near(region.gains().dot(&filters.row(1)).pow2().mean().unwrap(), 1.0, 1e-9);
    assert!(other.gains().dot(&filters.row(1))[0].abs() < 1e-3);
    // The region's own activity, and the unit of the data, change nothing (Grosse-Wentrup 2008, eq. 6.17).
    assert_close(
        &beamformer.filters(((data + region.gram()) * 1e-6).view(), 0.0).unwrap().slice_move(s![1.., ..]),
        &filters.slice_move(s![1.., ..]),
        1e-7,
    );
}
