//! The boxes that learn, and the one that applies a classifier.

use super::graph::{Flow, Graph, Kind, Node, Value};
use super::scenario::file_name;
use super::signal::numbers;
use super::translator::{Outcome, Translator};
use crate::error::excerpt;
use crate::openvibe::stimulations::{same, short};
use crate::xml::walk;

pub(super) const TRAINER: u64 = 0xf3da_e8a8_3b44_4154;
pub(super) const PROCESSOR: u64 = 0x5fe2_3d17_95b0_452c;

/// How many nodes the branches of one trainer may have.
const MAX_BRANCH_LENGTH: usize = 128;
const UNLIKE: &str =
    "its classes' branches differ in more than their stimulation: build one branch with `classes` by hand";

/// Makes one branch of a trainer's, which are alike but for the events that they cut at.
struct Merger<'a> {
    graph: &'a mut Graph,
    /// The classes' names, if the trainer has its own.
    names: Option<Vec<String>>,
    budget: usize,
    merged: Vec<usize>,
}

impl Merger<'_> {
    fn merge(&mut self, branches: &[Flow]) -> Option<Flow> {
        self.budget = self.budget.checked_sub(1)?;
        let nodes: Vec<Node> = branches.iter().map(|flow| self.graph.of(flow).clone()).collect();
        let mut whole = nodes[0].clone();
        let cuts = ["epochs", "windows"].contains(&whole.kind) && whole.setting("classes").is_some();
        let bare = |node: &Node| match cuts {
            true => node.clone().with("classes", Value::plain("")),
            false => Node { inputs: Vec::new(), ..node.clone() },
        };
        if whole.inputs.is_empty()
            || nodes.iter().any(|node| bare(node) != bare(&whole) || node.inputs.len() != whole.inputs.len())
        {
            return None;
        } else if cuts {
            whole = whole.with("classes", self.classes(&nodes)?);
        } else {
            for (port, (_, input)) in whole.inputs.iter_mut().enumerate() {
                *input = self.merge(&nodes.iter().map(|node| node.inputs[port].1.clone()).collect::<Vec<_>>())?;
            }
        }
        self.merged.extend(branches.iter().map(|flow| flow.node));
        // The boxes' names would speak of one class.
        Some(Flow::new(self.graph.add(whole, ""), branches[0].kind))
    }

    fn classes(&self, cuts: &[Node]) -> Option<Value> {
        let mut classes = Vec::new();
        for (at, node) in cuts.iter().enumerate() {
            let Value::Map(own) = node.setting("classes")? else { return None };
            let (name, labels) = own.first().cloned()?;
            classes.push((self.names.as_ref().map_or(name, |names| names[at].clone()), labels));
        }
        if (1..classes.len()).any(|at| classes[..at].iter().any(|earlier| earlier.0 == classes[at].0)) {
            classes.iter_mut().zip(1..).for_each(|((name, _), number)| *name = format!("class-{number}"));
        }
        Some(Value::Map(classes))
    }
}

fn merge(at: &mut Translator, branches: &[Flow], names: Option<Vec<String>>) -> Result<Flow, String> {
    let before = at.graph.nodes.len();
    let mut merger = Merger { graph: &mut at.graph, names, budget: MAX_BRANCH_LENGTH, merged: Vec::new() };
    let (whole, merged) = (merger.merge(branches).filter(|_| branches.len() > 1), merger.merged);
    at.graph.replaced.extend(if whole.is_some() { merged } else { (before..at.graph.nodes.len()).collect() });
    whole.ok_or_else(|| UNLIKE.into())
}

/// The same branch without the nodes that average each class apart. Those read the labels, so no decision on what they
/// give could be scored.
fn without_class_averages(graph: &mut Graph, flow: &Flow) -> Flow {
    let mut node = graph.of(flow).clone();
    if ["epochs", "windows"].contains(&node.kind) {
        return flow.clone();
    } else if node.kind == "average" && node.setting("group") != Some(&Value::plain("latest")) {
        return without_class_averages(graph, &node.inputs[0].1);
    }
    node.inputs.iter_mut().for_each(|(_, input)| *input = without_class_averages(graph, input));
    if node == *graph.of(flow) { flow.clone() } else { Flow::new(graph.add(node, ""), flow.kind) }
}

/// Says how what a trainer learns is used.
fn learns(at: &mut Translator, node: Node) -> Outcome {
    at.note(format!(
        "`brainloom train` fits `{}`, and the nodes that you add after it, into one model; no `.cfg` file is written",
        node.kind
    ));
    at.add(node, Kind::Epochs);
    Ok(Vec::new())
}

pub(super) fn csp(at: &mut Translator) -> Outcome {
    let (branches, filters) = (at.all_inputs(1, &[Kind::Epochs])?, at.count(2)?);
    let epochs = merge(at, &branches, None)?;
    learns(at, Node::new("csp", [&epochs]).with("filters", Value::plain(filters)))
}

/// The box learns from the targets and the whole signal. The node takes the other flashes for the latter.
pub(super) fn xdawn(at: &mut Translator) -> Outcome {
    let (targets, filters) = (at.input(2, &[Kind::Epochs])?, at.count(2)?);
    let (cut, [target, other]) =
        (at.graph.of(&targets).clone(), ["OVTK_StimulationId_Target", "OVTK_StimulationId_NonTarget"]);
    if cut.kind != "epochs"
        || !cut.setting("classes").is_some_and(|classes| classes.leaves().iter().all(|label| same(label, target)))
    {
        return Err("`xdawn` needs the other stimuli too: give `epochs` two classes, and add it by hand".into());
    }
    let classes = Value::Map([target, other].map(|label| (short(label), Value::texts([label]))).into());
    at.graph.replaced.push(targets.node);
    let epochs = Flow::new(at.graph.add(cut.with("classes", classes), ""), Kind::Epochs);
    let node = Node::new("xdawn", [&epochs])
        .with("filters", Value::plain(filters))
        .with("classes", Value::texts([short(target)]));
    learns(at, node.with("responses", Value::plain("least-squares")))
}

