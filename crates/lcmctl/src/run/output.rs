//! Sends the program's pictures to the shared buffer or to a layer. Nothing that happens here ends the program.

use std::io;
use std::time::{Duration, Instant};

use anyhow::Result;
use lcmd_client::{Canvas, Display, Drawing, Event, Options, Panel};
use lcmd_frame::{Frame, Rect};

use super::fbdev::buffer_picture;
use super::look::Look;
use crate::lookout::{Drawn, Lookout};
use crate::timer::sleep_until;

/// Pictures are sent no more often than this.
pub const FRAME_TIME: Duration = Duration::from_millis(16);
/// After a refusal, such as when there are too many layers.
const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// The device that the program draws on.
pub trait Source {
    /// Returns when it is worth a look.
    async fn wait(&mut self);
    fn has_changed(&mut self, is_last_look: bool) -> io::Result<bool>;
    /// As it was at the last look, for a screen of this size. It is not turned yet.
    fn picture(&mut self, screen: Rect, look: Look) -> Frame;
    /// The brightness in percent that the program has asked an OLED for.
    fn brightness(&self) -> Option<u32> {
        None
    }
}

/// What is known of the daemon that is there now.
struct Attached {
    display: Display,
    /// Whether it needs the old picture has not been settled.
    is_new: bool,
    /// The last picture that it was given.
    sent: Option<Frame>,
    held_brightness: Option<u32>,
}

pub struct Output {
    canvas: Canvas,
    is_layer: bool,
    look: Look,
    attached: Option<Attached>,
    /// There is a picture to show, and to bring back after a restart.
    is_showing: bool,
    is_due: bool,
    retry_at: Option<Instant>,
    lookout: Lookout,
    last_error: String,
}

impl Output {
    pub async fn open(panel: &Panel, is_layer: bool, look: Look) -> Result<Self> {
        let canvas = if is_layer {
            Canvas::on_layer(panel, Options::new()).await?
        } else {
            Canvas::on_buffer(panel).await?
        };
        let mut output = Self {
            canvas,
            is_layer,
            look,
            attached: None,
            is_showing: false,
            is_due: false,
            retry_at: None,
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
                self.attached = Some(Attached { display, is_new: true, sent: None, held_brightness: None });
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
        let outcome = self.try_to_send(source).await;
        let outcome = self.canvas.unless_away(outcome);
        self.retry_at = outcome.is_err().then(|| Instant::now() + RETRY_PAUSE);
        Ok(outcome?)
    }

    /// The picture stays due until it has been sent.
    async fn try_to_send(&mut self, source: &mut impl Source) -> lcmd_client::Result<()> {
        let Some(attached) = self.attached.as_mut().filter(|_| self.is_showing) else { return Ok(()) };
        let display = &attached.display;
        if attached.is_new {
            // An old picture must not wipe what someone else has drawn in the buffer since.
            self.is_due |= self.is_layer || display.buffer_is_fresh().await?;
            attached.is_new = false;
        }
        let mut drawn = Drawn::Nothing;
        if self.is_due {
            let picture = self.look.turn(source.picture(self.look.screen(display.screen()), self.look));
            let sent = attached.sent.take();
            if self.is_layer {
                draw_changes(&mut self.canvas, sent, &picture).await?;
            } else {
                draw_in_buffer(display, sent, &picture).await?;
            }
            if !picture.is_blank() {
                drawn = if self.is_layer { Drawn::Own } else { Drawn::Buffer(picture.bounds()) };
            }
            attached.sent = Some(picture);
            self.is_due = false;
        }
        let percent = source.brightness();
        if std::mem::replace(&mut attached.held_brightness, percent) != percent {
            hold_brightness(display, percent).await?;
        }
        self.lookout.look_once(display, drawn).await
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
                () = sleep_until(self.retry_at) => self.send(source).await,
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
        if let Some(Attached { display, sent, held_brightness, .. }) = &mut self.attached {
            *sent = None;
            if held_brightness.take().is_some() {
                let _ = hold_brightness(display, None).await;
            }
            let _ = display.settle().await;
        }
    }
}

/// Nobody else can draw on a layer.
async fn draw_changes(layer: &mut Canvas, sent: Option<Frame>, picture: &Frame) -> lcmd_client::Result<()> {
    let changed = sent.map_or(picture.bounds(), |sent| sent.differences(picture));
    if changed.is_empty() {
        return Ok(());
    }
    layer.draw(Drawing::new().bitmap(changed, picture.crop(changed).bytes())).await
}

/// Others draw in the buffer too, so a picture is sent whole. One that is only repeated is no new wish while the buffer
/// still holds it, and must not hide the status pages again.
async fn draw_in_buffer(display: &Display, sent: Option<Frame>, picture: &Frame) -> lcmd_client::Result<()> {
    if sent.as_ref() == Some(picture) && buffer_picture(display).await == sent {
        // It does show that the program is alive.
        return display.flush().await;
    }
    display.draw(Drawing::new().bitmap(picture.bounds(), picture.bytes())).await
}

/// On an LCD, contrast is the drive voltage, which is no program's business.
async fn hold_brightness(display: &Display, percent: Option<u32>) -> lcmd_client::Result<()> {
    let is_oled = display.status().await?.is_oled;
    if is_oled { display.hold_backlight(percent).await } else { Ok(()) }
}
