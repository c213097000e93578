//! The recent past of one stream, in bounded memory.

use std::collections::VecDeque;

use brainloom_node::{Chunk, Item, Kind, SampleIndex, Spec};

/// The longest that a view looks back on a signal, with room for a spectrum's segment.
const SECONDS: f64 = 32.0;
const MAX_ITEMS: usize = 2048;

#[derive(Default)]
pub struct History {
    max_values: usize,
    /// For a signal: its latest rows, with NaN in the gaps, and the position after them.
    rows: Vec<f64>,
    pub end: SampleIndex,
    /// For events: each with its label.
    pub events: VecDeque<(Item, String)>,
    /// For the other kinds: the latest items. Of epochs only one is kept.
    pub items: VecDeque<(Item, Vec<f64>)>,
    /// For epochs: the count and the sum of those of each class, and last of those with none.
    pub sums: Vec<(u64, Vec<f64>)>,
    /// For decisions: of those that have a label and chose a class, the right ones and all.
    pub score: (u64, u64),
}

/// Takes the oldest entry out of a full queue.
pub fn make_room<T>(queue: &mut VecDeque<T>, most: usize) -> Option<T> {
    if queue.len() < most { None } else { queue.pop_front() }
}

impl History {
    pub fn new(max_values: usize) -> Self {
        Self { max_values, ..Self::default() }
    }

    pub fn add(&mut self, chunk: Chunk, spec: &Spec) {
        for item in chunk.items {
            match spec.kind {
                Kind::Signal => self.add_run(item, chunk.values_of(item), spec),
                Kind::Events => {
                    make_room(&mut self.events, MAX_ITEMS);
                    self.events.push_back((*item, chunk.label(item).into()));
                }
                _ => self.add_item(item, chunk, spec),
            }
        }
    }

    fn add_run(&mut self, run: &Item, values: &[f64], spec: &Spec) {
        let width = spec.width();
        let kept = ((SECONDS * spec.rate().hertz()) as usize).min(self.max_values / width).max(2);
        let missing = (run.start - self.end).clamp(0, kept as SampleIndex) as usize;
        self.rows.resize(self.rows.len() + missing * width, f64::NAN);
        self.rows.extend_from_slice(values);
        self.end = run.end;
        // Moving the rows only now and then keeps the cost per sample constant.
        if self.rows.len() > kept * width * 5 / 4 {
            self.rows.drain(..self.rows.len() - kept * width);
        }
    }

    fn add_item(&mut self, item: &Item, chunk: Chunk, spec: &Spec) {
        let values = chunk.values_of(item);
        let most = if spec.kind == Kind::Epochs { 1 } else { (self.max_values / values.len()).clamp(1, MAX_ITEMS) };
        let mut copy = make_room(&mut self.items, most).map(|(_, spare)| spare).unwrap_or_default();
        values.clone_into(&mut copy);
        self.items.push_back((*item, copy));
        if spec.kind == Kind::Epochs {
            self.sums.resize(spec.classes.len() + 1, (0, Vec::new()));
            let (count, sum) = &mut self.sums[item.class().unwrap_or(spec.classes.len())];
            sum.resize(values.len(), 0.0);
            sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            *count += 1;
        } else if spec.kind == Kind::Decisions
            && let Some((chosen, label)) = chunk.decision(item).class.zip(item.class())
        {
            self.score = (self.score.0 + u64::from(chosen == label), self.score.1 + 1);
        }
    }

    /// The rows of a signal that it has, and the position of the first.
    pub fn rows(&self, width: usize) -> (&[f64], SampleIndex) {
        (&self.rows, self.end - (self.rows.len() / width) as SampleIndex)
    }

    /// Up to `count` rows before the position `end`, from after the last gap.
    pub fn unbroken(&self, width: usize, end: SampleIndex, count: usize) -> &[f64] {
        let (rows, start) = self.rows(width);
        let before = &rows[..(end.min(self.end) - start).max(0) as usize * width];
        let whole = before.rchunks_exact(width).take(count).take_while(|row| !row[0].is_nan()).count();
        &before[before.len() - whole * width..]
    }
}
