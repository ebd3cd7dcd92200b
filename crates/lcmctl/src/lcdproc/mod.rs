//! `lcmctl lcdproc`: a server for LCDproc's clients, protocol 0.3.

mod access;
mod commands;
mod geometry;
mod menu;
mod motion;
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
use lcmd_draw::pace::Pace;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::sync::Notify;
use tokio::time::MissedTickBehavior;

pub use geometry::Geometry;
pub use render::{Cell, Grid};
pub use server::Server;

use crate::menu::{Key, Press, Repeat};
use crate::timer::sleep_until;
use access::Access;
use motion::TICK;
use output::Output;
use socket::Shared;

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
        // No release will come from a new daemon.
        self.repeat = Repeat::default();
        let screen = display.screen();
        self.server().geometry = paint::geometry(screen, self.size).unwrap_or_else(|too_much| {
            log::warn!("{too_much}; the rest is left out");
            paint::nearest_geometry(screen, self.size)
        });
        if let Ok(status) = display.status().await {
            self.is_asleep = status.power_state == "sleep";
            self.server().pace = Pace(status.response_time);
        }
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
        // Nobody may work a menu that they cannot see.
        if self.layer.is_covered() {
            self.server().close_menu();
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
            Event::Gone => {
                self.output = None;
                self.repeat = Repeat::default();
            }
            Event::Restacked if self.layer.is_covered() => self.repeat = Repeat::default(),
            Event::ResponseTime(time) => self.server().pace = Pace(time),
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
        let (wanted, bound) = (server.borrow().wanted_keys(), server.borrow().bound_keys());
        let lit = server.borrow().wants_light();
        shown.and(output.take_buttons(wanted, bound).await).and(output.light(lit).await)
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

/// The arguments of `lcmctl lcdproc`.
pub struct Order {
    pub address: SocketAddr,
    /// Those who may connect besides root and group video.
    pub users: Vec<String>,
    /// In columns and rows.
    pub size: Option<(u32, u32)>,
    pub menu_key: Key,
}

async fn serve(panel: &Panel, Order { address, users, size, menu_key }: Order) -> Result<()> {
    let access = Access::new(&users).await?;
    let listener = socket::listen(address)?;
    let mut layer = Layer::open(panel, Options::new()).await?;
    // The greeting tells the size, so clients wait until that is known.
    let display = wait_for_daemon(panel, &mut layer).await?;
    let mut server = Server::new(paint::geometry(display.screen(), size)?);
    server.menu_key = menu_key;
    let shared = Rc::new(Shared { server: RefCell::new(server), heard: Notify::new(), spoke: Notify::new() });
    tokio::task::spawn_local(socket::accept(listener, access, Rc::clone(&shared)));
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

/// Runs until a signal stops it.
pub async fn run(panel: &Panel, order: Order) -> Result<()> {
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let tasks = tokio::task::LocalSet::new();
    // A stop is heard in the middle of any call, which a stalled daemon may never answer.
    tokio::select! {
        outcome = tasks.run_until(serve(panel, order)) => outcome,
        _ = stops.next() => Ok(()),
    }
}
