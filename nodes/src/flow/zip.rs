//! Pairs the items of several streams that were cut alike.

use std::collections::VecDeque;

use brainloom_node::names;
use brainloom_node::prelude::*;

pub struct Zip {
    /// For each input, the items that wait for the others, and their values.
    waiting: Vec<(VecDeque<Item>, VecDeque<f64>)>,
    /// The values in an item of each.
    widths: Vec<usize>,
    lost: Lost,
    row: Vec<f64>,
}

impl Zip {
    pub fn new(inputs: &[Spec]) -> Result<Self> {
        let cut = |spec: &Spec| (spec.rate(), spec.length, spec.step);
        let describe = |spec: &Spec| {
            let pace = spec.step.map_or("at each event".into(), |step| format!("every {step} samples"));
            format!("{} at {}, {pace}", names::count(spec.length, "sample"), spec.rate())
        };
        let (first, hint) = (&inputs[0], "cut every branch with the same settings");
        if let Some(other) = inputs.iter().find(|other| cut(other) != cut(first)) {
            return Err(
                Error::new(format!("one input covers {}, and another {}", describe(first), describe(other))).help(hint)
            );
        }
        if let Some(other) = inputs.iter().find(|other| other.classes != first.classes) {
            let [first, other] = [first, other].map(|spec| names::list(&spec.classes, 12));
            return Err(Error::new(format!("one input has the classes [{first}], and another [{other}]")).help(hint));
        }
        let lost = if first.step.is_some() { Lost::Windows } else { Lost::Trials };
        let widths = inputs.iter().map(|input| input.width() * input.rows().unwrap_or(1)).collect();
        Ok(Self { waiting: vec![Default::default(); inputs.len()], widths, lost, row: Vec::new() })
    }

    /// Takes what has arrived on the first port, and gives `each` item that all the inputs have, with their rows end
    /// to end. The first input's items that another lacks are counted.
    pub fn pair(&mut self, io: &mut Io, mut each: impl FnMut(Item, &[f64], &mut Output)) {
        let inputs = io.inputs(0);
        for ((items, values), input) in self.waiting.iter_mut().zip(inputs) {
            items.extend(input.items);
            input.iter().for_each(|(_, row)| values.extend(row));
        }
        let span = |item: &Item| (item.start, item.end);
        while let Some(next) = self.waiting.iter().filter_map(|(items, _)| items.front()).map(span).min() {
            let may_come =
                |((items, _), input): (&(VecDeque<Item>, _), &Chunk)| items.is_empty() && input.watermark < next.1;
            if self.waiting.iter().zip(inputs).any(may_come) {
                // What waits behind it may end earlier, so the output is complete only before that.
                let earliest = self.waiting.iter().flat_map(|(items, _)| items).map(|item| item.end - 1).min();
                let complete = inputs.iter().map(|input| input.watermark).chain(earliest).min();
                return io.output(0).set_watermark(complete.unwrap_or(END));
            }
            let (first, mut found) = (self.waiting[0].0.front().copied().filter(|item| span(item) == next), 0);
            self.row.clear();
            for ((items, values), width) in self.waiting.iter_mut().zip(&self.widths) {
                if items.pop_front_if(|item| span(item) == next).is_some() {
                    self.row.extend(values.drain(..width));
                    found += 1;
                }
            }
            match first {
                Some(item) if found == inputs.len() => each(item, &self.row, &mut io.output(0)),
                Some(_) => io.host().lose(self.lost, 1, "another input has no item for the same samples"),
                None => {}
            }
        }
    }
}
