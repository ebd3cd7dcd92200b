//! Drawing for a long time, through whatever happens to the daemon and the bus.

use std::time::Duration;

use tokio::time::Instant;

use crate::display::Display;
use crate::drawing::Drawing;
use crate::error::{Error, Result};
use crate::layer::Layer;
use crate::options::Options;
use crate::panel::Panel;
use crate::watch::{Event, Watch};

/// Between tries to connect to a bus that has gone.
const RETRY_PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug)]
enum Link {
    /// With the display of the last `Attached`, until it has gone.
    Buffer(Watch, Option<Display>),
    Layer(Box<Layer>),
    Lost {
        retry_at: Instant,
    },
}

/// The shared buffer or a layer, for a program that must go on when the daemon, or even the bus, has gone.
///
/// Keep calling [`Self::next`]. On a layer, draw everything at each [`Event::Attached`].
///
/// Others draw in the shared buffer too. So there, draw each picture whole, and draw an old one again only if
/// [`Display::buffer_is_fresh`].
#[derive(Debug)]
pub struct Canvas {
    panel: Panel,
    layer_options: Option<Options>,
    link: Link,
}

async fn connect(panel: &Panel, layer_options: Option<Options>) -> Result<Link> {
    Ok(match layer_options {
        Some(options) => Link::Layer(Box::new(Layer::open(panel, options).await?)),
        None => Link::Buffer(Watch::open(panel).await?, None),
    })
}

impl Canvas {
    /// Draws into the shared buffer, where the picture stays when this program ends.
    pub async fn on_buffer(panel: impl Into<Panel>) -> Result<Self> {
        let panel = panel.into();
        Ok(Self { link: connect(&panel, None).await?, panel, layer_options: None })
    }

    /// Draws on a [`Layer`] with these options.
    pub async fn on_layer(panel: impl Into<Panel>, options: Options) -> Result<Self> {
        let (panel, layer_options) = (panel.into(), Some(options));
        Ok(Self { link: connect(&panel, layer_options.clone()).await?, panel, layer_options })
    }

    /// Waits for the next event. The loss of the bus is an [`Event::Gone`]. None is lost if this is cancelled, as
    /// in a `select!`.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            let event = match &mut self.link {
                Link::Buffer(watch, _) => watch.next().await,
                Link::Layer(layer) => layer.next().await,
                Link::Lost { retry_at } => {
                    tokio::time::sleep_until(*retry_at).await;
                    let link = connect(&self.panel, self.layer_options.clone()).await;
                    self.link = link.unwrap_or(Link::Lost { retry_at: Instant::now() + RETRY_PAUSE });
                    continue;
                }
            };
            match (&event, &mut self.link) {
                (Err(Error::BusLost), link) => {
                    *link = Link::Lost { retry_at: Instant::now() + RETRY_PAUSE };
                    return Ok(Event::Gone);
                }
                (Ok(Event::Attached(new)), Link::Buffer(_, display)) => *display = Some(new.clone()),
                (Ok(Event::Gone), Link::Buffer(_, display)) => *display = None,
                _ => {}
            }
            return event;
        }
    }

    /// Adds to what it shows. While the daemon is away this does nothing.
    pub async fn draw(&mut self, drawing: &Drawing) -> Result<()> {
        let outcome = match &mut self.link {
            Link::Buffer(_, Some(display)) => display.draw(drawing).await,
            Link::Layer(layer) => layer.draw(drawing).await,
            _ => Ok(()),
        };
        self.unless_away(outcome)
    }

    /// Takes a layer off the screen, until the next drawing. The shared buffer stays as it is.
    pub async fn hide(&mut self) -> Result<()> {
        let Link::Layer(layer) = &mut self.link else { return Ok(()) };
        let outcome = layer.hide().await;
        self.unless_away(outcome)
    }

    /// Passes an outcome on, unless it only says that the daemon or the bus has gone: an event follows for that.
    /// It is for the calls that a program makes on the [`Display`] itself.
    pub fn unless_away(&mut self, outcome: Result<()>) -> Result<()> {
        match (outcome, &mut self.link) {
            (Err(Error::NotRunning), Link::Buffer(watch, display)) => {
                *display = None;
                watch.start_afresh();
                Ok(())
            }
            (Err(Error::NotRunning | Error::BusLost), _) => Ok(()),
            (outcome, _) => outcome,
        }
    }
}
