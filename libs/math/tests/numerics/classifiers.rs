use brainloom_math::classify::{Gaussian, Kernel, Machines, Neighbours, Perceptron, Shrinkage, Svm, largest, softmax};
use brainloom_math::linalg::Error;
use brainloom_math::scaling::{Scaling, center_and_spread};
use ndarray::array;
use proptest::prelude::*;

use crate::support::*;

/// A row of `width` values for each probe.
fn each(probes: &Matrix, width: usize, mut write: impl FnMut(&[f64], &mut [f64])) -> Matrix {
    let mut all = Matrix::zeros((probes.nrows(), width));
    for (probe, row) in probes.outer_iter().zip(all.outer_iter_mut()) {
        write(&probe.to_vec(), row.into_slice().unwrap());
    }
    all
}

fn svm_scores(machines: &Machines, classes: usize, probes: &Matrix) -> Matrix {
    each(probes, classes, |probe, row| machines.score(probe, &mut machines.intercepts.clone(), row))
}

fn qda(classes: &[Matrix], shrinkage: Shrinkage, probes: &Matrix) -> Matrix {
    let total: usize = classes.iter().map(Matrix::nrows).sum();
    let fit = |items: &Matrix| Gaussian::fit(items.view(), items.nrows() as f64 / total as f64, shrinkage).unwrap();
    let model: Vec<_> = classes.iter().map(fit).collect();
    each(probes, classes.len(), |probe, row| {
        row.iter_mut().zip(&model).for_each(|(score, class)| *score = class.score(probe));
        softmax(row);
    })
}

fn network(settings: &Perceptron, classes: &[Matrix], probes: &Matrix) -> Matrix {
    let layers = settings.fit(&views(classes)).unwrap();
    each(probes, classes.len(), |probe, row| {
        Perceptron::score(&layers, probe, &mut Default::default(), row);
        softmax(row);
    })
}

#[test]
fn svm_qda_and_neighbours_equal_scikit_learn() {
    for case in list(&fixture("classifiers")["cases"]) {
        let (classes, probes) = (matrices(&case["classes"]), matrix(&case["probes"]));
        for fit in list(&case["svm"]) {
            let kernel = match fit["kernel"].as_str().unwrap() {
                "rbf" => Kernel::Radial,
                "linear" => Kernel::Linear,
                _ => Kernel::Polynomial(3),
            };
            let svm =
                Svm { kernel, gamma: fit["gamma"].as_f64(), c: number(&fit["c"]), balanced: fit["balanced"] == true };
            let found = svm_scores(&svm.fit(&views(&classes)).unwrap(), classes.len(), &probes);
            assert_close(&found, &matrix(&fit["scores"]), 1e-4);
        }
        for fit in list(&case["qda"]) {
            let shrinkage = fit["shrinkage"].as_f64().map_or(Shrinkage::Auto, Shrinkage::Fixed);
            assert_close(&qda(&classes, shrinkage, &probes), &matrix(&fit["probabilities"]), 1e-9);
        }
        let (mut neighbours, mut votes) = (Neighbours::new(classes.clone(), 4), Vec::new());
        let shares =
            each(&probes, classes.len(), |probe, row| votes.push(neighbours.vote(probe, row, &mut row.to_vec())));
        assert_eq!((shares, serde_json::json!(votes)), (matrix(&case["shares"]), case["votes"].clone()));
    }
}

#[test]
fn the_perceptron_and_the_scalings_equal_scikit_learn() {
    let expected = fixture("classifiers");
    let (classes, probes) = (matrices(&expected["cases"][1]["classes"]), matrix(&expected["cases"][1]["probes"]));
    let settings = Perceptron { hidden: vec![6], penalty: 8.0, steps: 2000, seed: 0 };
    let (found, optima) = (network(&settings, &classes, &probes), matrices(&expected["optima"]));
    let distance = |optimum: &Matrix| (optimum - &found).pow2().sum();
    assert_close(&found, optima.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap(), 1e-3);
    for (scaling, expected) in
        [Scaling::Standard, Scaling::Robust, Scaling::Range].into_iter().zip(matrices(&expected["scaled"]))
    {
        let found = Matrix::from_shape_fn(probes.dim(), |(row, at)| {
            let (center, spread) =
                center_and_spread(scaling, classes.iter().flat_map(|items| items.column(at).to_vec()).collect());
            (probes[[row, at]] - center) / spread
        });
        assert_close(&found, &expected, 1e-12);
        assert_eq!(center_and_spread(scaling, vec![0.1; 7]), (0.1, 1.0));
    }
}

