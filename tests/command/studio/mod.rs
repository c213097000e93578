//! The studio: its server through plain sockets, and its pages through the tests in apps/studio/web/tests.

mod pages;
mod released;
mod runs;
mod safety;

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Child;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::Lab;

const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
                       Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

/// Waits until `look` gives something.
#[track_caller]
fn until<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(90), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A command that serves the studio.
struct Server {
    child: Child,
    host: String,
    token: String,
}

impl Server {
    /// Starts it in a folder of the lab.
    fn start(lab: &Lab, folder: &str, line: &str) -> Self {
        let log = File::create(lab.path(".log")).unwrap();
        let mut command = lab.command(line);
        let child = command.current_dir(lab.path(folder)).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        let mut server = Self { child, host: String::new(), token: String::new() };
        (server.host, server.token) = until(|| {
            let said = lab.read(".log");
            assert!(!said.contains("error"), "{said}");
            let (host, token) = said.split_once("http://")?.1.split_once('\n')?.0.split_once("/?token=")?;
            Some((host.into(), token.into()))
        });
        server
    }

    /// Sends a request, and reads the head of the answer. Gives the status and the connection.
    fn send(&self, line: &str, headers: &str, body: &str) -> (u16, TcpStream) {
        let mut socket = TcpStream::connect(&self.host).unwrap();
        write!(socket, "{line} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            head.push(0);
            socket.read_exact(std::slice::from_mut(head.last_mut().unwrap())).unwrap();
        }
        (String::from_utf8_lossy(&head[9..12]).parse().unwrap(), socket)
    }

    fn socket(&self, path: &str) -> TcpStream {
        let (status, socket) =
            self.send(&format!("GET {path}?token={}", self.token), &format!("Host: {}\r\n{UPGRADE}", self.host), "");
        assert_eq!(status, 101);
        socket
    }

    /// The answer, or else the problems as text.
    fn call(&self, call: Value) -> Result<Value, String> {
        let headers = format!("Host: {}\r\nConnection: close\r\n", self.host);
        let (status, socket) = self.send(&format!("POST /call?token={}", self.token), &headers, &call.to_string());
        let answer = std::io::read_to_string(socket).unwrap();
        if status == 200 { Ok(serde_json::from_str(&answer).unwrap()) } else { Err(answer) }
    }

    fn state(&self) -> Value {
        self.call(json!({"call": "state"})).unwrap()
    }

    /// Does a job, and gives the state after it.
    fn work(&self, draft: Value, task: Value) -> Value {
        self.call(json!({"call": "start", "draft": draft, "task": task})).unwrap();
        until(|| Some(self.state()).filter(|state| state["active"] == false))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
