//! `lcmctl keys`: the buttons as a keyboard, through uinput.

mod virtual_console;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use evdev::uinput::VirtualDevice;
use evdev::{AttributeSet, EventType, InputEvent, KeyCode};
use futures_util::StreamExt;
use lcmd_client::Panel;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook_tokio::Signals;

use crate::buttons::{Stroke, Taker};
use crate::menu::Key;
use virtual_console::with_keyboard_off;

/// In a Pi Zero's boot, udev has a long queue.
const UDEV_TIME: Duration = Duration::from_secs(30);
const UDEV_POLL: Duration = Duration::from_millis(50);

fn code_of(key: Key) -> KeyCode {
    match key {
        Key::Up => KeyCode::KEY_UP,
        Key::Down => KeyCode::KEY_DOWN,
        Key::Left => KeyCode::KEY_LEFT,
        Key::Right => KeyCode::KEY_RIGHT,
        Key::Enter => KeyCode::KEY_ENTER,
        Key::Escape => KeyCode::KEY_ESC,
    }
}

/// It does not ask the kernel to repeat keys, since those repeats would come while the console listens.
fn make_keyboard(name: &str) -> Result<VirtualDevice> {
    let codes: AttributeSet<KeyCode> = Key::all().map(code_of).collect();
    let made = VirtualDevice::builder().and_then(|builder| builder.name(name).with_keys(&codes)?.build());
    made.map_err(|error| {
        let advice = if error.kind() == std::io::ErrorKind::PermissionDenied {
            "run it with sudo"
        } else {
            "try `sudo modprobe uinput`"
        };
        anyhow!("cannot make a keyboard through /dev/uinput: {error}; {advice}")
    })
}

/// Once udev has made the link, a program can open it, and a desktop has been told to pass the device over.
async fn wait_for_link(keyboard: &mut VirtualDevice, link: &str) -> Result<()> {
    let deadline = Instant::now() + UDEV_TIME;
    loop {
        let mut devices = keyboard.enumerate_dev_nodes_blocking()?.flatten();
        if std::fs::canonicalize(link).is_ok_and(|target| devices.any(|device| device == target)) {
            return Ok(());
        }
        ensure!(
            Instant::now() < deadline,
            "udev has not made {link}, so its keys could reach a desktop's login screen; install 45-lcmd.rules"
        );
        tokio::time::sleep(UDEV_POLL).await;
    }
}

async fn type_presses(taker: &mut Taker, keyboard: &mut VirtualDevice) -> Result<()> {
    loop {
        let (key, stroke) = taker.next().await?;
        let value = match stroke {
            Stroke::Up => 0,
            Stroke::Down => 1,
            Stroke::Again => 2,
        };
        let mut emit = || keyboard.emit(&[InputEvent::new(EventType::KEY.0, code_of(key).0, value)]);
        // A release types nothing, and must never be left out.
        let outcome = if stroke == Stroke::Up { Ok(emit()) } else { with_keyboard_off(emit) };
        match outcome {
            Ok(emitted) => emitted.context("cannot write to /dev/uinput")?,
            Err(error) => log::warn!("a press of {} is left out: {error:#}", key.name()),
        }
    }
}

/// Until a signal stops it.
pub async fn run(panel: &Panel) -> Result<()> {
    // These are heard between presses, so none of them leaves the console's keyboard off.
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP, SIGQUIT])?;
    // systemd/45-lcmd.rules makes a link of this name in /dev/input.
    let name = panel.name().map_or("lcmd".to_owned(), |panel| format!("lcmd-{panel}"));
    let mut keyboard = make_keyboard(&name)?;
    with_keyboard_off(|| ()).context("its keys could reach a login prompt; run it with sudo")?;
    let serve = async {
        let link = format!("/dev/input/{name}");
        wait_for_link(&mut keyboard, &link).await?;
        let mut taker = Taker::open(panel).await?;
        log::info!("the buttons are the keyboard {link}");
        let _ = sd_notify::notify(&[sd_notify::NotifyState::Ready]);
        type_presses(&mut taker, &mut keyboard).await
    };
    tokio::select! {
        failed = serve => failed,
        _ = stops.next() => Ok(()),
    }
}
