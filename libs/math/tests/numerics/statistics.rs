//! Permutation tests on null data, and their parts against closed forms.

use std::f64::consts::TAU;

use brainloom_math::statistics::{Design, Lattice, Statistic, Tail, Test, TimeFrequency, critical_t, neighbours};
use ndarray::{Array2, array};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn test(statistic: Statistic, permutations: usize, seed: u64) -> Test {
    Test { statistic, tail: Tail::Both, level: 0.05, permutations, seed }
}

fn point() -> Lattice {
    Lattice { times: 1, frequencies: 1, sites: vec![Vec::new()] }
}

#[test]
fn the_family_wise_error_is_the_level_on_null_data() {
    const RUNS: u64 = 1000;
    let lattice = Lattice { times: 6, frequencies: 3, sites: vec![vec![1], vec![0, 2], vec![1]] };
    let groups = |first: usize, all: usize| (0..all).map(|at| at < first).collect::<Vec<_>>();
    let designs = [
        (Design::Mean(16), 16),
        (Design::Difference(vec![groups(5, 16)]), 16),
        (Design::Difference(vec![groups(1, 2); 12]), 24),
        (Design::Difference(vec![groups(2, 10), groups(8, 10)]), 20),
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for ((design, rows), statistic) in
        designs.iter().flat_map(|design| [(design, Statistic::Maximum), (design, Statistic::Cluster(None))])
    {
        let (mut false_findings, mut uncorrected) = (0, 0);
        for seed in 0..RUNS {
            // Heavy tails, a correlation along time, and in the last design a level and a scale for each block.
            let mut data = Array2::from_shape_simple_fn((*rows, lattice.points()), || {
                random.sample::<f64, _>(StandardNormal).powi(3)
            });
            for (row, column) in (0..*rows).flat_map(|row| (9..lattice.points()).map(move |column| (row, column))) {
                data[[row, column]] += 0.7 * data[[row, column - 9]];
            }
            data.rows_mut()
                .into_iter()
                .skip(10)
                .filter(|_| *rows == 20)
                .for_each(|mut row| row.mapv_inplace(|value| 50.0 + 3.0 * value));
            let outcome = test(statistic, 199, seed).run(data, design, &lattice);
            false_findings += usize::from(outcome.p.iter().any(|&p| p <= 0.05));
            uncorrected += usize::from(outcome.t.iter().any(|t| t.abs() > critical_t(0.05, design.freedom())));
        }
        println!("{statistic:?} on {design:?}: {false_findings} of {RUNS}, and {uncorrected} uncorrected");
        // The central 99.9% of a binomial count of 1,000 at 0.05.
        assert!(
            (29..=74).contains(&false_findings) && uncorrected > 300,
            "{design:?} {statistic:?}: {false_findings}, {uncorrected}"
        );
    }
}

#[test]
fn few_observations_give_the_exact_p() {
    let run = |data: Array2<f64>, design: Design, tail| {
        Test { tail, ..test(Statistic::Maximum, 5000, 1) }.run(data, &design, &point())
    };
    let signs = run(array![[1.0], [2.0], [3.0], [4.0], [5.0]], Design::Mean(5), Tail::Both);
    assert_eq!((signs.p[0], signs.labellings, signs.exact), (2.0 / 32.0, 32, true));
    assert!((signs.t[0] - 18_f64.sqrt()).abs() < 1e-12 && (signs.effect[0] - 3.0).abs() < 1e-12);
    let (data, groups) =
        (array![[9.0], [1.0], [8.0], [2.0], [3.0], [7.0], [4.0]], vec![true, false, true, false, false, true, false]);
    let [greater, less] =
        [Tail::Greater, Tail::Less].map(|tail| run(data.clone(), Design::Difference(vec![groups.clone()]), tail));
    assert_eq!((greater.p[0], less.p[0], greater.clusters.len()), (1.0 / 35.0, 1.0, 1));
    assert!((greater.effect[0] - 5.5).abs() < 1e-12);
    let flat = run(Array2::from_elem((7, 1), 0.1), Design::Difference(vec![groups]), Tail::Both);
    assert_eq!((flat.t[0], flat.p[0]), (0.0, 1.0));
}

#[test]
fn critical_values_are_those_of_the_tables() {
    for (level, freedom, expected) in [
        (0.05, 1, 12.706_205),
        (0.05, 2, 4.302_653),
        (0.1, 9, 1.833_113),
        (0.05, 30, 2.042_272),
        (0.01, 120, 2.617_421),
    ] {
        assert!((critical_t(level, freedom) - expected).abs() < 1e-6, "{freedom}");
    }
}

#[test]
fn a_voxel_touches_eighteen_others_and_an_unknown_place_none() {
    let mut places: Vec<_> = (0..125).map(|at| Some([at % 5, at / 5 % 5, at / 25].map(f64::from))).collect();
    places.push(None);
    let found = neighbours(&places);
    assert_eq!([62, 0, 125].map(|at| found[at].len()), [18, 6, 0]);
}

#[test]
fn a_sine_wave_has_half_its_squared_amplitude_whatever_its_offset() {
    let epoch: Vec<f64> = (0..200).flat_map(|at| [3e4 + 4.0 * (TAU * 0.1 * f64::from(at) + 1.0).sin(), 7.0]).collect();
    let mut power = [0.0; 8];
    TimeFrequency::new(&[0.1, 0.2], 4.0, vec![15, 100], 200).power(&epoch, &mut power);
    assert!(power[0].is_nan() && (power[4] - 8.0).abs() < 1e-9 && power[5] == 0.0, "{power:?}");
    assert!(power[6] < 1e-9 && power[2] < 1e-9, "{power:?}");
}
