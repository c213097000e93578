//! The streams that a run keeps for Python.

use std::sync::Mutex;

use brainloom_engine::{Pipeline, Problem};
use brainloom_node::{Buffer, Chunk, Kind, Role, Spec};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use serde_json::json;

use crate::lock;

/// A stream's description as JSON; each item's start, end and class; their values; and the events' labels.
pub type Piece<'py> = (String, Bound<'py, PyByteArray>, Bound<'py, PyByteArray>, Vec<String>);

struct Kept {
    id: usize,
    spec: Spec,
    description: String,
    buffer: Mutex<Buffer>,
}

#[derive(Default)]
pub struct Collector(Vec<Kept>);

impl Collector {
    /// Keeps the streams of these names. By default, the final decisions, or else the last stream.
    pub fn new(pipeline: &Pipeline, names: Option<&[String]>) -> Result<Self, Problem> {
        let mut default = pipeline.final_decisions();
        if default.is_empty() {
            let last = pipeline.steps.iter().rfind(|step| !step.outputs.is_empty() && step.role() != Role::Delay);
            default.extend(last.map(|step| step.outputs.start));
        }
        let default = Vec::from_iter(default.iter().map(|&id| pipeline.streams[id].name.clone()));
        let keep = |name: &String| {
            let id = pipeline.stream(name)?;
            let spec = pipeline.streams[id].spec.clone();
            let description = json!({
                "name": name, "kind": spec.kind, "rate": spec.rate().hertz(), "channels": spec.names(), "unit": spec.unit,
                "classes": spec.classes, "frequencies": spec.frequencies, "rows": spec.rows(), "width": spec.width(),
            });
            Ok(Kept { id, description: description.to_string(), buffer: Buffer::new(spec.width()).into(), spec })
        };
        names.unwrap_or(&default).iter().map(keep).collect::<Result<_, _>>().map(Self)
    }

    pub fn add(&self, stream: usize, chunk: Chunk) {
        for kept in self.0.iter().filter(|kept| kept.id == stream) {
            lock(&kept.buffer).append(chunk, &kept.spec);
        }
    }

    /// Hands over what has come so far.
    pub fn take<'py>(&self, py: Python<'py>) -> PyResult<Vec<Piece<'py>>> {
        let take = |Kept { spec, description, buffer, .. }: &Kept| {
            let buffer = std::mem::replace(&mut *lock(buffer), Buffer::new(spec.width()));
            let chunk = buffer.chunk();
            let (events, others) =
                if spec.kind == Kind::Events { (chunk.items, &[][..]) } else { (&[][..], chunk.items) };
            let places = chunk.items.iter().flat_map(|item| [item.start, item.end, item.label]);
            let values = others.iter().flat_map(|item| chunk.values_of(item));
            let count = others.iter().map(|item| item.len * chunk.width).sum();
            Ok((
                description.clone(),
                words(py, 3 * chunk.items.len(), places.map(i64::to_ne_bytes))?,
                words(py, count, values.map(|value| value.to_ne_bytes()))?,
                events.iter().map(|event| chunk.label(event).into()).collect(),
            ))
        };
        self.0.iter().map(take).collect()
    }
}

fn words(py: Python, count: usize, words: impl Iterator<Item = [u8; 8]>) -> PyResult<Bound<PyByteArray>> {
    PyByteArray::new_with(py, 8 * count, |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(to, word)| *to = word);
        Ok(())
    })
}
