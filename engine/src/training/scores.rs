//! Measures of a classifier's success.

/// The share of items on the diagonal of a confusion matrix, given each true class's total.
pub(super) fn accuracy(confusion: &[Vec<u64>], totals: &[u64]) -> f64 {
    (0..totals.len()).map(|class| confusion[class][class]).sum::<u64>() as f64 / totals.iter().sum::<u64>() as f64
}

/// The mean recall of the classes that occur.
pub(super) fn balanced_accuracy(confusion: &[Vec<u64>], totals: &[u64]) -> f64 {
    let present = (0..totals.len()).filter(|&class| totals[class] > 0);
    let recalls: Vec<f64> = present.map(|class| confusion[class][class] as f64 / totals[class] as f64).collect();
    recalls.iter().sum::<f64>() / recalls.len() as f64
}

/// Cohen's kappa; 0 where agreement was certain.
pub(super) fn kappa(confusion: &[Vec<u64>], totals: &[u64]) -> f64 {
    let all = totals.iter().sum::<u64>() as f64;
    let chosen = |class: usize| confusion.iter().map(|row| row[class]).sum::<u64>() as f64;
    let expected = (0..totals.len()).map(|class| totals[class] as f64 * chosen(class)).sum::<f64>() / (all * all);
    if expected < 1.0 { (accuracy(confusion, totals) - expected) / (1.0 - expected) } else { 0.0 }
}

/// The bits that a decision holds about the true class (Grosse-Wentrup 2008, eq. 2.2). No decision is an outcome too.
pub(super) fn mutual_information(confusion: &[Vec<u64>], totals: &[u64]) -> f64 {
    let all = totals.iter().sum::<u64>() as f64;
    let count = |class: usize, outcome: usize| {
        confusion[class].get(outcome).copied().unwrap_or_else(|| totals[class] - confusion[class].iter().sum::<u64>())
            as f64
    };
    let mut bits = 0.0;
    for outcome in 0..=totals.len() {
        let often: f64 = (0..totals.len()).map(|class| count(class, outcome)).sum();
        for (class, both) in
            (0..totals.len()).map(|class| (class, count(class, outcome))).filter(|(_, both)| *both > 0.0)
        {
            bits += both / all * (both * all / (often * totals[class] as f64)).log2();
        }
    }
    bits.max(0.0)
}

/// The area under the ROC curve of evidence for the positive class; ties count half. `None` unless both occur.
pub(super) fn auc(mut items: Vec<(f64, bool)>) -> Option<f64> {
    items.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut negatives, mut positives, mut wins) = (0.0, 0.0, 0.0);
    for tied in items.chunk_by(|a, b| a.0 == b.0) {
        let here = tied.iter().filter(|(_, positive)| *positive).count() as f64;
        let others = tied.len() as f64 - here;
        wins += here * (negatives + others / 2.0);
        (negatives, positives) = (negatives + others, positives + here);
    }
    (negatives > 0.0 && positives > 0.0).then(|| wins / (negatives * positives))
}

/// Wolpaw's bits per selection; 0 at or below chance.
pub(super) fn bits(accuracy: f64, classes: usize) -> f64 {
    let classes = classes as f64;
    let term = |share: f64, ways: f64| if share > 0.0 { share * (share / ways).log2() } else { 0.0 };
    if accuracy * classes <= 1.0 {
        0.0
    } else {
        classes.log2() + term(accuracy, 1.0) + term(1.0 - accuracy, classes - 1.0)
    }
}

/// The correction of Nadeau and Bengio (2003) for so many folds with overlapping training sets: the variance of their
/// mean is that of one times 1/k + n_test/n_train, in place of 1/k. It cannot exceed that of one.
pub fn variance_inflation(folds: usize) -> f64 {
    let folds = folds.max(1) as f64;
    (1.0 + folds / (folds - 1.0)).min(folds)
}

