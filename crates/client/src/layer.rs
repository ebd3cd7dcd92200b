//! A layer that comes back after the daemon restarts.

use serde::Serialize;
use zbus::DynamicType;

use crate::display::Display;
use crate::drawing::Drawing;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::panel::Panel;
use crate::watch::{Event, News, Watch};

/// A canvas of this program's own, over the shared buffer. When it is dropped, what was beneath comes back.
///
/// Keep calling [`Self::next`], and draw all of the layer at each [`Event::Attached`]. That is all that it
/// takes to outlive the daemon's restarts, and to follow a change of the screen's size.
///
/// ```no_run
/// use lcmd_client::{Bus, Drawing, Event, Layer, Options};
///
/// # async fn banner() -> lcmd_client::Result<()> {
/// let mut layer = Layer::open(Bus::System, Options::new().with("priority", 10)).await?;
/// loop {
///     if let Event::Attached(display) = layer.next().await? {
///         layer.draw(Drawing::new().text(display.screen(), "Busy", &Options::new())).await?;
///     }
/// }
/// # }
/// ```
#[derive(Debug)]
pub struct Layer {
    watch: Watch,
    /// What this program has asked for. How the layer stands is the daemon's to know, through restarts too.
    options: Options,
    priority: Option<i32>,
    /// `None` for a layer that pays no heed to the shared buffer.
    yields: Option<bool>,
    activity: Option<&'static str>,
    /// It was raised while the daemon did not have it.
    is_to_be_raised: bool,
    /// It has been drawn on since it was made or hidden.
    has_picture: bool,
    /// That of the last `Attached`, until it has gone.
    display: Option<Display>,
    /// The last that was made for it.
    object: Option<Object>,
}

/// The daemon's object for a layer, and what the daemon has last said of it.
#[derive(Debug)]
struct Object {
    display: Display,
    path: String,
    /// No `Attached` or `Gone` has come since it was made.
    is_current: bool,
    is_drawn_on: bool,
    is_visible: bool,
    is_overtaken: bool,
}

/// A `Layer` has a connection of its own, so one key serves all.
const KEY: &str = "layer";

impl Layer {
    /// Connects to the bus. The daemon need not be running, and nothing shows until something is drawn.
    /// The options are `x`, `y`, `width`, `height`, `priority`, `opaque` and `timeout`. Without them it covers
    /// the screen.
    pub async fn open(panel: impl Into<Panel>, options: Options) -> Result<Self> {
        Ok(Self {
            watch: Watch::open(panel).await?,
            options: options.with("key", KEY),
            priority: None,
            yields: None,
            activity: None,
            is_to_be_raised: false,
            has_picture: false,
            display: None,
            object: None,
        })
    }