#[test]
fn a_radial_machine_and_a_perceptron_solve_exclusive_or_but_a_linear_machine_cannot() {
    let classes = [array![[0.0, 0.0], [1.0, 1.0]], array![[0.0, 1.0], [1.0, 0.0]]];
    let right = |scores: &dyn Fn(&Matrix) -> Matrix| {
        let hits =
            |class: usize| scores(&classes[class]).outer_iter().filter(|row| largest(&row.to_vec()) == class).count();
        hits(0) + hits(1)
    };
    let machine = |kernel| Svm { kernel, gamma: None, c: 10.0, balanced: false }.fit(&views(&classes)).unwrap();
    assert_eq!(right(&|probes| svm_scores(&machine(Kernel::Radial), 2, probes)), 4);
    assert!(right(&|probes| svm_scores(&machine(Kernel::Linear), 2, probes)) < 4);
    for hidden in [vec![8], vec![6, 4]] {
        assert_eq!(
            right(&|probes| network(
                &Perceptron { hidden: hidden.clone(), penalty: 1e-4, steps: 200, seed: 1 },
                &classes,
                probes
            )),
            4
        );
    }
}

#[test]
fn what_cannot_be_fitted_is_an_error() {
    let (few, huge) = (Random::new(1).normal(3, 5), [array![[1e200], [0.0]], array![[-1e200], [1.0]]]);
    assert_eq!(Gaussian::fit(few.view(), 0.5, Shrinkage::Fixed(0.0)), Err(Error::Singular));
    assert!(Gaussian::fit(few.view(), 0.5, Shrinkage::Auto).is_ok());
    assert_eq!(
        Svm { kernel: Kernel::Linear, gamma: None, c: 1.0, balanced: false }.fit(&views(&huge)),
        Err(Error::NotFinite)
    );
    assert_eq!(
        Perceptron { hidden: vec![2], penalty: 1.0, steps: 9, seed: 0 }.fit(&views(&huge)),
        Err(Error::NotFinite)
    );
}

#[test]
fn pruning_removes_an_example_that_lies_among_another_class() {
    let classes = vec![array![[0.0], [0.1], [5.05], [0.2]], array![[5.0], [5.1], [5.2], [5.3]]];
    assert_eq!(Neighbours::new(classes, 3).unambiguous(), [vec![0, 1, 3], vec![0, 1, 2, 3]]);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_machine_meets_the_optimality_conditions(seed: u64, c in 0.05..50.0, radial: bool) {
        let mut random = Random::new(seed);
        let classes = [random.normal(25, 3), random.normal(15, 3) + 0.8];
        let kernel = if radial { Kernel::Radial } else { Kernel::Linear };
        let machines = Svm { kernel, gamma: None, c, balanced: false }.fit(&views(&classes)).unwrap();
        prop_assert!(machines.coefficients.sum().abs() < 1e-9);
        for (class, items) in classes.iter().enumerate() {
            for (item, scores) in items.outer_iter().zip(svm_scores(&machines, 2, items).outer_iter()) {
                let support = machines.vectors.outer_iter().position(|vector| vector == item);
                let weight = support.map_or(0.0, |at| machines.coefficients[[at, 0]] * [1.0, -1.0][class]);
                let margin = 2.0 * scores[class];
                prop_assert!((0.0..=c).contains(&weight));
                prop_assert!((weight == c || margin > 1.0 - 1e-4) && (weight == 0.0 || margin < 1.0 + 1e-4));
            }
        }
    }

    #[test]
    fn qda_survives_any_invertible_affine_map(seed: u64) {
        let mut random = Random::new(seed);
        let (classes, probes) = ([random.normal(20, 3), random.normal(30, 3) * 2.0], random.normal(5, 3));
        let mixing = random.mixing(3) * array![1e-6, 1.0, 1e6];
        let map = |items: &Matrix| (items + 7.0).dot(&mixing);
        let plain = Shrinkage::Fixed(0.0);
        assert_close(&qda(&classes.each_ref().map(map), plain, &map(&probes)), &qda(&classes, plain, &probes), 1e-8);
    }
}
