//! Sends the program's pictures to the display's canvas or to a layer. The program goes on while the daemon is away.

use lcmd_client::{Bus, Display, Drawing, Error, Event, Layer, Options, Result};
use lcmd_frame::Frame;

use crate::lookout::{Drawn, Lookout};

pub struct Output {
    display: Display,
    layer: Option<Layer>,
    picture: Frame,
    /// What the canvas is known to hold.
    sent: Option<Frame>,
    is_due: bool,
    lookout: Lookout,
}

impl Output {
    /// `picture` is what shows now.
    pub fn new(display: Display, picture: Frame) -> Self {
        Self { display, layer: None, picture, sent: None, is_due: false, lookout: Lookout::default() }
    }

    pub async fn open_layer(&mut self, bus: Bus) -> Result<()> {
        let layer = self.layer.insert(Layer::open(bus, Options::new()).await?);
        // The first event finds the daemon.
        layer.next().await?;
        self.is_due = true;
        self.send().await
    }

    pub fn set(&mut self, picture: Frame) {
        self.picture = picture;
        self.is_due = true;
    }

    /// Returns when the layer has to be drawn afresh. The shared buffer never has, since it outlives the daemon.
    pub async fn wait_for_blank_layer(&mut self) {
        while let Some(layer) = &mut self.layer
            && let Ok(event) = layer.next().await
        {
            if let Event::Attached(_) = event {
                self.sent = None;
                self.is_due = true;
                return;
            }
        }
        std::future::pending().await
    }

    /// Sends what has changed, if anything has.
    pub async fn send(&mut self) -> Result<()> {
        if !self.is_due {
            return Ok(());
        }
        let changed = self.sent.take().map_or(self.picture.bounds(), |sent| sent.differences(&self.picture));
        let mut drawing = Drawing::new();
        if !changed.is_empty() {
            drawing.bitmap(changed, self.picture.crop(changed).bytes());
        }
        let outcome = match &mut self.layer {
            Some(layer) => layer.draw(&drawing).await,
            None => self.display.draw(&drawing).await,
        };
        match outcome {
            Ok(()) => {
                self.sent = Some(self.picture.clone());
                self.is_due = false;
                let drawn =
                    if self.layer.is_some() { Drawn::Own } else { Drawn::Buffer(self.picture.bounds()) };
                // The program goes on whatever comes of it.
                let _ = self.lookout.look_once(&self.display, drawn).await;
                Ok(())
            }
            Err(Error::NotRunning) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// The program's exit status counts, whatever has become of the daemon.
    pub async fn close(self) {
        if let Some(mut layer) = self.layer {
            let _ = layer.hide().await;
        }
        let _ = self.display.flush().await;
    }
}
