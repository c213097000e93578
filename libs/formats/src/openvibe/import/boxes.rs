//! Goes through a scenario's boxes, and translates those that bring streams in, pass them on and send them out.

use super::graph::{Flow, Graph, Kind, Node, Value};
use super::scenario::{Scenario, ScenarioBox, file_name};
use super::translator::{Outcome, Translator};
use super::{Remark, signal, training};
use crate::error::excerpt;
use crate::openvibe::{stimulations, stream};

type Rule = fn(&mut Translator) -> Outcome;

const LUA: u64 = 0x0b5a_2787_0275_0621;

/// Each kind of box that can be converted.
const RULES: &[(u64, Rule)] = &[
    (0x35d2_25cb_3e6e_3a5f, amplifier),
    (0x6468_099f_0370_095a, reader),
    (0x3eeb_1264_4edf_bd9a, reader),
    (0x336a_3d9a_753f_1ba4, reader),
    (0x09c9_2218_7c12_16f8, |at| writer(at, "xdf")),
    (0x1e7b_2155_1072_89ce, |at| writer(at, "bdf")),
    (0x4283_75e8_325f_2db9, |at| writer(at, "csv")),
    (0x5dff_e431_3521_5c50, |at| Ok(at.inputs.clone())),
    (0x5f42_6dce_0845_6e13, controller),
    (0x07db_4efa_472b_0938, multiplexer),
    (0x02f9_6101_5e64_7cb8, stimulation_filter),
    (0x00dd_290d_5f14_2820, graz),
    (0x54f0_796d_3ede_2cc0, matrix_display),
    (0xb4f9_d042_9d79_f2e5, signal::temporal_filter),
    (0x012f_4bea_3be3_7c66, signal::decimation),
    (0x3617_22e8_3115_74e8, signal::channel_selector),
    (0x1fe5_0479_3904_0f40, signal::channel_rename),
    (0x4447_21ad_7834_2cf5, signal::reference_channel),
    (0x009c_0ce3_6bdf_71c3, signal::common_average),
    (0x4bf9_326f_7560_3102, signal::merger),
    (0xdd33_2c6c_195b_4fd4, signal::spatial_filter),
    (0x00e2_6fa1_1dba_b1b2, signal::simple_dsp),
    (0x7f1a_3002_3581_17ba, signal::crop),
    (0x4261_63d1_3242_37b0, signal::stimulation_epoching),
    (0x0077_7fa0_5dc3_f560, signal::time_epoching),
    (0x0064_2c4d_5df7_e50a, signal::signal_average),
    (0x2128_3d9f_e76f_f640, signal::epoch_average),
    (0x8421_8ff8_a87e_7995, signal::spectral_analysis),
    (0x0068_2417_4536_35f9, signal::feature_aggregator),
    (0x51db_0d64_2109_714e, training::csp),
    (0x2ec1_4cc0_428c_48bd, training::csp),
    (0xae24_1f9f_599f_ad88, training::xdawn),
    (training::TRAINER, training::trainer),
    (training::PROCESSOR, training::processor),
];

const DISPLAY: &str = "displays are not part of a graph: watch with `run --ui`, or write a file with `--tap`";
const SCORES: &str = "`brainloom evaluate` gives the accuracy and the confusion matrix";
const VRPN: &str =
    "VRPN is not spoken: send with `osc-out`, `tcp-out` or `lsl-out`, and receive as `markers` of `acquisition`";
const SPELLER: &str = "use the `protocol` and `speller` nodes, as in `brainloom new p300-speller`";

/// What to do in the place of each kind of box that has no equal.
const SUGGESTIONS: &[(u64, &str)] = &[
    (
        LUA,
        "Lua is not run: cue trials with `protocol`, sort events with `filter-events` and `rename-events`, or write a Python node",
    ),
    (0x0055_be5f_087b_dd12, DISPLAY),
    (0xecb4_6081_96da_0d49, DISPLAY),
    (0x1ab6_25da_3b25_02ce, SCORES),
    (0x4839_5ce7_17d6_2550, SCORES),
    (0x4071_4327_4588_77d2, VRPN),
    (0x0e38_2e6f_5be1_f00c, VRPN),
    (0x8885_7f9a_f560_d3eb, SPELLER),
    (0x195e_41d6_6e68_4d47, SPELLER),
    (
        0x556a_2c32_61df_49fc,
        "streams are not switched: `windows` labels what lies inside trials, and only that is scored",
    ),
    (0x4884_3891_7bfc_57f4, "a graph starts no program: start it yourself, and reach it with `tcp-out` or `osc-out`"),
];
const UNKNOWN: &str = "this kind of box is unknown: look for its like with `brainloom nodes`, or write a plugin";

