//! The samples that have arrived and wait for the graph.

use std::collections::VecDeque;

use brainloom_network::lsl::Batch;

use super::link::LinkEvent;

/// Beyond 128 MiB, new samples are dropped and counted.
const MAX_VALUES: usize = 16 << 20;
const MAX_SPARES: usize = 16;

pub enum Received {
    Samples(Batch),
    /// So many samples found no room.
    Dropped(u64),
    Lost(String),
    Notice(String),
}

#[derive(Default)]
pub struct Inbox {
    queue: VecDeque<Received>,
    values: usize,
    spares: Vec<Batch>,
}

/// About the room that a batch takes, in values.
fn size(batch: &Batch) -> usize {
    batch.values.capacity() + batch.stamps.capacity() + 16
}

impl Inbox {
    pub fn post(&mut self, event: LinkEvent) {
        let received = match (event, self.queue.back_mut()) {
            // Once it is full it waits to be half empty, so that there are few gaps and each is long.
            (LinkEvent::Samples(batch), Some(Received::Dropped(count))) if self.values > MAX_VALUES / 2 => {
                return *count += batch.stamps.len() as u64;
            }
            (LinkEvent::Samples(batch), _) if self.values > MAX_VALUES => Received::Dropped(batch.stamps.len() as u64),
            (LinkEvent::Samples(batch), _) => {
                self.values += size(batch);
                Received::Samples(std::mem::replace(batch, self.spares.pop().unwrap_or_default()))
            }
            (LinkEvent::Lost(message), _) => Received::Lost(message),
            (LinkEvent::Notice(message), _) => Received::Notice(message),
        };
        self.queue.push_back(received);
    }

    /// The oldest received, or its first `most` samples. After a stall, one batch can hold a minute.
    pub fn take(&mut self, most: usize) -> Option<Received> {
        if let Some(Received::Samples(batch)) = self.queue.front_mut()
            && batch.stamps.len() > most
        {
            let (mut part, width) = (self.spares.pop().unwrap_or_default(), batch.values.len() / batch.stamps.len());
            part.stamps.splice(.., batch.stamps.drain(..most));
            part.values.splice(.., batch.values.drain(..most * width));
            return Some(Received::Samples(Batch { offset: batch.offset, arrived: batch.arrived, ..part }));
        }
        let received = self.queue.pop_front()?;
        if let Received::Samples(batch) = &received {
            self.values -= size(batch);
        }
        Some(received)
    }

    /// Takes back a batch's memory.
    pub fn recycle(&mut self, batch: Batch) {
        self.spares.extend((self.spares.len() < MAX_SPARES).then_some(batch));
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graph_that_takes_nothing_costs_bounded_memory_and_every_sample_is_counted() {
        let mut inbox = Inbox::default();
        for _ in 0..100 {
            inbox.post(LinkEvent::Samples(&mut Batch {
                stamps: vec![0.0; 2048],
                values: vec![0.0; 1 << 19],
                ..Batch::default()
            }));
        }
        let counts: Vec<_> = std::iter::from_fn(|| inbox.take(2048))
            .map(|received| match received {
                Received::Samples(batch) => (batch.stamps.len() as u64, 0),
                Received::Dropped(count) => (0, count),
                _ => panic!("nothing else was posted"),
            })
            .collect();
        assert_eq!((counts.len(), counts[31], counts[32]), (33, (2048, 0), (0, 68 * 2048)));
    }
}
