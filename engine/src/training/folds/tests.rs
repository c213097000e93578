use brainloom_node::Clock;

use super::*;

/// A recording's index and a trial's identity.
type Trial = (usize, SampleIndex);

/// Recordings, with the items that a graph has cut from each.
#[derive(Default)]
struct Data {
    labels: Vec<Labels>,
    trials: Vec<Trials>,
}

fn hertz(rate: u64) -> Rate {
    Rate::new(rate, 1).unwrap()
}

fn spec(kind: Kind, rate: u64) -> Spec {
    Spec::new(kind, Clock { device: "eeg".into(), rate: hertz(rate) })
}

fn chunk(items: &[Item]) -> Chunk<'_> {
    Chunk { items, values: &[], width: 0, text: "", watermark: END }
}

/// Trials of two alternating classes, one every 100 samples.
fn epochs(count: usize, length: i64) -> Vec<Item> {
    (0..count as i64).map(|at| Item::new(100 * at, 100 * at + length).in_trial(100 * at, at as usize % 2)).collect()
}

fn spans(items: &[Item]) -> Vec<(SampleIndex, SampleIndex)> {
    items.iter().map(|item| (item.start, item.end)).collect()
}

impl Data {
    /// A recording at 100 Hz for each of these subjects, with so many trials that do not overlap.
    fn of(subjects: &[&str], trials: usize) -> Self {
        subjects.iter().fold(Self::default(), |data, subject| data.with(subject, epochs(trials, 50), 100))
    }

    fn with(mut self, subject: &str, items: Vec<Item>, rate: u64) -> Self {
        let trials = Trials { cut: items.len(), items, rate: hertz(rate), lost: 0 };
        let name = format!("r{}", self.labels.len());
        self.labels.push(Labels { name, subject: Some(subject.into()), trials: trials.classes() });
        self.trials.push(trials);
        self
    }

    fn folds(&self, scheme: &Scheme) -> Vec<FoldSplit> {
        FoldSplit::all(scheme, &self.labels).unwrap()
    }

    fn collect(&self, items: impl Fn(usize, Chunk) -> Vec<Item>) -> BTreeSet<Trial> {
        let each = self.trials.iter().enumerate();
        each.flat_map(|(at, own)| items(at, chunk(&own.items)).into_iter().map(move |item| (at, item.trial))).collect()
    }

    fn tested(&self, fold: &FoldSplit) -> BTreeSet<Trial> {
        self.collect(|at, whole| fold.test_items(at, whole))
    }

    fn learned(&self, fold: &FoldSplit) -> BTreeSet<Trial> {
        let placed = fold.placed(&self.trials);
        let spec = |at: usize| spec(Kind::Epochs, self.trials[at].rate.terms().0);
        self.collect(|at, whole| placed.training_items(at, whole, &spec(at)))
    }

    /// A letter for each recording: whether the fold **l**earns from it, **t**ests it, or does **b**oth or neither.
    fn roles(&self, folds: &[FoldSplit]) -> Vec<String> {
        let role = |fold: &FoldSplit, at: usize| {
            let [learns, tests] = [self.learned(fold), self.tested(fold)].map(|set| set.iter().any(|own| own.0 == at));
            assert_eq!((fold.trains_on(at), fold.tests_on(at)), (learns, tests));
            ['-', 'l', 't', 'b'][usize::from(learns) + 2 * usize::from(tests)]
        };
        folds.iter().map(|fold| (0..self.labels.len()).map(|at| role(fold, at)).collect()).collect()
    }
}