pub(super) fn trainer(at: &mut Translator) -> Outcome {
    let branches = at.all_inputs(1, &[Kind::Features])?;
    let names = (1..=branches.len()).map(|number| at.named(&format!("Class {number} label")).map(short)).collect();
    let algorithm = at.named("Algorithm to use").or(at.named("Classifier to use")).unwrap_or_default().to_owned();
    let Some(kind) =
        [("LDA", "lda"), ("SVM", "svm"), ("Perceptron", "mlp")].into_iter().find(|(word, _)| algorithm.contains(word))
    else {
        return Err(format!(
            "the classifier `{}` has no equal: choose one from `brainloom nodes`",
            excerpt(&algorithm)
        ));
    };
    let merged = merge(at, &branches, names)?;
    let mut node = match without_class_averages(&mut at.graph, &merged) {
        single if single.node == merged.node => Node::new(kind.1, [&merged]),
        single => {
            at.note(
                "it learns from the averages of each class, and decides on single epochs, whose class is not known",
            );
            Node::new(kind.1, []).port("features", Some(&single)).port("train", Some(&merged))
        }
    };
    if node.kind == "lda" {
        let amount = at
            .named("Shrinkage coefficient")
            .and_then(|amount| amount.parse().ok())
            .filter(|amount| (0.0..=1.0).contains(amount));
        let amount = if at.named("Use shrinkage") == Some("true") { amount } else { Some(0.0) };
        node = node.with("shrinkage", amount.map_or(Value::plain("auto"), Value::number));
    }
    if node.kind != "lda"
        || at.named("Shrinkage: Force diagonal") == Some("true")
        || at.named("Multiclass").is_some_and(|strategy| strategy != "Native")
    {
        at.note(format!(
            "`{}` has its own settings and its own way with several classes: see `brainloom nodes {0}`",
            node.kind
        ));
    }
    let (file, classifier) =
        (at.named("Filename to save").unwrap_or_default().to_owned(), at.add(node, Kind::Decisions));
    at.trained.push((file, classifier.node));
    Ok(Vec::new())
}

/// The classes, weights and biases in the file of a trained LDA.
fn discriminants(xml: &str) -> Option<[Value; 3]> {
    let (mut classes, mut weights, mut biases, mut native, mut closed) =
        (Vec::new(), Vec::new(), Vec::new(), false, false);
    walk(xml, |path, text| match path.strip_prefix("/OpenViBE-Classifier-Box").unwrap_or("?") {
        "" => closed = true,
        "/Strategy-Identifier" => native = text == "Native",
        "/Stimulations/Class-Stimulation" => classes.push(short(text)),
        "/OpenViBE-Classifier/LDA/Class-config-list/Class-config/Weights" => weights.push(numbers(text)),
        "/OpenViBE-Classifier/LDA/Class-config-list/Class-config/Bias" => {
            biases.push(text.parse().ok().filter(|bias: &f64| bias.is_finite()))
        }
        _ => {}
    })
    .ok()?;
    let weights: Vec<_> = weights.into_iter().map(|row| row.as_deref().map(Value::numbers)).collect::<Option<_>>()?;
    let biases: Vec<f64> = biases.into_iter().collect::<Option<_>>()?;
    let fits = closed && native && classes.len() > 1 && [weights.len(), biases.len()] == [classes.len(); 2];
    fits.then(|| [Value::texts(classes), Value::List(weights), Value::numbers(&biases)])
}

pub(super) fn processor(at: &mut Translator) -> Outcome {
    let (features, file) = (at.input(0, &[Kind::Features])?, at.text(0).to_owned());
    let hint = "import the scenario that trains it, and `brainloom train` that graph";
    let node = match (at.scenario.text_of(&file), at.trained.iter().find(|(saved, _)| *saved == file)) {
        (_, Some(&(_, trained))) => {
            let learner = at.graph.nodes[trained].0.clone();
            at.graph.replaced.push(trained);
            // The branch that the trainer would have decided on is of no use now.
            let mut open = Vec::from_iter(learner.inputs.first().map(|(_, flow)| flow.node));
            while let Some(node) =
                open.pop().filter(|&node| !["epochs", "windows"].contains(&at.graph.nodes[node].0.kind))
            {
                at.graph.replaced.push(node);
                open.extend(at.graph.nodes[node].0.inputs.iter().map(|(_, flow)| flow.node));
            }
            at.note("it takes what `brainloom train` has fitted; to train during a run, add `calibrate`");
            Node { inputs: Vec::new(), ..learner.clone() }
                .port("features", Some(&features))
                .port("train", learner.inputs.last().map(|(_, flow)| flow))
        }
        (Ok(xml), None) => {
            let unknown = || format!("`{}` holds no plain LDA: {hint}", excerpt(file_name(&file)));
            let [classes, weights, biases] = discriminants(&xml).ok_or_else(unknown)?;
            Node::new("linear", [&features]).with("classes", classes).with("weights", weights).with("biases", biases)
        }
        (Err(why), None) => return Err(format!("{why}: {hint}")),
    };
    Ok(vec![Some(at.add(node, Kind::Decisions)); 3])
}
