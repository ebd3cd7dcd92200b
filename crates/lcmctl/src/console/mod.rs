//! `lcmctl console`: a terminal on the display.

mod colour;
mod controls;
mod grid;
mod pty;
mod terminal;

use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::process::ExitStatus;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;
use lcmd_client::{Display, Drawing, Error, Options, Panel};
use lcmd_frame::Rect;
use lcmd_program::lock;
use lcmd_text::lines_with_ends;
use tokio::sync::watch;
use tokio::task::JoinSet;

pub use terminal::{Row, Terminal};

use crate::buttons::{Stroke, Taker};
use crate::encoding::Decoder;
use crate::lasting::Lasting;
use crate::lookout::Drawn;

/// Output that floods is shown this often. The glass takes longer to switch.
const FRAME_TIME: Duration = Duration::from_millis(20);
/// The width of the terminal that cuts long lines off, which is where they do wrap.
const UNWRAPPED_COLUMNS: u16 = 1000;
const REFUSED_LINE: &str = "--";

pub struct Style {
    pub font: String,
    pub wrap: bool,
    pub encoding: Option<&'static Encoding>,
    /// A command gets them as keys.
    pub buttons: bool,
}

impl Style {
    fn font_option(&self) -> Options {
        Options::new().with("font", self.font.as_str())
    }
}

/// The screen of one daemon, at one size.
struct Console<'a> {
    display: Display,
    style: &'a Style,
    cell_width: i64,
    cell_height: i64,
    /// The rows on the screen, each with its box.
    shown: Vec<(Row, Rect)>,
}

/// Feeds the terminal until the input ends. `changed` closes then. Says whether all of it was text.
///
/// A log or a program may go on for months, so a line that is not text shows as dashes and does not end it.
fn feed(
    mut input: impl Read,
    mut decoder: Decoder,
    terminal: &Mutex<Terminal>,
    pty: Option<File>,
    changed: &watch::Sender<()>,
) -> std::io::Result<bool> {
    let mut space = vec![0; 1 << 16];
    let mut is_all_text = true;
    loop {
        let count = match input.read(&mut space) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            count => count?,
        };
        let decoded = decoder.push(&space[..count], count == 0);
        let mut shown = String::new();
        for line in lines_with_ends(&decoded) {
            let Err(why) = decoder.check(line) else {
                shown += line;
                continue;
            };
            if std::mem::take(&mut is_all_text) {
                log::warn!("{}", why.for_command_line());
            }
            let end = &line[line.trim_end_matches(['\r', '\n']).len()..];
            shown.extend([REFUSED_LINE, end]);
        }
        let answers = lock(terminal).write(&shown);
        if let Some(master) = &pty {
            pty::answer(master, &answers);
        }
        if changed.send(()).is_err() || count == 0 {
            return Ok(is_all_text);
        }
    }
}

async fn type_presses(mut taker: Taker, terminal: Arc<Mutex<Terminal>>, master: File) {
    loop {
        match taker.next().await {
            Ok((_, Stroke::Up)) => {}
            Ok((key, _)) => pty::answer(&master, &lock(&terminal).sequence_of(key)),
            Err(error) => return log::warn!("the buttons are lost: {error:#}"),
        }
    }
}

impl<'a> Console<'a> {
    async fn new(display: Display, style: &'a Style) -> lcmd_client::Result<Self> {
        let (width, height) = display.measure("0", &style.font_option()).await?;
        Ok(Self { display, style, cell_width: width.max(1), cell_height: height.max(1), shown: Vec::new() })
    }

    /// Columns and rows.
    fn size(&self) -> (u16, u16) {
        let screen = self.display.screen();
        // A wide character needs two columns.
        (((screen.width / self.cell_width) as u16).max(2), ((screen.height / self.cell_height) as u16).max(1))
    }

    /// The terminal is wider than the screen if long lines are to be cut off.
    fn terminal_size(&self) -> (u16, u16) {
        let (columns, rows) = self.size();
        (if self.style.wrap { columns } else { UNWRAPPED_COLUMNS }, rows)
    }

    /// A row is higher than a cell if it has characters from a larger font, or is too wide and takes two lines.
    async fn height_of(&self, row: &Row) -> lcmd_client::Result<i64> {
        if let Some((_, region)) = self.shown.iter().find(|(shown, _)| shown.text == row.text) {
            return Ok(region.height);
        }
        let wrap_at = if self.style.wrap { self.display.screen().width as u32 } else { 0 };
        Ok(self.display.measure(&row.text, &self.style.font_option().with("width", wrap_at)).await?.1)
    }

    async fn width_of(&self, text: &str) -> lcmd_client::Result<i64> {
        Ok(self.display.measure(text, &self.style.font_option()).await?.0)
    }

