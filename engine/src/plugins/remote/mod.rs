//! A plugin's nodes, called in a child process: a library with `isolate: true`, and every Python file.

mod pool;
mod serve;
mod wire;
mod worker;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Chunk, Error, Host, Io, Item, Result};
use serde_json::Value;

pub(super) use self::pool::Pool;
pub use self::pool::{HostCommand, PYTHON_VARIABLE};
pub use self::serve::serve;
use self::wire::{Reply, Request};
use self::worker::{Death, Worker};
use super::guest::{Answer, Callback, Guest, Layout, loss, misuse};
use super::native::process;

/// How many times the watchdog's limit `fit` may take.
const FITTING: u32 = 60;
/// Training hands a node a whole recording at once, so the limit counts anew for each such share of a call.
const ITEMS_PER_LIMIT: usize = 200;
const VALUES_PER_LIMIT: usize = 1 << 22;

impl fmt::Display for Death {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Hung(limit) => write!(f, "hung: it gave no answer in {} s, and was stopped", limit.as_secs_f64()),
            Self::Ended(status) => f.write_str(&process::describe(*status)),
            Self::Garbled(error) => write!(f, "sent an answer that cannot be read ({error})"),
        }
    }
}

pub(super) struct Remote {
    pool: Arc<Pool>,
    node: usize,
    name: String,
    limit: Duration,
    /// `None` once it has died.
    worker: Option<Worker>,
    layout: Layout,
}

impl Remote {
    pub fn new(pool: &Arc<Pool>, node: usize, name: &str, limit: Duration) -> Result<Self> {
        Ok(Self {
            worker: Some(pool.take()?),
            pool: pool.clone(),
            node,
            name: name.into(),
            limit,
            layout: Layout::default(),
        })
    }

    fn ask(&mut self, ask: &Request, chunks: &[Chunk], limit: Duration) -> Result<Reply> {
        let plugin = || format!("the plugin `{}` ({})", self.name, self.pool.file.display());
        let worker = self.worker.as_mut().ok_or_else(|| Error::new(format!("{} has ended", plugin())))?;
        worker.ask(ask, chunks, limit).map_err(|death| {
            self.worker = None;
            let error = misuse(format!("{} {death}", plugin()));
            match death {
                Death::Hung(_) => error.help("if it is only slow, raise the node's `watchdog`"),
                _ => error,
            }
        })
    }
}

impl Guest for Remote {
    fn call(&mut self, callback: Callback, given: &Value, recordings: &[Chunk]) -> Answer {
        if callback == Callback::Start {
            self.layout = Layout::of(given);
        }
        let limit = self.limit * if matches!(callback, Callback::Fit | Callback::Analyse) { FITTING } else { 1 };
        let reply = self.ask(&Request::Call { callback, node: self.node, given: given.clone() }, recordings, limit);
        reply.map_or_else(Answer::from, |reply| reply.answer)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let inputs: Vec<Chunk> = (0..self.layout.inputs.len()).flat_map(|port| io.inputs(port)).copied().collect();
        let shares =
            inputs.iter().map(|input| (input.items.len() / ITEMS_PER_LIMIT).max(input.values.len() / VALUES_PER_LIMIT));
        let limit = self.limit.saturating_mul(u32::try_from(1 + shares.sum::<usize>()).unwrap_or(u32::MAX));
        let Reply { answer, watermarks, losses, stop } =
            self.ask(&Request::Process { until: io.until() }, &inputs, limit)?;

        // What it gave before an error is passed on too, since the failure's sample time is found from that.
        let (host, outputs) = (io.host(), self.worker.iter().flat_map(|worker| worker.wire.chunks()));
        for (port, (chunk, &width)) in outputs.zip(&self.layout.widths).enumerate() {
            deliver(chunk, width, port, host)?;
            if let Some(&Some(watermark)) = watermarks.get(port) {
                host.set_watermark(port, watermark);
            }
        }
        for (what, count, why) in losses {
            host.lose(loss(&what)?, count, &why);
        }
        answer.warnings.iter().for_each(|warning| host.warn(warning));
        if stop {
            host.stop();
        }
        answer.into_result().map(drop)
    }
}

fn deliver(chunk: Chunk, width: usize, port: usize, host: &mut dyn Host) -> Result<()> {
    let (first_row, rows) = host.add_rows(port, chunk.values.len().checked_div(width).unwrap_or(0));
    if rows.len() != chunk.values.len() {
        return Err(misuse(format!("it gave {} values for rows of {width}", chunk.values.len())));
    }
    rows.copy_from_slice(chunk.values);
    let first = if width == 0 { host.add_text(port, chunk.text) } else { first_row };
    chunk
        .items
        .iter()
        .for_each(|item| host.add_item(port, Item { offset: item.offset.saturating_add(first), ..*item }));
    Ok(())
}

impl Drop for Remote {
    fn drop(&mut self) {
        if let (Ok(_), Some(worker)) = (self.ask(&Request::Release, &[], self.limit), self.worker.take()) {
            self.pool.give_back(worker);
        }
    }
}
