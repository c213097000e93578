//! Sources that several data sets share (Congedo 2013, chapters 4, 5 and 7), and norms.

use brainloom_math::ajd::Solver;
use brainloom_math::quantile::Norm;
use brainloom_math::separate::joint::{Blocks, Method};
use brainloom_math::separate::{Reduction, Samples, amari};
use ndarray::{Axis, array, concatenate, s};

use crate::planted::*;
use crate::support::*;

const FREQUENCIES: [f64; 4] = [0.05, 0.14, 0.24, 0.36];

/// The simulation of eq. 192, with blocks of 3 rows.
fn simulated(random: &mut Random, mixings: &[Matrix], count: usize, noise: f64) -> Vec<Matrix> {
    let sets = mixings.len();
    let matrix = |_| {
        let mut matrix = Matrix::zeros((3 * sets, 3 * sets));
        for (i, j) in (0..sets).flat_map(|i| (i..sets).map(move |j| (i, j))) {
            let (diagonal, extra) = (random.normal(3, sets).pow2().mean_axis(Axis(1)).unwrap(), random.normal(3, 3));
            let block = (&mixings[i] * &diagonal).dot(&mixings[j].t()) + (&extra + &extra.t()) * (noise / 2_f64.sqrt());
            matrix.slice_mut(s![3 * i..3 * i + 3, 3 * j..3 * j + 3]).assign(&block);
            matrix.slice_mut(s![3 * j..3 * j + 3, 3 * i..3 * i + 3]).assign(&block.t());
        }
        matrix
    };
    (0..count).map(matrix).collect()
}

fn order(product: &Matrix) -> Vec<usize> {
    product.outer_iter().map(|row| purity(row).1).collect()
}

/// The median over 15 runs of the composite index of eq. 194. Every run must settle, on one order for all sets.
fn composite(solver: Solver, orthogonal: bool, sets: usize, count: usize, noise: f64) -> f64 {
    let run = |seed| {
        let mut random = Random::new(seed);
        let mixings: Vec<_> =
            (0..sets).map(|_| if orthogonal { random.rotation(3) } else { random.mixing(3) }).collect();
        let matrices = simulated(&mut random, &mixings, count, noise);
        let (bases, settled) = Blocks { matrices: &matrices, size: 3, shared: None }.diagonalize(solver).unwrap();
        let products: Vec<_> = bases.iter().zip(&mixings).map(|(basis, mixing)| basis.dot(mixing)).collect();
        assert!(
            settled && products.iter().all(|product| order(product) == order(&products[0])),
            "{solver:?} {sets} {count} {seed}"
        );
        -(1.0 - products.iter().map(|product| 1.0 - amari(product.view())).product::<f64>().powf(1.0 / sets as f64))
            .log10()
    };
    let mut all: Vec<f64> = (0..15).map(run).collect();
    all.sort_by(f64::total_cmp);
    println!("{solver:?}, {sets} sets, {count} matrices, noise {noise}: {:.2}, at worst {:.2}", all[7], all[0]);
    all[7]
}

#[test]
fn both_joint_solvers_settle_on_the_planted_bases_and_more_matrices_offset_noise() {
    for solver in [Solver::Orthogonal, Solver::NonOrthogonal] {
        for sets in [1, 3] {
            assert!(composite(solver, solver == Solver::Orthogonal, sets, 10, 0.0) > 5.0);
            assert!(composite(solver, true, sets, 10, 0.01) > 2.0);
        }
        let few = composite(solver, true, 2, 5, 0.05);
        assert!(composite(solver, true, 2, 40, 0.05) > few + 0.2 && composite(solver, true, 6, 5, 0.05) > few);
    }
}

/// Three people whose first `shared` sources correlate, and their mixing matrices.
fn trio(seed: u64, shared: usize) -> (Samples, Vec<Matrix>) {
    let mut random = Random::new(seed);
    let common =
        rhythms(&mut random, 30_000, &FREQUENCIES) * ndarray::Array1::from_shape_fn(4, |at| f64::from(at < shared));
    let mixings: Vec<_> = (0..3).map(|_| random.mixing(4)).collect();
    let people: Vec<_> =
        mixings.iter().map(|mixing| (&common + rhythms(&mut random, 30_000, &FREQUENCIES)).dot(&mixing.t())).collect();
    (Samples::whole(concatenate(Axis(1), &views(&people)).unwrap()), mixings)
}

#[test]
fn joint_separation_gives_everyone_the_shared_sources_in_one_order() {
    for solver in [Solver::Orthogonal, Solver::NonOrthogonal] {
        for (planted, shared) in [(4, None), (4, Some(4)), (2, Some(2)), (2, None), (0, Some(0))] {
            let (samples, mixings) = trio(1, planted);
            let found = Method::Ajdc { length: 64, bins: 1..30, solver, shared }
                .fit(&samples, &[0..4, 4..8, 8..12], 4)
                .unwrap();
            let orders: Vec<_> =
                found.sets.iter().zip(&mixings).map(|(own, mixing)| order(&own.filters.dot(mixing))).collect();
            let case = format!("{solver:?} {shared:?}: {orders:?} {:?}", found.correlations);
            assert!(found.sets.iter().zip(&mixings).all(|(own, mixing)| index(own, mixing) < 0.03), "{case}");
            assert!(orders.iter().all(|own| own[..planted] == orders[0][..planted]), "{case}");
            let expected = |at| if at < planted { 0.5 } else { 0.0 };
            assert!(
                found.correlations.iter().enumerate().all(|(at, found)| (found - expected(at)).abs() < 0.06),
                "{case}"
            );
        }
    }
}

