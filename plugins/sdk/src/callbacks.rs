//! The callbacks of a `bl_node`, in terms of a [`NodeType`].

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::OnceLock;

use brainloom_node::{ChannelKind, Chunk, Context, Error, Host, Instance, Io, NodeType, Plan, Planned, Result, Spec};
use serde::Deserialize;
use serde_json::Value;

use crate::abi;
use crate::engine::Engine;

/// Up to this many input streams are gathered without allocating.
const FEW_INPUTS: usize = 8;

/// A `bl_node` with its type behind it, where a callback can find it.
#[repr(C)]
struct Entry {
    callbacks: abi::Node1,
    node_type: NodeType,
}

/// What a node's `self` holds. Zeroed memory is `None`.
type Slot = Option<Box<Made>>;

struct Made {
    instance: Box<dyn Instance>,
    ports: Vec<Range<usize>>,
}

const CALLBACKS: abi::Node1 = abi::Node1 {
    analyse: Some(analyse),
    base: abi::Node {
        size: size_of::<Slot>(),
        declare: Some(declare),
        check: Some(check),
        plan: Some(plan),
        fit: Some(fit),
        load: Some(load),
        start: Some(start),
        process: Some(process),
        finish: Some(finish),
        release: Some(release),
    },
};

/// The `bl_plugin` of a library, made when it is first asked for.
#[derive(Default)]
pub struct Exported(OnceLock<Option<abi::Plugin>>);

// SAFETY: the pointers lead to entries that are never freed or changed, and a `NodeType` is `Sync`.
unsafe impl Sync for Exported {}

impl Exported {
    /// One that is not made yet.
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Null if `types` panics.
    pub fn get(&'static self, types: fn() -> Vec<NodeType>) -> *const abi::Plugin {
        let plugin = self.0.get_or_init(|| {
            let entry =
                |node_type| Box::into_raw(Box::new(Entry { callbacks: CALLBACKS, node_type })).cast_const().cast();
            let nodes: &[*const abi::Node] =
                catch_unwind(types).ok()?.into_iter().map(entry).collect::<Vec<_>>().leak();
            Some(abi::Plugin {
                version: abi::VERSION,
                revision: abi::REVISION,
                nodes: nodes.as_ptr(),
                count: nodes.len(),
            })
        });
        plugin.as_ref().map_or(ptr::null(), ptr::from_ref)
    }
}

/// Does a callback's work, and hands its error or panic to the engine.
///
/// # Safety
/// `call` is the argument of one of [`CALLBACKS`].
unsafe fn answer(call: *mut abi::Call, work: impl FnOnce(Engine, &NodeType) -> Result<()>) -> c_int {
    // SAFETY: the callback is in progress, and every `bl_node` with these callbacks is the start of an entry.
    let (engine, entry) = unsafe { (Engine::new(call), &*(*call).node.cast::<Entry>()) };
    let error = match catch_unwind(AssertUnwindSafe(|| work(engine, &entry.node_type))) {
        Ok(Ok(())) => return abi::OK,
        Ok(Err(error)) => error,
        Err(panic) => {
            let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Error::new(format!("the plugin `{}` panicked: {}", entry.node_type.name(), said.unwrap_or("no message")))
                .help("report this to its author")
        }
    };
    engine.fail(&error);
    abi::FAILED
}

/// [`answer`] for a node that was planned.
///
/// # Safety
/// `call` and `slot` are the arguments of one of [`CALLBACKS`].
unsafe fn answer_as(
    call: *mut abi::Call,
    slot: *mut c_void,
    work: impl FnOnce(Engine, &mut Made) -> Result<()>,
) -> c_int {
    // SAFETY: the slot is zeroed or was filled by `plan`, and calls to one node never overlap.
    let made = unsafe { &mut *slot.cast::<Slot>() }.as_deref_mut();
    let work = |engine: Engine, _: &NodeType| work(engine, made.ok_or_else(|| Error::new("it was not planned"))?);
    // SAFETY: passed on from the caller.
    unsafe { answer(call, work) }
}

unsafe extern "C" fn declare(call: *mut abi::Call) -> c_int {
    let work = |engine: Engine, node_type: &NodeType| {
        engine.write(c"", &node_type.declaration)?;
        engine.write(c"schema", &node_type.schema)
    };
    // SAFETY: this is the callback's argument.
    unsafe { answer(call, work) }
}

unsafe extern "C" fn check(call: *mut abi::Call) -> c_int {
    let work = |engine: Engine, node_type: &NodeType| {
        (node_type.check)(&engine.read(c"settings")?).iter().for_each(|error| engine.fail(error));
        Ok(())
    };
    // SAFETY: this is the callback's argument.
    unsafe { answer(call, work) }
}

