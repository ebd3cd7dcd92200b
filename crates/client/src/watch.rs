//! Following the daemon: its coming and going, and its signals.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use rustix::time::{ClockId, clock_gettime};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use zbus::{Connection, Message, MessageStream, OwnedVariant};

use crate::bus::{BUS_NAME, ask_bus};
use crate::display::Display;
use crate::error::{Error, Result};
use crate::panel::Panel;

/// Signals that may wait for a busy program. Beyond that it is told to start afresh. A click of a knob is five.
const MAX_WAITING: usize = 4096;
/// After this, whoever pressed has given up, and may no longer see what they meant. The daemon has the same limit.
const FRESH_TIME: Duration = Duration::from_secs(3);

/// What has happened at the display. The first event is always `Attached` or `Gone`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// The daemon is there, has come back, or has another size or other fonts. A [`Layer`](crate::Layer)'s next
    /// drawing starts from blank: draw all of it, and ask again for whatever lasts only while connected.
    Attached(Display),
    /// The daemon is not running. `Attached` follows when it starts.
    Gone,
    /// Whether the display sleeps, told when that may have changed.
    Asleep(bool),
    /// [`Status::wakes_on_activity`](crate::Status::wakes_on_activity) has changed.
    WakesOnActivity(bool),
    /// [`Status::response_time`](crate::Status::response_time) has changed.
    ResponseTime(Duration),
    /// A [`Layer`](crate::Layer) has been covered, shown or overtaken. Its methods say how it stands now.
    Restacked,
    /// A button that this program has asked for went down or came up, and no other program has been given it.
    /// A press that has waited for more than 3 s is dropped, with its release.
    #[non_exhaustive]
    Input {
        /// As in `Button`.
        name: String,
        /// It went down.
        pressed: bool,
        /// It is a click of a rotary encoder, where `down` is clockwise.
        is_knob: bool,
    },
    /// A button went down or came up, whoever it was meant for.
    #[non_exhaustive]
    Button {
        /// `up`, `down`, `left`, `right`, `enter` or `escape`.
        name: String,
        /// It went down.
        pressed: bool,
    },
}

/// An [`Event`], or what only a layer needs to know.
pub(crate) enum News {
    Event(Event),
    LayerVisible {
        path: String,
        visible: bool,
    },
    LayerOvertaken {
        path: String,
        overtaken: bool,
    },
    /// When the next press was, since boot.
    InputTime(Duration),
}

enum Signal {
    /// The daemon came or went, or its size or fonts changed.
    Changed,
    News {
        sender: String,
        news: News,
    },
}

fn news_of_properties(changed: &HashMap<String, OwnedVariant>) -> Vec<News> {
    let mut events = Vec::new();
    if let Some(Ok(ms)) = changed.get("ResponseTime").map(u32::try_from) {
        events.push(Event::ResponseTime(Duration::from_millis(ms.into())));
    }
    if let Some(Ok(wakes)) = changed.get("WakesOnActivity").map(bool::try_from) {
        events.push(Event::WakesOnActivity(wakes));
    }
    if let Some(Ok(state)) = changed.get("PowerState").map(<&str>::try_from) {
        events.push(Event::Asleep(state == "sleep"));
    }
    events.into_iter().map(News::Event).collect()
}

fn decode(message: &Message) -> Option<Vec<Signal>> {
    let (header, body) = (message.header(), message.body());
    let path = header.path()?.to_string();
    let news = match header.member()?.as_str() {
        "VisibilityChanged" => vec![News::LayerVisible { path, visible: body.deserialize().ok()? }],
        "Overtaken" => vec![News::LayerOvertaken { path, overtaken: body.deserialize().ok()? }],
        "InputTime" => vec![News::InputTime(Duration::from_micros(body.deserialize().ok()?))],
        "Input" => {
            let (name, pressed, is_knob) = body.deserialize().ok()?;
            vec![News::Event(Event::Input { name, pressed, is_knob })]
        }
        // The rest are real only as broadcasts.
        _ if header.destination().is_some() => return None,
        "NameOwnerChanged" => return Some(vec![Signal::Changed]),
        "Button" => {
            let (name, pressed) = body.deserialize().ok()?;
            vec![News::Event(Event::Button { name, pressed })]
        }
        "PropertiesChanged" => {
            let (_, changed, _): (String, HashMap<String, OwnedVariant>, Vec<String>) =
                body.deserialize().ok()?;
            if ["Width", "Height", "Fonts"].iter().any(|name| changed.contains_key(*name)) {
                return Some(vec![Signal::Changed]);
            }
            news_of_properties(&changed)
        }
        _ => return None,
    };
    let sender = header.sender()?;
    Some(news.into_iter().map(|news| Signal::News { sender: sender.to_string(), news }).collect())
}

