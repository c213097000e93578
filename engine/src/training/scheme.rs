//! The ways to divide trials into folds.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use brainloom_node::names;

use crate::{Input, Problem};

const DEFAULT_BLOCKS: usize = 5;

/// How `evaluate` divides the trials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Each recording is tested by a model fitted on the others.
    ByFile,
    /// Each subject is tested by a model fitted on the others.
    BySubject,
    /// Each recording is tested by a model fitted on its subject's other recordings.
    WithinSubject,
    /// So many consecutive blocks of trials.
    Blocks(usize),
    /// One model, tested on these further recordings.
    Test(Vec<Vec<Input>>),
    /// So many consecutive blocks of each recording, each tested by a model fitted on the rest of that recording.
    WithinFile(usize),
}

impl Scheme {
    /// The scheme for so many recordings, if the user has chosen none.
    pub fn default_for(recordings: usize) -> Self {
        if recordings > 1 { Self::ByFile } else { Self::Blocks(DEFAULT_BLOCKS) }
    }

    /// See [`Scheme::default_for`].
    #[deprecated(note = "use `default_for`")]
    pub fn usual(recordings: usize) -> Self {
        Self::default_for(recordings)
    }

    /// Refuses recordings that cannot serve it. Each is given by its subject.
    pub fn check(&self, recordings: &[Option<&str>]) -> Result<(), Problem> {
        let subjects = Vec::from_iter(recordings.iter().flatten().collect::<BTreeSet<_>>());
        let is_alone = |subject: &&&&str| recordings.iter().flatten().filter(|other| other == *subject).count() < 2;
        let alone: Vec<_> = subjects.iter().filter(is_alone).collect();
        match (self, &subjects[..]) {
            (Self::BySubject | Self::WithinSubject, []) => Err(Problem::new("this --cv needs each file's subject")
                .help(r"add --subjects with a pattern on the path, such as 'S(\d+)R'")),
            (Self::BySubject, [only]) => Err(Problem::new(format!(
                "--cv by-subject needs two subjects or more, but every recording is of `{only}`"
            ))
            .help("check the pattern of --subjects, or use --cv by-file")),
            (Self::WithinSubject, _) if !alone.is_empty() => Err(Problem::new(format!(
                "--cv within-subject needs two recordings of each subject, but there is one of {}",
                names::list(&alone, 12)
            ))
            .help("leave those out, or check the pattern of --subjects")),
            (Self::ByFile, _) if recordings.len() < 2 => Err(Problem::new("--cv by-file needs two recordings or more")
                .help("give more after --input, or use --cv 5")),
            (Self::Blocks(..2) | Self::WithinFile(..2), _) => {
                Err(Problem::new("--cv needs two blocks or more").help("use --cv 5"))
            }
            (Self::Test(tests), _) if tests.is_empty() || tests.len() == recordings.len() => {
                Err(Problem::new("--test needs a recording to learn from, and one to test"))
            }
            _ => Ok(()),
        }
    }

    /// What each fold is known by, before any of these recordings is read. Each is given by its name and its subject.
    pub fn keys(&self, recordings: &[(&str, Option<&str>)]) -> Vec<String> {
        let mut keys: Vec<String> = Vec::new();
        match self {
            Self::ByFile | Self::WithinSubject => keys.extend(recordings.iter().map(|(name, _)| String::from(*name))),
            Self::BySubject => {
                for subject in recordings.iter().filter_map(|(_, subject)| *subject) {
                    keys.extend((!keys.iter().any(|key| key == subject)).then(|| subject.into()));
                }
            }
            Self::Blocks(blocks) | Self::WithinFile(blocks) => {
                keys.extend((1..=*blocks).map(|block| block.to_string()))
            }
            Self::Test(_) => keys.push("1".into()),
        }
        keys
    }
}

/// Reads the argument of `--cv`.
impl FromStr for Scheme {
    type Err = &'static str;

    fn from_str(argument: &str) -> Result<Self, Self::Err> {
        let blocks = |text: &str| text.trim().parse().ok().filter(|blocks| (2..=1_000_000).contains(blocks));
        let scheme = match &*argument.trim().to_ascii_lowercase() {
            "by-file" => Some(Self::ByFile),
            "by-subject" => Some(Self::BySubject),
            "within-subject" => Some(Self::WithinSubject),
            "within-file" => Some(Self::WithinFile(DEFAULT_BLOCKS)),
            other => match other.strip_prefix("within-file:") {
                Some(number) => blocks(number).map(Self::WithinFile),
                None => blocks(other).map(Self::Blocks),
            },
        };
        scheme
            .ok_or("give `by-file`, `by-subject`, `within-subject`, `within-file[:N]`, or a number of blocks from 2 up")
    }
}

/// What is tested by what, as a sentence without its full stop.
impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::ByFile => write!(f, "Each recording is tested by a model of all the others"),
            Self::BySubject => write!(f, "Each subject is tested by a model of the others"),
            Self::WithinSubject => write!(f, "Each recording is tested by a model of its subject's other recordings"),
            Self::Blocks(blocks) => {
                write!(f, "Each of {blocks} consecutive blocks of trials is tested by a model of the others")
            }
            Self::Test(_) => write!(f, "The recordings of --test are tested by one model of the inputs"),
            Self::WithinFile(blocks) => {
                write!(
                    f,
                    "In each recording, each of {blocks} consecutive blocks of trials is tested by a model of the others"
                )
            }
        }
    }
}