/// Whether no class has over a quarter more trials than another.
pub(super) fn is_balanced(counts: &[usize]) -> bool {
    counts.iter().max().zip(counts.iter().min()).is_some_and(|(most, least)| 4 * most <= 5 * least)
}

/// The accuracy above which a one-sided binomial test gives p < 0.05, if a guess is right with probability `guess`.
pub(super) fn chance(trials: usize, guess: f64) -> f64 {
    let count = trials as f64;
    let (mut log_mass, mut total) = (count * (1.0 - guess).ln(), 0.0);
    for hits in (0..trials).map(|hits| hits as f64) {
        total += log_mass.exp();
        if total >= 0.95 {
            return hits / count;
        }
        log_mass += ((count - hits) / (hits + 1.0) * guess / (1.0 - guess)).ln();
    }
    1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_confusion_matrix_scores_as_on_paper() {
        let (confusion, totals) = ([vec![20, 5], vec![10, 15]], [25, 25]);
        assert_eq!(accuracy(&confusion, &totals), 0.7);
        assert!((kappa(&confusion, &totals) - 0.4).abs() < 1e-12);
        assert_eq!(balanced_accuracy(&[vec![90, 0], vec![10, 0]], &[90, 10]), 0.5);
    }

    #[test]
    fn information_tells_apart_two_interfaces_with_the_same_error() {
        // Grosse-Wentrup 2008, example 2.1: errors that are spread evenly, and errors that always go to one class.
        let table = |errors: [u64; 3]| -> Vec<Vec<u64>> {
            let row = [12, errors[0], errors[1], errors[2]];
            (0..4).map(|class| (0..4).map(|decided| row[(decided + 4 - class) % 4]).collect()).collect()
        };
        let [spread, kept] = [[1, 1, 1], [3, 0, 0]].map(|errors| mutual_information(&table(errors), &[15; 4]));
        assert!((spread - bits(0.8, 4)).abs() < 1e-12 && (spread - 0.961).abs() < 5e-4 && (kept - 1.278).abs() < 5e-4);
        assert_eq!(mutual_information(&[vec![6, 2], vec![3, 1]], &[8, 4]), 0.0);
        // An erasure channel that keeps a quarter of its symbols.
        assert_eq!(mutual_information(&[vec![1, 0], vec![0, 1]], &[4, 4]), 0.25);
    }

    #[test]
    fn auc_counts_ordered_pairs() {
        assert_eq!(auc(vec![(0.1, false), (0.4, false), (0.35, true), (0.8, true)]), Some(0.75));
        assert_eq!(auc(vec![(1.0, false), (1.0, true)]), Some(0.5));
        assert_eq!(auc(vec![(1.0, true)]), None);
    }

    #[test]
    fn chance_is_the_binomial_quantile() {
        // scipy.stats.binom.ppf(0.95, trials, guess)
        assert_eq!(chance(40, 0.5), 25.0 / 40.0);
        assert_eq!(chance(100, 0.25), 32.0 / 100.0);
        assert_eq!(chance(10_000, 0.5), 5082.0 / 10_000.0);
        assert_eq!([chance(3, 0.5), chance(10, 1.0)], [1.0; 2]);
    }

    #[test]
    fn overlapping_training_sets_inflate_the_variance_as_published() {
        // Ten folds: (1/10 + 1/9) / (1/10).
        assert_eq!([1, 2, 3, 5].map(variance_inflation), [1.0, 2.0, 2.5, 2.25]);
        assert!((variance_inflation(10) - 19.0 / 9.0).abs() < 1e-12);
    }

    #[test]
    fn bits_run_from_nothing_at_chance_to_the_full_choice() {
        assert_eq!([bits(0.25, 4), bits(0.1, 4), bits(1.0, 4)], [0.0, 0.0, 2.0]);
        assert!((bits(0.9, 2) - 0.531_004_406_410_719).abs() < 1e-12);
    }
}
