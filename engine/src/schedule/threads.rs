//! Several threads on consecutive rounds.
//!
//! Of *n* threads, each takes every *n*-th round all the way through the graph, so its samples stay in its core's
//! cache. A node must see the rounds in order: the right to call it goes from thread to thread through a ring of
//! bounded queues. Heavy stages and independent branches so overlap, with no need to guess their cost. An
//! independent node has a copy in each thread and no ring, which makes it data-parallel.

use crossbeam::channel::{Receiver, Sender, bounded};

use super::feed::Feed;
use super::worker::{Schedule, Worker};
use crate::{Failure, Problem};

/// A thread's place in each task's ring.
pub(super) struct OrderingRing {
    mine: Vec<Receiver<()>>,
    next: Vec<Sender<()>>,
}

impl OrderingRing {
    /// Waits until the round before has finished the task. False if it never will, because the run is over.
    pub fn wait(&self, index: usize) -> bool {
        self.mine[index].recv().is_ok()
    }

    pub fn pass(&self, index: usize) {
        // The next thread has gone only if the run is over.
        let _ = self.next[index].try_send(());
    }
}

/// Runs the remaining rounds, a thread for each worker.
pub(super) fn run<'a, F: Feed>(schedule: &Schedule<'a, F>, workers: &mut [Worker<'a>]) -> Result<(), Failure> {
    let queues = schedule.tasks.len() + 1;
    let (mut senders, receivers): (Vec<Vec<_>>, Vec<Vec<_>>) =
        workers.iter().map(|_| (0..queues).map(|_| bounded(1)).unzip()).unzip();
    for first in &senders[0] {
        let _ = first.try_send(());
    }
    senders.rotate_left(1);
    let outcomes = crossbeam::scope(|scope| {
        let mut threads = Vec::new();
        for (at, (worker, (mine, next))) in workers.iter_mut().zip(receivers.into_iter().zip(senders)).enumerate() {
            // A thread that ends drops its queues, which ends the threads on later rounds.
            let ring = OrderingRing { mine, next };
            threads.push(scope.builder().name(format!("worker {at}")).spawn(move |_| {
                let mut rounds = 0_u64;
                loop {
                    match worker.round(schedule, Some(&ring)) {
                        Ok(true) => rounds += 1,
                        Ok(false) => return None,
                        Err(failure) => return Some(((rounds, at), failure)),
                    }
                }
            }));
        }
        let fault = |why: String| Some(((0, 0), Failure::Failed(Problem::new(why))));
        let outcomes = threads.into_iter().map(|thread| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => fault(format!("cannot start a thread: {error}")),
        });
        outcomes.flatten().collect::<Vec<_>>()
    });
    let failures = outcomes.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    failures.into_iter().min_by_key(|(round, _)| *round).map_or(Ok(()), |(_, earliest)| Err(earliest))
}