#[test]
fn each_scheme_tests_and_learns_from_the_recordings_that_it_names() {
    let data = Data::of(&["b", "a", "b", "a"], 4);
    let within_file = ["b---", "b---", "-b--", "-b--", "--b-", "--b-", "---b", "---b"];
    let schemes: [(Scheme, &[&str]); 7] = [
        (Scheme::ByFile, &["tlll", "ltll", "lltl", "lllt"]),
        (Scheme::BySubject, &["tltl", "ltlt"]),
        (Scheme::WithinSubject, &["t-l-", "-t-l", "l-t-", "-l-t"]),
        (Scheme::Test(vec![Vec::new(); 2]), &["lltt"]),
        (Scheme::Blocks(2), &["ttll", "lltt"]),
        (Scheme::Blocks(3), &["tbll", "lbbl", "llbt"]),
        (Scheme::WithinFile(2), &within_file),
    ];
    let named = Vec::from_iter(data.labels.iter().map(|own| (&*own.name, own.subject.as_deref())));
    for (scheme, expected) in schemes {
        let folds = data.folds(&scheme);
        let tests = |fold: &FoldSplit| Vec::from_iter((0..4).map(|at| fold.tests_on(at)));
        let learned = |fold: &FoldSplit| data.learned(fold).into_iter().map(|own| own.0).collect::<BTreeSet<_>>();
        for (fold, roles) in folds.iter().zip(expected) {
            assert_eq!(tests(fold), Vec::from_iter(roles.chars().map(|role| "tb".contains(role))), "{scheme}");
            assert_eq!(learned(fold), roles.match_indices(['l', 'b']).map(|own| own.0).collect(), "{scheme}");
        }
        // Shards find their folds by the keys that the scheme foretells.
        let keys = scheme.keys(&named).into_iter().cycle().take(expected.len());
        assert_eq!(Vec::from_iter(folds.iter().map(|fold| fold.key.clone())), Vec::from_iter(keys), "{scheme}");
    }
}

#[test]
fn blocks_are_those_of_scikit_learn() {
    // [len(test) for _, test in KFold(blocks).split(range(trials))]
    let cases: [(usize, &[usize]); 4] =
        [(10, &[4, 3, 3]), (22, &[5, 5, 4, 4, 4]), (4, &[1; 4]), (13, &[2, 2, 2, 2, 2, 2, 1])];
    for (trials, sizes) in cases {
        let (data, mut start) = (Data::of(&["a"], trials), 0);
        let folds = data.folds(&Scheme::Blocks(sizes.len()));
        assert_eq!(folds.len(), sizes.len());
        for (fold, size) in folds.iter().zip(sizes) {
            let (test, train): (BTreeSet<Trial>, _) = (0..trials)
                .map(|at| (0, 100 * at as i64))
                .partition(|own| (start..start + size).contains(&(own.1 as usize / 100)));
            assert_eq!((data.tested(fold), data.learned(fold)), (test, train));
            assert_eq!(fold.name(), format!("trials {}-{}", start + 1, start + size));
            start += size;
        }
    }
}

#[test]
fn more_blocks_than_trials_are_refused() {
    let data = Data::of(&["a"], 6).with("a", epochs(3, 50), 100);
    let refusal = |scheme| FoldSplit::all(&scheme, &data.labels).err().unwrap().message;
    assert_eq!(refusal(Scheme::Blocks(10)), "9 trials cannot make 10 blocks");
    assert_eq!(refusal(Scheme::WithinFile(4)), "r1: 3 trials cannot make 4 blocks");
}

#[test]
fn a_trial_that_overlaps_a_tested_one_is_not_learned_from_but_one_that_touches_it_is() {
    for (length, expected) in [(100, &[0, 100, 400, 500][..]), (101, &[0, 500])] {
        let data = Data::default().with("a", epochs(6, length), 100);
        let fold = &data.folds(&Scheme::Blocks(3))[1];
        assert_eq!(data.tested(fold), [(0, 200), (0, 300)].into());
        assert_eq!(data.learned(fold), expected.iter().map(|&id| (0, id)).collect());
    }
}

