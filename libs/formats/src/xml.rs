//! Reads XML.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::Event;

use crate::error::{Fault, Result, printable};

/// Shows `visit` each element as it closes, with its path and its text.
pub(crate) fn walk(xml: &str, mut visit: impl FnMut(&str, &str)) -> Result<()> {
    let broken =
        |error: &dyn std::fmt::Display| Fault::new(format!("its XML is broken: {}", printable(&error.to_string())));
    let (mut reader, mut path, mut text) = (quick_xml::Reader::from_str(xml), String::new(), String::new());
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        match reader.read_event().map_err(|error| broken(&error))? {
            Event::Start(tag) => {
                path.extend(["/", &tag.name().as_ref().replace('/', "")]);
                text.clear();
            }
            Event::Text(part) => text += &part,
            Event::CData(part) => text += &part,
            Event::GeneralRef(name) => match name.resolve_char_ref() {
                Ok(Some(character)) => text.push(character),
                _ => text += resolve_xml_entity(&name).unwrap_or("\u{fffd}"),
            },
            Event::End(_) => {
                visit(&path, text.trim());
                path.truncate(path.rfind('/').unwrap_or(0));
                text.clear();
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
