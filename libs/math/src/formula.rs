//! Arithmetic that a user types, applied to many values at once.

use std::f64::consts;

/// How deep brackets, signs and choices can nest.
const MAX_DEPTH: usize = 64;
const MAX_LENGTH: usize = 4096;
/// The values that one pass works on, so that the stack stays in the processor's cache.
const BLOCK: usize = 256;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const CONSTANTS: &[(&str, f64)] = &[
    ("pi", consts::PI),
    ("m_pi", consts::PI),
    ("m_pi_2", consts::FRAC_PI_2),
    ("m_pi_4", consts::FRAC_PI_4),
    ("m_1_pi", consts::FRAC_1_PI),
    ("m_2_pi", consts::FRAC_2_PI),
    ("m_2_sqrt_pi", consts::FRAC_2_SQRT_PI),
    ("m_sqrt2", consts::SQRT_2),
    ("m_sqrt1_2", consts::FRAC_1_SQRT_2),
    ("m_e", consts::E),
    ("m_log2e", consts::LOG2_E),
    ("m_log10e", consts::LOG10_E),
    ("m_ln2", consts::LN_2),
    ("m_ln10", consts::LN_10),
];

const FUNCTIONS: &[(&str, Step)] = &[
    ("abs", Step::Unary(f64::abs)),
    ("acos", Step::Unary(f64::acos)),
    ("asin", Step::Unary(f64::asin)),
    ("atan", Step::Unary(f64::atan)),
    ("ceil", Step::Unary(f64::ceil)),
    ("cos", Step::Unary(f64::cos)),
    ("exp", Step::Unary(f64::exp)),
    ("floor", Step::Unary(f64::floor)),
    ("log", Step::Unary(f64::ln)),
    ("log10", Step::Unary(f64::log10)),
    ("sin", Step::Unary(f64::sin)),
    ("sqrt", Step::Unary(f64::sqrt)),
    ("tan", Step::Unary(f64::tan)),
    ("tanh", Step::Unary(f64::tanh)),
    ("pow", Step::Binary(f64::powf)),
    ("min", Step::Binary(f64::min)),
    ("max", Step::Binary(f64::max)),
];

/// The signs between two values, from those that bind least. A sign comes before any that it begins with.
const LEVELS: &[&[(&str, Binary)]] = &[
    &[("||", |a, b| f64::from(a != 0.0 || b != 0.0)), ("|", |a, b| f64::from(a != 0.0 || b != 0.0))],
    &[("~", |a, b| f64::from((a != 0.0) != (b != 0.0)))],
    &[("&&", |a, b| f64::from(a != 0.0 && b != 0.0)), ("&", |a, b| f64::from(a != 0.0 && b != 0.0))],
    &[
        ("<=", |a, b| f64::from(a <= b)),
        (">=", |a, b| f64::from(a >= b)),
        ("==", |a, b| f64::from(a == b)),
        ("!=", |a, b| f64::from(a != b)),
        ("<>", |a, b| f64::from(a != b)),
        ("<", |a, b| f64::from(a < b)),
        (">", |a, b| f64::from(a > b)),
        ("=", |a, b| f64::from(a == b)),
    ],
    &[("+", |a, b| a + b), ("-", |a, b| a - b)],
    &[("*", |a, b| a * b), ("/", |a, b| a / b)],
];

/// An instruction for a stack of blocks of values.
#[derive(Clone, Copy)]
enum Step {
    Number(f64),
    Input(usize),
    Unary(Unary),
    Binary(Binary),
    Choose,
}

/// Why a formula cannot be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{what}, at character {place}")]
pub struct Error {
    /// What is wrong.
    pub what: String,
    /// Where, counting from one.
    pub place: usize,
}

/// A formula of up to 16 inputs, `a` to `p`, of which the first is also `x`.
#[derive(Clone)]
pub struct Formula {
    steps: Vec<Step>,
    stack: Vec<[f64; BLOCK]>,
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    depth: usize,
    steps: Vec<Step>,
}