    /// Waits for the next event. None is lost if this is cancelled, as in a `select!`.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            let news = self.watch.next_news().await?;
            match (news, self.object.as_mut().filter(|object| object.is_current)) {
                (News::LayerVisible { path, visible }, Some(object))
                    if path == object.path && visible != object.is_visible =>
                {
                    object.is_visible = visible;
                    return Ok(Event::Restacked);
                }
                (News::LayerOvertaken { path, overtaken }, Some(object)) if path == object.path => {
                    object.is_overtaken = overtaken;
                    return Ok(Event::Restacked);
                }
                (News::Event(Event::Attached(display)), _) => {
                    self.move_to(Some(display.clone()));
                    return Ok(Event::Attached(display));
                }
                (News::Event(Event::Gone), _) => {
                    self.move_to(None);
                    return Ok(Event::Gone);
                }
                (News::Event(event), _) => return Ok(event),
                _ => {}
            }
        }
    }

    fn move_to(&mut self, display: Option<Display>) {
        if display.is_none() {
            // Whatever is drawn once the daemon is there is newer than this layer.
            self.options = std::mem::take(&mut self.options).with("was_overtaken", false);
        }
        self.display = display;
        if let Some(object) = &mut self.object {
            object.is_current = false;
        }
    }

    fn current(&self) -> Option<&Object> {
        self.object.as_ref().filter(|object| object.is_current)
    }

    /// A daemon that goes in the middle of a call is no error, since an event follows.
    fn unless_gone(&mut self, outcome: Result<()>) -> Result<()> {
        if let Err(Error::NotRunning) = outcome {
            self.move_to(None);
            self.watch.start_afresh();
            return Ok(());
        }
        outcome
    }

    /// Makes a new object, which takes the place of the last.
    async fn create(&mut self) -> Result<()> {
        let Some(display) = self.display.clone() else { return Ok(()) };
        let mut options = self.options.clone().with("hidden", !self.has_picture);
        if let Some(priority) = self.priority {
            options = options.with("priority", priority);
        }
        if let Some(yields) = self.yields {
            options = options.with("yields", yields);
        }
        if let Some(activity) = self.activity {
            options = options.with("activity", activity);
        }
        let path = display.create_layer(&options).await?;
        if std::mem::take(&mut self.is_to_be_raised) {
            display.call_layer(&path, "Raise", ()).await?;
        }
        // How it starts is asked, since it has to be known before the signals are read.
        let is_overtaken = self.yields.is_some() && display.layer_flag(&path, "IsOvertaken").await?;
        self.object = Some(Object {
            display,
            path,
            is_current: true,
            is_drawn_on: false,
            is_visible: false,
            is_overtaken,
        });
        Ok(())
    }

    /// Has the daemon keep track of the layer before it is drawn on, so that a drawing in the shared buffer can
    /// [overtake](Self::is_overtaken) it meanwhile. Call it at each [`Event::Attached`].
    pub async fn reserve(&mut self) -> Result<()> {
        if self.current().is_some() {
            return Ok(());
        }
        let outcome = self.create().await;
        self.unless_gone(outcome)
    }

    /// Adds to what the layer shows. While the daemon is away this does nothing.
    pub async fn draw(&mut self, drawing: &Drawing) -> Result<()> {
        self.reserve().await?;
        let Some(object) = self.object.as_mut().filter(|object| object.is_current) else { return Ok(()) };
        self.has_picture = true;
        let outcome = object.draw(drawing).await;
        self.unless_gone(outcome)
    }

    /// Takes the layer off the screen. The next drawing brings it back, blank.
    pub async fn hide(&mut self) -> Result<()> {
        let had_picture = std::mem::take(&mut self.has_picture);
        // It may have been hidden while the daemon was away, which that has not heard of.
        if !self.object.as_ref().is_some_and(|object| had_picture || !object.is_current) {
            return Ok(());
        }
        let outcome = self.create().await;
        self.unless_gone(outcome)
    }

    /// Calls one of the layer's methods, if the daemon has the layer now.
    async fn call(&mut self, method: &str, arguments: impl Serialize + DynamicType) -> Result<()> {
        let Some(Object { display, path, .. }) = self.current() else { return Ok(()) };
        let outcome = display.call_layer(path, method, arguments).await;
        self.unless_gone(outcome)
    }

    /// Gives it another priority. Higher is nearer the front.
    pub async fn set_priority(&mut self, priority: i32) -> Result<()> {
        if self.priority.replace(priority) == Some(priority) {
            return Ok(());
        }
        self.call("Restack", priority).await
    }

    /// Says whether it is to lie behind the shared buffer while it [is overtaken](Self::is_overtaken).
    pub async fn set_yields(&mut self, yields: bool) -> Result<()> {
        if self.yields.replace(yields) == Some(yields) {
            return Ok(());
        }
        self.call("SetYields", yields).await
    }

    /// Says what of it keeps the display from idling: its `changes`, `never` anything, or `always` while it is visible.
    pub async fn set_activity(&mut self, activity: &'static str) -> Result<()> {
        if self.activity.replace(activity) == Some(activity) {
            return Ok(());
        }
        self.call("SetActivity", activity).await
    }

    /// As it was last [set](Self::set_yields).
    pub fn yields(&self) -> bool {
        self.yields == Some(true)
    }

    /// Ends its being overtaken.
    pub async fn raise(&mut self) -> Result<()> {
        self.call("Raise", ()).await?;
        self.is_to_be_raised = self.current().is_none();
        Ok(())
    }

    /// Whether the shared buffer has been drawn on since the layer was made or raised, and is not blank. It is
    /// known only after a call of [`Self::set_yields`].
    pub fn is_overtaken(&self) -> bool {
        self.object.as_ref().is_some_and(|object| object.is_overtaken)
    }

    /// Whether it has been drawn on, and other layers or the shared buffer hide all of it.
    pub fn is_covered(&self) -> bool {
        self.current().is_some_and(|object| object.is_drawn_on && !object.is_visible)
    }
}

impl Object {
    async fn draw(&mut self, drawing: &Drawing) -> Result<()> {
        if self.is_drawn_on {
            return self.display.draw_on(&self.path, drawing).await;
        }
        // Only a call shows it, and an empty drawing makes none.
        if drawing.batches.is_empty() && drawing.marquees.is_empty() {
            self.display.draw_on(&self.path, Drawing::new().clear_all()).await?;
        }
        self.display.draw_on(&self.path, drawing).await?;
        // A layer that starts covered gets no signal.
        self.is_visible = self.display.layer_flag(&self.path, "Visible").await?;
        self.is_drawn_on = true;
        Ok(())
    }
}

impl Drop for Layer {
    /// A clone of the [`Display`] may keep the connection open, so the daemon is told, without waiting for its answer.
    fn drop(&mut self) {
        if let Some(Object { display, path, .. }) = self.object.take()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move { display.call_layer(&path, "Destroy", ()).await });
        }
    }
}
