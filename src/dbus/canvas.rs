//! `org.lcmd1.Canvas`, on the display and on every layer.

// The argument lists are the bus interface's.
#![allow(clippy::too_many_arguments)]

use std::sync::Arc;
use std::time::Instant;

use zbus::message::Header;

use super::args::{List, Options, Value};
use super::request::{Request, SHORT_TEXT};
use super::{Error, Result, Shared};
use crate::config::Config;
use crate::draw::font::DEFAULT_FONT;
use crate::draw::text::{self, Layout, MAX_TEXT_BYTES};
use crate::draw::{Op, Refusal};
use crate::frame::Rect;
use crate::scene::Marquee;
use crate::service::{Canvas, Service};
use crate::threads::lock;

const MAX_BATCH: usize = 256;
const MAX_BATCH_TEXT: usize = 4 * MAX_TEXT_BYTES;
const MAX_BATCH_IMAGES: usize = 8;
/// More than any method has.
const MAX_ARGUMENTS: usize = 8;
const DEFAULT_MARQUEE_SPEED: u32 = 15;

type Checked<T> = std::result::Result<T, Refusal>;

pub(super) struct CanvasObject {
    pub shared: Arc<Shared>,
    pub canvas: Canvas,
}

impl CanvasObject {
    /// In the caller's turn: `prepare`, on another thread if it is `slow`, and then `apply`.
    async fn run<P: Send + 'static, T>(
        &self,
        header: &Header<'_>,
        slow: bool,
        prepare: impl FnOnce(Rect, &Config) -> Checked<P> + Send + 'static,
        apply: impl FnOnce(&mut Service, P, Instant) -> Checked<T>,
    ) -> Result<T> {
        let mut turn = self.shared.enter(header, self.canvas).await?;
        let (bounds, config) = {
            let service = lock(&self.shared.service);
            (service.bounds(self.canvas)?, Arc::clone(service.config()))
        };
        let prepared = if slow {
            let _permit = self.shared.worker.acquire().await;
            let prepared = tokio::task::spawn_blocking(move || prepare(bounds, &config)).await;
            turn.restart_clock();
            prepared
                .map_err(|_| Error::InvalidArgument("the image or text could not be decoded".to_owned()))??
        } else {
            prepare(bounds, &config)?
        };
        Ok(self.shared.change(|service, now| apply(service, prepared, now))?)
    }

    async fn draw_all(&self, header: &Header<'_>, requests: Vec<Request>) -> Result<()> {
        *lock(&self.shared.drawn_at) = Instant::now();
        let text: usize = requests.iter().map(Request::text_bytes).sum();
        let images = requests.iter().filter(|request| request.is_image()).count();
        if requests.len() > MAX_BATCH || text > MAX_BATCH_TEXT || images > MAX_BATCH_IMAGES {
            return Err(Error::LimitExceeded(format!(
                "a batch may hold {MAX_BATCH} calls, {MAX_BATCH_TEXT} bytes of text and {MAX_BATCH_IMAGES} images"
            )));
        }
        let prepare = |bounds, config: &Config| {
            requests.into_iter().map(|request| request.prepare(bounds, config)).collect()
        };
        let apply = |service: &mut Service, ops: Vec<Op>, now| {
            service.draw(self.canvas, &ops, now)?;
            // The frame goes to the panel thread before the reply goes to the bus.
            service.tick(now);
            Ok(())
        };
        self.run(header, images > 0 || text > SHORT_TEXT, prepare, apply).await
    }

    async fn draw(&self, header: &Header<'_>, request: Request) -> Result<()> {
        self.draw_all(header, vec![request]).await
    }
}

#[zbus::interface(name = "org.lcmd1.Canvas", introspection_docs = false)]
impl CanvasObject {
    async fn clear(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.draw(&header, Request::clear()).await
    }

    async fn draw_text(&self, #[zbus(header)] header: Header<'_>, x: i32, y: i32, text: &str) -> Result<()> {
        self.draw(&header, Request::text(Rect::new(x, y, 0, 0), text, Options::NONE)?).await
    }

    async fn draw_text_box(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        text: &str,
        options: Options<'_>,
    ) -> Result<()> {
        self.draw(&header, Request::text(Rect::new(x, y, width, height), text, &options)?).await
    }

