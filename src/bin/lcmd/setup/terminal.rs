//! Talking to the user. A signal only sets a flag, which ends the next question, so nothing is ever left half done.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use lcmd_text::{printable, quoted, wrapped};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::keyboard::{self, Keyboard};

/// A signal may go to another thread, and then does not end the wait for a key.
const SIGNAL_CHECK: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
/// Far longer than a slow serial line takes for a byte, and short enough for Escape to feel prompt.
const REST_OF_KEY: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };
/// Longer lines are hard to read, however wide the terminal is.
const WIDEST_TEXT: usize = 100;

/// The user has pressed Ctrl-C or Ctrl-D, or has said no to something that is needed.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub struct Stopped;

pub struct Terminal {
    /// False under `--yes`.
    pub asks: bool,
    is_signalled: Arc<AtomicBool>,
}

/// A closed output must not stop the set-up half-way, so errors are dropped.
fn write(text: &str) {
    let mut stdout = io::stdout();
    let _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
}

/// Also true for an input that has ended or failed, which the read then reports.
fn has_input(patience: &Timespec) -> bool {
    !matches!(poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], Some(patience)), Ok(0) | Err(Errno::INTR))
}

fn columns() -> usize {
    match rustix::termios::tcgetwinsize(io::stdout()) {
        Ok(size) if size.ws_col > 0 => WIDEST_TEXT.min(usize::from(size.ws_col) - 1),
        _ => usize::MAX,
    }
}

/// Prints a paragraph behind a mark such as `"! "`, with its further lines indented as far.
pub fn say_marked(mark: &str, paragraph: &str) {
    let (mark, indent) = (printable(mark), " ".repeat(mark.chars().count()));
    let lines = wrapped(&printable(paragraph), columns().saturating_sub(indent.len()));
    write(&format!("{mark}{}\n", lines.join(&format!("\n{indent}"))));
}

pub fn blank_line() {
    write("\n");
}

/// Prints a paragraph after a blank line.
pub fn say(paragraph: &str) {
    blank_line();
    say_marked("", paragraph);
}

/// Prints commands or a file's lines after a blank line, indented and unwrapped.
pub fn show(lines: &str) {
    blank_line();
    lines.lines().for_each(|line| write(&format!("    {}\n", printable(line))));
}

impl Terminal {
    pub fn is_there() -> bool {
        io::stdin().is_terminal() && io::stdout().is_terminal()
    }

    pub fn open(asks: bool) -> Result<Self> {
        let is_signalled = Arc::default();
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
            signal_hook::flag::register(signal, Arc::clone(&is_signalled))?;
        }
        Ok(Self { asks, is_signalled })
    }

    pub fn check_signals(&self) -> Result<(), Stopped> {
        if self.is_signalled.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// A line, or with a [`Keyboard`] open the keys so far.
    fn read(&self) -> Result<Vec<u8>, Stopped> {
        // A terminal holds no longer line.
        let mut space = [0; 4096];
        loop {
            self.check_signals()?;
            if has_input(&SIGNAL_CHECK) {
                match rustix::io::read(io::stdin(), &mut space) {
                    Ok(count @ 1..) => return Ok(space[..count].to_vec()),
                    Err(Errno::INTR | Errno::AGAIN) => {}
                    _ => return Err(Stopped),
                }
            }
        }
    }

    /// A serial console can pass an arrow key's three bytes on one by one, and the first alone is Escape.
    fn read_keys(&self) -> Result<Vec<u8>, Stopped> {
        let mut keys = self.read()?;
        while matches!(keys[..], [.., 0x1B] | [.., 0x1B, b'[' | b'O']) && has_input(&REST_OF_KEY) {
            keys.extend(self.read()?);
        }
        Ok(keys)
    }

    fn ask(&self, prompt: &str) -> Result<String, Stopped> {
        write(&format!("{}: ", printable(prompt)));
        Ok(String::from_utf8_lossy(&self.read()?).trim().to_lowercase())
    }

    /// `usual` is what Enter alone means; without it an answer must be typed. Under `--yes` the answer is
    /// yes whatever is usual.
    pub fn confirm(&self, question: &str, usual: Option<bool>) -> Result<bool, Stopped> {
        self.check_signals()?;
        if !self.asks {
            return Ok(true);
        }
        let hint = usual.map_or("yes/no", |usual| if usual { "Y/n" } else { "y/N" });
        write("\n");
        loop {
            match (self.ask(&format!("{question} [{hint}]"))?.as_str(), usual) {
                ("y" | "yes", _) => return Ok(true),
                ("n" | "no", _) => return Ok(false),
                ("", Some(usual)) => return Ok(usual),
                _ => say_marked("", "Please type yes or no."),
            }
        }
    }

    /// Each choice is a name that may be typed, its text, and its value. Its number may be typed too.
    pub fn choose<T: Copy>(&self, question: &str, choices: &[(&str, String, T)]) -> Result<T, Stopped> {
        say(question);
        for ((_, text, _), number) in choices.iter().zip(1..) {
            say_marked(&format!("{number:>4}  "), text);
        }
        loop {
            let answer = self.ask(&format!("Type a number, 1 to {}", choices.len()))?;
            let is_meant = |(name, ..): &(&str, String, T), number: usize| {
                answer == *name || answer.parse() == Ok(number)
            };
            match choices.iter().zip(1..).find(|(choice, number)| is_meant(choice, *number)) {
                Some(((.., value), _)) => return Ok(*value),
                None if answer.is_empty() => {}
                None => say_marked("", &format!("{} is not one of them. Ctrl-C stops.", quoted(&answer))),
            }
        }
    }

    pub fn wait_for_enter(&self, then: &str) -> Result<(), Stopped> {
        write("\n");
        self.ask(&format!("Press Enter {then}")).map(drop)
    }

    /// Calls `step` with 0, and then with 1 or -1 for each arrow key, and shows what it gives on one line.
    /// Says whether Enter ended that, and not Escape.
    pub fn adjust(&self, mut step: impl FnMut(i32) -> Result<String>) -> Result<bool> {
        let _keyboard = Keyboard::open();
        let mut update = |by| step(by).map(|reading| write(&format!("\r\x1b[K    {reading}")));
        write("\n");
        update(0)?;
        loop {
            for button in keyboard::buttons_in(&self.read_keys()?) {
                match button {
                    "up" | "right" => update(1)?,
                    "down" | "left" => update(-1)?,
                    _ => {
                        write("\n");
                        return Ok(button == "enter");
                    }
                }
            }
        }
    }
}
