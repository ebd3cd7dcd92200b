//! `org.lcmd1.Canvas`, on the display and on every layer.
//!
//! The interface is written by hand, so that a direct call and one in a batch go through one table, and so
//! that an argument may have any type that can stand for it.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Instant;

use lcmd_draw::font::{DEFAULT_FONT, Search};
use lcmd_draw::pace::{DEFAULT_SPEED, MAX_SPEED};
use lcmd_draw::text::{self, Layout, MAX_TEXT_BYTES};
use lcmd_draw::{Op, Refusal};
use lcmd_frame::Rect;
use lcmd_program::lock;
use zbus::message::{Header, Message};
use zbus::names::{InterfaceName, MemberName};
use zbus::object_server::{DispatchResult, Interface, SignalEmitter};
use zbus::{BoxDBusError, Connection, ObjectServer, OwnedVariant, Variant, fdo};

use super::args::{Arguments, MAX_ARGUMENTS, Value};
use super::decode::{Body, List};
use super::request::Request;
use super::work::Work;
use super::{Error, Result, Shared};
use crate::config::Config;
use crate::scene::{Marquee, MarqueeStyle, Motion};
use crate::service::{Canvas, Service};

const MAX_BATCH: usize = 256;
const MAX_BATCH_TEXT: usize = 4 * MAX_TEXT_BYTES;
const MAX_BATCH_IMAGES: usize = 8;

const XML: &str = include_str!("../../dbus/org.lcmd1.Canvas.xml");

pub(super) struct CanvasObject {
    pub shared: Arc<Shared>,
    pub canvas: Canvas,
}

impl CanvasObject {
    async fn draw_all(&self, header: &Header<'_>, requests: Vec<Request>) -> Result<()> {
        *lock(&self.shared.drawn_at) = Instant::now();
        let text: usize = requests.iter().map(Request::text_bytes).sum();
        let images = requests.iter().filter(|request| request.is_image()).count();
        if requests.len() > MAX_BATCH || text > MAX_BATCH_TEXT || images > MAX_BATCH_IMAGES {
            return Err(Error::LimitExceeded(format!(
                "a batch may hold {MAX_BATCH} calls, {MAX_BATCH_TEXT} bytes of text and {MAX_BATCH_IMAGES} images"
            )));
        }
        let work = if requests.iter().any(Request::is_large) { Work::Image } else { Work::for_text(text) };
        let prepare = move |bounds, config: &Config, search: &mut Search| {
            requests.iter().map(|request| request.prepare(bounds, config, search)).collect()
        };
        let apply = |service: &mut Service, ops: Vec<Op>, now| {
            service.draw(self.canvas, &ops, now)?;
            // The frame goes to the panel thread before the reply goes to the bus.
            service.tick(now);
            Ok(())
        };
        self.shared.prepare_and_apply(header, self.canvas, work, prepare, apply).await
    }

