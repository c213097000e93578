//! `brainloom._native`. Requests and results cross as JSON, and samples as bytes.

mod job;
mod live;
mod running;
mod scoring;
mod source;
mod streams;
mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        job::{built_in_graphs, check, describe, host},
        live::Live,
        running::{read_model, run, save_model, train},
        scoring::{compare, compare_shard, count_shards, evaluate, merge},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
