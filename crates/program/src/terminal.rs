//! A picture in a terminal, redrawn in place.

use std::io::{self, IsTerminal, Write};

use lcmd_frame::Frame;

/// Dark dots on yellow-green.
const GLASS_COLOURS: &str = "\x1b[38;5;17;48;5;149m";

/// Two dots to a character, or eight in Braille where the terminal is too small for that.
fn rows(picture: &Frame, braille: bool) -> Vec<String> {
    let (across, down) = if braille { (2, 4) } else { (1, 2) };
    let cell = |x: usize, y: usize| {
        if !braille {
            return [' ', '▀', '▄', '█']
                [usize::from(picture.get(x, y)) | usize::from(picture.get(x, y + 1)) << 1];
        }
        const DOTS: [(usize, usize); 8] = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)];
        let bits: u32 =
            DOTS.iter().zip(0..).map(|((dx, dy), bit)| u32::from(picture.get(x + dx, y + dy)) << bit).sum();
        char::from_u32(0x2800 + bits).unwrap_or(' ')
    };
    let row = |y: usize| (0..picture.width()).step_by(across).map(|x| cell(x, y)).collect();
    (0..picture.height()).step_by(down).map(row).collect()
}

/// Where standard output is not a terminal, each new picture is printed below the last as plain text.
#[derive(Default)]
pub struct View {
    shown: Option<(Frame, String)>,
    lines: Vec<String>,
    size: (usize, usize),
    /// The bytes of whole lines that have been typed and not read.
    typed: u64,
}

/// Whether a terminal of this size needs Braille for it, which has twice the dots each way.
fn needs_braille(picture: &Frame, (columns, rows): (usize, usize)) -> bool {
    picture.width() > columns || picture.height() / 2 + 2 > rows
}

fn terminal_size() -> (usize, usize) {
    let size = rustix::termios::tcgetwinsize(io::stdout())
        .map_or((0, 0), |size| (size.ws_col.into(), size.ws_row.into()));
    if size.0 == 0 { (80, 24) } else { size }
}

impl View {
    /// What it takes of the terminal, with its caption.
    pub fn rows_for(picture: &Frame) -> usize {
        picture.height().div_ceil(if needs_braille(picture, terminal_size()) { 4 } else { 2 }) + 1
    }

    /// Takes the picture off the terminal, so that text can go there. It comes back below that.
    pub fn erase(&mut self) -> io::Result<()> {
        self.shown = None;
        let mut stdout = io::stdout().lock();
        if !self.lines.is_empty() {
            write!(stdout, "\x1b[{}F\x1b[J", std::mem::take(&mut self.lines).len())?;
        }
        stdout.flush()
    }

    pub fn show(&mut self, picture: Frame, caption: &str) -> io::Result<()> {
        let stdout = io::stdout();
        let size = terminal_size();
        let resized = std::mem::replace(&mut self.size, size) != size;
        if !resized
            && self.shown.as_ref().is_some_and(|(old, old_caption)| *old == picture && old_caption == caption)
        {
            return Ok(());
        }
        let text = if stdout.is_terminal() {
            self.redraw(&picture, caption, resized)
        } else {
            framed(&picture, caption)
        };
        self.shown = Some((picture, caption.to_owned()));
        let mut stdout = stdout.lock();
        stdout.write_all(text.as_bytes())?;
        stdout.flush()
    }

    /// Sends only the lines that changed, which matters over ssh.
    fn redraw(&mut self, picture: &Frame, caption: &str, resized: bool) -> String {
        // Enter has moved the cursor by some rows, so the picture starts afresh from there.
        let typed = rustix::io::ioctl_fionread(io::stdin()).unwrap_or(0);
        if std::mem::replace(&mut self.typed, typed) != typed {
            self.lines.clear();
        }
        let (columns, height) = self.size;
        let braille = needs_braille(picture, self.size);
        let cut = |line: &str| line.chars().take(columns).collect::<String>();
        let rows = rows(picture, braille);
        let is_cut = rows.len() + 2 > height || rows.first().is_some_and(|row| row.chars().count() > columns);
        let caption = if is_cut { "The picture is cut off; make the terminal larger." } else { caption };
        let rows = rows.into_iter().take(height.saturating_sub(2));
        let lines: Vec<String> =
            rows.map(|row| format!("{GLASS_COLOURS}{}\x1b[0m", cut(&row))).chain([cut(caption)]).collect();
        let old = std::mem::replace(&mut self.lines, lines);
        let mut text = if old.is_empty() { String::new() } else { format!("\x1b[{}F", old.len()) };
        let afresh = resized || old.len() != self.lines.len();
        text += if afresh { "\x1b[J" } else { "" };
        for (index, line) in self.lines.iter().enumerate() {
            if afresh || old[index] != *line {
                text += &format!("\x1b[2K{line}");
            }
            text.push('\n');
        }
        text
    }
}

fn framed(picture: &Frame, caption: &str) -> String {
    let edge = "─".repeat(picture.width());
    let body: String = rows(picture, false).iter().map(|row| format!("│{row}│\n")).collect();
    format!("┌{edge}┐\n{body}└{edge}┘\n{caption}\n")
}
