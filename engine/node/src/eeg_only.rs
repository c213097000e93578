//! Keeps the channels that are not EEG out of the nodes that combine channels, which need not know of it.

use std::ops::Range;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::{ChannelKind, Chunk, Instance, Io, Kind, NodeType, Plan, Result, Spec, State, names};

const SETTING: &str = "all-channels";

/// The columns to keep of a stream, unless that is all of them or none.
fn eeg_columns(spec: &Spec) -> Option<Vec<usize>> {
    let is_eeg = |&column: &usize| matches!(spec.channels[column].kind, ChannelKind::Eeg | ChannelKind::Derived);
    let columns: Vec<usize> = (0..spec.channels.len()).filter(is_eeg).collect();
    (matches!(spec.kind, Kind::Signal | Kind::Epochs) && (1..spec.width()).contains(&columns.len())).then_some(columns)
}

fn narrowed(spec: &Spec) -> Spec {
    let Some(columns) = eeg_columns(spec) else { return spec.clone() };
    let channels = columns.iter().map(|&column| spec.channels[column].clone()).collect();
    Spec { channels, lost_rank: spec.lost_rank.min(columns.len() - 1), ..spec.clone() }
}

/// The node's own settings, and whether it is to see every channel.
fn split(settings: &Value) -> (Value, bool) {
    let mut own = settings.clone();
    let all = own.as_object_mut().and_then(|own| own.shift_remove(SETTING));
    (own, all == Some(true.into()))
}

impl NodeType {
    /// If it declares [`eeg_only`](crate::Declaration::eeg_only): gives it the `all-channels` setting, without which it
    /// sees EEG alone. [`NodeType::of`] does this.
    #[must_use]
    pub fn restricted_to_eeg(self) -> Self {
        if self.declaration.eeg_only && self.schema["properties"].get(SETTING).is_none() {
            restrict(self)
        } else {
            self
        }
    }
}

fn restrict(node: NodeType) -> NodeType {
    let NodeType { declaration, mut schema, check, plan: make } = node;
    let description =
        "Also uses the channels that are not EEG, such as EOG. A stream with no EEG is always used whole.";
    schema["properties"][SETTING] = json!({"description": description, "type": "boolean", "default": false});
    let plan = move |settings: &Value, plan: &mut Plan| -> Result<Box<dyn Instance>> {
        let ((own, all), input) = (split(settings), plan.input(0));
        let columns = [input, plan.train.unwrap_or(input)].map(eeg_columns);
        if all || columns == [None, None] {
            return make(&own, plan);
        }
        let (ports, train) = ([vec![narrowed(input)]], plan.train.map(narrowed));
        let others: Vec<_> = input
            .channels
            .iter()
            .filter(|channel| !ports[0][0].channels.contains(channel))
            .map(|channel| &channel.name)
            .collect();
        if !others.is_empty() {
            plan.warn(format!(
                "channels that are not EEG are left out, unless `{SETTING}` is set: {}",
                names::list(&others, 12)
            ));
        }
        let planned = std::mem::take(&mut plan.planned);
        let mut inner = Plan { name: plan.name, context: plan.context, ports: &ports, train: train.as_ref(), planned };
        let node = make(&own, &mut inner);
        plan.planned = inner.planned;
        Ok(Box::new(EegOnly { node: node?, columns, values: Vec::new() }))
    };
    NodeType { declaration, schema, check: Arc::new(move |settings| check(&split(settings).0)), plan: Arc::new(plan) }
}

struct EegOnly {
    node: Box<dyn Instance>,
    /// Those to keep of its input, and of what it learns from.
    columns: [Option<Vec<usize>>; 2],
    values: Vec<f64>,
}

/// A chunk with only some `columns`, whose values are put in `kept`.
fn narrow<'a>(chunk: Chunk<'a>, columns: Option<&[usize]>, kept: &'a mut Vec<f64>) -> Chunk<'a> {
    let Some(columns) = columns else { return chunk };
    kept.clear();
    chunk.values.chunks_exact(chunk.width).for_each(|row| kept.extend(columns.iter().map(|&column| row[column])));
    Chunk { values: kept, width: columns.len(), ..chunk }
}

impl Instance for EegOnly {
    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mut values = vec![Vec::new(); recordings.len()];
        let narrowed =
            recordings.iter().zip(&mut values).map(|(chunk, kept)| narrow(*chunk, self.columns[1].as_deref(), kept));
        self.node.fit(&narrowed.collect::<Vec<_>>())
    }

    fn fit_warnings(&self) -> Vec<String> {
        self.node.fit_warnings()
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.node.load(state)
    }

    fn start(&mut self) -> Result<()> {
        self.node.start()
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        const PORT: Range<usize> = 0..1;
        let (input, until) = (narrow(io.input(0), self.columns[0].as_deref(), &mut self.values), io.until());
        self.node.process(&mut Io::new(&[input], &[PORT], until, io.host()))
    }

    fn finish(&mut self) -> Result<()> {
        self.node.finish()
    }
}