    #[zbus(out_args("width", "height"))]
    async fn measure_text(
        &self,
        #[zbus(header)] header: Header<'_>,
        text: &str,
        options: Options<'_>,
    ) -> Result<(u32, u32)> {
        text::check_length(text)?;
        let wrap_at =
            options.only(&["font", "width"])?.integer("width", 0..=u32::MAX)?.filter(|width| *width > 0);
        let (text, font) = (text.to_owned(), options.text("font", DEFAULT_FONT)?.to_owned());
        let slow = text.len() > SHORT_TEXT;
        let measure = move |_, config: &Config| {
            let layout = Layout::new(&text, config.fonts.get(&font)?, wrap_at.map(i64::from))?;
            Ok((layout.width as u32, layout.height as u32))
        };
        self.run(&header, slow, measure, |_, size, _| Ok(size)).await
    }

    async fn draw_dot(&self, #[zbus(header)] header: Header<'_>, x: i32, y: i32, on: bool) -> Result<()> {
        self.draw(&header, Request::dot(x, y, on)).await
    }

    async fn draw_line(
        &self,
        #[zbus(header)] header: Header<'_>,
        x1: i32,
        y1: i32,
        x2: i32,
        y2: i32,
    ) -> Result<()> {
        self.draw(&header, Request::line(x1, y1, x2, y2)).await
    }

    async fn draw_rect(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        filled: bool,
    ) -> Result<()> {
        self.draw(&header, Request::rect(Rect::new(x, y, width, height), filled)).await
    }

    async fn draw_circle(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        radius: u32,
        filled: bool,
    ) -> Result<()> {
        self.draw(&header, Request::circle(x, y, radius, filled)).await
    }

    async fn draw_bar(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        fraction: f64,
    ) -> Result<()> {
        self.draw(&header, Request::bar(Rect::new(x, y, width, height), fraction)?).await
    }

    async fn clear_region(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    ) -> Result<()> {
        self.draw(&header, Request::Ready(Op::Fill(Rect::new(x, y, width, height), false))).await
    }

    async fn invert_region(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    ) -> Result<()> {
        self.draw(&header, Request::Ready(Op::Invert(Rect::new(x, y, width, height)))).await
    }

    async fn scroll_region(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        dx: i32,
        dy: i32,
    ) -> Result<()> {
        self.draw(&header, Request::scroll(Rect::new(x, y, width, height), dx, dy)).await
    }

    async fn draw_bitmap(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        bits: &[u8],
    ) -> Result<()> {
        self.draw(&header, Request::bitmap(Rect::new(x, y, width, height), bits)?).await
    }

    async fn draw_image(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        image: &[u8],
        options: Options<'_>,
    ) -> Result<()> {
        self.draw(&header, Request::image(Rect::new(x, y, width, height), image, &options)?).await
    }

    async fn start_marquee(
        &self,
        #[zbus(header)] header: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        text: &str,
        options: Options<'_>,
    ) -> Result<()> {
        text::check_length(text)?;
        let speed = options
            .only(&["font", "speed", "invert"])?
            .integer("speed", 1..=1000)?
            .unwrap_or(DEFAULT_MARQUEE_SPEED);
        let (font, invert) = (options.text("font", DEFAULT_FONT)?.to_owned(), options.flag("invert", false)?);
        let (slow, text) = (text.len() > SHORT_TEXT, text.replace('\n', " "));
        let at = Rect::new(x, y, if width == 0 { u32::MAX } else { width }, 0);
        let prepare = move |bounds, config: &Config| {
            let text = Layout::new(&text, config.fonts.get(&font)?, None)?;
            Marquee::new(&text, at, bounds, invert, speed, Instant::now())
        };
        self.run(&header, slow, prepare, |service, marquee, now| {
            service.start_marquee(self.canvas, marquee, now)
        })
        .await
    }

    async fn batch(
        &self,
        #[zbus(header)] header: Header<'_>,
        calls: List<(&str, List<Value<'_>, MAX_ARGUMENTS>), MAX_BATCH>,
    ) -> Result<()> {
        let parse = |(index, (method, values)): (usize, &(&str, List<Value<'_>, MAX_ARGUMENTS>))| {
            Request::named(method, &values.0).map_err(|refusal| match refusal {
                Refusal::Invalid(why) => Refusal::Invalid(format!("call {} of the batch: {why}", index + 1)),
                limit => limit,
            })
        };
        let requests = calls.0.iter().enumerate().map(parse).collect::<Checked<_>>()?;
        self.draw_all(&header, requests).await
    }
}
