//! The boxes that filter, cut and reduce a signal.

use super::graph::{Flow, Kind, Node, Value};
use super::translator::{Outcome, Translator};
use crate::openvibe::stimulations;

const SAMPLES: &[Kind] = &[Kind::Signal, Kind::Epochs];
const NUMBERS: &[Kind] = &[Kind::Signal, Kind::Epochs, Kind::Spectra, Kind::Features];

/// An input as a continuous signal. Epochs that follow one another without overlap are one to OpenViBE.
pub(super) fn continuous(at: &mut Translator, port: usize) -> Result<Flow, String> {
    let flow = at.input(port, SAMPLES)?;
    let node = at.graph.of(&flow);
    if node.kind == "windows" && node.inputs.len() == 1 && node.setting("length") == node.setting("step") {
        let signal = node.inputs[0].1.clone();
        at.graph.replaced.push(flow.node);
        return Ok(signal);
    }
    at.input(port, &[Kind::Signal])
}

pub(super) fn temporal_filter(at: &mut Translator) -> Outcome {
    let signal = continuous(at, 0)?;
    if at.text(0) != "Butterworth" {
        return Err(at.odd(0));
    }
    let (low, high) = (at.number(3), at.number(4));
    let node = match at.text(1).to_lowercase().as_str() {
        "band pass" => {
            Node::new("band-pass", [&signal]).with("low", Value::number(low?)).with("high", Value::number(high?))
        }
        "high pass" => Node::new("high-pass", [&signal]).with("cutoff", Value::number(low?)),
        "low pass" => Node::new("low-pass", [&signal]).with("cutoff", Value::number(high?)),
        "band stop" => {
            let (low, high) = (low?, high?);
            at.note("it becomes a second-order `notch` as wide as its band, which falls less steeply");
            let node = Node::new("notch", [&signal]).with("frequency", Value::number((low + high) / 2.0));
            return at.gives(node.with("quality", Value::number((low + high) / 2.0 / (high - low))), Kind::Signal);
        }
        _ => return Err(at.odd(1)),
    };
    at.gives(node.with("order", Value::plain(at.count(2)?)), Kind::Signal)
}

pub(super) fn decimation(at: &mut Translator) -> Outcome {
    let (signal, factor) = (continuous(at, 0)?, at.count(0)?);
    at.note("`resample` filters against aliasing, so its samples differ slightly");
    at.gives(Node::new("resample", [&signal]).with("factor", Value::plain(factor)), Kind::Signal)
}

/// The channels in a setting: names, and numbers from one and ranges of those. The setting `method` says which are meant.
fn channels(at: &Translator, setting: usize, method: usize) -> Result<Value, String> {
    let is_number = |text: &str| at.text(method) != "Name" && text.trim().parse::<u16>().is_ok();
    let channel = |item: &str| match item.split_once(':') {
        Some((first, last)) if [first, last].iter().all(|end| end.is_empty() || is_number(end)) => {
            Ok(format!("#{item}"))
        }
        Some(_) => Err(at.odd(setting)),
        None => Ok(if is_number(item) { format!("#{item}") } else { item.into() }),
    };
    let items = at.text(setting).split(';').map(str::trim).filter(|item| !item.is_empty());
    let items = items.map(channel).collect::<Result<Vec<_>, _>>()?;
    if items.is_empty() { Err(at.odd(setting)) } else { Ok(Value::texts(items)) }
}

pub(super) fn channel_selector(at: &mut Translator) -> Outcome {
    let (input, listed) = (at.input(0, SAMPLES)?, channels(at, 0, 2)?);
    let key = match at.text(1) {
        "Select" | "" => "keep",
        "Reject" => "drop",
        _ => return Err(at.odd(1)),
    };
    at.gives(Node::new("channels", [&input]).with(key, listed), input.kind)
}

pub(super) fn channel_rename(at: &mut Translator) -> Outcome {
    let input = at.input(0, NUMBERS)?;
    let names = at.text(0).split(';').map(str::trim).zip(1..).filter(|(name, _)| !name.is_empty());
    let names = names.map(|(name, number)| (name.into(), Value::Text(format!("#{number}")))).collect();
    at.gives(Node::new("rename-channels", [&input]).with("names", Value::Map(names)), input.kind)
}