#[test]
fn tested_stretches_are_cut_out_of_streams_at_other_rates() {
    // The fold tests 2 s to 2.55 s and 3 s to 3.55 s. At 30 Hz those end at the samples 76.5 and 106.5.
    let data = Data::default().with("a", epochs(6, 55), 100);
    let fold = data.folds(&Scheme::Blocks(3))[1].placed(&data.trials);
    let signal = [Item { offset: 5, len: 170, ..Item::new(10, 180) }];
    let kept = fold.training_items(0, chunk(&signal), &spec(Kind::Signal, 30));
    assert_eq!(spans(&kept), [(10, 60), (77, 90), (107, 180)]);
    assert_eq!(Vec::from_iter(kept.iter().map(|run| (run.offset, run.len))), [(5, 50), (72, 13), (102, 73)]);

    let windows = [(40, 60), (41, 61), (76, 90), (77, 90), (77, 91)].map(|(start, end)| Item::new(start, end));
    assert_eq!(spans(&fold.training_items(0, chunk(&windows), &spec(Kind::Epochs, 30))), [(40, 60), (77, 90)]);
    let events = [1999, 2000, 2549, 2550].map(|at| Item::new(at, at));
    assert_eq!(spans(&fold.training_items(0, chunk(&events), &spec(Kind::Events, 1000))), [(1999, 1999), (2550, 2550)]);
}

#[test]
fn another_cut_of_a_tested_trial_is_not_learned_from_wherever_it_lies() {
    let data = Data::of(&["a"], 6);
    let fold = data.folds(&Scheme::Blocks(3))[1].placed(&data.trials);
    let later = [Item::new(160, 190).in_trial(100, 1), Item::new(260, 290).in_trial(200, 0)];
    assert_eq!(fold.training_items(0, chunk(&later), &spec(Kind::Epochs, 100)), later[..1]);
}

#[test]
fn inner_folds_hold_out_subjects_or_recordings_or_else_trials_of_each_class() {
    let inner = |data: &Data, scheme| data.folds(&scheme)[0].inner(&scheme, &data.labels);
    let data = Data::of(&["a", "b", "c", "b"], 4);
    assert_eq!(data.roles(&inner(&data, Scheme::BySubject)), ["-tlt", "-ltl"]);
    assert_eq!(data.roles(&inner(&data, Scheme::ByFile)), ["-tll", "-ltl", "-llt"]);

    let data = Data::of(&["a"], 8);
    let folds = inner(&data, Scheme::Blocks(2));
    let (first, second) = (BTreeSet::from([(0, 400), (0, 500)]), BTreeSet::from([(0, 600), (0, 700)]));
    let found = Vec::from_iter(folds.iter().map(|fold| (data.tested(fold), data.learned(fold))));
    assert_eq!(found, [(first.clone(), second.clone()), (second, first)]);
}

#[test]
fn a_learning_curve_takes_the_first_trials_of_each_class_from_the_subjects_in_turn() {
    let data = Data::of(&["a", "b", "c"], 6);
    let fold = &data.folds(&Scheme::BySubject)[0];
    let limited = |count| fold.limited(count, &data.labels);
    assert_eq!(data.learned(&limited(1).unwrap()), [(1, 0), (1, 100)].into());
    let three = limited(3).unwrap();
    assert_eq!(data.learned(&three), [(1, 0), (1, 100), (1, 200), (1, 300), (2, 0), (2, 100)].into());
    assert_eq!(data.tested(&three), data.tested(fold));
    assert_eq!(data.learned(&limited(6).unwrap()), data.learned(fold));
    assert!(limited(7).is_none());

    // A node that needs no classes gets no signal from after the last of those trials.
    let signal = [Item { len: 600, ..Item::new(0, 600) }];
    let kept = three.placed(&data.trials).training_items(2, chunk(&signal), &spec(Kind::Signal, 100));
    assert_eq!(spans(&kept), [(0, 150)]);
}

