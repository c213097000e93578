//! The samples that have arrived and wait for the graph.

use std::collections::VecDeque;

use brainloom_network::lsl::Batch;

use super::link::News;

/// Beyond 128 MiB, new samples are dropped and counted.
const MAX_VALUES: usize = 16 << 20;
const MAX_SPARES: usize = 16;

pub enum Letter {
    Samples(Batch),
    /// So many samples found no room.
    Dropped(u64),
    Lost(String),
    Notice(String),
}

#[derive(Default)]
pub struct Inbox {
    letters: VecDeque<Letter>,
    values: usize,
    spares: Vec<Batch>,
}

/// About the room that a batch takes, in values.
fn size(batch: &Batch) -> usize {
    batch.values.capacity() + batch.stamps.capacity() + 16
}

impl Inbox {
    pub fn post(&mut self, news: News) {
        let letter = match (news, self.letters.back_mut()) {
            // Once it is full it waits to be half empty, so that there are few gaps and each is long.
            (News::Samples(batch), Some(Letter::Dropped(count))) if self.values > MAX_VALUES / 2 => {
                return *count += batch.stamps.len() as u64;
            }
            (News::Samples(batch), _) if self.values > MAX_VALUES => Letter::Dropped(batch.stamps.len() as u64),
            (News::Samples(batch), _) => {
                self.values += size(batch);
                Letter::Samples(std::mem::replace(batch, self.spares.pop().unwrap_or_default()))
            }
            (News::Lost(message), _) => Letter::Lost(message),
            (News::Notice(message), _) => Letter::Notice(message),
        };
        self.letters.push_back(letter);
    }

    /// The oldest letter, or its first `most` samples. After a stall, one batch can hold a minute.
    pub fn take(&mut self, most: usize) -> Option<Letter> {
        if let Some(Letter::Samples(batch)) = self.letters.front_mut()
            && batch.stamps.len() > most
        {
            let (mut part, width) = (self.spares.pop().unwrap_or_default(), batch.values.len() / batch.stamps.len());
            part.stamps.splice(.., batch.stamps.drain(..most));
            part.values.splice(.., batch.values.drain(..most * width));
            return Some(Letter::Samples(Batch { offset: batch.offset, arrived: batch.arrived, ..part }));
        }
        let letter = self.letters.pop_front()?;
        if let Letter::Samples(batch) = &letter {
            self.values -= size(batch);
        }
        Some(letter)
    }

    /// Takes back a batch's memory.
    pub fn recycle(&mut self, batch: Batch) {
        self.spares.extend((self.spares.len() < MAX_SPARES).then_some(batch));
    }

    pub fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graph_that_takes_nothing_costs_bounded_memory_and_every_sample_is_counted() {
        let mut inbox = Inbox::default();
        for _ in 0..100 {
            inbox.post(News::Samples(&mut Batch {
                stamps: vec![0.0; 2048],
                values: vec![0.0; 1 << 19],
                ..Batch::default()
            }));
        }
        let counts: Vec<_> = std::iter::from_fn(|| inbox.take(2048))
            .map(|letter| match letter {
                Letter::Samples(batch) => (batch.stamps.len() as u64, 0),
                Letter::Dropped(count) => (0, count),
                _ => panic!("nothing else was posted"),
            })
            .collect();
        assert_eq!((counts.len(), counts[31], counts[32]), (33, (2048, 0), (0, 68 * 2048)));
    }
}
