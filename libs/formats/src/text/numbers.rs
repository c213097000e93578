//! Numbers and times as each locale writes them.

use crate::error::{Fault, excerpt};

/// What parts thousands, besides a point or a comma.
const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// Whether a cell says that there is no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    ["", "nan", "na", "n/a", "#n/a", "null", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number in some locale.
pub(crate) fn is_number(cell: &str) -> bool {
    ['.', ','].into_iter().any(|decimal| read(cell, decimal, &mut String::new()).is_some()) && !is_missing(cell)
}

/// Whether digits are in threes, as in `12,345,678`.
fn is_grouped(whole: &str, spacer: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '−', '+']).split(spacer);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && digits(group))
}

/// The number, if `decimal` is its decimal mark.
fn read(cell: &str, decimal: char, tidy: &mut String) -> Option<f64> {
    let spacer = |c: char| SPACERS.contains(&c) || (matches!(c, '.' | ',') && c != decimal);
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    if fraction.contains(spacer) || (whole.contains(spacer) && !is_grouped(whole, spacer)) {
        return None;
    }
    tidy.clear();
    tidy.extend(cell.chars().filter(|c| !spacer(*c)).map(|c| match c {
        '−' => '-',
        ',' => '.',
        other => other,
    }));
    tidy.parse().ok()
}

/// Reads the numbers of one table. `1,234` is read only once the table has shown which its decimal mark is.
#[derive(Clone, Default)]
pub(crate) struct Numbers {
    decimal: Option<char>,
    /// The mark to assume if no cell shows it.
    semicolons: bool,
    tidy: String,
}

impl Numbers {
    /// `cells` are some of a table that `mark` parts.
    pub fn new<'a>(mark: Option<char>, cells: impl IntoIterator<Item = &'a str>) -> Self {
        let (mut tidy, mut votes) = (String::new(), 0_i64);
        for cell in cells {
            let [point, comma] = ['.', ','].map(|decimal| read(cell, decimal, &mut tidy).is_some());
            votes += i64::from(point) - i64::from(comma);
        }
        let decimal = (votes != 0).then_some(if votes > 0 { '.' } else { ',' });
        Self { decimal, semicolons: mark == Some(';'), tidy }
    }

    /// A cell's number, or NaN if it has none.
    pub fn parse(&mut self, cell: &str) -> Result<f64, Fault> {
        if self.decimal == Some('.')
            && let Ok(number) = cell.parse()
        {
            return Ok(number);
        }
        let own = if cell.contains(',') { ',' } else { '.' };
        match ['.', ','].map(|decimal| read(cell, decimal, &mut self.tidy)) {
            [Some(point), Some(comma)] if point != comma && cell.contains(own) => {
                if self.decimal.is_none() && (own == '.' || self.semicolons) {
                    self.decimal = Some(own);
                }
                if self.decimal == Some(own) {
                    return Ok(if own == '.' { point } else { comma });
                }
                Err(Fault::new(format!("`{}` could be {point} or {comma}", excerpt(cell)))
                    .help("save the table with a decimal point throughout, and no separator of thousands"))
            }
            [Some(number), _] | [_, Some(number)] => Ok(number),
            _ if is_missing(cell) => Ok(f64::NAN),
            _ => Err(Fault::new(format!("`{}` is not a number", excerpt(cell)))),
        }
    }
}

/// The seconds in a unit of time.
pub(crate) fn seconds_in(unit: &str) -> Option<f64> {
    match unit.trim().to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "microseconds" => Some(1e-6),
        "ns" | "nanoseconds" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        _ => None,
    }
}

/// The seconds since midnight in a cell such as `2024-03-01 12:00:53.329` or `12:00:53,329`.
pub(crate) fn time_of_day(cell: &str) -> Option<f64> {
    let clock = cell.split([' ', 'T']).find(|part| part.contains(':'))?.split(['Z', '+', '-']).next()?;
    let part = |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|part| (0.0..61.0).contains(part));
    clock.split(':').try_fold(0.0, |sum, text| Some(60.0 * sum + part(text)?)).filter(|seconds| *seconds < 1e5)
}