/// Knuth's linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    /// Two recordings or more of each of two subjects, whose trials have up to three windows and may overlap.
    fn data(&mut self) -> Data {
        (0..4 + self.below(2)).fold(Data::default(), |data, at| {
            let (length, windows, mut event) = (10 + self.below(90) as i64, 1 + self.below(3) as i64, 0);
            let mut items = Vec::new();
            for _ in 0..5 + self.below(8) {
                event += 20 + self.below(150) as i64;
                let (starts, class) = ((0..windows).map(|window| event + 7 * window), self.below(2));
                items.extend(starts.map(|start| Item::new(start, start + length).in_trial(event, class)));
            }
            data.with(["a", "b"][at % 2], items, [100, 128, 250][self.below(3)])
        })
    }
}

/// Checks in whole numbers, pair by pair, that nothing which `fold` learns from overlaps the `secret` trials.
fn assert_no_leak(data: &Data, fold: &FoldSplit, secret: &BTreeSet<Trial>, rate: u64) {
    assert!(data.learned(fold).is_disjoint(secret), "{}", fold.name);
    let placed = fold.placed(&data.trials);
    let windows = Vec::from_iter((0..200).map(|at| Item::new(13 * at, 13 * at + 30)));
    let signal = [Item { len: 900, ..Item::new(0, 900) }, Item { offset: 900, len: 9000, ..Item::new(1000, 10_000) }];
    for (at, own) in data.trials.iter().enumerate() {
        let own_rate = own.rate.terms().0;
        for (items, kind, rate) in
            [(&own.items[..], Kind::Epochs, own_rate), (&windows, Kind::Epochs, rate), (&signal, Kind::Signal, rate)]
        {
            for learned in placed.training_items(at, chunk(items), &spec(kind, rate)) {
                for tested in own.items.iter().filter(|item| secret.contains(&(at, item.trial))) {
                    let (own_rate, rate) = (own_rate as i64, rate as i64);
                    let apart =
                        learned.end * own_rate <= tested.start * rate || tested.end * rate <= learned.start * own_rate;
                    assert!(apart, "{}: {learned:?} at {rate} Hz overlaps {tested:?} at {own_rate} Hz", fold.name);
                }
            }
        }
    }
}

#[test]
fn on_random_data_each_trial_is_tested_once_and_no_fold_learns_from_what_is_tested() {
    let (mut random, mut learned, mut inner_folds, mut curves) = (Random(1), 0, 0, 0);
    for _ in 0..30 {
        let (data, blocks, rate) = (random.data(), 2 + random.below(4), 30 + random.below(300) as u64);
        let schemes = [Scheme::ByFile, Scheme::BySubject, Scheme::WithinSubject, Scheme::Test(vec![Vec::new()])];
        for scheme in schemes.into_iter().chain([Scheme::Blocks(blocks), Scheme::WithinFile(blocks)]) {
            let mut all_tested = Vec::new();
            for fold in data.folds(&scheme) {
                let tested = data.tested(&fold);
                assert_no_leak(&data, &fold, &tested, rate);
                learned += data.learned(&fold).len();
                for inner in fold.inner(&scheme, &data.labels) {
                    let own = data.tested(&inner);
                    assert!(!own.is_empty() && own.is_disjoint(&tested), "{}", inner.name);
                    assert!(own.iter().all(|trial| fold.trains_on(trial.0)), "{}", inner.name);
                    assert_no_leak(&data, &inner, &(&own | &tested), rate);
                    inner_folds += 1;
                }
                if let Some(limited) = fold.limited(2, &data.labels) {
                    assert_no_leak(&data, &limited, &tested, rate);
                    assert!(data.learned(&limited).len() <= 4 && data.tested(&limited) == tested, "{}", fold.name);
                    curves += 1;
                }
                all_tested.extend(tested);
            }
            all_tested.sort_unstable();
            let first = if matches!(scheme, Scheme::Test(_)) { data.labels.len() - 1 } else { 0 };
            let every = data.collect(|_, whole| whole.items.to_vec()).into_iter().filter(|trial| trial.0 >= first);
            assert_eq!(all_tested, Vec::from_iter(every), "{scheme}");
        }
    }
    assert!(learned > 0 && inner_folds > 0 && curves > 0);
}
