//! `lcmctl lcdproc`: a server for LCDproc's clients, protocol 0.3.

mod commands;
mod menu;
mod paint;
mod render;
mod screen;
mod server;
mod socket;
mod widget;
mod words;

use std::cell::RefCell;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use futures_util::StreamExt;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::sync::Notify;
use tokio::time::MissedTickBehavior;

pub use render::{Cell, Geometry, Grid};
pub use server::Server;

use super::watch::{Event, Watch};
use super::{Client, Layer, bus_error};
use crate::dbus::{Bus, MAX_BATCH};
use socket::Shared;

const TICK: Duration = Duration::from_millis(125);

/// What the server has done to the display.
struct Output {
    client: Client,
    /// It exists only while a screen is shown.
    layer: Option<(Layer, Grid)>,
    is_lit: bool,
}

impl Output {
    fn new(client: Client) -> Self {
        Self { client, layer: None, is_lit: true }
    }

    /// The hold ends with this process, however that ends.
    async fn light(&mut self, lit: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_lit, lit) == lit {
            return Ok(());
        }
        let display = &self.client.display;
        Ok(if lit { display.release_backlight().await } else { display.hold_backlight(0).await }?)
    }

    async fn show(&mut self, grid: Option<Grid>) -> Result<()> {
        let Some(grid) = grid else { return self.remove_layer().await };
        let (layer, old) = match &mut self.layer {
            Some(layer) => layer,
            none => none.insert((self.client.create_layer(0).await?, Grid::blank(grid.geometry))),
        };
        for calls in paint::changes(old, &grid).chunks(MAX_BATCH) {
            layer.canvas.batch(calls).await?;
        }
        *old = grid;
        Ok(())
    }

    async fn remove_layer(&mut self) -> Result<()> {
        match self.layer.take() {
            Some((layer, _)) => layer.destroy().await,
            None => Ok(()),
        }
    }
}

/// LCDproc's name for a button.
fn key_name(button: &str) -> String {
    button.chars().take(1).flat_map(char::to_uppercase).chain(button.chars().skip(1)).collect()
}

async fn serve(bus: &Bus, address: SocketAddr, size: Option<(u32, u32)>) -> Result<()> {
    let listener = socket::listen(address)?;
    let mut watch = Watch::new(super::connect(bus).await?).await?;
    // The greeting tells the size, so clients wait until that is known.
    let client = watch.wait_for_daemon().await?;
    let server = RefCell::new(Server::new(paint::geometry(client.screen(), size)?));
    let shared = Rc::new(Shared { server, heard: Notify::new(), spoke: Notify::new() });
    tokio::task::spawn_local(socket::accept(listener, Rc::clone(&shared)));

    let mut signals = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let mut output = Some(Output::new(client));
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let is_active = shared.server.borrow().is_active()
            || output.as_ref().is_some_and(|output| output.layer.is_some());
        tokio::select! {
            _ = signals.next() => return Ok(()),
            () = shared.heard.notified(), if !is_active => {
                // The rest of a new screen has this long to arrive.
                ticks.reset();
                continue;
            }
            _ = ticks.tick(), if is_active => shared.server.borrow_mut().tick(),
            event = watch.next() => match event? {
                Event::Button { name, pressed: true } => shared.server.borrow_mut().key(&key_name(&name)),
                Event::Changed => {
                    if let Some(old) = &mut output {
                        let _ = old.remove_layer().await.and(old.light(true).await);
                    }
                    output = watch.daemon().await?.map(Output::new);
                    if let Some(Output { client, .. }) = &output {
                        shared.server.borrow_mut().geometry = paint::geometry(client.screen(), size)?;
                    }
                }
                _ => continue,
            },
        }
        shared.spoke.notify_waiters();
        let Some(output) = &mut output else { continue };
        let (grid, lit) = (shared.server.borrow().grid(), shared.server.borrow().wants_light());
        match output.show(grid).await.and(output.light(lit).await) {
            // The daemon has gone, which the next event will say, or has refused, as when it has no backlight.
            Err(error) if bus_error(&error).is_some() => log::debug!("{error:#}"),
            outcome => outcome?,
        }
    }
}

/// Runs until a signal stops it. `size` is in columns and rows.
pub async fn run(bus: &Bus, address: SocketAddr, size: Option<(u32, u32)>) -> Result<()> {
    tokio::task::LocalSet::new().run_until(serve(bus, address, size)).await
}