#[derive(Deserialize)]
struct Surroundings {
    name: String,
    settings: Value,
    context: Context,
    inputs: Vec<Vec<Value>>,
    train: Option<Value>,
}

/// A later engine may know more kinds of channel than this library does.
fn stream(mut spec: Value) -> Result<Spec> {
    for channel in spec["channels"].as_array_mut().into_iter().flatten() {
        if ChannelKind::deserialize(&channel["kind"]).is_err() {
            channel["kind"] = serde_json::to_value(ChannelKind::Other)?;
        }
    }
    Ok(Spec::deserialize(spec)?)
}

unsafe extern "C" fn plan(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    // SAFETY: the slot is zeroed, large enough, and this node's alone.
    let slot = unsafe { &mut *slot.cast::<Slot>() };
    let work = |engine: Engine, node_type: &NodeType| {
        let Surroundings { name, settings, context, inputs, train } = engine.read(c"")?;
        let ports = inputs.into_iter().map(|port| port.into_iter().map(stream).collect());
        let (ports, train) = (ports.collect::<Result<Vec<Vec<Spec>>>>()?, train.map(stream).transpose()?);
        let mut plan =
            Plan { name: &name, context: &context, ports: &ports, train: train.as_ref(), planned: Planned::default() };
        let instance = (node_type.plan)(&settings, &mut plan);
        plan.planned.errors.drain(..).for_each(|error| engine.fail(&error));
        *slot = Some(Box::new(Made { instance: instance?, ports: Io::ranges(ports.iter().map(Vec::len)) }));
        plan.planned.reconcile();
        engine.write(c"", &plan.planned)
    };
    // SAFETY: this is the callback's argument.
    unsafe { answer(call, work) }
}

unsafe extern "C" fn fit(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    let work = |engine: Engine, made: &mut Made| {
        let state = made.instance.fit(&recordings(engine))?;
        made.instance.fit_warnings().iter().for_each(|warning| Host::warn(&mut { engine }, warning));
        engine.write(c"state", &state)
    };
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, work) }
}

unsafe extern "C" fn analyse(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, |engine, made| made.instance.analyse(&recordings(engine))) }
}

fn recordings(engine: Engine<'_>) -> Vec<Chunk<'_>> {
    (0..).map_while(|index| engine.input(0, index)).collect()
}

unsafe extern "C" fn load(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, |engine, made| made.instance.load(&engine.read(c"state")?)) }
}

unsafe extern "C" fn start(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, |_, made| made.instance.start()) }
}

unsafe extern "C" fn process(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    let work = |engine: Engine, Made { instance, ports }: &mut Made| {
        let empty = Chunk { items: &[], values: &[], width: 0, text: "", watermark: 0 };
        let (mut few, mut many) = ([empty; FEW_INPUTS], Vec::new());
        let count = ports.last().map_or(0, |port| port.end);
        let inputs = few.get_mut(..count).unwrap_or_else(|| {
            many.resize(count, empty);
            &mut many
        });
        for (port, streams) in ports.iter().enumerate() {
            for (index, input) in inputs[streams.clone()].iter_mut().enumerate() {
                *input = engine.input(port, index).unwrap_or(empty);
            }
        }
        instance.process(&mut Io::new(inputs, ports, engine.until(), &mut { engine }))
    };
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, work) }
}

unsafe extern "C" fn finish(call: *mut abi::Call, slot: *mut c_void) -> c_int {
    // SAFETY: these are the callback's arguments.
    unsafe { answer_as(call, slot, |_, made| made.instance.finish()) }
}

unsafe extern "C" fn release(slot: *mut c_void) {
    // SAFETY: the slot is zeroed or was filled by `plan`, and no other call is in progress.
    let made = unsafe { &mut *slot.cast::<Slot>() }.take();
    // The panic hook has printed the message, and the node's work is over.
    catch_unwind(AssertUnwindSafe(|| drop(made))).ok();
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_documents_of_a_later_engine_are_read() {
        let channels = json!([{"name": "a", "kind": "eeg", "later": 1}, {"name": "b", "kind": "later"}]);
        let clock = json!({"device": "eeg", "rate": [100, 1], "later": 1});
        let input = json!({"kind": "signal", "clock": clock, "channels": channels, "later": 1});
        let context = json!({"overwrite": true, "later": 1});
        let given = json!({"name": "mine", "settings": {}, "context": context, "inputs": [[input]], "later": 1});
        let Surroundings { context, mut inputs, .. } = Surroundings::deserialize(given).unwrap();
        let kinds: Vec<_> = stream(inputs[0].remove(0)).unwrap().channels.iter().map(|channel| channel.kind).collect();
        assert_eq!((context.overwrite, kinds), (true, vec![ChannelKind::Eeg, ChannelKind::Other]));
    }
}
