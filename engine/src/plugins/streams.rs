//! Stream descriptions as plugins read and write them.

use brainloom_node::{Activity, Clock, Declaration, Kind, Learning, Plan, Planned, Port, Rate, Result, Role, Spec};
use serde::Deserialize;
use serde_json::{Value, json};

use super::declaration::strictly;
use super::document;
use super::guest::misuse;

/// The most values in one item.
const MAX_VALUES: usize = 1 << 30;

/// A description, with what a plugin would otherwise have to work out.
pub(super) fn describe(spec: &Spec) -> Value {
    let mut value = json!(spec);
    value["rate"] = spec.rate().hertz().into();
    value["width"] = spec.width().into();
    value["rows"] = spec.rows().into();
    value
}

/// The document that `plan` reads.
pub(super) fn surroundings(settings: Value, plan: &Plan) -> Value {
    let inputs: Vec<Vec<Value>> = plan.ports.iter().map(|port| port.iter().map(describe).collect()).collect();
    let train = plan.train.map(describe);
    json!({"name": plan.name, "settings": settings, "context": plan.context, "inputs": inputs, "train": train})
}

/// Completes and checks what `plan` wrote.
pub(super) fn planned(said: &Value, given: &Value, declaration: &Declaration, plan: &Plan) -> Result<Planned> {
    let mut said = if said.is_null() { json!({}) } else { said.clone() };
    let keys = said.as_object_mut().ok_or_else(|| misuse("its plan is not a mapping"))?;
    let learns = !declaration.learns_from.is_empty();
    keys.entry("learning").or_insert_with(|| json!(learns.then_some(Learning::Supervised)));
    let outputs = match keys.remove("outputs") {
        None | Some(Value::Null) => Vec::new(),
        Some(Value::Array(outputs)) if outputs.len() <= declaration.outputs.len() => outputs,
        Some(_) => return Err(misuse("the outputs that it describes are not those that it declares")),
    };
    let mut planned: Planned = strictly(&said, "its plan")?;
    planned.reconcile();
    if planned.activity == Activity::Calibration {
        return Err(misuse("it says that it calibrates, which a plugin cannot"));
    }
    if planned.learning.is_some() && !learns {
        return Err(misuse("it learns, but does not declare from what"));
    }
    if declaration.role == Role::Delay && planned.delay < 1 {
        return Err(misuse("it is a delay, but does not say by how many samples"));
    }
    for (at, port) in declaration.outputs.iter().enumerate() {
        let what = format!("its output `{}`", port.name);
        let spec = output(outputs.get(at).unwrap_or(&Value::Null), given, port, plan, &what)?;
        if let Some(fault) = fault(&spec, plan) {
            return Err(misuse(format!("{what} {fault}")));
        }
        planned.outputs.push(spec);
    }
    Ok(planned)
}

/// What a plugin leaves out is inherited. So is, through an old plugin, a field that later revisions add.
fn output(said: &Value, given: &Value, port: &Port, plan: &Plan, what: &str) -> Result<Spec> {
    let wrong = |why: &str| misuse(format!("{what} {why}"));
    let mut said = match said {
        Value::Null => Default::default(),
        Value::Object(said) => said.clone(),
        _ => return Err(wrong("is not described by a mapping")),
    };
    let [like, rate, _, _] = ["like", "rate", "width", "rows"].map(|key| said.remove(key));
    let like = match like {
        Some(path) => {
            let found = path.as_str().and_then(|path| Spec::deserialize(document::get(given, path)?).ok());
            Some(found.ok_or_else(|| wrong(&format!("is like {path}, which is no stream")))?)
        }
        None => plan.ports.first().and_then(|port| port.first()).cloned(),
    };
    let kind = match (said.get("kind"), &like, &port.kinds[..]) {
        (Some(kind), _, _) => strictly(kind, what)?,
        (None, Some(like), kinds) if kinds.contains(&like.kind) => like.kind,
        (None, _, [only]) => *only,
        _ => return Err(wrong("does not say which `kind` it gives")),
    };
    let hertz = |rate: Value| rate.as_f64().and_then(Rate::from_hertz);
    let rate = match (rate, said.get("clock").and_then(|clock| clock.get("rate"))) {
        (_, Some(exact)) => strictly(exact, what)?,
        (Some(rate), _) => hertz(rate).ok_or_else(|| wrong("has a `rate` that is not above 0 and at most 1 MHz"))?,
        (None, None) => like.as_ref().map(Spec::rate).ok_or_else(|| wrong("has no `rate`"))?,
    };
    let mut base =
        like.map_or_else(|| Spec::new(kind, Clock { device: plan.name.into(), rate }), |like| like.as_kind(kind));
    base.end = base.end.map(|end| base.rate().convert(end, rate).ceil());
    (base.clock.rate, base.plain_cuts, base.blocks) = (rate, false, 1);
    base.event_counts.clear();
    if let (Some(train), Kind::Decisions) = (plan.train, kind) {
        base.classes.clone_from(&train.classes);
    }
    if let Some(channels) = said.get_mut("channels").and_then(Value::as_array_mut) {
        channels.iter_mut().filter(|channel| channel.is_string()).for_each(|name| *name = json!({"name": name.take()}));
        base = base.with_derived(Vec::<String>::new());
    }
    let mut whole = json!(base);
    for (key, value) in said {
        match (&mut whole[&key], value) {
            (Value::Object(clock), Value::Object(parts)) if key == "clock" => clock.extend(parts),
            (place, value) => *place = value,
        }
    }
    strictly(&whole, what)
}

