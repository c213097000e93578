//! Whose the training recordings are.

use brainloom_node::prelude::*;

pub struct People(Vec<String>);

impl People {
    pub fn plan(plan: &Plan) -> Self {
        Self(plan.context.subjects.clone())
    }

    /// Each person's name and recordings. Without `--subjects`, each recording is a person, numbered from 1.
    pub fn split<'a>(&self, recordings: &[Chunk<'a>]) -> Vec<(String, Vec<Chunk<'a>>)> {
        let mut people: Vec<(String, Vec<Chunk>)> = Vec::new();
        for (at, recording) in recordings.iter().enumerate() {
            let name = self.0.get(at).cloned().unwrap_or_else(|| (at + 1).to_string());
            match people.iter_mut().find(|(known, _)| *known == name) {
                Some((_, own)) => own.push(*recording),
                None => people.push((name, vec![*recording])),
            }
        }
        people
    }
}