    async fn show(&mut self, rows: &[Row]) -> lcmd_client::Result<()> {
        let screen = self.display.screen();
        let mut heights = Vec::new();
        for row in rows {
            heights.push(self.height_of(row).await?);
        }
        let mut y = (screen.height - heights.iter().sum::<i64>()).min(0);
        // Someone else may have drawn over the last picture, so a new one is sent whole.
        let (mut placed, mut drawing) = (Vec::new(), Drawing::new());
        for (row, height) in rows.iter().zip(heights) {
            let place = (row.clone(), Rect { y, height, ..screen });
            if y + height > 0 {
                drawing.text(place.1, &row.text, &self.style.font_option().with("wrap", self.style.wrap));
                for bytes in &row.inverse {
                    let (x, end) = (
                        self.width_of(&row.text[..bytes.start]).await?,
                        self.width_of(&row.text[..bytes.end]).await?,
                    );
                    drawing.invert(Rect { x, width: end - x, ..place.1 });
                }
            }
            placed.push(place);
            y += height;
        }
        if screen.height > y {
            drawing.clear(Rect { y, height: screen.height - y, ..screen });
        }
        if placed != self.shown {
            self.display.draw(&drawing).await?;
            self.shown = placed;
        }
        Ok(())
    }

    /// Takes a new daemon or a new size, and clears the screen.
    async fn attach(
        &mut self,
        display: Display,
        terminal: &Mutex<Terminal>,
        pty: Option<&File>,
    ) -> lcmd_client::Result<()> {
        *self = Self::new(display, self.style).await?;
        let (columns, rows) = self.terminal_size();
        lock(terminal).resize(columns, rows);
        // It fails only if the command has gone.
        let _ = pty.map(|master| pty::set_size(master, self.size().0, rows));
        self.display.draw(Drawing::new().clear_all()).await
    }

    /// `pty` is the terminal that the input comes from, if it does. Says whether all of the input was text.
    async fn follow(
        mut self,
        mut lasting: Lasting,
        input: impl Read + Send + 'static,
        pty: Option<File>,
        buttons: Option<Taker>,
    ) -> Result<bool> {
        let (columns, rows) = self.terminal_size();
        let terminal = Arc::new(Mutex::new(Terminal::new(columns, rows, pty.is_none())));
        let (changed, mut changes) = watch::channel(());
        let (fed, decoder) = (Arc::clone(&terminal), Decoder::new(self.style.encoding));
        let answered = pty.as_ref().map(File::try_clone).transpose()?;
        let reader = tokio::task::spawn_blocking(move || feed(input, decoder, &fed, answered, &changed));
        // It ends as this set is dropped.
        let mut typist = JoinSet::new();
        if let (Some(taker), Some(master)) = (buttons, &pty) {
            typist.spawn(type_presses(taker, Arc::clone(&terminal), master.try_clone()?));
        }
        let (mut new_display, mut has_ended) = (Some(self.display.clone()), false);
        loop {
            let screen = new_display.as_ref().unwrap_or(&self.display).screen();
            let is_blank = lock(&terminal).rows(self.size().0).is_empty();
            let drawn = if is_blank { Drawn::Nothing } else { Drawn::Buffer(screen) };
            let draw = async |present: &Display| {
                self.display = present.clone();
                if let Some(display) = new_display.take() {
                    self.attach(display, &terminal, pty.as_ref()).await?;
                }
                let rows = lock(&terminal).rows(self.size().0);
                self.show(&rows).await
            };
            match (lasting.draw(drawn, has_ended, draw).await?, has_ended) {
                (true, true) => return reader.await?.context("cannot read the input"),
                (false, true) => new_display = Some(lasting.attached_soon().await?),
                (_, false) => {
                    tokio::time::sleep(FRAME_TIME).await;
                    tokio::select! {
                        display = lasting.attached() => new_display = Some(display?),
                        change = changes.changed() => has_ended = change.is_err(),
                    }
                }
            }
        }
    }
}

/// Shows a file or a pipe.
pub async fn show(panel: &Panel, input: impl Read + Send + 'static, style: &Style) -> Result<()> {
    let (lasting, display) = Lasting::open(panel).await?;
    let is_all_text = Console::new(display, style).await?.follow(lasting, input, None, None).await?;
    ensure!(is_all_text, "the lines that could not be decoded show as {REFUSED_LINE}");
    Ok(())
}

/// Runs a command on a terminal of the screen's size.
pub async fn run(panel: &Panel, command: &[OsString], style: &Style) -> Result<ExitStatus> {
    let (lasting, display) = Lasting::open(panel).await?;
    let console = Console::new(display, style).await?;
    let (columns, rows) = console.size();
    // Before the command can show anything that asks for a press.
    let buttons = if style.buttons { Some(Taker::open(panel).await?) } else { None };
    let (output, status) = pty::spawn(command, columns, rows)?;
    let master = output.master()?;
    match console.follow(lasting, output, Some(master), buttons).await {
        Err(error) if matches!(error.downcast_ref(), Some(Error::NotRunning)) => {
            log::warn!("the command's last output was not shown: {error}");
        }
        outcome => _ = outcome?,
    }
    Ok(tokio::task::spawn_blocking(move || status.recv()).await???)
}

/// Whether a word names a file to show, and cannot be a program.
pub fn is_plain_file(word: &std::ffi::OsStr) -> bool {
    use std::os::unix::fs::PermissionsExt;
    let is_program = |path: &Path| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let on_path = || {
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
            .any(|directory| is_program(&directory.join(word)))
    };
    word == "-" || Path::new(word).exists() && !is_program(Path::new(word)) && !on_path()
}
