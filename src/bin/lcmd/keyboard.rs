//! The arrow keys, Enter and Escape, as the demo and the set-up take them.

use std::io::{self, IsTerminal, Read};

use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcgetpgrp, tcsetattr};

/// Has the terminal pass each key on at once and unechoed, until this is dropped.
pub struct Keyboard(Option<Termios>);

impl Keyboard {
    /// `None` for a job in the background, which would be stopped for touching its terminal.
    pub fn open() -> Option<Self> {
        let stdin = io::stdin();
        if !stdin.is_terminal() {
            return Some(Self(None));
        }
        let before =
            tcgetattr(&stdin).ok().filter(|_| tcgetpgrp(&stdin) == Ok(rustix::process::getpgrp()))?;
        let mut raw = before.clone();
        raw.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO);
        tcsetattr(&stdin, OptionalActions::Now, &raw).ok()?;
        Some(Self(Some(before)))
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        if let Some(before) = &self.0 {
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, before);
        }
    }
}

/// The buttons that these keys stand for.
pub fn buttons_in(mut keys: &[u8]) -> Vec<&'static str> {
    let mut buttons = Vec::new();
    loop {
        let (button, rest) = match keys {
            [] => return buttons,
            [0x1B, b'[' | b'O', arrow @ b'A'..=b'D', rest @ ..] => {
                (Some(["up", "down", "right", "left"][usize::from(arrow - b'A')]), rest)
            }
            [0x1B, b'[' | b'O', rest @ ..] => (None, rest),
            [0x1B, rest @ ..] => (Some("escape"), rest),
            [b'\n' | b'\r', rest @ ..] => (Some("enter"), rest),
            [_, rest @ ..] => (None, rest),
        };
        buttons.extend(button);
        keys = rest;
    }
}

/// Calls `press` with the name of each button, until the input ends.
pub fn read(press: impl Fn(&'static str)) {
    let mut space = [0; 256];
    while let Ok(count @ 1..) = io::stdin().read(&mut space) {
        buttons_in(&space[..count]).into_iter().for_each(&press);
    }
}
