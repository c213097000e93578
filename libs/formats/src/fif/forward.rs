//! The EEG part of a forward solution, as MNE writes it.

use super::info::Info;
use super::tags::{Tag, block, kind, walk};
use crate::error::{Fault, Result, fail};
use crate::geometry::LeadField;
use crate::input::{Input, array};
use crate::notes::Notes;

const SOURCE_SPACE: i32 = 351;
const SOLUTION: i32 = 352;
const MEASUREMENT: i32 = 354;
const NAMED_MATRIX: i32 = 357;

const TRANSFORM: i32 = 222;
const COLUMN_NAMES: i32 = 3503;
const FRAME: i32 = 3506;
const POINTS: i32 = 3510;
const SELECTION: i32 = 3513;
const GAINS: i32 = 3520;
const METHOD: i32 = 3522;

const EEG: i32 = 2;
const HEAD_FRAME: i32 = 4;
const MRI_FRAME: i32 = 5;
const DENSE_MATRIX: i32 = 1 << 30;

/// A hemisphere or a volume.
#[derive(Default)]
struct Space {
    frame: i32,
    points: Vec<f64>,
    used: Vec<f64>,
}

#[derive(Default)]
struct Parts {
    info: Info,
    spaces: Vec<Space>,
    /// A rotation, row after row, then a shift.
    mri_to_head: Option<[f64; 12]>,
    in_eeg: bool,
    frame: Option<i32>,
    channels: Vec<String>,
    gains: Option<(Vec<f64>, usize)>,
}

pub(crate) fn parse(mut input: Input) -> Result<LeadField> {
    let mut parts = Parts::default();
    let walked = walk(&mut input, &mut Notes::default(), |tag, input, _| parts.take(tag, input));
    walked.map_err(|fault| Fault::new(fault.cause))?;
    let Some((gains, columns)) = parts.gains else {
        return Err(Fault::new("this FIF file holds no forward solution for EEG")
            .help("save one with `mne.write_forward_solution`, computed with `eeg=True`"));
    };
    if columns != parts.channels.len() {
        fail!("the file is corrupt: its lead field has {columns} columns for {} channels", parts.channels.len());
    }
    if parts.frame != Some(HEAD_FRAME) {
        return Err(
            Fault::new("the forward solution is not in head coordinates").help("read and write it with MNE-Python")
        );
    }
    let mut voxels = Vec::new();
    for Space { frame, points, used } in &parts.spaces {
        if points.len() != 3 * used.len() {
            fail!(
                "the file is corrupt: a source space selects among {} points, but has {}",
                used.len(),
                points.len() / 3
            );
        }
        let chosen =
            points.as_chunks::<3>().0.iter().zip(used).filter(|(_, used)| **used != 0.0).map(|(point, _)| *point);
        match (*frame, parts.mri_to_head) {
            (HEAD_FRAME, _) => voxels.extend(chosen),
            (MRI_FRAME, Some(by)) => voxels.extend(chosen.map(|[x, y, z]| {
                [0, 1, 2].map(|row| by[3 * row] * x + by[3 * row + 1] * y + by[3 * row + 2] * z + by[9 + row])
            })),
            _ => fail!("the file does not say how its sources lie in head coordinates"),
        }
    }
    Ok(LeadField { channels: parts.channels, sites: parts.info.sites(), voxels, gains })
}

impl Parts {
    fn take(&mut self, tag: Tag, input: &mut Input) -> Result<()> {
        match (tag.block, tag.kind, self.spaces.last_mut()) {
            (MEASUREMENT, kind::CHANNEL, _) => self.info.take(Tag { block: block::INFO, ..tag }, input)?,
            (block::CHANNEL, ..) => self.info.take(tag, input)?,
            (_, TRANSFORM, _) if tag.size == 104 => {
                // The two frames, the transform, and its inverse.
                let bytes = tag.bytes(input)?;
                let from =
                    |first: usize| std::array::from_fn(|at| f32::from_be_bytes(array(&bytes, first + 4 * at)).into());
                match [0, 4].map(|offset| i32::from_be_bytes(array(&bytes, offset))) {
                    [MRI_FRAME, HEAD_FRAME] => self.mri_to_head = Some(from(8)),
                    [HEAD_FRAME, MRI_FRAME] => self.mri_to_head = Some(from(56)),
                    _ => {}
                }
            }
            (SOURCE_SPACE, kind::BLOCK_START, _) => self.spaces.push(Space::default()),
            (SOURCE_SPACE, FRAME, Some(space)) => space.frame = tag.integer(input)?,
            (SOURCE_SPACE, POINTS, Some(space)) => space.points = matrix(tag, input)?.0,
            (SOURCE_SPACE, SELECTION, Some(space)) => space.used = tag.numbers(input)?,
            (SOLUTION, METHOD, _) => self.in_eeg = tag.integer(input)? == EEG,
            (SOLUTION, kind::BLOCK_END, _) => self.in_eeg = false,
            (SOLUTION, FRAME, _) if self.in_eeg => self.frame = Some(tag.integer(input)?),
            (NAMED_MATRIX, COLUMN_NAMES, _) if self.in_eeg => self.channels = tag.names(input)?,
            (NAMED_MATRIX, GAINS, _) if self.in_eeg => self.gains = Some(matrix(tag, input)?),
            _ => {}
        }
        Ok(())
    }
}

/// The values, row after row, and the number of columns. The tag ends in its columns, its rows, and the number 2.
fn matrix(tag: Tag, input: &mut Input) -> Result<(Vec<f64>, usize)> {
    if let (Some(size), DENSE_MATRIX) = (tag.size.checked_sub(12), tag.data_type & !0xffff) {
        let shape = Tag { data_type: 3, offset: tag.offset + size, size: 12, ..tag }.numbers(input)?;
        let values = Tag { data_type: tag.data_type & 0xffff, size, ..tag }.numbers(input)?;
        if shape[2] == 2.0 && shape[0] >= 0.0 && shape[0] * shape[1] == values.len() as f64 {
            return Ok((values, shape[0] as usize));
        }
    }
    fail!("the file is corrupt: the tag at byte {} should hold a matrix", tag.offset - 16)
}
