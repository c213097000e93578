//! The built-in graphs of Brainloom, as YAML text.

macro_rules! graphs {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../", $name, ".yaml")))),*]
    };
}

/// Each graph's name and text. All run on the simulated subject as they are, and some extend others.
pub const ALL: &[(&str, &str)] = graphs! {
    "motor-imagery",
    "motor-imagery-live",
    "motor-regions",
    "motor-best",
    "motor-multiclass",
    "motor-diagonal",
    "calibration-free",
    "ssvep",
    "ssvep-best",
    "ssvep-cca",
    "ssvep-svm",
    "ssvep-online",
    "ssvep-online-best",
    "p300",
    "p300-best",
    "p300-speller",
    "hybrid",
    "movement-intention",
    "motor-beamformer",
    "beamformer-cursor",
    "neurofeedback",
    "remove-blinks",
    "component-neurofeedback",
    "error-potentials",
    "group-sources",
    "source-map",
    "hand-areas",
    "find-band",
    "monitor",
    "record",
    "graz",
};

/// The graph that makes the streams on which the contract harness tries a node.
pub const CONTRACT: &str = include_str!("contract.yaml");

/// The text of the graph with this name.
pub fn find(name: &str) -> Option<&'static str> {
    ALL.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, text)| *text)
}
