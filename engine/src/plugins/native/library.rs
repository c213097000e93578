//! Opens a shared library, and finds out whether it is a plugin that this engine can use.

use std::hint::black_box;
use std::path::Path;
use std::sync::OnceLock;

use brainloom_node::{Error, Result, names};
use brainloom_plugin::abi;
use serde_json::Value;

use super::{Native, process};
use crate::plugins::guest::{Callback, Guest, misuse};

const MAX_NODES: usize = 10_000;

// `nodes` reads a plugin's own `bl_plugin` and `bl_node`s, which have only the fields of its revision. So these types
// never grow: a later revision gets a type of its own.
const _: () = assert!(size_of::<abi::Node>() == 10 * size_of::<usize>());
const _: () = assert!(size_of::<abi::Plugin>() == 8 + 2 * size_of::<usize>());

/// A `bl_node`, as far as its revision has fields.
#[derive(Clone, Copy)]
pub(super) struct Callbacks {
    pub node: &'static abi::Node,
    pub analyse: Option<abi::OfNode>,
}

/// A plugin in this process. It is never unloaded, since its threads and thread-local values may outlive any use.
pub(in crate::plugins) struct Library {
    file: String,
    nodes: Vec<Callbacks>,
    /// For each node, what to print if it crashes.
    crash_notes: OnceLock<Vec<String>>,
}

#[cfg(unix)]
unsafe fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
    use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: passed on from the caller. Binding now finds a missing function before a recording has begun.
    unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Into::into)
}

#[cfg(not(unix))]
unsafe fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
    // SAFETY: passed on from the caller.
    unsafe { libloading::Library::new(path) }
}

impl Library {
    pub fn open(path: &Path) -> Result<&'static Self> {
        let file = path.display().to_string();
        // SAFETY: this runs the library's own code, which the user has chosen to trust.
        let library: &'static _ = Box::leak(Box::new(unsafe { load(path) }.map_err(|error| {
            let why = error.to_string().replace(&format!("{file}: "), "");
            Error::new(format!("it cannot be loaded as a shared library: {why}"))
                .help("build it again on this machine, or take it out of the plugin folder")
        })?));
        // SAFETY: every version of the header gives the entry point this signature.
        let entry = unsafe { library.get::<unsafe extern "C" fn() -> *const abi::Plugin>(abi::ENTRY.as_bytes()) };
        let entry = entry.map_err(|_| {
            Error::new(format!("this library is not a Brainloom plugin: it has no function `{}`", abi::ENTRY)).help(
                "end it with BRAINLOOM_PLUGIN(...) in C or export!(...) in Rust, or take it out of the plugin folder",
            )
        })?;
        if black_box(f64::MIN_POSITIVE) / 2.0 == 0.0 {
            return Err(Error::new("loading it makes the processor flush tiny numbers to zero, for every node")
                .help("build it without -ffast-math and -Ofast"));
        }
        // SAFETY: as above.
        let nodes = unsafe { nodes(entry()) }?;
        Ok(Box::leak(Box::new(Self { file: names::printable(&file), nodes, crash_notes: OnceLock::new() })))
    }

    /// What each node writes in `declare`.
    pub fn declarations(&'static self) -> Result<Vec<Value>> {
        let declare = |index| Native::new(self, index)?.call(Callback::Declare, &Value::Null, &[]).into_result();
        let declarations = (0..self.nodes.len()).map(declare).collect::<Result<Vec<_>>>()?;
        let note = |said: &Value| {
            format!(
                "\nerror: the plugin `{}` ({}) crashed, and Brainloom with it\n  help: give the node `isolate: true`; a crash then ends the run cleanly\n",
                names::printable(said["name"].as_str().unwrap_or_default()),
                self.file
            )
        };
        self.crash_notes.get_or_init(|| declarations.iter().map(note).collect());
        Ok(declarations)
    }

    pub(super) fn node(&'static self, index: usize) -> Result<(Callbacks, &'static str)> {
        let node = self.nodes.get(index).ok_or_else(|| Error::new("the library has no such node"))?;
        Ok((*node, self.crash_notes.get().map_or("", |notes| &notes[index])))
    }

    /// From now on, a crash inside a plugin says which one it was.
    pub fn explain_crashes() {
        process::print_notes();
    }
}

/// # Safety
/// `plugin` is null, or what the entry point of some version of the interface gave.
unsafe fn nodes(plugin: *const abi::Plugin) -> Result<Vec<Callbacks>> {
    // SAFETY: every version starts with its number. Nothing else is read before that is known.
    let version = *unsafe { plugin.cast::<u32>().as_ref() }.ok_or_else(|| misuse("it failed to list its nodes"))?;
    let hint =
        "build it against the header or SDK that `brainloom plugin new` writes, or use a Brainloom that matches it";
    if version != abi::VERSION {
        let ours = abi::VERSION;
        return Err(Error::new(format!(
            "it was built for plugin ABI version {version}, and this Brainloom has version {ours}"
        ))
        .help(hint));
    }
    // SAFETY: this is version 1, whose revisions all start with these fields.
    let &abi::Plugin { revision, nodes, count, .. } = unsafe { &*plugin };
    if revision > abi::REVISION {
        let ours = abi::REVISION;
        return Err(Error::new(format!(
            "it was built for revision {revision} of plugin ABI version {version}, and this Brainloom has revision {ours}"
        ))
        .help(hint));
    }
    if nodes.is_null() || count == 0 || count > MAX_NODES {
        return Err(misuse(format!("it lists {count} nodes")));
    }
    // SAFETY: the header says that the list and its nodes last as long as the library.
    let nodes = unsafe { std::slice::from_raw_parts(nodes, count) };
    let whole = |&pointer: &*const abi::Node| {
        // SAFETY: as above, and every revision starts with these fields.
        let node = unsafe { pointer.as_ref() }?;
        // SAFETY: from revision 1 on, a `bl_node` has this field.
        let analyse = if revision >= 1 { unsafe { (*pointer.cast::<abi::Node1>()).analyse } } else { None };
        (node.declare.is_some() && (node.process.is_some() || analyse.is_some())).then_some(Callbacks { node, analyse })
    };
    nodes
        .iter()
        .map(whole)
        .collect::<Option<_>>()
        .ok_or_else(|| misuse("one of its nodes has no `declare` or no `process`"))
}
