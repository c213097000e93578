//! Designs in which something other than the task tells the classes apart.

use brainloom_node::names;

use super::folds::TrialClasses;
use crate::audit::{Concern, Finding};

/// Whether the trials of a class lie in blocks: they and the others alternate a third as often as in a random order, or
/// less, and the runs test of Wald and Wolfowitz (1940) does not put that down to chance.
fn is_blocked(members: &[bool]) -> bool {
    let (all, own) = (members.len() as f64, members.iter().filter(|member| **member).count() as f64);
    let changes = members.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64;
    let expected = 2.0 * own * (all - own) / all;
    let spread = (expected * (expected - 1.0) / (all - 1.0)).sqrt();
    changes > 0.0 && 3.0 * changes <= expected && expected - changes >= 2.5 * spread
}

pub(super) fn with_time(recording: &str, trials: &TrialClasses, classes: &[String]) -> Option<Finding> {
    let members = |class: usize| Vec::from_iter(trials.iter().map(|(_, own)| *own == class));
    let blocked = classes.iter().enumerate().filter(|(class, _)| is_blocked(&members(*class)));
    let blocked = Vec::from_iter(blocked.map(|(_, name)| name));
    (!blocked.is_empty()).then(|| {
        Finding::new(Concern::Design, "class is confounded with time".into()).listing(
            ": its trials come in blocks in ",
            [(0, format!("{recording} ({})", names::list(&blocked, 4)))],
            ", so slow drift alone can tell the classes apart; interleave them at random",
        )
    })
}

/// Whether the recording explains a quarter of the variance of being in a class, and far more than by chance. Each is
/// given by its trials in the class, and all its trials.
fn is_separated(recordings: &[(f64, f64)]) -> bool {
    let (own, all) = recordings.iter().fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
    let (share, freedom) = (own / all, recordings.len() as f64 - 1.0);
    let term = |(own, all): &(f64, f64)| (own - share * all).powi(2) / (all * share * (1.0 - share));
    let chi_squared: f64 = recordings.iter().map(term).sum();
    4.0 * chi_squared >= all && chi_squared > freedom + 4.0 * (2.0 * freedom).sqrt()
}

/// `counts` has each recording's trials of each class.
pub(super) fn with_recording(counts: &[&[usize]], classes: &[String]) -> Option<Finding> {
    let shares = |class: usize| {
        let each = counts.iter().map(|own| (own[class] as f64, own.iter().sum::<usize>() as f64));
        Vec::from_iter(each.filter(|(_, all)| *all > 0.0))
    };
    let separated = (0..classes.len()).filter(|&class| is_separated(&shares(class)));
    let separated = Vec::from_iter(separated.map(|class| (class as i64, classes[class].clone())));
    (!separated.is_empty()).then(|| {
        Finding::new(Concern::Design, "class is confounded with the file".into()).listing(
            ": the trials of ",
            separated,
            " lie mostly in files of their own, so whatever differs between the files can tell the classes apart",
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_told_from_a_mixed_order() {
        let blocked = |order: &str| is_blocked(&Vec::from_iter(order.chars().map(|class| class == 'a')));
        assert!(blocked("aaaaabbbbb") && blocked(&"aaaaaaaabbbbbbbb".repeat(3)));
        assert!(blocked(&("a".repeat(8) + &"b".repeat(100))));
        assert!(!blocked("aaabbb") && !blocked(&"aabb".repeat(20)) && !blocked("abbaababbbaabab") && !blocked("aaaa"));
    }

    #[test]
    fn files_of_one_class_are_told_from_mixed_ones_and_from_single_trials() {
        assert!(is_separated(&[(5.0, 5.0), (0.0, 5.0)]) && is_separated(&[(32.0, 40.0), (8.0, 40.0)]));
        assert!(!is_separated(&[(7.0, 15.0), (9.0, 15.0)]) && !is_separated(&[(5.0, 10.0)]));
        assert!(!is_separated(&[(1.0, 1.0), (0.0, 1.0)].repeat(20)) && !is_separated(&[(0.0, 9.0), (0.0, 9.0)]));
    }
}
