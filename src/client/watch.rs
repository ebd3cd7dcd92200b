//! Following the daemon, for clients that outlive it: its coming and going, and its signals.

use std::collections::HashMap;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use zbus::{Connection, Message, MessageStream, OwnedVariant};

use super::{Client, daemon_is_gone};
use crate::dbus::NAME;

/// Events that may wait for a busy client. Beyond that it is told to start afresh.
const MAX_WAITING: usize = 256;

#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    /// The daemon came or went, or its size or fonts changed.
    Changed,
    Asleep(bool),
    Button {
        name: String,
        pressed: bool,
    },
    LayerVisible {
        path: String,
        visible: bool,
    },
}

fn event_of(signal: &Message) -> Option<Event> {
    let (header, body) = (signal.header(), signal.body());
    match header.member()?.as_str() {
        "NameOwnerChanged" => Some(Event::Changed),
        "Button" => body.deserialize().ok().map(|(name, pressed)| Event::Button { name, pressed }),
        "VisibilityChanged" => {
            Some(Event::LayerVisible { path: header.path()?.to_string(), visible: body.deserialize().ok()? })
        }
        "PropertiesChanged" => {
            let (_, changed, _): (String, HashMap<String, OwnedVariant>, Vec<String>) =
                body.deserialize().ok()?;
            if ["Width", "Height", "Fonts"].iter().any(|name| changed.contains_key(*name)) {
                return Some(Event::Changed);
            }
            Some(Event::Asleep(<&str>::try_from(changed.get("PowerState")?).ok()? == "sleep"))
        }
        _ => None,
    }
}

async fn owner_of(connection: &Connection) -> Result<String> {
    const BUS: &str = "org.freedesktop.DBus";
    let reply =
        connection.call_method(Some(BUS), "/org/freedesktop/DBus", Some(BUS), "GetNameOwner", &NAME).await?;
    Ok(reply.body().deserialize()?)
}

pub struct Watch {
    connection: Connection,
    events: mpsc::Receiver<Event>,
}

impl Watch {
    pub async fn new(connection: Connection) -> Result<Self> {
        let from_daemon = format!("type='signal',sender='{NAME}'");
        let from_bus =
            format!("type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{NAME}'");
        let mut signals = futures_util::stream::select(
            MessageStream::for_match_rule(from_daemon.as_str(), &connection, None).await?,
            MessageStream::for_match_rule(from_bus.as_str(), &connection, None).await?,
        );
        let (sender, events) = mpsc::channel(MAX_WAITING);
        // Signals that nobody reads would hold up the replies behind them, so a task of their own reads them.
        tokio::spawn(async move {
            while let Some(Ok(signal)) = signals.next().await {
                let Some(event) = event_of(&signal) else { continue };
                // Anyone on the bus can address a signal to this client, whatever its match rules say.
                let header = signal.header();
                if header.destination().is_some() && !matches!(event, Event::LayerVisible { .. }) {
                    continue;
                }
                let _ = sender.try_send(if sender.capacity() > 1 { event } else { Event::Changed });
            }
        });
        Ok(Self { connection, events })
    }

    /// The daemon that is there now, if there is one.
    pub async fn daemon(&self) -> Result<Option<Client>> {
        let attach = async { Client::new(&self.connection, &owner_of(&self.connection).await?).await };
        match attach.await {
            Err(error) if daemon_is_gone(&error) => Ok(None),
            attached => attached.map(Some),
        }
    }

    pub async fn wait_for_daemon(&mut self) -> Result<Client> {
        loop {
            if let Some(client) = self.daemon().await? {
                return Ok(client);
            }
            log::info!("waiting for lcmd");
            self.next().await?;
        }
    }

    /// Takes all events that are waiting, for a client that needs no other.
    pub fn daemon_has_changed(&mut self) -> bool {
        std::iter::from_fn(|| self.events.try_recv().ok()).filter(|event| *event == Event::Changed).count()
            > 0
    }

    pub async fn next(&mut self) -> Result<Event> {
        self.events.recv().await.context("lost the bus")
    }
}
