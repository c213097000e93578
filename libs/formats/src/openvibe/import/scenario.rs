//! A scenario's XML, and the files that it names.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;
use std::path::PathBuf;

use crate::error::{Result, excerpt, fail, refuse};
use crate::input::Input;
use crate::text::read_text;
use crate::xml::walk;

const LARGEST_FILE: u64 = 16 << 20;
const MAX_BOXES: usize = 2000;
const MAX_PORTS: usize = 256;

/// The attributes of a box that name a file of settings, and that turn it off.
const OVERRIDE: u64 = 0x8d21_ff41_df6a_fe7e;
const DISABLED: u64 = 0x341d_3912_1478_de86;

#[derive(Default)]
pub(super) struct Port {
    id: Option<u64>,
    /// The type of its stream.
    pub kind: u64,
}

#[derive(Default)]
pub(super) struct ScenarioBox {
    id: Option<u64>,
    pub name: String,
    /// What kind of box it is.
    pub class: u64,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    /// Each setting's name and value.
    pub settings: Vec<(String, String)>,
    /// The file whose settings replace those.
    pub configuration: Option<String>,
    pub disabled: bool,
    /// For each connected input: the box and the output that feed it.
    pub feeds: BTreeMap<usize, (usize, usize)>,
}

/// One end of a link. Its port is given by place or, from version 2.2 on, by identifier.
#[derive(Default)]
struct End {
    part: Option<u64>,
    index: Option<usize>,
    port: Option<u64>,
}

pub(super) struct Scenario {
    pub folder: PathBuf,
    pub boxes: Vec<ScenarioBox>,
    variables: Vec<(String, String)>,
}

/// `(0x0b5a2787, 0x02750621)` as one number.
fn identifier(text: &str) -> Option<u64> {
    let half = |text: &str| u32::from_str_radix(text.trim().strip_prefix("0x")?, 16).ok().map(u64::from);
    let (high, low) = text.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    Some(half(high)? << 32 | half(low)?)
}