#[test]
fn with_nothing_shared_a_set_does_not_depend_on_the_others() {
    let (samples, _) = trio(2, 4);
    let method = Method::Ajdc { length: 64, bins: 1..30, solver: Solver::NonOrthogonal, shared: Some(0) };
    let [first, second] = [4..8, 8..12].map(|other| method.fit(&samples, &[0..4, other], 4).unwrap().sets.remove(0));
    assert_close(&first.filters, &second.filters, 1e-5);
}

#[test]
fn canonical_correlations_ignore_a_gain_and_maximal_covariances_do_not() {
    let mut random = Random::new(3);
    let (first, planted) = (random.normal(40_000, 3), array![0.9, 0.6, 0.3]);
    let echo = &first * &planted + random.normal(40_000, 3) * planted.mapv(|share: f64| (1.0 - share * share).sqrt());
    let second = concatenate![Axis(1), echo, random.normal(40_000, 2)];
    for method in [Method::Cca, Method::Mca] {
        let mixings =
            [3, 5].map(|size| if method == Method::Cca { random.mixing(size) } else { random.rotation(size) });
        let [plain, louder] = [1.0, 10.0].map(|gain| {
            let samples =
                Samples::whole(concatenate![Axis(1), first.dot(&mixings[0].t()), second.dot(&mixings[1].t()) * gain]);
            let (found, covariance) = (method.fit(&samples, &[0..3, 3..8], 3).unwrap(), samples.covariance());
            let ([left, right], cross) = ([&found.sets[0], &found.sets[1]], covariance.slice(s![..3, 3..]));
            assert!(index(left, &mixings[0]) < 0.03 && index(right, &mixings[1].slice(s![.., ..3]).to_owned()) < 0.03);
            let seen = left.filters.dot(&cross).dot(&right.filters.t());
            assert_close(&seen, &Matrix::from_diag(&seen.diag()), 1e-10);
            assert_close(&left.patterns.t().dot(&seen).dot(&right.patterns), &cross.to_owned(), 1e-10);
            let metric = if method == Method::Cca { covariance.slice(s![3.., 3..]).to_owned() } else { Matrix::eye(5) };
            assert_close(&right.filters.dot(&metric).dot(&right.filters.t()), &Matrix::eye(3), 1e-10);
            seen
        });
        assert_close(&plain, &Matrix::from_diag(&planted), 0.03);
        assert_close(&louder, &(plain * if method == Method::Cca { 1.0 } else { 10.0 }), 1e-10);
    }
}

#[test]
fn a_group_ignores_each_persons_gain_and_refinement_finds_their_own_sources() {
    let mut random = Random::new(4);
    let common = random.mixing(4);
    let mixings: Vec<_> = (0..12).map(|_| common.dot(&(Matrix::eye(4) + random.normal(4, 4) * 0.1))).collect();
    let sources: Vec<_> = (0..12).map(|_| rhythms(&mut random, 10_000, &FREQUENCIES)).collect();
    let people = |gain: f64| {
        Vec::from_iter((0..12).map(|at| mixed(&sources[at], &(&mixings[at] * if at == 0 { gain } else { 1.0 }))))
    };
    let [group, uneven] = [1.0, 4096.0].map(|gain| cospectra().fit_group(&people(gain), Reduction::NONE).unwrap());
    assert!(index(&group, &common) < 0.05);
    assert_close(&(uneven.filters * 2.0), &group.filters, 1e-6);
    for (person, mixing) in people(1.0).iter().zip(&mixings) {
        let components = person.filtered(group.filters.view());
        let refined = cospectra().refine(&components).unwrap();
        let (before, after) = (group.filters.dot(mixing), refined.within.filters.dot(&group.filters).dot(mixing));
        assert!(amari(after.view()) < 0.02 && amari(before.view()) > 0.04 && order(&after) == order(&before));
        let covariance = components.filtered(refined.within.filters.view()).covariance();
        assert_close(&covariance, &Matrix::from_diag(&covariance.diag()), 0.04);
        assert!(refined.correlations.iter().all(|correlation| (0.85..1.0).contains(correlation)));
    }
}

#[test]
fn every_person_counts_alike_in_a_norm() {
    let norm = Norm::of(&[1.0, 2.0, 3.0, 4.0, 10.0].map(|value| vec![value])).unwrap();
    assert_near(norm.mean, 4.0, 1e-15);
    assert_near(norm.deviation, 12.5_f64.sqrt(), 1e-15);
    for (value, expected) in [(0.0, 0.0), (2.0, 30.0), (2.5, 40.0), (7.0, 80.0), (11.0, 100.0)] {
        assert_near(norm.percentile(value) + 1.0, expected + 1.0, 1e-9);
    }
    let uneven = Norm::of(&[vec![0.0; 1000], vec![2.0; 10]]).unwrap();
    assert_near(uneven.mean, 1.0, 1e-12);
    assert!((uneven.percentile(0.0) - 25.0).abs() < 1.0 && Norm::of(&[vec![3.0; 5]]).is_none());
}