/// The boxes in the order of the flow. A loop is entered at a box that has no equal, if it has one.
fn order(boxes: &[ScenarioBox]) -> Vec<usize> {
    let (mut order, mut done) = (Vec::new(), vec![false; boxes.len()]);
    loop {
        // Sources come first, since their events stand in for others. A classifier follows its trainer.
        let rank = |&at: &usize| {
            let (part, is_known) = (&boxes[at], RULES.iter().any(|(class, _)| *class == boxes[at].class));
            let waits = part.feeds.values().any(|(from, _)| !done[*from]);
            (waits, waits && is_known, part.class == training::PROCESSOR, !part.inputs.is_empty())
        };
        let Some(next) = (0..boxes.len()).filter(|at| !done[*at]).min_by_key(rank) else { return order };
        done[next] = true;
        order.push(next);
    }
}

impl<'a> Translator<'a> {
    pub fn translate(scenario: &'a Scenario) -> (Graph, Vec<Remark>) {
        let Some(part) = scenario.boxes.first() else { return Default::default() };
        let (graph, remarks, source, trained, inputs, values) = Default::default();
        let mut at = Self { scenario, graph, remarks, source, trained, part, inputs, values };
        let mut outputs: Vec<Vec<Option<Flow>>> = vec![Vec::new(); scenario.boxes.len()];
        for index in order(&scenario.boxes) {
            at.part = &scenario.boxes[index];
            let flow = |input| at.part.feeds.get(&input).and_then(|&(from, output)| outputs[from].get(output)?.clone());
            at.inputs = (0..at.part.inputs.len()).map(flow).collect();
            let notes = at.remarks.len();
            outputs[index] = at.convert().unwrap_or_else(|why| {
                at.remarks.truncate(notes);
                at.leave_out(why)
            });
        }
        (at.graph, at.remarks)
    }

    fn convert(&mut self) -> Outcome {
        let ScenarioBox { class, settings, configuration, disabled, .. } = self.part;
        self.values = settings.iter().map(|(_, value)| self.scenario.expand(value)).collect();
        if *disabled {
            return Err("it is disabled in the scenario".into());
        }
        match configuration.as_ref().map(|name| self.scenario.overrides(&self.scenario.expand(name))) {
            Some(Ok(values)) => {
                self.values.iter_mut().zip(values).for_each(|(value, new)| *value = self.scenario.expand(&new))
            }
            Some(Err(why)) => self.note(format!("{why}, so the settings stored in the scenario are used: check them")),
            None => {}
        }
        match RULES.iter().find(|(known, _)| known == class) {
            Some((_, rule)) => rule(self),
            None => Err(SUGGESTIONS.iter().find(|(known, _)| known == class).map_or(UNKNOWN, |(_, text)| text).into()),
        }
    }

    /// Lists the box as not converted, and gives what can stand in for its outputs, so that the chain goes on.
    fn leave_out(&mut self, mut text: String) -> Vec<Option<Flow>> {
        let mut outputs = vec![None; self.part.outputs.len()];
        let first = self
            .part
            .outputs
            .first()
            .map(|port| port.kind)
            .filter(|kind| *kind != stream::STIMULATIONS && !self.part.disabled);
        let alike = self
            .part
            .inputs
            .iter()
            .zip(&self.inputs)
            .find_map(|(port, flow)| flow.clone().filter(|_| Some(port.kind) == first));
        if let Some(separated) = self.separated_targets().filter(|_| !self.part.disabled) {
            let shown: Vec<_> =
                separated.iter().map(|flow| flow.labels.clone().unwrap_or_default().join(", ")).collect();
            text += &format!(
                "; judging by its settings, its outputs are taken to be the events {}: check that",
                shown.join(" and the events ")
            );
            outputs = separated.into_iter().map(Some).collect();
        } else if let Some(flow) = alike {
            text += "; a `pass` node holds its place, and changes nothing";
            outputs[0] = Some(self.add(Node::new("pass", [&flow]), flow.kind));
        }
        self.remarks.push(Remark { converted: false, name: self.part.name.clone(), text });
        outputs
    }

    /// The script of the SSVEP examples parts the numbered labels into targets and others, as its settings list them.
    fn separated_targets(&self) -> Option<[Flow; 2]> {
        let events = self.inputs.first()?.clone().filter(|flow| self.part.class == LUA && flow.kind == Kind::Events)?;
        let part = |name: &str| {
            let label = |number: &str| {
                stimulations::name(
                    stimulations::code("OVTK_StimulationId_Label_00")? + u64::from(number.parse::<u8>().ok()?),
                )
            };
            let labels: Vec<_> = self.named(name)?.split_whitespace().map(label).collect::<Option<_>>()?;
            (!labels.is_empty()).then(|| Flow { labels: Some(labels), ..events.clone() })
        };
        Some([part("Targets")?, part("Non Targets")?])
    }
}

