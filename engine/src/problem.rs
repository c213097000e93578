//! Mistakes and failures, and how they are shown.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use brainloom_node::{Error, names};

/// Showing more would bury the first, which often causes the rest.
const MAX_SHOWN: usize = 100;

/// Text that the user wrote: a graph file, or an argument.
#[derive(Debug)]
pub(crate) struct Origin {
    pub name: String,
    pub text: String,
    /// Where another graph names this one.
    pub via: Option<Place>,
}

/// A stretch of text that the user wrote.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub origin: Arc<Origin>,
    pub bytes: Range<usize>,
}

impl Place {
    /// This place, then where its file is named, and so on to the outermost graph.
    pub fn outwards(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |place| place.origin.via.as_ref())
    }

    fn location(&self) -> String {
        format!("{}:{}", names::printable(&self.origin.name), self.line().0)
    }

    /// Its line's number, that line, and its bytes within the line.
    fn line(&self) -> (usize, &str, Range<usize>) {
        let text = &self.origin.text;
        let boundary = |at: usize| (0..=at.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(self.bytes.start.min(text.trim_end().len()));
        let first = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let last = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = boundary(self.bytes.end).clamp(start, last);
        (text[..first].matches('\n').count() + 1, &text[first..last], start - first..end - first)
    }
}

/// One mistake: what is wrong, where, and a hint.
#[derive(Clone, Debug)]
pub struct Problem {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// Lines to show below the message, such as a traceback.
    pub details: Option<String>,
    pub(crate) place: Option<Place>,
}

impl Problem {
    /// A mistake that has no place in a graph.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), help: None, details: None, place: None }
    }

    pub(crate) fn at(place: &Place, message: impl fmt::Display) -> Self {
        Self { place: Some(place.clone()), ..Self::new(message) }
    }

    /// A node's error, after `context`.
    pub fn from_node(context: impl fmt::Display, error: Error) -> Self {
        Self { help: error.help, details: error.details, ..Self::new(format!("{context}: {}", error.message)) }
    }

    /// Adds a hint.
    #[must_use]
    pub fn help(self, help: impl fmt::Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    fn outermost(&self) -> Option<&Place> {
        self.place.as_ref()?.outwards().last()
    }

    /// The line of the graph that it points to, from 1. For a mistake in another graph, the line that leads to that.
    pub fn line(&self) -> Option<usize> {
        self.outermost().map(|place| place.line().0)
    }

    /// The text of the graph before the place that [`Problem::line`] means.
    pub fn preceded_by(&self) -> Option<&str> {
        self.outermost().and_then(|place| place.origin.text.get(..place.bytes.start))
    }

    /// `FILE:LINE`, if the mistake is in a graph that this one extends or uses.
    pub fn elsewhere(&self) -> Option<String> {
        self.place.as_ref().filter(|place| place.origin.via.is_some()).map(Place::location)
    }

    fn render(&self, renderer: &Renderer) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(names::printable(&self.message)));
        if let Some(place) = &self.place {
            let (number, line, bytes) = place.line();
            let snippet = Snippet::source(line).line_start(number).path(&place.origin.name);
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(bytes)));
            let users: Vec<String> = place.outwards().skip(1).map(Place::location).collect();
            if !users.is_empty() {
                group = group.element(Level::NOTE.message(format!("used from {}", names::list(&users, 4))));
            }
        }
        if let Some(details) = &self.details {
            let lines: Vec<_> = details.lines().map(names::printable).collect();
            group = group.element(Level::NOTE.message(lines.join("\n")));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(names::printable(help)));
        }
        renderer.render(&[group])
    }
}

/// Why the engine did not do what was asked.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The call, the graph or an input is at fault.
    Refused(Vec<Problem>),
    /// Something failed while running.
    Failed(Problem),
    /// The user stopped work that has no partial result.
    Interrupted,
}

impl Failure {
    /// The mistakes or the failure.
    pub fn problems(&self) -> &[Problem] {
        match self {
            Self::Refused(problems) => problems,
            Self::Failed(problem) => std::slice::from_ref(problem),
            Self::Interrupted => &[],
        }
    }

    /// Says where it happened, as in "in run2.edf".
    #[must_use]
    pub fn during(mut self, context: &str) -> Self {
        let problems = match &mut self {
            Self::Refused(problems) => problems.as_mut_slice(),
            Self::Failed(problem) => std::slice::from_mut(problem),
            Self::Interrupted => &mut [],
        };
        for problem in problems.iter_mut().filter(|problem| !problem.message.contains(context)) {
            problem.message = format!("{context}: {}", problem.message);
        }
        self
    }

    /// Every problem with its snippet and hint, for a terminal.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let problems = self.problems();
        let mut parts: Vec<_> = problems.iter().take(MAX_SHOWN).map(|problem| problem.render(&renderer)).collect();
        match problems.len() {
            0 => parts.push("interrupted".into()),
            1 => {}
            count @ ..=MAX_SHOWN => parts.push(format!("{count} errors")),
            count => parts.push(format!("{count} errors, of which the first {MAX_SHOWN} are shown")),
        }
        parts.join("\n\n")
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Refused(vec![problem])
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Failure {}