impl Scenario {
    pub fn read(input: Input) -> Result<Self> {
        let folder = std::path::absolute(&input.path)?.parent().map(PathBuf::from).unwrap_or_default();
        let (mut boxes, mut links, mut variables, mut closed) = (Vec::new(), Vec::new(), Vec::new(), false);
        let (mut part, mut port, mut pair, mut ends): (ScenarioBox, Port, (String, String), [End; 2]) =
            Default::default();
        let xml = read_text(input, LARGEST_FILE, "a scenario")?;
        walk(&xml, |path, text| {
            let Some(path) = path.strip_prefix("/OpenViBE-Scenario") else { return };
            let steps: Vec<_> = path.splitn(7, '/').skip(1).collect();
            match steps[..] {
                [] => closed = true,
                ["Boxes", "Box"] => boxes.push(take(&mut part)),
                ["Boxes", "Box", "Identifier"] => part.id = identifier(text),
                ["Boxes", "Box", "Name"] => part.name = excerpt(text),
                ["Boxes", "Box", "AlgorithmClassIdentifier"] => part.class = identifier(text).unwrap_or(0),
                ["Boxes", "Box", "Inputs" | "Outputs", _, "Identifier"] => port.id = identifier(text),
                ["Boxes", "Box", "Inputs" | "Outputs", _, "TypeIdentifier"] => {
                    port.kind = identifier(text).unwrap_or(0)
                }
                ["Boxes", "Box", "Inputs", _] => part.inputs.push(take(&mut port)),
                ["Boxes", "Box", "Outputs", _] => part.outputs.push(take(&mut port)),
                [.., "Setting", "Name"] | [.., "Attribute", "Identifier"] => pair = (text.into(), String::new()),
                [.., "Setting" | "Attribute", "Value"] => pair.1 = text.into(),
                ["Settings", "Setting"] => variables.push(take(&mut pair)),
                ["Boxes", "Box", "Settings", _] => part.settings.push(take(&mut pair)),
                ["Boxes", "Box", "Attributes", _] => match identifier(&pair.0) {
                    Some(OVERRIDE) => part.configuration = Some(take(&mut pair.1)).filter(|name| !name.is_empty()),
                    Some(DISABLED) => part.disabled = true,
                    _ => {}
                },
                ["Links", "Link"] => links.push(take(&mut ends)),
                ["Links", "Link", side @ ("Source" | "Target"), field] => {
                    let end = &mut ends[usize::from(side == "Target")];
                    match field {
                        "BoxIdentifier" => end.part = identifier(text),
                        "BoxOutputIndex" | "BoxInputIndex" => end.index = text.parse().ok(),
                        "BoxOutputIdentifier" | "BoxInputIdentifier" => {
                            end.port = identifier(text).filter(|id| *id != u64::MAX)
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        })?;
        if !closed && xml.contains("<OpenViBE-Scenario") {
            fail!("the scenario is cut short");
        } else if !closed {
            refuse!("this is not an OpenViBE scenario"; "name the `.xml` or `.mxs` file that the Designer saves");
        } else if boxes.len() > MAX_BOXES || variables.len() > MAX_BOXES {
            fail!("the scenario has more than {MAX_BOXES} boxes or settings");
        } else if let Some(part) =
            boxes.iter().find(|part| part.inputs.len().max(part.outputs.len()).max(part.settings.len()) > MAX_PORTS)
        {
            fail!("the box `{}` has more than {MAX_PORTS} inputs, outputs or settings", part.name);
        }
        connect(&mut boxes, &links)?;
        Ok(Self { folder, boxes, variables })
    }

    /// A setting's value, with the scenario's own settings in the place of `$var{name}`.
    pub fn expand(&self, value: &str) -> String {
        let (mut value, mut budget) = (value.to_owned(), 0..32);
        while let Some((before, rest)) =
            value.split_once("$var{").filter(|_| budget.next().is_some() && value.len() < 1 << 16)
            && let Some((name, after)) = rest.split_once('}')
            && let Some((_, content)) = self.variables.iter().find(|(known, _)| known == name)
        {
            value = format!("{before}{content}{after}");
        }
        value
    }

    /// The file that a setting names, if it lies within the scenario's folder: by its path from there, or else by its name.
    pub fn locate(&self, setting: &str) -> Option<PathBuf> {
        let setting = setting.replace('\\', "/");
        let within = setting.strip_prefix("${Player_ScenarioDirectory}").unwrap_or(&setting).trim_start_matches('/');
        let is_inside = !within.split('/').any(|step| step == ".." || step.contains(':'));
        let places = is_inside.then_some(within).into_iter().chain([file_name(&setting)]);
        places.map(|place| self.folder.join(place)).find(|path| path.is_file())
    }

    /// The text of such a file, or why there is none.
    pub fn text_of(&self, setting: &str) -> Result<String, String> {
        let name = excerpt(file_name(setting));
        let path = self.locate(setting).ok_or_else(|| format!("`{name}` is not beside the scenario"))?;
        let text = Input::open(&path).and_then(|input| read_text(input, LARGEST_FILE, "a configuration"));
        text.map_err(|fault| format!("`{name}` cannot be read: {}", fault.cause))
    }

    /// The values in a file of settings.
    pub fn overrides(&self, setting: &str) -> Result<Vec<String>, String> {
        let (mut values, mut closed) = (Vec::new(), false);
        let walked = walk(&self.text_of(setting)?, |path, text| match path {
            "/OpenViBE-SettingsOverride" => closed = true,
            "/OpenViBE-SettingsOverride/SettingValue" => values.push(text.to_owned()),
            _ => {}
        });
        (walked.is_ok() && closed)
            .then_some(values)
            .ok_or_else(|| format!("`{}` is no whole file of settings", excerpt(file_name(setting))))
    }
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}

fn connect(boxes: &mut [ScenarioBox], links: &[[End; 2]]) -> Result<()> {
    let places: HashMap<u64, usize> = boxes.iter().enumerate().filter_map(|(at, part)| Some((part.id?, at))).collect();
    for (number, [source, target]) in (1_u64..).zip(links) {
        let find = |end: &End, ports: fn(&ScenarioBox) -> &Vec<Port>| {
            let part = *places.get(&end.part?)?;
            let by_id = || ports(&boxes[part]).iter().position(|port| end.port.is_some() && port.id == end.port);
            Some((part, by_id().or(end.index).filter(|index| *index < ports(&boxes[part]).len())?))
        };
        let (Some(from), Some((part, input))) = (find(source, |part| &part.outputs), find(target, |part| &part.inputs))
        else {
            fail!("the scenario is corrupt: link {number} ends on a box or a port that does not exist")
        };
        boxes[part].feeds.insert(input, from);
    }
    Ok(())
}
