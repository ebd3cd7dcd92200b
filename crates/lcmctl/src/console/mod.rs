//! `lcmctl console`: a terminal on the display.

mod pty;
mod terminal;

use std::ffi::OsString;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::process::ExitStatus;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use encoding_rs::Encoding;
use lcmd_client::{Display, Drawing, Options};
use lcmd_frame::Rect;
use lcmd_program::lock;
use tokio::sync::watch;

pub use terminal::{Row, Terminal};

use crate::encoding::Decoder;
use crate::lookout::{Drawn, Lookout};

/// Output that floods is shown this often. The glass takes longer to switch.
const FRAME_TIME: Duration = Duration::from_millis(20);
/// The width of the terminal that cuts long lines off, which is where they do wrap.
const UNWRAPPED_COLUMNS: u16 = 1000;

pub struct Style {
    pub font: String,
    pub wrap: bool,
    pub encoding: Option<&'static Encoding>,
}

impl Style {
    fn font_option(&self) -> Options {
        Options::new().with("font", self.font.as_str())
    }
}

struct Console<'a> {
    display: &'a Display,
    style: &'a Style,
    cell_width: i64,
    cell_height: i64,
    /// The rows on the screen, each with its box.
    shown: Vec<(Row, Rect)>,
}

/// Feeds the terminal until the input ends. `changed` closes then.
fn feed(
    mut input: impl Read,
    mut decoder: Decoder,
    terminal: &Mutex<Terminal>,
    changed: &watch::Sender<()>,
) -> std::io::Result<()> {
    let mut space = vec![0; 1 << 16];
    loop {
        let count = match input.read(&mut space) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            count => count?,
        };
        lock(terminal).write(&decoder.push(&space[..count], count == 0));
        if changed.send(()).is_err() || count == 0 {
            return Ok(());
        }
    }
}

impl<'a> Console<'a> {
    async fn new(display: &'a Display, style: &'a Style) -> Result<Self> {
        let (width, height) = display.measure("0", &style.font_option()).await?;
        Ok(Self { display, style, cell_width: width.max(1), cell_height: height.max(1), shown: Vec::new() })
    }

    /// Columns and rows.
    fn size(&self) -> (u16, u16) {
        let screen = self.display.screen();
        // A wide character needs two columns.
        (((screen.width / self.cell_width) as u16).max(2), ((screen.height / self.cell_height) as u16).max(1))
    }

    /// A row is higher than a cell if it has characters from a larger font, or is too wide and takes two lines.
    async fn height_of(&self, row: &Row) -> Result<i64> {
        if let Some((_, region)) = self.shown.iter().find(|(shown, _)| shown.text == row.text) {
            return Ok(region.height);
        }
        let wrap_at = if self.style.wrap { self.display.screen().width as u32 } else { 0 };
        Ok(self.display.measure(&row.text, &self.style.font_option().with("width", wrap_at)).await?.1)
    }

    async fn width_of(&self, text: &str) -> Result<i64> {
        Ok(self.display.measure(text, &self.style.font_option()).await?.0)
    }

    async fn show(&mut self, rows: &[Row]) -> Result<()> {
        let screen = self.display.screen();
        let mut heights = Vec::new();
        for row in rows {
            heights.push(self.height_of(row).await?);
        }
        let mut y = (screen.height - heights.iter().sum::<i64>()).min(0);
        let (mut placed, mut drawing) = (Vec::new(), Drawing::new());
        for (row, height) in rows.iter().zip(heights) {
            let place = (row.clone(), Rect { y, height, ..screen });
            if !self.shown.contains(&place) && y + height > 0 {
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
        let old_bottom = self.shown.last().map_or(0, |(_, region)| region.bottom());
        if old_bottom > y {
            drawing.clear(Rect { y, height: old_bottom - y, ..screen });
        }
        self.display.draw(&drawing).await?;
        self.shown = placed;
        Ok(())
    }

    async fn follow(mut self, input: impl Read + Send + 'static, terminal: Terminal) -> Result<()> {
        self.display.draw(Drawing::new().clear_all()).await?;
        let (terminal, decoder) = (Arc::new(Mutex::new(terminal)), Decoder::new(self.style.encoding));
        let (changed, mut changes) = watch::channel(());
        let fed = Arc::clone(&terminal);
        let reader = tokio::task::spawn_blocking(move || feed(input, decoder, &fed, &changed));
        let (mut lookout, drawn) = (Lookout::default(), Drawn::Buffer(self.display.screen()));
        while changes.changed().await.is_ok() {
            let rows = lock(&terminal).rows(self.size().0);
            self.show(&rows).await?;
            lookout.look_once(self.display, drawn).await?;
            tokio::time::sleep(FRAME_TIME).await;
        }
        lookout.look(self.display, drawn).await?;
        reader.await?.context("cannot read the input")
    }
}

/// Shows a file or a pipe.
pub async fn show(display: &Display, input: impl Read + Send + 'static, style: &Style) -> Result<()> {
    let console = Console::new(display, style).await?;
    let (columns, rows) = console.size();
    console
        .follow(input, Terminal::new(if style.wrap { columns } else { UNWRAPPED_COLUMNS }, rows, true))
        .await
}

/// Runs a command on a terminal of the screen's size.
pub async fn run(display: &Display, command: &[OsString], style: &Style) -> Result<ExitStatus> {
    let console = Console::new(display, style).await?;
    let (columns, rows) = console.size();
    let (output, status) = pty::spawn(command, columns, rows)?;
    console
        .follow(output, Terminal::new(if style.wrap { columns } else { UNWRAPPED_COLUMNS }, rows, false))
        .await?;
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