/// The box also takes its reference out of the signal.
pub(super) fn reference_channel(at: &mut Translator) -> Outcome {
    let (input, channel) = (at.input(0, SAMPLES)?, channels(at, 0, 1)?);
    let referenced = at.add(Node::new("reference", [&input]).with("to", channel.clone()), input.kind);
    at.gives(Node::new("channels", [&referenced]).with("drop", channel), input.kind)
}

pub(super) fn common_average(at: &mut Translator) -> Outcome {
    let input = at.input(0, SAMPLES)?;
    at.gives(Node::new("reference", [&input]).with("to", Value::plain("average")), input.kind)
}

pub(super) fn merger(at: &mut Translator) -> Outcome {
    let inputs = at.all_inputs(0, &[Kind::Signal])?;
    at.gives(Node::new("merge", &inputs), Kind::Signal)
}

pub(super) fn numbers(text: &str) -> Option<Vec<f64>> {
    let words = text.split(|c: char| c.is_whitespace() || ";,[]".contains(c)).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok().filter(|number: &f64| number.is_finite())).collect()
}

/// A matrix file has a quoted label for each row and each column, in brackets, and then the numbers.
fn matrix_file(text: &str) -> Option<(Vec<f64>, usize, usize)> {
    let text: String =
        text.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(|line| [line, " "]).collect();
    let (labels, values) = text.rsplit_once('"')?;
    let bare: Vec<_> = labels.split('"').step_by(2).collect();
    let rows = bare.iter().position(|between| between.contains(']'))?;
    Some((numbers(values)?, rows, bare.len() - rows))
}

pub(super) fn spatial_filter(at: &mut Translator) -> Outcome {
    let input = at.input(0, SAMPLES)?;
    let (weights, rows, columns) = match at.text(3) {
        "" => (numbers(at.text(0)).ok_or_else(|| at.odd(0))?, at.count(1)?, at.count(2)?),
        file => matrix_file(&at.scenario.text_of(file)?).ok_or_else(|| at.odd(3))?,
    };
    if weights.is_empty() || weights.len() != rows * columns {
        return Err(format!(
            "it has {} weights for {rows} outputs and {columns} inputs: train it again",
            weights.len()
        ));
    }
    let is_identity = |(at, weight): (usize, &f64)| *weight == f64::from(at / columns == at % columns);
    if rows == columns && weights.iter().enumerate().all(is_identity) {
        at.note("its matrix is the identity, as before it is trained, so a `pass` node holds its place");
        return at.gives(Node::new("pass", [&input]), input.kind);
    }
    let matrix = Value::List(weights.chunks(columns).map(Value::numbers).collect());
    at.gives(Node::new("spatial-filter", [&input]).with("matrix", matrix), input.kind)
}

pub(super) fn simple_dsp(at: &mut Translator) -> Outcome {
    let inputs = at.all_inputs(0, NUMBERS)?;
    // To OpenViBE both signs are the exclusive or. People take `^` for a power, so `expression` refuses it.
    let formula = Value::Text(at.text(0).replace('^', "~"));
    at.gives(Node::new("expression", &inputs).with("formula", formula), inputs[0].kind)
}

pub(super) fn crop(at: &mut Translator) -> Outcome {
    let input = at.input(0, NUMBERS)?;
    let limits: &[_] = match at.text(0) {
        "Min" => &[("min", 1)],
        "Max" => &[("max", 2)],
        "Min/Max" => &[("min", 1), ("max", 2)],
        _ => return Err(at.odd(0)),
    };
    let mut node = Node::new("clip", [&input]);
    for &(key, setting) in limits {
        node = node.with(key, Value::number(at.number(setting)?));
    }
    at.gives(node, input.kind)
}

