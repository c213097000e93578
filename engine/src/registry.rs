//! The types of node that a graph can use.

use std::collections::VecDeque;

use brainloom_node::{Kind, NodeType};

use crate::Problem;
use crate::graph::aliases;
use crate::graph::schema::spellings_of;

/// At the top of a built-in node's schema: its name is newer than some plugins, so one that has that name keeps it.
const OVERRIDABLE: &str = "x-overridable";

/// The types of node that a graph can use.
#[derive(Clone, Default)]
pub struct Registry {
    types: Vec<NodeType>,
}

impl Registry {
    /// A registry of these types. No name may be that of an earlier type, now or formerly. A former name that
    /// several have means the first.
    pub fn new(types: impl IntoIterator<Item = NodeType>) -> Result<Self, Problem> {
        let mut registry = Self::default();
        for node_type in types {
            if registry.get(node_type.name()).is_some() {
                return Err(Problem::new(format!("two types of node are called `{}`", node_type.name())));
            }
            registry.types.push(node_type);
        }
        Ok(registry)
    }

    /// Every type.
    pub fn types(&self) -> &[NodeType] {
        &self.types
    }

    /// The type that has this name, or else had it, in any letter case.
    pub fn find(&self, name: &str) -> Result<&NodeType, Problem> {
        self.get(name).ok_or_else(|| {
            let known: Vec<_> = self.types.iter().map(|known| (known.name(), &known.schema)).collect();
            let help = match aliases::did_you_mean(&aliases::meant(name, &known)) {
                Some(question) => format!("{question} If it is a plugin's, add --plugins DIR"),
                None => "`brainloom nodes` lists them; if it is a plugin's, add --plugins DIR".into(),
            };
            Problem::new(format!("there is no type of node called `{name}`")).help(help)
        })
    }

    pub(crate) fn get(&self, name: &str) -> Option<&NodeType> {
        self.types.iter().find(|known| answers_to(known, name.trim()))
    }

    /// The shortest chain of nodes that turns `from` into one of the kinds `to`.
    pub fn route(&self, from: Kind, to: &[Kind]) -> Option<Vec<&NodeType>> {
        let mut seen = vec![from];
        let mut queue = VecDeque::from([(from, Vec::new())]);
        while let Some((kind, chain)) = queue.pop_front() {
            if to.contains(&kind) {
                return Some(chain);
            }
            for node_type in self.types.iter().filter(|node_type| node_type.declaration.converts) {
                let ports = &node_type.declaration;
                if let (Some(input), Some(output)) = (ports.inputs.first(), ports.outputs.first())
                    && let [next] = output.kinds[..]
                    && input.kinds.contains(&kind)
                    && !seen.contains(&next)
                {
                    seen.push(next);
                    queue.push_back((next, [&chain[..], &[node_type]].concat()));
                }
            }
        }
        None
    }
}

/// Whether a type has this name, or had it.
pub(crate) fn answers_to(node_type: &NodeType, name: &str) -> bool {
    spellings_of(node_type).any(|own| own.eq_ignore_ascii_case(name))
}

/// What is left of a built-in type beside the `plugins`' types. If it gives up its name to one, it takes its former
/// name again, or is left out if it has none.
pub(crate) fn beside<'a>(built_in: &NodeType, mut plugins: impl Iterator<Item = &'a NodeType>) -> Option<NodeType> {
    let mut kept = built_in.clone();
    if built_in.schema[OVERRIDABLE] == true && plugins.any(|plugin| answers_to(plugin, built_in.name())) {
        let mut former = aliases::aliases(&built_in.schema);
        kept.declaration.name = former.next()?.into();
        kept.schema[aliases::ALIASES] = former.collect();
    }
    Some(kept)
}
