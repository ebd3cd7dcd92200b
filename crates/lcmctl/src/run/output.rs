//! Sends the program's pictures to the shared buffer or to a layer. Nothing that happens here ends the program.

use std::io;
use std::time::Duration;

use anyhow::Result;
use lcmd_client::{Canvas, Display, Drawing, Event, Options, Panel};
use lcmd_frame::{Frame, Rect};

use crate::lookout::{Drawn, Lookout};

/// Pictures are sent no more often than this.
pub const FRAME_TIME: Duration = Duration::from_millis(16);

/// The device that the program draws on.
pub trait Source {
    /// Returns when it is worth a look.
    async fn wait(&mut self);
    fn has_changed(&mut self, is_last_look: bool) -> io::Result<bool>;
    /// As it was at the last look, for a panel of this size.
    fn picture(&mut self, panel: Rect) -> Frame;
    /// The brightness in percent that the program has asked an OLED for.
    fn brightness(&self) -> Option<u32> {
        None
    }
}

/// What is known of the daemon that is there now.
struct Attached {
    display: Display,
    /// What the canvas holds.
    sent: Option<Frame>,
    held_brightness: Option<u32>,
}

pub struct Output {
    canvas: Canvas,
    is_layer: bool,
    attached: Option<Attached>,
    /// There is a picture to show, and to bring back after a restart.
    is_showing: bool,
    is_due: bool,
    lookout: Lookout,
    last_error: String,
}

impl Output {
    pub async fn open(panel: &Panel, is_layer: bool) -> Result<Self> {
        let canvas = if is_layer {
            Canvas::on_layer(panel, Options::new()).await?
        } else {
            Canvas::on_buffer(panel).await?
        };
        let mut output = Self {
            canvas,
            is_layer,
            attached: None,
            is_showing: false,
            is_due: false,
            lookout: Lookout::default(),
            last_error: String::new(),
        };
        // The first event finds the daemon.
        let event = output.canvas.next().await?;
        output.take(event);
        Ok(output)
    }

    fn take(&mut self, event: Event) {
        self.lookout.hear(&event);
        match event {
            Event::Attached(display) => {
                self.attached = Some(Attached { display, sent: None, held_brightness: None });
                self.is_due = self.is_showing;
            }
            Event::Gone => self.attached = None,
            _ => {}
        }
    }

    /// Sends the source's picture, changed or not.
    pub async fn show(&mut self, source: &mut impl Source) -> Result<()> {
        (self.is_showing, self.is_due) = (true, true);
        self.send(source).await
    }

    async fn send(&mut self, source: &mut impl Source) -> Result<()> {
        let Some(attached) = self.attached.as_mut().filter(|_| self.is_due) else { return Ok(()) };
        self.is_due = false;
        let (display, picture) = (&attached.display, source.picture(attached.display.screen()));
        let changed = attached.sent.take().map_or(picture.bounds(), |sent| sent.differences(&picture));
        if !changed.is_empty() {
            self.canvas.draw(Drawing::new().bitmap(changed, picture.crop(changed).bytes())).await?;
        }
        let drawn = match (picture.is_blank(), self.is_layer) {
            (true, _) => Drawn::Nothing,
            (false, true) => Drawn::Own,
            (false, false) => Drawn::Buffer(picture.bounds()),
        };
        attached.sent = Some(picture);
        let percent = source.brightness();
        if std::mem::replace(&mut attached.held_brightness, percent) != percent {
            self.canvas.unless_away(hold_brightness(display, percent).await)?;
        }
        Ok(self.canvas.unless_away(self.lookout.look_once(display, drawn).await)?)
    }

    async fn look(&mut self, source: &mut impl Source, is_last: bool) -> Result<()> {
        if source.has_changed(is_last)? { self.show(source).await } else { self.send(source).await }
    }

    /// Says what went wrong, but not twice in a row.
    fn report(&mut self, outcome: Result<()>) {
        let Err(error) = outcome else { return };
        let error = format!("{error:#}");
        if error != self.last_error {
            log::warn!("cannot show the program's picture: {error}");
            self.last_error = error;
        }
    }

    /// Shows the source's pictures until `end`. Then the layer goes, and the last picture reaches the module.
    pub async fn follow(&mut self, source: &mut impl Source, end: impl Future) {
        let mut end = std::pin::pin!(end);
        loop {
            let outcome = tokio::select! {
                _ = &mut end => break,
                () = source.wait() => self.look(source, false).await,
                event = self.canvas.next() => match event {
                    Ok(event) => {
                        self.take(event);
                        self.send(source).await
                    }
                    Err(error) => Err(error.into()),
                },
            };
            self.report(outcome);
        }
        let outcome = self.look(source, true).await;
        self.report(outcome);
        self.is_showing = false;
        // The program's exit status counts, whatever has become of the daemon.
        let _ = self.canvas.hide().await;
        if let Some(Attached { display, sent, held_brightness }) = &mut self.attached {
            *sent = None;
            if held_brightness.take().is_some() {
                let _ = hold_brightness(display, None).await;
            }
            let _ = display.flush().await;
        }
    }
}

/// On an LCD, contrast is the drive voltage, which is no program's business.
async fn hold_brightness(display: &Display, percent: Option<u32>) -> lcmd_client::Result<()> {
    let is_oled = display.status().await?.vop_control == "none";
    if is_oled { display.hold_backlight(percent).await } else { Ok(()) }
}
