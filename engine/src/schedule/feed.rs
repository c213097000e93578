//! Where the samples of each round come from: the sources, or streams that are already in memory.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;

use brainloom_node::{Buffer, Chunk, END, Item, SampleIndex, Spec};

use super::pace::{Cursor, Pacer};
use super::slot::Slot;
use super::{Round, Shared, lock};
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline};

/// Begins each round. The driver is compiled for each feed, so none pays for what another needs.
pub(super) trait Feed: Sync {
    /// Whether it gives streams itself, and so knows which round is the last. There is then no latency to measure.
    const IN_MEMORY: bool;

    /// The next round, once it is due. It puts its part of any streams in their `slots`.
    fn next(&self, shared: &Shared, slots: &mut [Slot]) -> Result<Round, Failure>;

    /// A stream that is read where it lies, and not from its slot.
    fn borrowed(&self, _id: StreamId) -> Option<Chunk<'_>> {
        None
    }

    /// The seconds from one round to the next, in a real-time run.
    fn period(&self) -> Option<f64> {
        None
    }

    /// Where the next segment of the run is to go on.
    fn cursor(&self) -> Cursor {
        Cursor::default()
    }
}

/// The source nodes give the samples, as far as the pacer lets them.
impl Feed for Mutex<Pacer<'_>> {
    const IN_MEMORY: bool = false;

    #[inline]
    fn next(&self, shared: &Shared, _: &mut [Slot]) -> Result<Round, Failure> {
        Ok(lock(self).next(shared))
    }

    fn period(&self) -> Option<f64> {
        lock(self).period()
    }

    fn cursor(&self) -> Cursor {
        lock(self).cursor()
    }
}

/// Streams in memory, all in one round.
pub(super) struct Whole<'a> {
    pub given: &'a [(StreamId, Chunk<'a>)],
    /// Where their sources ended.
    pub end: SampleIndex,
}

impl Feed for Whole<'_> {
    const IN_MEMORY: bool = true;

    fn next(&self, shared: &Shared, _: &mut [Slot]) -> Result<Round, Failure> {
        shared.reached.store(self.end, SeqCst);
        Ok(Round { until: self.end, last: true, limit: self.end })
    }

    fn borrowed(&self, id: StreamId) -> Option<Chunk<'_>> {
        self.given.iter().find(|(given, _)| *given == id).map(|(_, whole)| *whole)
    }
}

/// Streams in memory, so many samples in each round. Stretches in which they hold nothing are skipped.
pub(super) struct Chunked<'a> {
    streams: Vec<Remaining<'a>>,
    position: SampleIndex,
    /// Where their sources ended.
    end: SampleIndex,
    samples: SampleIndex,
}

impl<'a> Chunked<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        given: &[(StreamId, Chunk<'a>)],
        end: SampleIndex,
        samples: SampleIndex,
    ) -> Self {
        let streams = given.iter().map(|&(id, whole)| Remaining::new(id, &pipeline.streams[id].spec, whole)).collect();
        Self { streams, position: 0, end, samples }
    }
}

impl Feed for Mutex<Chunked<'_>> {
    const IN_MEMORY: bool = true;

    fn next(&self, shared: &Shared, slots: &mut [Slot]) -> Result<Round, Failure> {
        shared.control.go_on()?;
        let Chunked { streams, position, end, samples } = &mut *lock(self);
        let next = streams.iter().filter_map(|stream| {
            Some(stream.spec.rate().convert(due(&stream.rest.last()?.0, stream.spec) - 1, shared.rate).floor())
        });
        let until = next.min().unwrap_or(*end).max(*position).saturating_add(*samples).min(*end);
        let last = until >= *end;
        *position = until;
        shared.reached.store(until, SeqCst);
        shared.open_sources.store(usize::from(!last), SeqCst);
        for stream in streams {
            let until = if last { END } else { shared.rate.convert(until, stream.spec.rate()).ceil() };
            stream.hand_out(until, &mut slots[stream.id].buffer);
        }
        Ok(Round { until, last, limit: *end })
    }
}

/// A whole stream, and how much of it has been handed out.
struct Remaining<'a> {
    id: StreamId,
    spec: &'a Spec,
    whole: Chunk<'a>,
    /// The items that are still to come, last first. Each has the latest watermark that may go before it.
    rest: Vec<(Item, SampleIndex)>,
}

/// The least watermark with which an item, or a part of it, is handed out.
fn due(item: &Item, spec: &Spec) -> SampleIndex {
    if spec.kind.is_segmented() { item.end } else { item.start + 1 }
}

impl<'a> Remaining<'a> {
    fn new(id: StreamId, spec: &'a Spec, whole: Chunk<'a>) -> Self {
        let with_bound = |bound: &mut SampleIndex, item: &Item| {
            *bound = (*bound).min(due(item, spec) - 1);
            Some((*item, *bound))
        };
        Self { id, spec, whole, rest: whole.items.iter().rev().scan(END, with_bound).collect() }
    }

    fn hand_out(&mut self, until: SampleIndex, into: &mut Buffer) {
        into.clear();
        while let Some(&(item, _)) = self.rest.last()
            && let Some(part) = item.before(until, self.spec.kind)
        {
            into.append_item(self.whole, &part, self.spec);
            self.rest.pop();
            let left = item.after(until, self.spec.kind).filter(|_| part != item);
            self.rest.extend(left.map(|left| (left, until)));
        }
        into.watermark = self.rest.last().map_or(until, |(_, bound)| until.min(*bound));
    }
}