pub(super) fn stimulation_epoching(at: &mut Translator) -> Outcome {
    let (signal, events, length, from) = (continuous(at, 0)?, at.events(1)?, at.number(0)?, at.number(1)?);
    let labels = Value::texts(events.labels.clone().unwrap_or_else(|| vec![at.text(2).into()]));
    let node = Node::new("epochs", []).port("signal", Some(&signal)).port("events", Some(&events));
    let node = node.with("from", Value::seconds(from)).with("to", Value::seconds(from + length));
    at.gives(node.with("classes", Value::Map(vec![(stimulations::short(at.text(2)), labels)])), Kind::Epochs)
}

/// Before OpenViBE 2 the box can have several outputs, each with its two settings.
pub(super) fn time_epoching(at: &mut Translator) -> Outcome {
    let input = at.input(0, SAMPLES)?;
    let node = match at.graph.of(&input).clone() {
        trials @ Node { kind: "epochs", .. } => {
            at.graph.replaced.push(input.node);
            Node { kind: "windows", ..trials }.with("align", Value::plain("trial"))
        }
        _ => Node::new("windows", [&continuous(at, 0)?]),
    };
    let mut outputs = Vec::new();
    for output in 0..at.part.outputs.len() {
        let (length, step) = (Value::seconds(at.number(2 * output)?), Value::seconds(at.number(2 * output + 1)?));
        outputs.push(Some(at.add(node.clone().with("length", length).with("step", step), Kind::Epochs)));
    }
    Ok(outputs)
}

/// An input as pieces. OpenViBE would take a signal in the blocks that its amplifier happens to send.
fn pieces(at: &mut Translator, port: usize, kinds: &[Kind]) -> Result<Flow, String> {
    let Ok(signal) = at.input(port, &[Kind::Signal]) else { return at.input(port, kinds) };
    at.note(
        "it worked on the amplifier's blocks, which are taken to hold 32 samples: change that in its `windows` node",
    );
    let block = || Value::plain("32 samples");
    Ok(at.add(Node::new("windows", [&signal]).with("length", block()).with("step", block()), Kind::Epochs))
}

pub(super) fn signal_average(at: &mut Translator) -> Outcome {
    match pieces(at, 0, &[Kind::Epochs, Kind::Features])? {
        epochs @ Flow { kind: Kind::Epochs, .. } => at.gives(Node::new("signal-average", [&epochs]), Kind::Features),
        means => Ok(vec![Some(means)]),
    }
}

pub(super) fn epoch_average(at: &mut Translator) -> Outcome {
    let (input, count) = (pieces(at, 0, NUMBERS)?, at.count(1)?);
    let node = Node::new("average", [&input]);
    let moving = node.clone().with("group", Value::plain("latest")).with("count", Value::plain(count));
    let node = match at.text(0).to_lowercase().as_str() {
        "cumulative average" => node.with("group", Value::plain("so-far")),
        "epoch block average" | "moving epoch average" | "moving epoch average (immediate)" if count == 1 => {
            return Ok(vec![Some(input)]);
        }
        "epoch block average" => node.with("count", Value::plain(count)),
        "moving epoch average" => moving,
        "moving epoch average (immediate)" => moving.with("early", Value::plain(true)),
        _ => return Err(at.odd(0)),
    };
    at.gives(node, input.kind)
}

pub(super) fn spectral_analysis(at: &mut Translator) -> Outcome {
    let epochs = pieces(at, 0, &[Kind::Epochs])?;
    at.note("`spectrum` gives the power density under a Hann window, in place of the amplitude, and gives no phase");
    at.gives(Node::new("spectrum", [&epochs]), Kind::Spectra)
}

pub(super) fn feature_aggregator(at: &mut Translator) -> Outcome {
    let mut parts = Vec::new();
    for port in 0..at.inputs.len().max(1) {
        parts.push(match pieces(at, port, NUMBERS)? {
            features @ Flow { kind: Kind::Features, .. } => features,
            // A trained classifier's weights are in this order.
            other => at.add(Node::new("flatten", [&other]).with("by-channel", Value::plain(true)), Kind::Features),
        });
    }
    if parts.len() == 1 { Ok(vec![parts.pop()]) } else { at.gives(Node::new("concatenate", &parts), Kind::Features) }
}
