use brainloom_math::formula::Formula;
use brainloom_math::quality::all_finite;
use brainloom_node::names::count;
use brainloom_node::prelude::*;

use crate::flow::{Lanes, Zip};

const MAX_INPUTS: usize = 16;
const NOT_FINITE: &str = "the formula gives NaN or an infinity";

/// Applies a formula to every value.
///
/// The inputs are `a` to `p`, and the first is also `x`. Several must be of one kind and size, and are paired by time.
/// The result has the first one's channels. Letter case does not matter. OpenViBE's Simple DSP formulas work as they are,
/// except that `^` is refused, since it is a power to some and an exclusive or to others.
///
/// | | |
/// |---|---|
/// | operators, by rising precedence | `c ? yes : no`; `\|\|` or `\|`; `~` (exclusive or); `&&` or `&`; `<`, `<=`, `>`, `>=`, `==` or `=`, `!=` or `<>`; `+`, `-`; `*`, `/`; `!` |
/// | functions | `abs`, `acos`, `asin`, `atan`, `ceil`, `cos`, `exp`, `floor`, `log` (natural), `log10`, `sin`, `sqrt`, `tan`, `tanh`; `pow`, `min` and `max` of two values |
/// | constants | `pi`; `m_pi`, `m_pi_2`, `m_pi_4`, `m_1_pi`, `m_2_pi`, `m_2_sqrt_pi`, `m_sqrt2`, `m_sqrt1_2`, `m_e`, `m_log2e`, `m_log10e`, `m_ln2`, `m_ln10` |
///
/// True is 1 and false is 0. A sample or an item in which a result is not finite is dropped and counted.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["formula", "math", "simple-dsp", "gain"]))]
pub struct Settings {
    /// The formula, such as `log(1 + x*x)`. Quote it if it has a comma or a colon.
    formula: String,
}

pub struct Expression {
    work: Evaluator,
    pairing: Pairing,
}

enum Pairing {
    /// One input needs none.
    Single,
    Signals(Lanes),
    Items(Zip),
}

struct Evaluator {
    formula: Formula,
    kind: Kind,
    width: usize,
    inputs: Vec<f64>,
    results: Vec<f64>,
    /// What has been dropped in this round, and what that is.
    dropped: u64,
    lost: Lost,
}

fn parse(formula: &str) -> Result<Formula> {
    Formula::parse(formula)
        .map_err(|error| Error::at("formula", error).help("`brainloom nodes expression` lists what it knows"))
}

impl Node for Expression {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("expression", "Arithmetic")
            .many_inputs("values", super::NUMBERS)
            .output("values", super::NUMBERS)
            .example(r#"formula: "a > -9 ? a*b : log(a)""#)
    }

    fn check(settings: &Settings) -> Vec<Error> {
        Vec::from_iter(parse(&settings.formula).err())
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (inputs, first, formula) = (plan.inputs(0), plan.input(0), parse(&settings.formula)?);
        if formula.inputs() > inputs.len() {
            let letter = char::from(b'a' + formula.inputs() as u8 - 1);
            return Err(Error::at(
                "formula",
                format!("`{letter}` is input {}, but it has {}", formula.inputs(), count(inputs.len(), "input")),
            )
            .help("list them in order, as in `in: [left, right]`; Euler's number is `m_e`"));
        } else if inputs.len() > MAX_INPUTS {
            return Err(Error::new(format!("it has {} inputs, and the limit is {MAX_INPUTS}", inputs.len())));
        }
        let size = |spec: &Spec| (spec.kind, spec.width(), spec.rows(), spec.rate());
        if let Some(other) = inputs.iter().find(|other| size(other) != size(first)) {
            return Err(Error::new(format!("its inputs differ: one is {first}, and another {other}"))
                .help("give it streams of one kind, size and rate"));
        }
        let pairing = match (inputs, first.kind) {
            ([_], _) => Pairing::Single,
            (_, Kind::Signal) => Pairing::Signals(Lanes::new(inputs)),
            _ => Pairing::Items(Zip::new(inputs)?),
        };
        let lost = match (first.kind, first.step) {
            (Kind::Signal, _) => Lost::Samples,
            (_, Some(_)) => Lost::Windows,
            (_, None) => Lost::Trials,
        };
        if first.kind != Kind::Signal {
            plan.rejects_items();
        }
        plan.output(Spec { unit: String::new(), lost_rank: 0, plain_cuts: false, ..first.clone() });
        let (kind, width) = (first.kind, first.width());
        Ok(Self {
            work: Evaluator { formula, kind, width, inputs: Vec::new(), results: Vec::new(), dropped: 0, lost },
            pairing,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (work, count) = (&mut self.work, io.inputs(0).len());
        match &mut self.pairing {
            Pairing::Single => {
                io.input(0).iter().for_each(|(item, values)| work.give(*item, values, 1, &mut io.output(0)))
            }
            Pairing::Items(zip) => zip.pair(io, |item, values, output| work.give(item, values, count, output)),
            Pairing::Signals(lanes) => lanes.join(io, |run, lanes, output| {
                let mut inputs = std::mem::take(&mut work.inputs);
                inputs.clear();
                lanes.iter().for_each(|lane| inputs.extend(lane.values(run.len)));
                work.give(run, &inputs, count, output);
                work.inputs = inputs;
            }),
        }
        io.host().lose(work.lost, std::mem::take(&mut work.dropped), NOT_FINITE);
        Ok(())
    }
}

impl Evaluator {
    /// Gives the results for an item, whose `values` are those of `count` inputs, one after another.
    fn give(&mut self, item: Item, values: &[f64], count: usize, output: &mut Output) {
        self.results.resize(values.len() / count, 0.0);
        self.formula.apply(values, &mut self.results);
        if all_finite(&self.results) {
            output.push(item, item.len).copy_from_slice(&self.results);
        } else if self.kind == Kind::Signal {
            for (sample, row) in (item.start..).zip(self.results.chunks_exact(self.width)) {
                if all_finite(row) { output.push_samples(sample, 1).copy_from_slice(row) } else { self.dropped += 1 }
            }
        } else {
            self.dropped += 1;
        }
    }
}