/// What the nodes after it take for granted.
fn fault(spec: &Spec, plan: &Plan) -> Option<String> {
    let mut names = spec.names();
    names.sort_unstable();
    let mut devices = plan.ports.iter().flatten().map(|input| &*input.clock.device).chain([plan.name]);
    let fault = match spec.kind {
        Kind::Events | Kind::Decisions if !names.is_empty() => "has channels, which events and decisions cannot have",
        Kind::Decisions if spec.classes.is_empty() => "has no `classes`",
        Kind::Epochs if spec.length == 0 => "has no `length`",
        Kind::Spectra if spec.frequencies.is_empty() => "has no `frequencies`",
        _ if spec.rows().unwrap_or(1).saturating_mul(spec.width()) > MAX_VALUES => "has items of over 2³⁰ values",
        _ if spec.plain_cuts && spec.kind != Kind::Epochs => "has `plain_cuts`, which only epochs can have",
        _ if spec.blocks != 1 && (spec.kind != Kind::Covariances || !names.len().is_multiple_of(spec.blocks)) => {
            "has `blocks` that do not divide a covariance matrix equally"
        }
        _ if spec.lost_rank > names.len() => "has lost more rank than it has channels",
        _ if !spec.bands.is_empty() && !names.len().is_multiple_of(spec.bands.len()) => {
            "has `bands` that do not share its channels equally"
        }
        _ if !devices.any(|device| device == spec.clock.device) => "is on the clock of a device that it has no part in",
        _ => {
            return names
                .windows(2)
                .find(|pair| pair[0] == pair[1])
                .map(|pair| format!("has two channels called `{}`", pair[0]));
        }
    };
    Some(fault.into())
}

#[cfg(test)]
mod tests {
    use brainloom_node::Context;

    use super::*;

    fn windows() -> Spec {
        let clock = Clock { device: "eeg".into(), rate: Rate::new(1000, 3).unwrap() };
        let named = Spec::new(Kind::Epochs, clock).with_derived(["C3", "C4"]);
        let classes = vec!["left".into(), "right".into()];
        Spec { length: 50, plain_cuts: true, lost_rank: 1, unit: "µV".into(), end: Some(1000), classes, ..named }
    }

    fn described(kinds: &[Kind], said: Value) -> Result<Spec> {
        let (context, ports) = (Context::default(), [vec![windows()]]);
        let plan = Plan { name: "mine", context: &context, ports: &ports, train: None, planned: Planned::default() };
        let declaration = Declaration::new("mine", "").input("in", &[Kind::Epochs]).output("out", kinds);
        let given = surroundings(Value::Null, &plan);
        Ok(planned(&json!({"outputs": [said]}), &given, &declaration, &plan)?.outputs.remove(0))
    }

    #[test]
    fn what_is_left_out_is_inherited_bar_the_promise_of_plain_cuts() {
        assert_eq!(described(&[Kind::Epochs], Value::Null), Ok(Spec { plain_cuts: false, ..windows() }));
        assert_eq!(described(&[Kind::Epochs], describe(&windows())), Ok(windows()));
        let features = described(&[Kind::Features], json!({"channels": ["power"], "rate": 100})).unwrap();
        assert_eq!((features.names(), features.lost_rank, features.end), (vec!["power"], 0, Some(300)));
        assert_eq!(described(&[Kind::Decisions], Value::Null).unwrap().width(), 5);
    }

    #[test]
    fn a_description_that_would_mislead_the_next_node_is_refused() {
        for (kind, said, cause) in [
            (Kind::Epochs, json!({"length": 0}), "no `length`"),
            (Kind::Epochs, json!({"lenght": 3}), "unknown key `lenght`"),
            (Kind::Epochs, json!({"channels": ["a", "a"]}), "two channels called `a`"),
            (Kind::Epochs, json!({"rate": -1}), "`rate`"),
            (Kind::Epochs, json!({"like": "inputs/1/0"}), "no stream"),
            (Kind::Epochs, json!({"clock": {"device": "other"}}), "clock"),
            (Kind::Spectra, Value::Null, "no `frequencies`"),
            (Kind::Events, json!({"channels": ["a"]}), "has channels"),
            (Kind::Decisions, json!({"classes": []}), "no `classes`"),
        ] {
            let message = described(&[kind], said).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}
