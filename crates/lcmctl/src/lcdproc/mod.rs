//! `lcmctl lcdproc`: a server for LCDproc's clients, protocol 0.3.

mod commands;
mod geometry;
mod menu;
mod output;
mod paint;
mod peer;
mod render;
mod reply;
mod screen;
mod server;
mod socket;
mod widget;
mod words;

use std::cell::{RefCell, RefMut};
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::StreamExt;
use lcmd_client::{Display, Error, Event, Layer, Options, Panel};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::sync::Notify;
use tokio::time::MissedTickBehavior;

pub use geometry::Geometry;
pub use render::{Cell, Grid};
pub use server::Server;

use crate::menu::{Key, Press, Repeat};
use crate::timer::sleep_until;
use output::Output;
use socket::Shared;

const TICK: Duration = Duration::from_millis(125);
/// A menu that is left open hides every other program, and their alarms.
const MENU_TIMEOUT: Duration = Duration::from_secs(60);

async fn wait_for_daemon(panel: &Panel, layer: &mut Layer) -> Result<Display> {
    loop {
        match layer.next().await? {
            Event::Attached(display) => return Ok(display),
            Event::Gone => crate::panels::say_waiting(panel).await,
            _ => {}
        }
    }
}

/// What the server has beside its clients.
struct Runner {
    shared: Rc<Shared>,
    layer: Layer,
    /// `None` while the daemon is away.
    output: Option<Output>,
    size: Option<(u32, u32)>,
    repeat: Repeat,
    /// When the open menu closes by itself.
    closes_at: Option<Instant>,
    is_asleep: bool,
}

impl Runner {
    fn server(&self) -> RefMut<'_, Server> {
        self.shared.server.borrow_mut()
    }

    async fn attach(&mut self, display: Display) -> Result<()> {
        self.server().geometry = paint::geometry(display.screen(), self.size)?;
        self.is_asleep = display.status().await.is_ok_and(|status| status.power_state == "sleep");
        // After a reload the daemon still has the old hold.
        if let Some(mut old) = self.output.replace(Output::new(display)) {
            let _ = old.light(true).await;
        }
        Ok(())
    }

    fn input(&mut self, press: Press, is_down: bool) {
        if !is_down {
            return self.repeat.release(press.key);
        }
        self.repeat.press(press, Instant::now());
        self.closes_at = None;
        self.server().press(press);
        // The display is being held asleep, or the press would have woken it and gone no further.
        if self.is_asleep {
            self.server().close_menu();
        }
    }

    async fn handle(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Attached(display) => self.attach(display).await?,
            Event::Gone => self.output = None,
            Event::Asleep(is_asleep) => {
                self.is_asleep = is_asleep;
                if is_asleep {
                    self.server().close_menu();
                }
            }
            Event::Input { name, pressed, is_knob, .. } => {
                if let Some(press) = Press::named(&name, is_knob) {
                    self.input(press, pressed);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// It draws during sleep too, since a change of the picture may be what ends that.
    async fn update_display(&mut self) -> lcmd_client::Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        let (server, layer) = (&self.shared.server, &mut self.layer);
        let picture = server.borrow().picture();
        let shown = output.show(layer, picture).await;
        server.borrow_mut().set_covered(layer.is_covered());
        let (keys, lit) = (server.borrow().wanted_keys(), server.borrow().wants_light());
        shown.and(output.take_buttons(keys).await).and(output.light(lit).await)
    }

    async fn run(&mut self) -> Result<()> {
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        // A client has said something that has not been acted on.
        let mut has_news = false;
        loop {
            let is_ticking = has_news || self.server().is_active();
            if self.server().menu_is_open() {
                self.closes_at.get_or_insert(Instant::now() + MENU_TIMEOUT);
            } else {
                (self.repeat, self.closes_at) = (Repeat::default(), None);
            }
            tokio::select! {
                () = self.shared.heard.notified(), if !is_ticking => {
                    // The rest of a new screen has this long to arrive.
                    ticks.reset();
                    has_news = true;
                    continue;
                }
                _ = ticks.tick(), if is_ticking => {
                    has_news = false;
                    self.server().tick();
                }
                () = sleep_until(self.repeat.due()) => {
                    if let Some(press) = self.repeat.take(Instant::now()) {
                        self.server().press(press);
                    }
                }
                () = sleep_until(self.closes_at) => self.server().close_menu(),
                event = self.layer.next() => self.handle(event?).await?,
            }
            self.server().set_covered(self.layer.is_covered());
            self.shared.spoke.notify_waiters();
            match self.update_display().await {
                // The daemon has gone, which the next event will say, or has refused, as when it has no backlight.
                Err(error @ (Error::NotRunning | Error::Refused(_) | Error::NoAnswer(_))) => {
                    log::debug!("{error}")
                }
                outcome => outcome?,
            }
            self.shared.spoke.notify_waiters();
        }
    }
}

async fn serve(panel: &Panel, address: SocketAddr, size: Option<(u32, u32)>, menu_key: Key) -> Result<()> {
    let listener = socket::listen(address)?;
    let mut layer = Layer::open(panel, Options::new()).await?;
    // The greeting tells the size, so clients wait until that is known.
    let display = wait_for_daemon(panel, &mut layer).await?;
    let mut server = Server::new(paint::geometry(display.screen(), size)?);
    server.menu_key = menu_key;
    let shared = Rc::new(Shared { server: RefCell::new(server), heard: Notify::new(), spoke: Notify::new() });
    tokio::task::spawn_local(socket::accept(listener, Rc::clone(&shared)));
    let mut runner = Runner {
        shared,
        layer,
        output: None,
        size,
        repeat: Repeat::default(),
        closes_at: None,
        is_asleep: false,
    };
    runner.attach(display).await?;
    runner.run().await
}

/// Runs until a signal stops it. `size` is in columns and rows.
pub async fn run(panel: &Panel, address: SocketAddr, size: Option<(u32, u32)>, menu_key: Key) -> Result<()> {
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let tasks = tokio::task::LocalSet::new();
    // A stop is heard in the middle of any call, which a stalled daemon may never answer.
    tokio::select! {
        outcome = tasks.run_until(serve(panel, address, size, menu_key)) => outcome,
        _ = stops.next() => Ok(()),
    }
}