/// Signals that nobody reads would hold up the replies behind them, so a task of their own reads them.
async fn read_signals(
    mut messages: impl Stream<Item = zbus::Result<Message>> + Unpin,
    queue: mpsc::Sender<Signal>,
) {
    while let Some(Ok(message)) = messages.next().await {
        for signal in decode(&message).into_iter().flatten() {
            let _ = queue.try_send(if queue.capacity() > 1 { signal } else { Signal::Changed });
        }
    }
}

async fn find_daemon(connection: Connection, name: String) -> Result<Display> {
    let owner = ask_bus(&connection, "GetNameOwner", name).await?;
    Display::attach(connection, owner).await
}

/// Keeps presses from a program that was stalled while they were made.
#[derive(Debug, Default)]
struct Freshness {
    next_press_at: Duration,
    /// The buttons whose last press was dropped.
    stale: BTreeSet<String>,
}

impl Freshness {
    fn lets_through(&mut self, news: &News) -> bool {
        match news {
            News::InputTime(time) => {
                self.next_press_at = *time;
                false
            }
            News::Event(Event::Input { name, pressed: true, .. }) => {
                let now: Duration = clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default();
                let is_fresh = now.saturating_sub(self.next_press_at) <= FRESH_TIME;
                if is_fresh {
                    self.stale.remove(name);
                } else {
                    self.stale.insert(name.clone());
                }
                is_fresh
            }
            News::Event(Event::Input { name, pressed: false, .. }) => !self.stale.remove(name),
            _ => true,
        }
    }
}

/// Follows the daemon through its restarts, and never starts it.
#[derive(Debug)]
pub struct Watch {
    connection: Connection,
    bus_name: String,
    signals: mpsc::Receiver<Signal>,
    reader: JoinHandle<()>,
    /// A task, so that it goes on when [`Self::next`] is cancelled.
    search: Option<JoinHandle<Result<Display>>>,
    /// The unique name of the daemon that was last found.
    daemon: Option<String>,
    freshness: Freshness,
}

impl Watch {
    /// Connects to the bus. The daemon need not be running.
    pub async fn open(panel: impl Into<Panel>) -> Result<Self> {
        let panel = panel.into();
        let (connection, bus_name) = (panel.bus.connect_patiently().await?, panel.name.bus_name());
        let rules = [
            format!("type='signal',sender='{bus_name}'"),
            format!("type='signal',sender='{BUS_NAME}',member='NameOwnerChanged',arg0='{bus_name}'"),
        ];
        let (queue, signals) = mpsc::channel(MAX_WAITING);
        // One stream for both rules, so that a new daemon's first signals come after the news of it.
        let reader = tokio::spawn(read_signals(MessageStream::from(&connection), queue));
        let freshness = Freshness::default();
        let mut watch = Self { connection, bus_name, signals, reader, search: None, daemon: None, freshness };
        for rule in rules {
            ask_bus::<()>(&watch.connection, "AddMatch", rule).await?;
        }
        watch.start_afresh();
        Ok(watch)
    }

    /// Makes the next event `Attached` or `Gone`.
    pub(crate) fn start_afresh(&mut self) {
        self.search = Some(tokio::spawn(find_daemon(self.connection.clone(), self.bus_name.clone())));
    }

    pub(crate) async fn next_news(&mut self) -> Result<News> {
        loop {
            if let Some(search) = &mut self.search {
                let found = search.await;
                self.search = None;
                return match found.map_err(|error| Error::NoAnswer(error.to_string()))? {
                    Ok(display) => {
                        self.daemon = Some(display.daemon.clone());
                        Ok(News::Event(Event::Attached(display)))
                    }
                    Err(Error::NotRunning) => Ok(News::Event(Event::Gone)),
                    Err(error) => Err(error),
                };
            }
            match self.signals.recv().await {
                Some(Signal::Changed) => self.start_afresh(),
                // Anyone on the bus can address a signal to this program, whatever its match rules say.
                Some(Signal::News { sender, news }) if self.daemon.as_ref() == Some(&sender) => {
                    if self.freshness.lets_through(&news) {
                        return Ok(news);
                    }
                }
                Some(Signal::News { .. }) => {}
                None => return Err(Error::BusLost),
            }
        }
    }

    /// Waits for the next event. None is lost if this is cancelled, as in a `select!`.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            if let News::Event(event) = self.next_news().await? {
                return Ok(event);
            }
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.reader.abort();
    }
}
