//! The `adapt` setting of the nodes that can go on learning while they run.

use brainloom_node::prelude::*;
use serde::de::{Deserializer, Error as _};
use serde_json::Value;

#[derive(Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(extend("x-value-aliases" = {"false": "off", "true": "online"}))]
pub enum Adapt {
    /// It keeps what it learned in training.
    #[default]
    Off,
    /// It adapts as the data arrive.
    Online,
}

impl Adapt {
    pub fn is_online(self) -> bool {
        self == Self::Online
    }
}

/// A program that plans a node itself may give the former values, of which `static` and `block` are the beamformer's.
impl<'de> Deserialize<'de> for Adapt {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            value if value == "off" || value == false || value == "static" => Ok(Self::Off),
            value if value == "online" || value == true || value == "block" => Ok(Self::Online),
            value => Err(D::Error::custom(format!("`adapt` takes `off` or `online`, not {value}"))),
        }
    }
}