impl Parser<'_> {
    fn error(&self, what: impl Into<String>) -> Error {
        Error { what: what.into(), place: 1 + self.text[..self.text.len() - self.rest.len()].chars().count() }
    }

    /// Takes a sign, if it comes next.
    fn takes(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    /// The error for what comes next, where `wanted` should.
    fn unexpected(&self, wanted: &str) -> Error {
        self.error(match self.rest.chars().next() {
            None => format!("the formula ends where {wanted} should come"),
            Some('^') => "`^` is ambiguous: write `pow(x, 2)` for a power, and `~` for an exclusive or".into(),
            Some(',') => format!("a comma stands where {wanted} should; write decimals with a point"),
            Some(other) => format!("`{}` stands where {wanted} should", other.escape_debug()),
        })
    }

    fn expect(&mut self, sign: &str) -> Result<(), Error> {
        if self.takes(sign) { Ok(()) } else { Err(self.unexpected(&format!("`{sign}`"))) }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(format!("the formula is nested more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        part(self).map(|()| self.depth -= 1)
    }

    fn choice(&mut self) -> Result<(), Error> {
        self.level(0)?;
        if self.takes("?") {
            self.nested(Self::choice)?;
            self.expect(":")?;
            self.nested(Self::choice)?;
            self.steps.push(Step::Choose);
        }
        Ok(())
    }

    fn level(&mut self, level: usize) -> Result<(), Error> {
        let Some(signs) = LEVELS.get(level) else { return self.operand() };
        self.level(level + 1)?;
        while let Some((_, operation)) = signs.iter().find(|(sign, _)| self.takes(sign)) {
            self.level(level + 1)?;
            self.steps.push(Step::Binary(*operation));
        }
        Ok(())
    }

    fn operand(&mut self) -> Result<(), Error> {
        const SIGNS: [(&str, Unary); 3] = [("-", |a| -a), ("+", |a| a), ("!", |a| f64::from(a == 0.0))];
        let step = if let Some((_, operation)) = SIGNS.iter().find(|(sign, _)| self.takes(sign)) {
            self.nested(Self::operand).map(|()| Step::Unary(*operation))
        } else if self.takes("(") {
            return self.nested(Self::choice).and_then(|()| self.expect(")"));
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else {
            self.word()
        }?;
        self.steps.push(step);
        Ok(())
    }

    fn number(&mut self) -> Result<Step, Error> {
        let mut before = ' ';
        let belongs = |c: char| {
            let exponent = std::mem::replace(&mut before, c) == 'e';
            c.is_ascii_digit() || matches!(c, '.' | 'e') || (exponent && matches!(c, '+' | '-'))
        };
        let rest = self.rest.trim_start_matches(belongs);
        let digits = &self.rest[..self.rest.len() - rest.len()];
        let number = digits.parse().ok().filter(|number: &f64| number.is_finite());
        let number = number.ok_or_else(|| self.error(format!("`{digits}` is not a finite number")))?;
        self.rest = rest;
        Ok(Step::Number(number))
    }

    fn word(&mut self) -> Result<Step, Error> {
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let word = &self.rest[..self.rest.len() - rest.len()];
        let constant = CONSTANTS.iter().find(|(name, _)| *name == word).map(|(_, value)| Step::Number(*value));
        let step =
            match (word.as_bytes(), constant.or(FUNCTIONS.iter().find(|(name, _)| *name == word).map(|known| known.1)))
            {
                ([], _) => return Err(self.unexpected("a value")),
                (b"x", _) => Step::Input(0),
                (&[letter @ b'a'..=b'p'], _) => Step::Input((letter - b'a').into()),
                (_, Some(step)) => step,
                (_, None) => return Err(self.error(format!("`{word}` is no input, function or constant"))),
            };
        self.rest = rest;
        let signs: &[&str] = match step {
            Step::Unary(_) => &["("],
            Step::Binary(_) => &["(", ","],
            _ => return Ok(step),
        };
        for sign in signs {
            self.expect(sign)?;
            self.nested(Self::choice)?;
        }
        self.expect(")").map(|()| step)
    }
}

impl Formula {
    /// Reads a formula, in any letter case.
    pub fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_LENGTH {
            return Err(Error { what: format!("the formula is longer than {MAX_LENGTH} bytes"), place: MAX_LENGTH });
        }
        let text = text.to_ascii_lowercase().replace('−', "-");
        let mut parser = Parser { text: &text, rest: &text, depth: 0, steps: Vec::new() };
        parser.choice()?;
        if !parser.rest.is_empty() {
            return Err(parser.unexpected("a sign such as `*`"));
        }
        let (mut height, mut highest) = (0, 0);
        for step in &parser.steps {
            height = height + 1 - step.operands();
            highest = highest.max(height);
        }
        Ok(Self { steps: parser.steps, stack: vec![[0.0; BLOCK]; highest] })
    }

    /// How many inputs it needs: as many as the last letter that it uses.
    pub fn inputs(&self) -> usize {
        self.steps.iter().map(|step| if let Step::Input(input) = step { input + 1 } else { 0 }).max().unwrap_or(0)
    }

    /// Fills `results`. `inputs` holds as many values for each input, one input after another.
    pub fn apply(&mut self, inputs: &[f64], results: &mut [f64]) {
        let length = results.len();
        for (first, results) in (0..).step_by(BLOCK).zip(results.chunks_mut(BLOCK)) {
            let (count, mut height) = (results.len(), 0);
            for step in &self.steps {
                height -= step.operands();
                let (top, above) =
                    self.stack[height..].split_first_mut().expect("the stack is as high as the steps need");
                let top = &mut top[..count];
                match *step {
                    Step::Number(number) => top.fill(number),
                    Step::Input(input) => top.copy_from_slice(&inputs[input * length + first..][..count]),
                    Step::Unary(operation) => top.iter_mut().for_each(|a| *a = operation(*a)),
                    Step::Binary(operation) => top.iter_mut().zip(&above[0]).for_each(|(a, b)| *a = operation(*a, *b)),
                    Step::Choose => {
                        top.iter_mut().enumerate().for_each(|(at, a)| *a = above[usize::from(*a == 0.0)][at])
                    }
                }
                height += 1;
            }
            results.copy_from_slice(&self.stack[0][..count]);
        }
    }
}

impl Step {
    fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Input(_) => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Choose => 3,
        }
    }
}
