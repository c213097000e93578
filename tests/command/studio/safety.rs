//! Who may use the studio, and which files it may touch.

use std::os::unix::fs::symlink;

use brainloom_needs::needs;
use serde_json::json;

use super::{Server, UPGRADE};
use crate::support::{Lab, Recording, assert_says};

const GRAPH: &str = "format: 1\nnodes:\n  eeg: {type: acquisition, source: \"simulate:ssvep\"}\n";

#[cfg(target_os = "linux")]
#[needs(npm)]
#[test]
fn it_listens_on_loopback_alone_even_if_graphs_may_use_the_network() {
    let lab = Lab::new();
    let server = Server::start(&lab, "", "studio --allow-network");
    let port: u16 = server.host.strip_prefix("127.0.0.1:").unwrap().parse().unwrap();
    let tables = ["tcp", "tcp6"].map(|table| std::fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default());
    let sockets = tables.iter().flat_map(|table| table.lines()).map(|line| line.split_whitespace().collect::<Vec<_>>());
    let listening = sockets.filter(|socket| socket[3] == "0A" && socket[1].ends_with(&format!(":{port:04X}")));
    assert_eq!(listening.map(|socket| socket[1]).collect::<Vec<_>>(), [format!("0100007F:{port:04X}")]);
    lab.refused(&format!("studio --port {port}"), &["cannot listen on port", "choose another"]);
}