fn amplifier(at: &mut Translator) -> Outcome {
    at.note(
        "the simulated subject stands in for the amplifier: turn on the Acquisition Server's LSL output, and run with \
         `--input lsl:openvibeSignal --set eeg.markers=lsl:openvibeMarkers`",
    );
    at.source(None)
}

fn reader(at: &mut Translator) -> Outcome {
    let file = at.scenario.locate(at.text(0)).map(|path| path.to_string_lossy().into_owned());
    if file.is_none() {
        let name = excerpt(file_name(at.text(0)));
        at.note(format!(
            "`{name}` is not beside the scenario, so the simulated subject stands in: give a recording with `--input`"
        ));
    }
    at.source(file)
}

fn writer(at: &mut Translator, extension: &str) -> Outcome {
    let port = |kind: u64| at.part.inputs.iter().position(|port| port.kind == kind);
    let signal = port(stream::SIGNAL).ok_or("`record` takes a signal: write other streams with `--tap`")?;
    let events = port(stream::STIMULATIONS).filter(|port| at.part.feeds.contains_key(port));
    let others = at
        .part
        .feeds
        .keys()
        .filter(|&&port| port != signal && Some(port) != events && at.part.inputs[port].kind != stream::EXPERIMENT);
    let (others, signal) = (others.count(), signal::continuous(at, signal)?);
    let events = events.map(|port| at.events(port)).transpose()?;
    let stem = file_name(at.text(0)).split(['[', '$', '.']).next().unwrap_or_default().trim_end_matches(['-', '_']);
    let path = format!("recordings/{}_{{date}}_{{time}}.{extension}", if stem.is_empty() { "record" } else { stem });
    at.note(format!(
        "it records to `{}`{}",
        excerpt(&path),
        if others > 0 { ", and only its first signal and stimulations" } else { "" }
    ));
    let node = Node::new("record", []).port("signal", Some(&signal)).port("events", events.as_ref());
    at.gives(node.with("path", Value::Text(path)).with("replays", Value::plain(false)), Kind::Signal)
}

fn controller(at: &mut Translator) -> Outcome {
    let events = at.input(0, &[Kind::Events]).ok().filter(|_| at.text(1) == "Stop");
    let events = events
        .ok_or("a command ends by itself when its recording or its training does; to end on an event, add `stop`")?;
    at.gives(
        Node::new("stop", [&events]).with("on", Value::texts([at.text(0)])).with("after", Value::seconds(0.0)),
        Kind::Events,
    )
}

fn multiplexer(at: &mut Translator) -> Outcome {
    let inputs = at.part.feeds.keys().map(|&port| at.input(port, &[Kind::Events])).collect::<Result<Vec<_>, _>>()?;
    at.input(0, &[Kind::Events])?;
    at.gives(Node::new("merge-events", &inputs), Kind::Events)
}

/// A default action and a range of time, then for each rule an action and a range of codes. The last rule that applies counts.
fn stimulation_filter(at: &mut Translator) -> Outcome {
    let (events, keeps) = (at.input(0, &[Kind::Events])?, at.text(0) == "Reject");
    if at.number(1)? != at.number(2)? {
        return Err(at.odd(2));
    }
    let mut exceptions = std::collections::BTreeSet::new();
    for rule in (3..at.values.len()).step_by(3) {
        let code = |setting| stimulations::code(at.text(setting)).ok_or_else(|| at.odd(setting));
        let (first, last) = (code(rule + 1)?, code(rule + 2)?);
        if last.saturating_sub(first) > 1024 {
            return Err(at.odd(rule + 2));
        }
        exceptions.retain(|code| !(first..=last).contains(code));
        exceptions.extend((first..=last).filter(|_| at.text(rule) != at.text(0)));
    }
    let labels =
        Value::texts(exceptions.iter().map(|code| stimulations::name(*code).unwrap_or_else(|| code.to_string())));
    let (key, labels) = match (keeps, exceptions.is_empty()) {
        (false, true) => return Ok(vec![Some(events)]),
        (true, true) => ("drop", Value::texts(["*"])),
        (true, false) => ("keep", labels),
        (false, false) => ("drop", labels),
    };
    at.gives(Node::new("filter-events", [&events]).with(key, labels), Kind::Events)
}

fn graz(at: &mut Translator) -> Outcome {
    let hint = |_| "it has no classifier to show: for cues and feedback, start from `brainloom new graz`".to_owned();
    let (shown, cues) = (at.input(1, &[Kind::Decisions, Kind::Features]).map_err(hint)?, at.events(0).ok());
    at.gives(Node::new("feedback", []).port("decisions", Some(&shown)).port("cues", cues.as_ref()), Kind::Decisions)
}

fn matrix_display(at: &mut Translator) -> Outcome {
    let shown = at.input(0, &[Kind::Features, Kind::Decisions]).map_err(|_| DISPLAY)?;
    at.gives(Node::new("feedback", [&shown]), Kind::Features)
}
