//! A shared library's nodes, called in this process.

#![expect(unsafe_code, reason = "this is the engine's side of the C boundary")]

mod frame;
mod functions;
mod library;
pub(super) mod process;

use std::ffi::c_void;

use brainloom_node::{Chunk, Io, Result};
use brainloom_plugin::abi;
use serde_json::Value;

use self::frame::{Block, Frame};
use self::library::Callbacks;
pub(super) use self::library::Library;
use super::guest::{Answer, Callback, Guest, Layout, misuse};

/// The most bytes that a node may ask to have as `self`.
const MAX_SELF: usize = 1 << 30;

pub(super) struct Native {
    node: &'static abi::Node,
    analyse: Option<abi::OfNode>,
    crash_note: &'static str,
    /// The node's `self`.
    memory: Vec<Block>,
    planned: bool,
    /// The document of `start`, which `process` reads too.
    given: Value,
    layout: Layout,
    /// Kept between calls for its memory alone.
    lent: Vec<abi::Chunk>,
}

// SAFETY: the header lets calls to one node come from different threads, and `lent` is used only within a call.
unsafe impl Send for Native {}

impl Native {
    pub fn new(library: &'static Library, index: usize) -> Result<Self> {
        let (Callbacks { node, analyse }, crash_note) = library.node(index)?;
        let memory =
            Block::zeroed(node.size, MAX_SELF).ok_or_else(|| misuse(format!("its `size` is {} bytes", node.size)))?;
        Ok(Self {
            node,
            analyse,
            crash_note,
            memory,
            planned: false,
            given: Value::Null,
            layout: Layout::default(),
            lent: Vec::new(),
        })
    }

    fn this(&mut self) -> *mut c_void {
        self.memory.as_mut_ptr().cast()
    }
}

impl Guest for Native {
    fn call(&mut self, callback: Callback, given: &Value, recordings: &[Chunk]) -> Answer {
        let (node, this) = (self.node, self.this());
        let (of_type, of_node) = match callback {
            Callback::Declare => (node.declare, None),
            Callback::Check => (node.check, None),
            Callback::Plan => (None, node.plan),
            Callback::Fit if node.fit.is_none() => return misuse("it says that it learns, but has no `fit`").into(),
            Callback::Fit => (None, node.fit),
            Callback::Analyse if self.analyse.is_none() => {
                return misuse("it says that it is an analysis, but has no `analyse`").into();
            }
            Callback::Analyse => (None, self.analyse),
            Callback::Load => (None, node.load),
            Callback::Start => (None, node.start),
            Callback::Finish => (None, node.finish),
        };
        self.planned |= callback == Callback::Plan;
        if callback == Callback::Start {
            (self.given, self.layout) = (given.clone(), Layout::of(given));
        }
        let lent: Vec<_> = recordings.iter().map(abi::Chunk::lend).collect();
        let layout = Layout { inputs: vec![lent.len()], widths: Vec::new() };
        Frame::new(node, given, &layout, &lent, None).run(self.crash_note, |call| match (of_type, of_node) {
            // SAFETY: the header gives the callback this signature, and the user has chosen to trust the library.
            (Some(callback), _) => unsafe { callback(call) },
            // SAFETY: as above; `this` has the size that the node asked for.
            (_, Some(callback)) => unsafe { callback(call, this) },
            _ => abi::OK,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (this, until) = (self.this(), io.until());
        let Some(process) = self.node.process else { return Err(misuse("it has no `process`")) };
        self.lent.clear();
        self.lent.extend((0..self.layout.inputs.len()).flat_map(|port| io.inputs(port)).map(abi::Chunk::lend));
        let mut frame = Frame::new(self.node, &self.given, &self.layout, &self.lent, Some((io.host(), until)));
        // SAFETY: as in `call`.
        frame.run(self.crash_note, |call| unsafe { process(call, this) }).into_result().map(drop)
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        if let (Some(release), true) = (self.node.release, self.planned) {
            let this = self.this();
            // SAFETY: as in `call`; this is the node's last call.
            process::noting(self.crash_note, || unsafe { release(this) });
        }
    }
}
