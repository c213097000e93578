//! The notes in our own files: lines of text that say where the live run placed everything.
//! docs/reference/recordings.md lists them.

use crate::Knot;
use crate::error::{Result, fail};
use crate::rate::FARTHEST;

#[derive(Default)]
pub(super) struct Placement {
    pub runs: Vec<(u64, u64)>,
    pub knots: Vec<Knot>,
    pub events: Vec<(i64, i64)>,
}

impl Placement {
    pub fn read(&mut self, bytes: &[u8]) -> Result<()> {
        for line in String::from_utf8_lossy(bytes).lines() {
            if self.read_line(line).is_none() {
                fail!("a note on the positions of samples makes no sense");
            }
        }
        Ok(())
    }

    fn read_line(&mut self, line: &str) -> Option<()> {
        let whole = |text: &str| text.parse().ok().filter(|at| (-FARTHEST..FARTHEST).contains(at));
        let real = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["run", stored, start] => {
                let run: (u64, u64) = (whole(stored)?.try_into().ok()?, whole(start)?.try_into().ok()?);
                let last = self.runs.last().copied().unwrap_or_default();
                (run.0.checked_sub(last.0)? <= run.1.checked_sub(last.1)?).then(|| self.runs.push(run))
            }
            ["knot", position, time, stretch] => {
                let knot = Knot { position: real(position)?, time: real(time)?, stretch: real(stretch)? };
                (knot.stretch > 0.0).then(|| self.knots.push(knot))
            }
            ["event", start, end] => {
                let (start, end) = (whole(start)?, whole(end)?);
                (start <= end).then(|| self.events.push((start, end)))
            }
            _ => None,
        }
    }
}