#[needs(npm)]
#[test]
fn every_request_needs_the_token_the_host_and_no_foreign_origin() {
    let lab = Lab::new();
    let (earlier, server) = (Server::start(&lab, "", "studio").token.clone(), Server::start(&lab, "", "studio"));
    let Server { host, token, .. } = &server;
    let port = host.split_once(':').unwrap().1;
    let routes = [
        ("GET /", 200),
        ("GET /app.js", 200),
        ("GET /media", 404),
        ("POST /call", 200),
        ("GET /view", 101),
        ("GET /screen", 101),
    ];
    for (route, admitted) in routes {
        let status = |query: &str, headers: String| {
            let (upgrade, body) = (
                if admitted == 101 { UPGRADE } else { "" },
                if route == "POST /call" { r#"{"call": "state"}"# } else { "" },
            );
            server.send(&format!("{route}{query}"), &(headers + upgrade), body).0
        };
        let right = format!("?token={token}");
        assert_eq!(status(&right, format!("Host: {host}\r\nOrigin: http://{host}\r\n")), admitted, "{route}");
        assert_eq!(status(&right, format!("Host: localhost:{port}\r\n")), admitted, "{route}");
        for query in ["", "?token=", &format!("?token={earlier}"), &right[..right.len() - 1], &format!("{right}0")] {
            assert_eq!(status(query, format!("Host: {host}\r\n")), 403, "{route}{query}");
        }
        for other in
            [format!("rebound.test:{port}"), format!("127.0.0.1.test:{port}"), "127.0.0.1:1".into(), String::new()]
        {
            assert_eq!(status(&right, format!("Host: {other}\r\n")), 403, "{route} for {other}");
        }
        for other in ["http://other.test", "null", "http://127.0.0.1:1", &format!("http://{host}.test")] {
            assert_eq!(status(&right, format!("Host: {host}\r\nOrigin: {other}\r\n")), 403, "{route} from {other}");
        }
    }
}

#[needs(npm)]
#[test]
fn nothing_outside_its_folder_is_read_written_or_listed() {
    let lab = Lab::new();
    ["inside/own.yaml", "inside-too/private.yaml"].iter().for_each(|name| lab.write(name, GRAPH));
    Recording::new(128, 2, &["Hidden"]).save(lab.path("inside-too/private.bdf"), |_, _| 0.0);
    symlink(lab.path("inside-too"), lab.path("inside/link")).unwrap();
    symlink(lab.path("inside-too/private.bdf"), lab.path("inside/linked.bdf")).unwrap();
    symlink(lab.path("inside-too/new.yaml"), lab.path("inside/dangling.yaml")).unwrap();
    let server = Server::start(&lab, "inside", "studio");
    let refused = |said: &dyn ToString| assert_says(&said.to_string(), &["does not lie beneath the folder"]);
    let listing = server.call(json!({"call": "files"})).unwrap();
    assert_eq!((&listing["graphs"], &listing["recordings"]), (&json!(["own.yaml"]), &json!([])));
    assert_eq!(server.call(json!({"call": "open", "path": "own.yaml"})).unwrap(), GRAPH);
    refused(&server.call(json!({"call": "save", "path": "dangling.yaml", "text": "", "replace": true})).unwrap_err());

    let nested =
        "params: {file: acquisition, source: 'simulate:ssvep'}\nnodes: {inner: {type: $file, source: $source}}";
    lab.write("inside/nested.yaml", format!("format: 1\n{nested}"));
    for outside in ["../inside-too", "link", "new/../../inside-too", lab.path("inside-too").to_str().unwrap()] {
        let at = |name: &str| format!("{outside}/{name}");
        refused(&server.call(json!({"call": "open", "path": at("private.yaml")})).unwrap_err());
        refused(
            &server.call(json!({"call": "save", "path": at("new.yaml"), "text": "", "replace": true})).unwrap_err(),
        );
        refused(&server.work(json!({"text": GRAPH}), json!({"kind": "train", "model": at("new.json")})));
        refused(&server.work(json!({"text": GRAPH}), json!({"kind": "run", "model": at("private.yaml")})));
        let with = |node: &str| json!({"text": format!("{GRAPH}  more: {}\n", node.replace("OUT", outside))});
        for draft in [
            json!({"text": GRAPH, "inputs": [at("private.bdf")]}),
            json!({"text": GRAPH, "path": at("new.yaml")}),
            json!({"text": format!("format: 1\nextends: {}\n", at("private.yaml"))}),
            with("{type: OUT/private.yaml}"),
            with("{type: nested.yaml, file: OUT/private.yaml}"),
            with("{type: nested.yaml, source: OUT/private.bdf}"),
            with("{type: acquisition, source: OUT/private.bdf}"),
            with("{type: record, in: eeg, path: OUT/new.xdf}"),
            with("{type: laplacian, in: eeg, electrodes: OUT/private.yaml}"),
            with("{type: feedback, in: eeg.events, images: {left: OUT/private.png}}"),
        ] {
            let checked = server.call(json!({"call": "check", "draft": draft})).unwrap();
            refused(&checked);
            assert!(!checked.to_string().contains("Hidden"), "{checked}");
            refused(&server.work(draft, json!({"kind": "run"})));
        }
    }
    assert_eq!(std::fs::read_dir(lab.path("inside-too")).unwrap().count(), 2);
    let mut command = lab.command("studio ../inside-too/private.yaml");
    command.current_dir(lab.path("inside"));
    refused(&lab.finish(command).err);
}

#[needs(npm)]
#[test]
fn no_file_is_lost_to_saving_training_or_recording() {
    let lab = Lab::new();
    lab.write("windows.yaml", GRAPH.replace('\n', "\r\n"));
    lab.write("session.xdf", "precious");
    let server = Server::start(&lab, "", "studio");
    let save = |path: &str, expected: Option<&str>| {
        server.call(json!({"call": "save", "path": path, "text": "# é\n", "expected": expected}))
    };
    assert_eq!((save("windows.yaml", None), save("windows.yaml", Some("other"))), (Ok(json!(false)), Ok(json!(false))));
    assert_eq!((save("windows.yaml", Some(GRAPH)), lab.read("windows.yaml")), (Ok(json!(true)), "# é\r\n".into()));
    assert_eq!((save("new/a.yaml", None), lab.read("new/a.yaml")), (Ok(json!(true)), "# é\n".into()));
    assert_says(&save("session.xdf", Some("precious")).unwrap_err(), &["not a graph's file"]);
    let draft = json!({"text": format!("{GRAPH}  record: {{type: record, in: eeg, path: session.xdf}}")});
    for task in [json!({"kind": "run"}), json!({"kind": "train", "model": "session.xdf"})] {
        assert_says(&server.work(draft.clone(), task).to_string(), &["cannot write session.xdf: it exists"]);
    }
    assert_eq!(lab.read("session.xdf"), "precious");
}

#[needs(npm)]
#[test]
fn a_recording_that_leads_to_a_file_outside_is_refused() {
    let lab = Lab::new();
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\nDataFormat=BINARY\n\
                  DataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=4000\n[Binary Infos]\n\
                  BinaryFormat=INT_16\n[Channel Infos]\nCh1=C3,,1,µV\n";
    lab.write("inside/a.vhdr", header);
    lab.write("private.bin", [1; 500]);
    symlink(lab.path("private.bin"), lab.path("inside/a.eeg")).unwrap();
    lab.ok("info inside/a.vhdr");
    let (server, draft) = (Server::start(&lab, "inside", "studio"), json!({"text": GRAPH, "inputs": ["a.vhdr"]}));
    let checked = server.call(json!({"call": "check", "draft": draft})).unwrap();
    for said in [checked, server.work(draft, json!({"kind": "run"}))] {
        assert_says(&said.to_string(), &["a.eeg does not lie beneath the folder"]);
    }
}
