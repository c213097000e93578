//! The routes and calls of the first release.

use brainloom_needs::needs;
use serde_json::json;

use super::{Server, until};
use crate::released::{assert_has_fields, frozen};
use crate::support::Lab;

#[needs(npm)]
#[test]
fn every_route_and_call_answers_with_its_fields() {
    let lab = Lab::new();
    let server = Server::start(&lab, "", "studio");
    for route in ["/", "/app.js", "/app.css", "/icon.svg"] {
        let (line, host) = (format!("GET {route}?token={}", server.token), format!("Host: {}\r\n", server.host));
        assert_eq!(server.send(&line, &host, "").0, 200, "{route}");
    }
    drop(["/view", "/screen"].map(|route| server.socket(route)));
    for call in frozen("calls").values() {
        assert_has_fields(&server.call(call["request"].clone()).unwrap(), &call["fields"]);
        let stopped = call["request"]["call"] == "stop";
        let state = until(|| {
            Some(server.state()).filter(|state| state["active"] == false || (state["running"] == true && !stopped))
        });
        assert_eq!(state["problems"], json!([]), "{}", call["request"]);
    }
}
