//! Independent jobs on several threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use crate::{Control, Failure};

/// Does `job` for `0..count`, reporting progress if the `task` has a name. The results, or the failure, are those of
/// doing them in order.
pub fn map<T: Send>(
    task: Option<&str>,
    count: usize,
    threads: usize,
    control: &Control,
    job: impl Fn(usize) -> Result<T, Failure> + Sync,
) -> Result<Vec<T>, Failure> {
    let (next, done, failed) = (AtomicU64::new(0), AtomicU64::new(0), AtomicBool::new(false));
    let progress = |done| task.into_iter().for_each(|task| control.progress(task, done, count as u64));
    progress(0);
    let work = || {
        let mut results = Vec::new();
        while !failed.load(SeqCst) {
            let at = next.fetch_add(1, SeqCst) as usize;
            if at >= count {
                break;
            }
            let result = control.go_on().and_then(|()| job(at));
            failed.fetch_or(result.is_err(), SeqCst);
            results.push((at, result));
            progress(done.fetch_add(1, SeqCst) + 1);
        }
        results
    };
    let mut results = std::thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let others: Vec<_> =
            (1..threads.min(count)).flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work)).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}
