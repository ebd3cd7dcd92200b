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
}

impl Output {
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

/// The backlight, which is put back as it was when no client wants it off any more.
#[derive(Default)]
struct Light {
    level_before: Option<u32>,
}

impl Light {
    async fn set(&mut self, client: &Client, lit: bool) -> Result<()> {
        match (lit, self.level_before) {
            (false, None) => {
                let level = *self.level_before.insert(client.display.backlight().await?);
                if level > 0 {
                    client.display.set_backlight(0).await?;
                }
            }
            (true, Some(level)) => {
                // Unless someone has set it meanwhile.
                if level > 0 && client.display.backlight().await? == 0 {
                    client.display.set_backlight(level).await?;
                }
                self.level_before = None;
            }
            _ => {}
        }
        Ok(())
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
    let (mut output, mut light) = (Some(Output { client, layer: None }), Light::default());
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let is_active = shared.server.borrow().is_active()
            || output.as_ref().is_some_and(|output| output.layer.is_some());
        tokio::select! {
            _ = signals.next() => break,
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
                        let _ = old.remove_layer().await;
                    }
                    output = watch.daemon().await?.map(|client| Output { client, layer: None });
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
        match output.show(grid).await.and(light.set(&output.client, lit).await) {
            // The daemon has gone, which the next event will say, or has refused. The next tick tries again.
            Err(error) if bus_error(&error).is_some() => log::debug!("{error:#}"),
            outcome => outcome?,
        }
    }
    if let Some(output) = &output {
        light.set(&output.client, true).await?;
    }
    Ok(())
}

/// Runs until a signal stops it. `size` is in columns and rows.
pub async fn run(bus: &Bus, address: SocketAddr, size: Option<(u32, u32)>) -> Result<()> {
    tokio::task::LocalSet::new().run_until(serve(bus, address, size)).await
}
