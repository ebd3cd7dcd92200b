//! The demo at a terminal: what it says, the glass, and the keys.

use std::io::{IsTerminal, PipeReader, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lcmd::dbus::{Bus, NAME, PATH};
use lcmd::service::{Canvas, Service};
use lcmd_draw::Op;
use lcmd_draw::text::{Align, Layout, TextStyle};
use lcmd_frame::Rect;
use lcmd_program::lock;
use lcmd_program::terminal::View;
use lcmd_text::shell_word;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::helpers::find_lcmctl;
use crate::keyboard;

const REDRAW: Duration = Duration::from_millis(40);

/// While it lasts, standard error goes through the view. The next picture would be drawn over a message otherwise,
/// and that is how a mistake in a file is told.
pub struct Messages {
    terminal: OwnedFd,
    pipe: PipeReader,
}

/// Those that have come so far.
fn read_messages(pipe: &mut PipeReader) -> Vec<u8> {
    let mut text = Vec::new();
    let waiting = rustix::io::ioctl_fionread(&*pipe).unwrap_or(0);
    let _ = pipe.take(waiting).read_to_end(&mut text);
    text
}

impl Messages {
    /// `None` unless both outputs go to the terminal.
    pub fn divert() -> Result<Option<Self>> {
        if !std::io::stdout().is_terminal() || !std::io::stderr().is_terminal() {
            return Ok(None);
        }
        let (terminal, (pipe, inlet)) = (std::io::stderr().as_fd().try_clone_to_owned()?, std::io::pipe()?);
        rustix::stdio::dup2_stderr(inlet)?;
        Ok(Some(Self { terminal, pipe }))
    }
}

impl Drop for Messages {
    fn drop(&mut self) {
        let _ = rustix::stdio::dup2_stderr(&self.terminal);
        let _ = std::io::stderr().write_all(&read_messages(&mut self.pipe));
    }
}

/// Has the keyboard press the emulator's buttons.
pub async fn follow_keys(bus: Bus) -> Result<()> {
    let connection = bus.connect().await?.context("the demo has no bus")?;
    let (sender, mut presses) = tokio::sync::mpsc::channel(1);
    std::thread::Builder::new()
        .name("keyboard".into())
        .spawn(move || keyboard::read(|name| _ = sender.blocking_send(name)))?;
    while let Some(name) = presses.recv().await {
        for pressed in [true, false] {
            connection
                .call_method(Some(NAME), PATH, Some("org.lcmd1.Emulator"), "Press", &(name, pressed))
                .await?;
        }
    }
    Ok(())
}

pub fn welcome(service: &mut Service) -> Result<()> {
    let all = service.bounds(Canvas::Display)?;
    let config = Arc::clone(service.config());
    let style = TextStyle { align: Align::Centre, valign: Align::Centre, invert: false };
    let text = |text: &str, font: &str, y: i64, height: i64| -> Result<Op> {
        Ok(Layout::new(text, config.fonts.get(font)?, None)?.in_box(Rect { y, height, ..all }, all, style))
    };
    let mut ops = vec![
        text("lcmd 液晶", "large", 0, all.height / 2 + 4)?,
        text(config.setup.module.name, "small", all.height - 12, 8)?,
    ];
    if all.height >= 64 {
        ops.push(text("Hello Γειά Привет", "normal", all.height / 2, 12)?);
    }
    ops.push(Op::Outline(all));
    Ok(service.draw(Canvas::Display, &ops, Instant::now())?)
}

fn export_of(address: &str) -> String {
    format!("export DBUS_SESSION_BUS_ADDRESS={}", shell_word(address))
}

/// `are_own` is for a file of the user's.
pub fn about_pages(are_own: bool, bus: &Bus) -> String {
    let what = if are_own {
        "These are your pages, which follow each save. The arrow keys turn them."
    } else {
        "These are the default status pages. The arrow keys turn them, and Enter opens a menu."
    };
    let first = if let Bus::Address(address) = bus {
        format!(", after\n\n    {}", export_of(address))
    } else {
        ".".to_owned()
    };
    format!("{what}\nFrom another terminal, `lcmctl --session` reaches this display{first}\n")
}

pub fn instructions(service: &Service, bus: &Bus) -> String {
    let (buffer, length) = (shell_word(service.buffer.path().display()), service.buffer.geometry().length());
    let mut commands = vec![format!("head -c {length} /dev/urandom > {buffer}")];
    if let Bus::Address(address) = bus {
        commands.push(export_of(address));
    }
    if *bus == Bus::None {
        commands.push("# Install dbus-daemon to draw with busctl as well.".to_owned());
    } else {
        let call = format!("busctl --user call {NAME} {PATH} org.lcmd1.Canvas");
        commands.extend([format!("{call} Clear"), format!("{call} DrawText iis 0 0 \"Hello 你好\"")]);
        commands.extend(find_lcmctl().ok().map(|path| {
            format!("{} --session marquee -y 16 \"Set it and leave\"", shell_word(path.display()))
        }));
    }
    format!("Draw on the emulated glass from another terminal:\n\n    {}\n", commands.join("\n    "))
}

/// Shows the glass until the output is closed or `stopping` is set.
fn watch(
    service: &Mutex<Service>,
    mut messages: Option<PipeReader>,
    stopping: &AtomicBool,
) -> std::io::Result<()> {
    let (mut view, mut seen) = (View::default(), None);
    loop {
        std::thread::sleep(REDRAW);
        // A reload may bring another.
        let Some(emulator) = lock(service).emulator().cloned() else { return Ok(()) };
        let (glass, report) = {
            let board = emulator.board();
            (board.glass(), board.report())
        };
        // The last picture stays in the terminal, and not the sleeping glass.
        if stopping.load(Ordering::Relaxed) {
            return Ok(());
        }
        if let Some(text) = messages.as_mut().map(read_messages).filter(|text| !text.is_empty()) {
            view.erase()?;
            std::io::stdout().write_all(&text)?;
        }
        // The counts are those of the last change, so that a repair does not print the picture again.
        let (_, writes) =
            seen.take().filter(|(old, _)| *old == glass).unwrap_or((glass.clone(), report.writes));
        seen = Some((glass.clone(), writes));
        let caption = format!(
            "{writes} bus writes, {} violations. Arrows, Enter and Esc are buttons; Ctrl-C stops.",
            report.violation_count
        );
        view.show(glass, &caption)?;
    }
}

/// On a thread of its own, which stops the daemon if the output is closed.
pub fn show_glass(service: Arc<Mutex<Service>>, messages: Option<&Messages>) -> Result<()> {
    let pipe = messages.map(|messages| messages.pipe.try_clone()).transpose()?;
    let stopping = Arc::default();
    for signal in [SIGTERM, SIGINT, SIGHUP] {
        signal_hook::flag::register(signal, Arc::clone(&stopping))?;
    }
    std::thread::Builder::new().name("view".into()).spawn(move || {
        if watch(&service, pipe, &stopping).is_err() {
            let _ = signal_hook::low_level::raise(SIGTERM);
        }
    })?;
    Ok(())
}