    async fn draw(&self, message: &Message, method: MemberName<'_>) -> Result<()> {
        let request = Request::parse(&method, &message.body().deserialize::<Body<'_>>()?.0)?;
        self.draw_all(&message.header(), vec![request]).await
    }

    async fn measure_text(&self, message: &Message) -> Result<(u32, u32)> {
        let body = message.body();
        let Body(values) = body.deserialize()?;
        let mut arguments = Arguments::new(&values);
        let (text, options) = (arguments.text()?, arguments.options()?);
        arguments.finish()?;
        text::check_length(text)?;
        let wrap_at =
            options.only(&["font", "width"])?.integer("width", 0..=u32::MAX)?.filter(|width| *width > 0);
        let (text, font) = (text.to_owned(), options.text("font", DEFAULT_FONT)?.to_owned());
        let work = Work::for_text(text.len());
        let measure = move |_, config: &Config, search: &mut Search| {
            let layout =
                Layout::with_search(&text, config.fonts.get(&font)?, wrap_at.map(i64::from), search)?;
            Ok((layout.width as u32, layout.height as u32))
        };
        self.shared
            .prepare_and_apply(&message.header(), self.canvas, work, measure, |_, size, _| Ok(size))
            .await
    }

    async fn start_marquee(&self, message: &Message) -> Result<()> {
        let body = message.body();
        let Body(values) = body.deserialize()?;
        let mut arguments = Arguments::new(&values);
        let (x, y, width) = (arguments.int("x")?, arguments.int("y")?, arguments.size("width")?);
        let (text, options) = (arguments.text()?, arguments.options()?);
        arguments.finish()?;
        text::check_length(text)?;
        let speed = options
            .only(&["font", "speed", "invert", "resume", "motion"])?
            .integer("speed", 1..=MAX_SPEED)?
            .unwrap_or(DEFAULT_SPEED);
        let (font, invert) = (options.text("font", DEFAULT_FONT)?.to_owned(), options.flag("invert", false)?);
        let resume = options.flag("resume", false)?;
        let style = MarqueeStyle { invert, speed, motion: options.choice("motion", &Motion::NAMES)? };
        // It is laid out twice: as one line, and in boxfuls.
        let (work, text) = (Work::for_text(2 * text.len()), text.replace('\n', " "));
        let at = Rect::new(x, y, if width == 0 { u32::MAX } else { width }, 0);
        let prepare = move |bounds, config: &Config, search: &mut Search| {
            Marquee::new(&text, config.fonts.get(&font)?, search, [at, bounds], style, Instant::now())
        };
        let apply =
            |service: &mut Service, marquee, now| service.start_marquee(self.canvas, marquee, resume, now);
        self.shared.prepare_and_apply(&message.header(), self.canvas, work, prepare, apply).await
    }

    async fn batch(&self, message: &Message) -> Result<()> {
        let body = message.body();
        let List::<(&str, List<Value<'_>, MAX_ARGUMENTS>), MAX_BATCH>(calls) = body.deserialize()?;
        let mut requests = Vec::new();
        for ((method, values), number) in calls.iter().zip(1..) {
            requests.push(Request::parse(method, &values.0).map_err(|refusal| match refusal {
                Refusal::Invalid(why) => Refusal::Invalid(format!("call {number} of the batch: {why}")),
                other => other,
            })?);
        }
        self.draw_all(&message.header(), requests).await
    }
}

#[async_trait::async_trait]
impl Interface for CanvasObject {
    fn name() -> InterfaceName<'static> {
        InterfaceName::from_static_str_unchecked("org.lcmd1.Canvas")
    }

    fn call<'call>(
        &'call self,
        _: &'call ObjectServer,
        connection: &'call Connection,
        message: &'call Message,
        method: MemberName<'call>,
    ) -> DispatchResult<'call> {
        match method.as_str() {
            "Batch" => DispatchResult::new_async(connection, message, self.batch(message)),
            "MeasureText" => DispatchResult::new_async(connection, message, self.measure_text(message)),
            "StartMarquee" => DispatchResult::new_async(connection, message, self.start_marquee(message)),
            name if Request::exists(name) => {
                DispatchResult::new_async(connection, message, self.draw(message, method))
            }
            _ => DispatchResult::NotFound,
        }
    }

    fn introspect_to_writer(&self, writer: &mut dyn Write, _level: usize) {
        let (start, end) = (XML.find("<interface"), XML.find("</node>"));
        let _ = writer.write_str(&XML[start.unwrap_or(0)..end.unwrap_or(0)]);
    }

    // A canvas has no properties, and no method that needs it to be mutable.

    fn call_mut<'call>(
        &'call mut self,
        _: &'call ObjectServer,
        _: &'call Connection,
        _: &'call Message,
        _: MemberName<'call>,
    ) -> DispatchResult<'call> {
        DispatchResult::NotFound
    }

    async fn get(
        &self,
        _: &str,
        _: &ObjectServer,
        _: &Connection,
        _: Option<&Header<'_>>,
        _: &SignalEmitter<'_>,
    ) -> Option<std::result::Result<OwnedVariant, BoxDBusError>> {
        None
    }

    async fn get_all(
        &self,
        _: &ObjectServer,
        _: &Connection,
        _: Option<&Header<'_>>,
        _: &SignalEmitter<'_>,
    ) -> fdo::Result<HashMap<String, OwnedVariant>> {
        Ok(HashMap::new())
    }

    fn set<'call>(
        &'call self,
        _: &'call str,
        _: &'call Variant<'_>,
        _: &'call ObjectServer,
        _: &'call Connection,
        _: Option<&'call Header<'_>>,
        _: &'call SignalEmitter<'_>,
    ) -> DispatchResult<'call> {
        DispatchResult::NotFound
    }

    async fn set_mut(
        &mut self,
        _: &str,
        _: &Variant<'_>,
        _: &ObjectServer,
        _: &Connection,
        _: Option<&Header<'_>>,
        _: &SignalEmitter<'_>,
    ) -> Option<std::result::Result<(), BoxDBusError>> {
        None
    }
}
