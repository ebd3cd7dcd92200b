//! What the server tells the front, a line at a time. The other way go signals' numbers, a byte each.

use std::io::{BufRead, Write};
use std::os::unix::net::UnixStream;

/// In place of a signal: the front is ready for them, and the program may start.
pub const GO: u8 = 0;

#[derive(Debug, PartialEq, Eq)]
pub enum Report {
    Ready,
    /// The program's status, as `wait` gives it.
    Ended(i32),
    /// The last picture is out, and the server stays for the processes that the program has left running.
    Staying,
}

impl Report {
    /// The front may have been killed.
    pub fn send(&self, mut front: &UnixStream) {
        let line = match self {
            Self::Ready => "ready \n".to_owned(),
            Self::Ended(status) => format!("ended {status}\n"),
            Self::Staying => "staying \n".to_owned(),
        };
        let _ = front.write_all(line.as_bytes());
    }

    /// `None` if the server has ended.
    pub fn receive(server: &mut impl BufRead) -> std::io::Result<Option<Self>> {
        let mut line = String::new();
        server.read_line(&mut line)?;
        Ok(match line.trim_end_matches('\n').split_once(' ') {
            Some(("ready", _)) => Some(Self::Ready),
            Some(("ended", status)) => status.parse().ok().map(Self::Ended),
            Some(("staying", _)) => Some(Self::Staying),
            _ => None,
        })
    }
}
