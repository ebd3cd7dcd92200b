//! `org.lcmd1.Display`.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_draw::image::to_png;
use lcmd_panel::Contrast;
use lcmd_program::lock;
use lcmd_text::choose;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{Connection, OwnedObjectPath, Variant};

use super::args::{Arg, must_be};
use super::decode::OptionsBody;
use super::{Error, Result, Shared, layer, notification, presence, sender};
use crate::buttons::Button;
use crate::panel::Counters;
use crate::power::backlight::Backlight;
use crate::power::idle::Asked;
use crate::scene::notification::Lifetime;
use crate::service::{Canvas, ListedNotification, Reply, Service};

/// A read of `Vop` waits this long for a new level to reach the hardware, so that it follows what was just set.
const VOP_WAIT: Duration = Duration::from_secs(1);
const VOP_POLL: Duration = Duration::from_millis(2);
/// A little more than the longest that a `[[button]]` may ask for.
const LONGEST_PRESS: Duration = Duration::from_secs(65);
const SAVE_POLL: Duration = Duration::from_millis(5);

/// Its kind, owner, priority and region, and whether it is opaque and visible.
type ListedLayer = (&'static str, String, i32, layer::Region, bool, bool);

/// °C and volts.
type Trim = (f64, f64);
/// °C, and the volts without the trims and with them.
type Corner = (f64, f64, f64);

fn buttons_named(names: &[&str]) -> Result<Vec<Button>> {
    if names.len() > Button::NAMES.len() {
        return Err(must_be("names", "a list with each button once at most").into());
    }
    names.iter().map(|name| choose(name, &Button::NAMES).map_err(Error::InvalidArgument)).collect()
}

pub(super) struct Display(pub Arc<Shared>);

impl Display {
    async fn call<T>(
        &self,
        header: &Header<'_>,
        change: impl FnOnce(&mut Service, Instant) -> std::result::Result<T, Refusal>,
    ) -> Result<T> {
        self.0.call(header, Canvas::Display, change).await
    }

    async fn act(&self, header: &Header<'_>, change: impl FnOnce(&mut Service, Instant)) -> Result<()> {
        self.0.act(header, Canvas::Display, change).await
    }

    /// A change that lasts only while the caller is on the bus.
    async fn hold<T>(
        &self,
        header: &Header<'_>,
        connection: &Connection,
        change: impl FnOnce(&mut Service, &str) -> std::result::Result<T, Refusal>,
    ) -> Result<T> {
        let result = self.call(header, |service, _| change(service, sender(header))).await?;
        presence::watch(&self.0, connection, sender(header));
        Ok(result)
    }

    /// Asks in the caller's turn, and waits for the hardware thread outside it.
    async fn ask_panel<T>(
        &self,
        header: &Header<'_>,
        ask: impl FnOnce(&mut Service) -> Result<Reply<T>>,
    ) -> Result<T> {
        let mut turn = self.0.enter(header, Canvas::Display).await?;
        let answer = self.0.change(|service, _| ask(service))?;
        turn.finish();
        answer
            .await
            .unwrap_or_else(|_| Err("the module was let go before it answered".to_owned()))
            .map_err(Error::Hardware)
    }

    fn counters(&self) -> Counters {
        lock(&self.0.service).counters()
    }
}

#[zbus::interface(name = "org.lcmd1.Display", introspection_docs = false)]
impl Display {
    async fn flush(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        let flush = |service: &mut Service| {
            service.hear_flush(sender(&header), Instant::now());
            Ok(service.flush())
        };
        self.ask_panel(&header, flush).await
    }

    async fn settle(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.ask_panel(&header, |service| Ok(service.flush())).await
    }

    #[zbus(out_args("png"))]
    async fn screenshot(&self, #[zbus(header)] header: Header<'_>) -> Result<Vec<u8>> {
        self.call(&header, |service, now| {
            to_png(&service.screenshot(now)).map_err(|error| Refusal::Invalid(error.to_string()))
        })
        .await
    }

    #[zbus(out_args("layer"))]
    async fn create_layer(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        options: OptionsBody<'_>,
    ) -> Result<OwnedObjectPath> {
        let OptionsBody(given) = options;
        let options = layer::options(&given)?;
        let create = |service: &mut Service, client: &str| {
            // A name alone opens the layer as it is.
            let existing =
                options.name.filter(|_| given.count() == 1).and_then(|name| service.layer_named(name));
            existing.map_or_else(|| service.create_layer(client, options, Instant::now()), Ok)
        };
        let id = self.hold(&header, connection, create).await?;
        layer::publish(connection.object_server(), &self.0, id, options.name).await
    }

    #[zbus(out_args("was_there"))]
    async fn remove_layer(&self, #[zbus(header)] header: Header<'_>, name: &str) -> Result<bool> {
        self.call(&header, |service, now| {
            let named = service.layer_named(name);
            service.remove_layers("destroyed", now, |id, _| Some(id) == named);
            Ok(named.is_some())
        })
        .await
    }

    #[zbus(out_args("layers"))]
    async fn list_layers(&self, #[zbus(header)] header: Header<'_>) -> Result<Vec<ListedLayer>> {
        let layers = self.call(&header, |service, now| Ok(service.list_layers(now))).await?;
        Ok(layers
            .into_iter()
            .map(|one| {
                (one.kind, one.owner, one.priority, layer::region_of(one.region), one.opaque, one.visible)
            })
            .collect())
    }

    async fn take_buttons(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        names: Vec<&str>,
    ) -> Result<()> {
        let buttons = buttons_named(&names)?;
        self.hold(&header, connection, |service, client| {
            service.change_buttons(client, |taker| taker.taken = buttons);
            Ok(())
        })
        .await
    }

    async fn press(&self, #[zbus(header)] header: Header<'_>, name: &str, milliseconds: u32) -> Result<()> {
        let button = choose(name, &Button::NAMES).map_err(Error::InvalidArgument)?;
        let hold = Duration::from_millis(milliseconds.into());
        if hold > LONGEST_PRESS {
            return Err(must_be("milliseconds", &format!("at most {}", LONGEST_PRESS.as_millis())).into());
        }
        self.call(&header, |service, now| {
            service.press_for_program(button, now)?;
            if hold.is_zero() {
                service.release(button, now);
            }
            Ok(())
        })
        .await?;
        // This goes on if the caller leaves, so no button stays down.
        if !hold.is_zero() {
            tokio::time::sleep(hold).await;
            self.0.change(|service, now| service.release(button, now));
        }
        Ok(())
    }

    async fn bind_buttons(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        names: Vec<&str>,
    ) -> Result<()> {
        let buttons = buttons_named(&names)?;
        self.hold(&header, connection, |service, client| {
            service.change_buttons(client, |taker| taker.bound = buttons);
            Ok(())
        })
        .await
    }

    async fn notify(&self, #[zbus(header)] header: Header<'_>, text: &str, timeout: u32) -> Result<()> {
        if timeout == 0 {
            return Err(must_be("timeout", "at least 1 millisecond").into());
        }
        let lifetime = Lifetime::Exactly(Duration::from_millis(timeout.into()));
        notification::show(&self.0, &header, "", text, false, lifetime).await.map(drop)
    }

    #[zbus(out_args("number"))]
    async fn show_notification(
        &self,
        #[zbus(header)] header: Header<'_>,
        options: OptionsBody<'_>,
    ) -> Result<u64> {
        notification::show_with_options(&self.0, &header, &options.0).await
    }

    #[zbus(out_args("reason"))]
    async fn await_notification(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        number: u64,
    ) -> Result<String> {
        let mut turn = self.0.enter(&header, Canvas::Display).await?;
        let answer = self.0.change(|service, _| service.await_notification(sender(&header), number))?;
        presence::watch(&self.0, connection, sender(&header));
        turn.finish();
        // It fails only for a caller that has left.
        Ok(answer.await.unwrap_or_default())
    }

    #[zbus(out_args("notifications"))]
    async fn list_notifications(
        &self,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<Vec<ListedNotification>> {
        self.call(&header, |service, _| Ok(service.list_notifications())).await
    }

    async fn dismiss(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, |service, now| _ = service.dismiss(None, now)).await
    }

    #[zbus(out_args("was_there"))]
    async fn dismiss_notification(&self, #[zbus(header)] header: Header<'_>, id: &str) -> Result<bool> {
        if id.is_empty() {
            return Err(must_be("id", "a name; Dismiss ends them all").into());
        }
        self.call(&header, |service, now| Ok(service.dismiss(Some(id), now))).await
    }

    async fn sleep(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, |service, _| service.sleep(Asked::UntilWake)).await
    }

    async fn sleep_until_press(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, |service, _| service.sleep(Asked::UntilPress)).await
    }

    async fn wake(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, Service::wake).await
    }

    async fn inhibit(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        reason: &str,
    ) -> Result<()> {
        self.hold(&header, connection, |service, client| {
            service.inhibit(client, reason);
            Ok(())
        })
        .await
    }

    async fn uninhibit(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, |service, _| service.uninhibit(sender(&header))).await
    }

    async fn hold_backlight(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        percent: u32,
    ) -> Result<()> {
        self.hold(&header, connection, |service, client| service.hold_backlight(client, percent)).await
    }

    async fn release_backlight(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.act(&header, |service, _| service.release_backlight(sender(&header))).await
    }

    async fn save(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        let mut outcome = self.call(&header, |service, now| Ok(service.save(now))).await?;
        // A save that stalls counts as failed after a while.
        loop {
            if let Some(outcome) = outcome {
                return outcome.map_err(Error::NotSaved);
            }
            tokio::time::sleep(SAVE_POLL).await;
            outcome = lock(&self.0.service).save(Instant::now());
        }
    }

    #[zbus(out_args("trims", "curve"))]
    async fn get_contrast_curve(
        &self,
        #[zbus(header)] header: Header<'_>,
    ) -> Result<(Vec<Trim>, Vec<Corner>)> {
        let (trims, corners) = self.call(&header, |service, _| service.contrast_curve()).await?;
        Ok((trims.0, corners.iter().map(|corner| (corner.celsius, corner.nominal, corner.trimmed)).collect()))
    }

    async fn forget_contrast(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.call(&header, Service::forget_contrast).await
    }

    async fn set_temperature(&self, #[zbus(header)] header: Header<'_>, celsius: f64) -> Result<()> {
        self.call(&header, |service, now| service.set_temperature(celsius, now)).await
    }

    #[zbus(out_args("reached"))]
    async fn preview_vop(
        &self,
        #[zbus(header)] header: Header<'_>,
        #[zbus(connection)] connection: &Connection,
        volts: f64,
    ) -> Result<f64> {
        self.hold(&header, connection, |service, client| service.preview_vop(client, volts, Instant::now()))
            .await
    }

    #[zbus(out_args("findings"))]
    async fn self_test(&self, #[zbus(header)] header: Header<'_>) -> Result<Vec<(bool, String)>> {
        let ask = |service: &mut Service| service.self_test().map_err(Error::NotSupported);
        Ok(self
            .ask_panel(&header, ask)
            .await?
            .into_iter()
            .map(|finding| (finding.passed, finding.text))
            .collect())
    }

    #[zbus(signal)]
    pub async fn notification_ended(
        emitter: &SignalEmitter<'_>,
        number: u64,
        id: &str,
        reason: &str,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn button(emitter: &SignalEmitter<'_>, name: &str, pressed: bool) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn input(
        emitter: &SignalEmitter<'_>,
        name: &str,
        pressed: bool,
        knob: bool,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn input_time(emitter: &SignalEmitter<'_>, microseconds: u64) -> zbus::Result<()>;

    #[zbus(property)]
    fn width(&self) -> u32 {
        self.0.status().config.geometry.width as u32
    }

    #[zbus(property)]
    fn height(&self) -> u32 {
        self.0.status().config.geometry.height as u32
    }

    #[zbus(property)]
    fn module(&self) -> &str {
        self.0.status().config.setup.module.name
    }

    #[zbus(property)]
    fn glass(&self) -> &str {
        if self.0.status().config.setup.module.contrast == Contrast::Brightness { "oled" } else { "lcd" }
    }

    #[zbus(property)]
    fn interface(&self) -> &str {
        let config = self.0.status().config;
        if config.emulator.is_some() { "emulator" } else { config.setup.interface.name() }
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn buffer(&self) -> String {
        lock(&self.0.service).buffer.path().to_string_lossy().into_owned()
    }

    #[zbus(property)]
    fn buffer_is_fresh(&self) -> bool {
        self.0.status().buffer_is_fresh
    }

    #[zbus(property)]
    fn is_placeholder(&self) -> bool {
        self.0.status().config.is_as_installed
    }

    #[zbus(property)]
    fn fonts(&self) -> Vec<String> {
        self.0.status().config.fonts.names()
    }

    #[zbus(property)]
    fn power_state(&self) -> &str {
        self.0.status().power_state.name()
    }

    #[zbus(property)]
    fn why_dark(&self) -> &str {
        self.0.status().why_dark.unwrap_or("")
    }

    #[zbus(property)]
    fn why_awake(&self) -> String {
        self.0.status().why_awake.unwrap_or_default()
    }

    #[zbus(property)]
    fn wakes_on_activity(&self) -> bool {
        self.0.status().wakes_on_activity
    }

    #[zbus(property)]
    fn response_time(&self) -> u32 {
        self.0.status().response_time.as_millis() as u32
    }

    #[zbus(property)]
    fn inhibited(&self) -> bool {
        self.0.status().inhibited
    }

    #[zbus(property)]
    fn temperature(&self) -> f64 {
        self.0.status().celsius()
    }

    #[zbus(property)]
    fn has_temperature(&self) -> bool {
        self.0.status().has_temperature
    }

    #[zbus(property)]
    fn temperature_source(&self) -> String {
        let status = self.0.status();
        match (&status.config.vop.sensor, status.temperature) {
            (Some(sensor), _) => sensor.pattern.clone(),
            (None, Some(_)) => "client".to_owned(),
            (None, None) => "none".to_owned(),
        }
    }

    #[zbus(property)]
    async fn vop(&self, #[zbus(header)] header: Option<Header<'_>>) -> f64 {
        // Whoever reads all properties, as the daemon does for its signals, must not be held up by this one.
        let is_asked_alone = header.is_some_and(|header| header.member().is_some_and(|name| name == "Get"));
        let deadline = Instant::now() + if is_asked_alone { VOP_WAIT } else { Duration::ZERO };
        while lock(&self.0.service).vop_is_pending(Instant::now()) && Instant::now() < deadline {
            tokio::time::sleep(VOP_POLL).await;
        }
        self.0.status().vop
    }

    #[zbus(property)]
    fn nominal_vop(&self) -> f64 {
        self.0.status().nominal_vop
    }

    #[zbus(property)]
    fn vop_window(&self) -> (f64, f64) {
        self.0.status().config.vop.policy.window.clone().into_inner()
    }

    #[zbus(property)]
    fn vop_reach(&self) -> (f64, f64) {
        self.0.status().vop_reach
    }

    #[zbus(property)]
    fn vop_control(&self) -> &str {
        self.0.status().vop_control
    }

    #[zbus(property)]
    fn contrast(&self) -> f64 {
        self.0.status().contrast
    }

    /// zbus signals the change of a property that was set, so it counts as announced.
    #[zbus(property)]
    fn set_contrast(&self, volts: Variant<'_>) -> Result<()> {
        let volts = Arg::from(&volts).real("Contrast")?;
        self.0.change(|service, now| service.set_contrast(volts, now))?;
        lock(&self.0.announced).insert("Contrast".to_owned(), volts.into());
        Ok(())
    }

    #[zbus(property)]
    fn backlight(&self) -> u32 {
        self.0.status().backlight.into()
    }

    #[zbus(property)]
    fn set_backlight(&self, percent: Variant<'_>) -> Result<()> {
        let percent = Arg::from(&percent).integer("Backlight", 0..=u32::MAX)?;
        self.0.change(|service, now| service.set_backlight(percent, now))?;
        lock(&self.0.announced).insert("Backlight".to_owned(), percent.into());
        Ok(())
    }

    #[zbus(property)]
    fn backlight_control(&self) -> &str {
        let config = self.0.status().config;
        match &config.light.backlight {
            Some(Backlight::Line { .. }) => "switch",
            _ if config.has_light() => "level",
            _ => "none",
        }
    }

    #[zbus(property)]
    fn buttons(&self) -> Vec<&str> {
        self.0.status().config.pressable_buttons().into_iter().map(Button::name).collect()
    }

    #[zbus(property)]
    fn layers(&self) -> u32 {
        self.0.status().layers as u32
    }

    #[zbus(property)]
    fn named_layers(&self) -> Vec<String> {
        lock(&self.0.service).named_layers().into_iter().map(|(_, name)| name).collect()
    }

    #[zbus(property)]
    fn degraded(&self) -> String {
        self.0.status().degraded()
    }

    #[zbus(property)]
    fn fault_counts(&self) -> BTreeMap<&'static str, u64> {
        lock(&self.0.service).history.fault_counts.clone()
    }

    #[zbus(property)]
    fn temperature_range(&self) -> Vec<f64> {
        lock(&self.0.service).history.celsius.into_iter().flatten().collect()
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn uptime(&self) -> u64 {
        lock(&self.0.service).history.started_at.elapsed().as_millis() as u64
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn frame_age(&self) -> u64 {
        lock(&self.0.service).history.frame_at.elapsed().as_millis() as u64
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn buffer_age(&self) -> u64 {
        lock(&self.0.service).buffer_age(Instant::now()).as_millis() as u64
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn frames(&self) -> u64 {
        self.counters().frames
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn bus_writes(&self) -> u64 {
        self.counters().writes
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn repairs(&self) -> u64 {
        self.counters().repairs
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn repair_writes(&self) -> u64 {
        self.counters().repair_writes
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn retries(&self) -> u64 {
        self.counters().retries
    }
}
