//! Model files, down to the state that each node of a graph loads.

#![no_main]

use brainloom_engine::{Graph, GraphText, Model};
use brainloom_fuzz::{NODES, with_files};

thread_local! {
    static GRAPH: Graph = Graph::parse(GraphText::new("model", include_str!("../model.yaml")), &[], &NODES).unwrap();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| with_files(&["x.json"], bytes, |path| {
    if let Ok(model) = Model::read(&path) {
        GRAPH.with(|graph| drop(model.plan(graph, &[], &Default::default())));
    }
}));
