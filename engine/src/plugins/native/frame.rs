//! The engine's state during one callback, and each thing that a plugin can ask of it, checked.

use std::ffi::{CString, c_int, c_void};

use brainloom_node::{Clock, Duration, Error, Host, Result, SampleIndex, names};
use brainloom_plugin::abi;
use serde::Deserialize;
use serde_json::Value;

use super::{functions, process};
use crate::plugins::document;
use crate::plugins::guest::{Answer, Layout, misuse};

/// More than this at once is a negative or unset count. Without the limit, the allocation would end the process.
const MAX_VALUES: usize = 1 << 28;
const MAX_GROWTH: usize = 64;
const MAX_SCRATCH: usize = 1 << 31;
const MAX_ERRORS: usize = 100;

/// Memory that is aligned for any C type.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Block([u8; 16]);

impl Block {
    pub fn zeroed(bytes: usize, most: usize) -> Option<Vec<Self>> {
        (bytes <= most).then(|| vec![Self([0; 16]); bytes.div_ceil(16)])
    }
}

/// A `bl_call`, with the rest behind it.
#[repr(C)]
pub(super) struct Frame<'a> {
    call: abi::Call,
    given: &'a Value,
    layout: &'a Layout,
    inputs: &'a [abi::Chunk],
    /// Only `process` has one.
    host: Option<&'a mut dyn Host>,
    answer: Answer,
    texts: Vec<CString>,
    scratch: Vec<Vec<Block>>,
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn new(
        node: &'static abi::Node,
        given: &'a Value,
        layout: &'a Layout,
        inputs: &'a [abi::Chunk],
        round: Option<(&'a mut dyn Host, SampleIndex)>,
    ) -> Self {
        let (host, until) = round.unzip();
        let call = abi::Call { engine: &functions::ENGINE, node, until: until.unwrap_or(0), failed: 0 };
        Self { call, given, layout, inputs, host, answer: Answer::default(), texts: Vec::new(), scratch: Vec::new() }
    }

    #[inline]
    pub fn run(&mut self, crash_note: &'static str, callback: impl FnOnce(*mut abi::Call) -> c_int) -> Answer {
        let status = process::noting(crash_note, || callback(std::ptr::from_mut(self).cast()));
        if status != abi::OK {
            self.refuse(misuse(format!("the plugin failed with the status {status} and no message")));
        }
        std::mem::take(&mut self.answer)
    }

    /// Fails the callback for a wrong request. Later ones most likely follow from the first.
    #[cold]
    pub fn refuse(&mut self, error: Error) {
        if self.answer.errors.is_empty() {
            self.fail(error);
        }
    }

    pub fn fail(&mut self, error: Error) {
        self.call.failed = 1;
        if self.answer.errors.len() < MAX_ERRORS {
            self.answer.errors.push(error);
        }
    }

    pub fn warn(&mut self, message: &str) {
        match &mut self.host {
            Some(host) => host.warn(message),
            None => self.answer.warnings.push(message.into()),
        }
    }

    pub fn count(&self, path: &str) -> i64 {
        match document::get(self.given, path) {
            None | Some(Value::Null) => -1,
            Some(Value::Array(items)) => items.len() as i64,
            Some(Value::Object(map)) => map.len() as i64,
            Some(_) => 1,
        }
    }

    /// The value at `path`, as `convert` makes it into `what`.
    pub fn read<T>(&self, path: &str, what: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Result<T> {
        let Some(value) = document::get(self.given, path) else {
            let (parent, last) = path.rsplit_once('/').unwrap_or(("", path));
            let keys = document::get(self.given, parent).and_then(Value::as_object);
            let error = misuse(format!("the plugin read `{path}`, which does not exist"));
            return Err(match keys {
                Some(keys) => error.help(names::suggest(last, keys.keys().map(String::as_str), "keys there")),
                None => error,
            });
        };
        convert(value).ok_or_else(|| misuse(format!("the plugin read `{path}`, which is not {what}")))
    }

    pub fn numbers(&self, path: &str, count: usize) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        self.read(path, "a list of numbers", |value| document::flatten(value, &mut numbers))?;
        if numbers.len() != count {
            return Err(Error::new(format!(
                "`{path}` has {}, and the plugin needs {count}",
                names::count(numbers.len(), "number")
            )));
        }
        Ok(numbers)
    }

    pub fn samples(&self, duration: &str, stream: &str) -> Result<i64> {
        let clock = self.read(stream, "a stream", |spec| Clock::deserialize(spec.get("clock")?).ok())?;
        Ok(self.read(duration, "a duration", |value| Duration::deserialize(value).ok())?.at(clock.rate).round())
    }

    /// Keeps `text` until the callback returns.
    pub fn lend(&mut self, text: String) -> Result<abi::Text> {
        self.texts.push(CString::new(text).map_err(|_| Error::new("a text holds a zero byte, which C cannot read"))?);
        Ok(self.texts[self.texts.len() - 1].as_ptr())
    }

    pub fn scratch(&mut self, size: usize) -> Result<*mut c_void> {
        let memory = Block::zeroed(size, MAX_SCRATCH);
        self.scratch
            .push(memory.ok_or_else(|| misuse(format!("the plugin asked for {size} bytes of scratch memory")))?);
        Ok(self.scratch.last_mut().map_or(std::ptr::null_mut(), |memory| memory.as_mut_ptr().cast()))
    }

    /// `None` stands for a number that is not finite.
    pub fn write(&mut self, path: &str, value: Option<Value>) -> Result<()> {
        let value =
            value.ok_or_else(|| Error::new(format!("the plugin wrote a number that is not finite to `{path}`")))?;
        let place = document::place(&mut self.answer.said, path);
        *place.ok_or_else(|| {
            misuse(format!("the plugin wrote to `{path}`, which does not fit what it wrote before"))
        })? = value;
        Ok(())
    }

    pub fn input(&self, port: usize, index: usize) -> Result<*const abi::Chunk> {
        let counts = &self.layout.inputs;
        let count =
            *counts.get(port).ok_or_else(|| misuse(format!("the plugin read input {port}, which it does not have")))?;
        Ok(if index < count { &self.inputs[counts[..port].iter().sum::<usize>() + index] } else { std::ptr::null() })
    }

    pub fn host(&mut self) -> Result<&mut (dyn Host + 'a)> {
        self.host.as_deref_mut().ok_or_else(|| misuse("the plugin used a stream outside `process`"))
    }

    /// The host, if the node has this output.
    pub fn output(&mut self, port: usize) -> Result<&mut (dyn Host + 'a)> {
        if port >= self.layout.widths.len() && self.host.is_some() {
            return Err(misuse(format!("the plugin wrote to output {port}, which it does not have")));
        }
        self.host()
    }

    pub fn add_rows(&mut self, port: usize, count: usize) -> Result<abi::Rows> {
        let size = self.layout.widths.get(port).map_or(0, |&width| count.saturating_mul(width.max(1)));
        let taken = || self.inputs.iter().map(|input| input.rows * input.width).sum::<usize>();
        if size > MAX_VALUES && size / MAX_GROWTH > taken() {
            return Err(misuse(format!("the plugin asked for {} rows at once", count as isize)));
        }
        let (first, values) = self.output(port)?.add_rows(port, count);
        Ok(abi::Rows { values: values.as_mut_ptr(), size: values.len(), first })
    }
}
