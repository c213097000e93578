//! Keys from standard input, as they are pressed.

use std::io::{self, Read};

use brainloom_network::Worker;

pub struct Keyboard {
    _worker: Worker,
    #[cfg(unix)]
    _mode: Option<mode::KeyByKey>,
}

impl Keyboard {
    /// Tells `hear` the name of each key.
    pub fn open(hear: impl Fn(String) + Send + 'static) -> io::Result<Self> {
        Ok(Self {
            #[cfg(unix)]
            _mode: mode::KeyByKey::set(),
            _worker: Worker::spawn("keyboard", move |token| {
                let mut bytes = [0; 256];
                while let Some(count @ 1..) = io::stdin().read(&mut bytes).ok().filter(|_| !token.is_cancelled()) {
                    names(&String::from_utf8_lossy(&bytes[..count])).into_iter().for_each(&hear);
                }
            })?,
        })
    }
}

/// The keys in what a terminal sent.
fn names(typed: &str) -> Vec<String> {
    let (mut keys, mut typed) = (Vec::new(), typed.chars().peekable());
    while let Some(key) = typed.next() {
        keys.extend(match key {
            '\x1b' if typed.next_if(|next| "[O".contains(*next)).is_some() => {
                let last = typed.find(|next| ('@'..='~').contains(next));
                let arrow = "ABCD".chars().zip(["up", "down", "right", "left"]).find(|(code, _)| Some(*code) == last);
                arrow.map(|(_, name)| name.into())
            }
            '\x1b' => Some("escape".into()),
            ' ' => Some("space".into()),
            '\n' => Some("enter".into()),
            '\t' => Some("tab".into()),
            _ => (!key.is_control()).then(|| key.into()),
        });
    }
    keys
}

#[cfg(unix)]
mod mode {
    use std::io::stdin;

    use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};

    /// While it lives, the terminal passes keys on at once and does not show them. Ctrl-C still works.
    pub struct KeyByKey(Termios);

    impl KeyByKey {
        pub fn set() -> Option<Self> {
            let before = tcgetattr(stdin()).ok()?;
            let mut wanted = before.clone();
            wanted.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            tcsetattr(stdin(), OptionalActions::Now, &wanted).ok().map(|()| Self(before))
        }
    }

    impl Drop for KeyByKey {
        fn drop(&mut self) {
            let _ = tcsetattr(stdin(), OptionalActions::Now, &self.0);
        }
    }
}

#[cfg(test)]
#[test]
fn arrows_and_blanks_have_names_and_function_keys_none() {
    assert_eq!(names("é \x1b[D\x1bOA\x1b[15~\r\n\x1b"), ["é", "space", "left", "up", "enter", "escape"]);
}
