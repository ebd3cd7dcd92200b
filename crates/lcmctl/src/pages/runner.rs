//! Keeping the pages' layer up to date: which page or dialog shows, and where the layer stands.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::FutureExt;
use lcmd_client::{Display, Event, Layer, Options, Panel};
use lcmd_draw::pace::Pace;
use lcmd_frame::Rect;

use super::config::{Page, Pages};
use super::controls::jobs::Ended;
use super::controls::missed::MissedPresses;
use super::controls::{Context, Controls};
use super::layout::{Layout, Picture, Scene};
use super::rotation::{Rotation, turns};
use super::values::collector::Collector;
use super::values::sampler::Sight;
use super::values::source::{DEFAULT_TIMEOUT, Report};
use crate::menu::{Claim, Key, MENU_PRIORITY, Press};
use crate::parts::Painter;

/// Below the layers of other programs, whose default is 0.
const PAGE_PRIORITY: i32 = -100;
const HOLD_NOTICE: Duration = Duration::from_millis(700);
/// A program that keeps drawing overtakes the pages again at once. A second `enter` this soon still opens the menu.
const DOUBLE_PRESS: Duration = Duration::from_secs(2);

/// What the runner has while the daemon is there.
struct View {
    painter: Painter,
    layout: Layout,
    claim: Claim,
}

/// What [`Runner::next`] has waited for.
pub enum News {
    Event(lcmd_client::Result<Event>),
    Report(Report),
    Job(Ended),
    Image,
}

pub struct Runner {
    pub panel: Panel,
    file: Pages,
    /// The file's pages or the default ones, once the screen is known.
    pages: Arc<[Page]>,
    collector: Collector,
    controls: Controls,
    missed: MissedPresses,
    rotation: Rotation,
    layer: Layer,
    view: Option<View>,
    is_asleep: bool,
    wakes_on_activity: bool,
    pace: Pace,
    /// The page on the layer, and when its picture last changed.
    drawn: Option<(usize, Instant)>,
    /// The conditions of `wake` pages that held at the last look.
    woken_for: BTreeSet<String>,
    /// When `enter` last brought the pages in front.
    raised_at: Option<Instant>,
    was_menu_open: bool,
}

impl Runner {
    pub async fn open(panel: &Panel, file: Pages, controls: Controls) -> Result<Self> {
        let mut runner = Self {
            file,
            pages: Arc::default(),
            collector: Collector::with_history_of(panel),
            controls,
            missed: MissedPresses::default(),
            rotation: Rotation::new(Instant::now()),
            panel: panel.clone(),
            layer: Layer::open(panel, Options::new().with("priority", PAGE_PRIORITY)).await?,
            view: None,
            is_asleep: false,
            wakes_on_activity: false,
            pace: Pace::default(),
            drawn: None,
            woken_for: BTreeSet::new(),
            raised_at: None,
            was_menu_open: false,
        };
        runner.layer.set_yields(false).await?;
        runner.take_pages(Arc::clone(&runner.file.pages), None);
        Ok(runner)
    }

    fn display(&self) -> Option<Display> {
        self.view.as_ref().map(|view| view.painter.display.clone())
    }

    fn take_pages(&mut self, pages: Arc<[Page]>, screen: Option<Rect>) {
        self.collector.follow(&self.file, &pages, screen);
        self.pages = pages;
        self.drawn = None;
    }

    async fn attach(&mut self, display: Display) -> Result<()> {
        self.view = None;
        self.controls.forget_held();
        self.layer.reserve().await?;
        let status = display.status().await?;
        if let Err(error) = self.file.check_fonts(&status.fonts) {
            log::warn!("{error}; the default font stands in");
        }
        self.is_asleep = status.power_state == "sleep";
        self.wakes_on_activity = status.wakes_on_activity;
        self.pace = Pace(status.response_time);
        self.take_pages(self.file.for_screen(display.screen(), status.is_oled)?, Some(display.screen()));
        self.view = Some(View {
            painter: Painter::new(display),
            layout: Layout::new(status.fonts),
            claim: Claim::default(),
        });
        Ok(())
    }

    /// Sources that have not changed keep running, with their values and history.
    pub async fn reload(&mut self, file: Pages) -> Result<()> {
        let mut pages = Arc::clone(&file.pages);
        if let Some(view) = &mut self.view {
            let status = view.painter.display.status().await?;
            file.check_fonts(&status.fonts)?;
            pages = file.for_screen(view.painter.display.screen(), status.is_oled)?;
            view.layout = Layout::new(status.fonts);
        }
        self.file = file;
        self.take_pages(pages, self.display().as_ref().map(Display::screen));
        self.controls.reset();
        self.rotation = Rotation::new(Instant::now());
        Ok(self.layer.raise().await?)
    }

    fn has_urgent_page(&self) -> bool {
        self.pages.iter().any(|page| page.is_urgent(&self.collector.values))
    }

    fn is_behind_buffer(&self) -> bool {
        self.layer.yields() && self.layer.is_overtaken()
    }

    fn sight(&self) -> Sight {
        self.sight_if(self.layer.yields())
    }

    /// Of the pages, if they were to yield or not.
    fn sight_if(&self, yields: bool) -> Sight {
        // While it lies behind the buffer, the layer cannot tell what else would cover it.
        let is_covered = self.layer.is_covered() && !self.is_behind_buffer();
        // Until one has its values there is nothing for a press to bring back, so they have to be read.
        let has_a_page = self.pages.iter().any(|page| page.is_ready(&self.collector.values));
        if self.is_asleep && !self.wakes_on_activity || is_covered {
            Sight::Unseen
        } else if self.is_asleep && !self.has_urgent_page()
            || yields && self.layer.is_overtaken() && has_a_page
        {
            Sight::Waiting
        } else {
            Sight::Shown
        }
    }

    /// Wakes the display for a condition that has come to hold, and gives its page.
    async fn wake(&mut self, display: &Display) -> Result<Option<usize>> {
        let values = &self.collector.values;
        let (mut present, mut newcomer) = (BTreeSet::new(), None::<usize>);
        for (index, page) in self.pages.iter().enumerate() {
            let Some(when) = page.when.as_ref().filter(|when| page.wake && when.holds(values)) else {
                continue;
            };
            let when = when.to_string();
            if !self.woken_for.contains(&when)
                && newcomer.is_none_or(|first| !self.pages[first].is_ready(values))
            {
                newcomer = Some(index);
            }
            present.insert(when);
        }
        if newcomer.is_some() {
            display.wake().await?;
        }
        self.woken_for = present;
        Ok(newcomer)
    }

    /// Gives the page that is to be on show.
    fn turn_pages(&mut self, sight: Sight, newcomer: Option<usize>) -> Option<usize> {
        let now = Instant::now();
        // What brings one page in front of a drawing does not bring the others.
        let only_urgent = self.layer.is_overtaken() && !self.file.cover && self.has_urgent_page();
        let turns = turns(&self.pages, &self.collector.values, only_urgent, self.pace.settling_time());
        let newcomer = newcomer.filter(|index| turns[*index].is_some());
        if sight != Sight::Shown {
            self.rotation.restart(now);
        }
        self.rotation.update(turns, now);
        if let Some(index) = newcomer {
            self.rotation.go_to(index, now);
            // The other values have rested, and what they say when they are read again is older news.
            if sight == Sight::Unseen {
                self.rotation.ignore_newcomers_until(now + DEFAULT_TIMEOUT);
            }
        }
        self.rotation.current()
    }

    /// With nothing to show, it leaves to other programs the buttons that it has no use for.
    async fn take_buttons(&mut self, shows_something: bool) -> Result<()> {
        let is_bound = |key: &Key| self.file.bindings.iter().any(|binding| binding.key == *key);
        let is_used = |key: &Key| shows_something || (*key == Key::Enter && !self.file.menu.is_empty());
        if let Some(View { painter, claim, .. }) = &mut self.view {
            let (used, bound) = (Key::all().filter(is_used), Key::all().filter(is_bound));
            claim.set(&painter.display, used.collect(), bound.collect()).await?;
        }
        Ok(())
    }

    async fn place_layer(&mut self, yields: bool, priority: i32) -> Result<()> {
        self.layer.set_yields(yields).await?;
        Ok(self.layer.set_priority(priority).await?)
    }

    /// Gives the time at which its clock or the next page is due.
    async fn draw_page(&mut self, page: Option<usize>, sight: Sight) -> Result<Option<Instant>> {
        let Some(View { painter, layout, .. }) = &mut self.view else { return Ok(None) };
        if page.is_none() || sight != Sight::Shown {
            layout.interrupt();
        }
        let Some(index) = page else {
            painter.hide(&mut self.layer).await?;
            return Ok(None);
        };
        // The daemon says when the pages can be seen again only once they have a layer.
        if sight != Sight::Shown && painter.has_drawn() {
            return Ok(None);
        }
        let page = &self.pages[index];
        let next_second = self.collector.update_page(index, page, &painter.display).await?;
        let Collector { values, history, .. } = &self.collector;
        let scene =
            Scene { values, history, screen: painter.display.screen(), pace: self.pace, now: Instant::now() };
        let Picture { parts, passages, changes_at } =
            layout.page(&mut painter.ruler, index, page, scene).await?;
        self.rotation.wait_for(passages);
        // A value that changed faster than the glass could never be read.
        let last_change = self.drawn.filter(|(drawn, _)| *drawn == index && painter.has_drawn());
        let mut formed_at = last_change.map(|(_, time)| time + self.pace.settling_time());
        formed_at.take_if(|time| painter.shows(&parts) || Instant::now() >= *time);
        if formed_at.is_none() && !painter.shows(&parts) {
            painter.show(&mut self.layer, parts).await?;
            self.drawn = Some((index, Instant::now()));
        }
        Ok([formed_at, next_second, changes_at, self.rotation.next_turn()].into_iter().flatten().min())
    }

    /// Brings the screen up to date, and says when to be called again.
    pub async fn update(&mut self) -> Result<Option<Instant>> {
        let Some(display) = self.display() else {
            self.collector.update(None, Sight::Unseen).await?;
            self.collector.poll_for(None);
            return Ok(self.collector.due());
        };
        if self.is_asleep {
            self.controls.close_menu();
        }
        if self.layer.is_covered() {
            self.controls.stop_repeating();
        }
        self.controls
            .tick(Context { file: &self.file, values: &self.collector.values, display: &display })
            .await?;
        if self.controls.is_menu_open() && !self.was_menu_open {
            self.collector.poll_for_menu_now();
        }
        self.was_menu_open = self.controls.is_menu_open();
        let has_dialog = self.controls.has_dialog();
        let sight = self.sight();
        self.collector.update(Some(&display), sight).await?;
        let newcomer = self.wake(&display).await?;

        let yields = !self.file.cover && !has_dialog && !self.has_urgent_page();
        let sight = self.sight_if(yields);
        self.collector.update(Some(&display), sight).await?;
        self.collector.poll_for(Some(sight));
        let page = self.turn_pages(if has_dialog { Sight::Unseen } else { sight }, newcomer);
        self.take_buttons(has_dialog || page.is_some()).await?;

        // The layer goes back before it is drawn on and comes forward after, so that nothing flashes up.
        let mut page_due = None;
        if let Some(view) = &mut self.view {
            self.controls.fit_to_screen(&mut view.painter).await?;
        }
        let dialog = self.controls.dialog(&self.collector.values);
        if let (Some(dialog), Some(View { painter, layout, .. })) = (dialog, &mut self.view) {
            layout.interrupt();
            let parts = dialog.parts(painter).await?;
            painter.show(&mut self.layer, parts).await?;
            self.drawn = None;
            self.place_layer(false, MENU_PRIORITY).await?;
        } else {
            self.place_layer(yields || self.layer.yields(), PAGE_PRIORITY).await?;
            page_due = self.draw_page(page, sight).await?;
            self.place_layer(yields, PAGE_PRIORITY).await?;
        }
        self.layer.set_activity(if self.has_urgent_page() { "always" } else { "never" }).await?;
        Ok([page_due, self.collector.due(), self.controls.due()].into_iter().flatten().min())
    }

    /// For a press that has no `[[button]]`, while the menu is closed.
    async fn press_on_pages(&mut self, key: Key, display: &Display) -> Result<()> {
        let now = Instant::now();
        if self.sight() == Sight::Unseen {
            return Ok(());
        }
        let is_second_enter = self.raised_at.take().is_some_and(|time| now - time < DOUBLE_PRESS);
        let opens_menu = key == Key::Enter && !self.file.menu.is_empty();
        let is_hidden = self.is_behind_buffer() && self.rotation.current().is_some();
        if opens_menu && (!is_hidden || is_second_enter) {
            let context = Context { file: &self.file, values: &self.collector.values, display };
            return Ok(self.controls.open_menu(context).await?);
        }
        if self.layer.is_overtaken() && !self.file.cover {
            self.raised_at = opens_menu.then_some(now);
            return Ok(self.layer.raise().await?);
        }
        match key {
            Key::Down | Key::Right => self.rotation.step(true, now),
            Key::Up | Key::Left => self.rotation.step(false, now),
            Key::Escape => self.rotation.go_home(now),
            Key::Enter => {
                self.rotation.toggle_hold(now);
                display.notify(if self.rotation.is_held() { "Held" } else { "Auto" }, HOLD_NOTICE).await?;
            }
        }
        Ok(())
    }

    async fn input(&mut self, press: Press, is_down: bool) -> Result<()> {
        let Some(display) = self.display() else { return Ok(()) };
        // Only a [[button]]'s press comes then, and that is for its own job.
        if self.is_asleep || self.layer.is_covered() && !self.is_behind_buffer() {
            self.controls.close_menu();
        }
        let context = Context { file: &self.file, values: &self.collector.values, display: &display };
        let left_over = if is_down {
            self.controls.press(press, context).await?
        } else {
            self.controls.release(press.key, context).await?
        };
        match left_over {
            Some(key) => self.press_on_pages(key, &display).await,
            None => Ok(()),
        }
    }

    async fn handle_event(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Attached(display) => self.attach(display).await?,
            Event::Gone => {
                crate::panels::say_waiting(&self.panel).await;
                self.view = None;
            }
            Event::Asleep(is_asleep) => self.is_asleep = is_asleep,
            Event::WakesOnActivity(wakes) => self.wakes_on_activity = wakes,
            Event::ResponseTime(time) => self.pace = Pace(time),
            Event::Input { name, pressed, is_knob, .. } => {
                if let Some(press) = Press::named(&name, is_knob) {
                    self.missed.receive(press.key);
                    self.input(press, pressed).await?;
                }
            }
            Event::Button { name, pressed, .. } => {
                if let Some(press) = Press::named(&name, false) {
                    self.missed.overhear(press.key, pressed, &self.file);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Nothing is lost if this is cancelled.
    pub async fn next(&mut self) -> News {
        let images = async {
            match &mut self.view {
                Some(view) => view.layout.images.changed().await,
                None => std::future::pending().await,
            }
        };
        // The daemon's news comes first, so that a release is seen before a long press is counted on.
        tokio::select! {
            biased;
            event = self.layer.next() => News::Event(event),
            ended = self.controls.jobs.next_to_end() => News::Job(ended),
            () = images => News::Image,
            Some(report) = self.collector.next() => News::Report(report),
        }
    }

    pub async fn handle(&mut self, news: News) -> Result<()> {
        // Time that the pages spent unseen is not time on show.
        if self.sight() != Sight::Shown || self.controls.has_dialog() {
            self.rotation.restart(Instant::now());
        }
        match news {
            News::Event(event) => self.handle_event(event?).await?,
            News::Report(report) => {
                self.collector.take(report);
                self.collector.take_waiting_reports();
            }
            News::Job(ended) => {
                self.collector.poll_for_menu_now();
                let display = self.display();
                self.controls.report(ended, &self.file, &self.collector.values, display.as_ref()).await?;
            }
            News::Image => {}
        }
        Ok(())
    }

    /// Takes the presses that have come already, so that a knob which is spun is not held to the pace of drawing.
    pub async fn catch_up(&mut self) -> Result<()> {
        while self.controls.is_menu_open()
            && let Some(event) = self.layer.next().now_or_never()
        {
            self.handle_event(event?).await?;
        }
        Ok(())
    }

    /// Ends the processes that it has started, and saves the graphs.
    pub async fn stop(&mut self) {
        self.controls.jobs.stop().await;
        self.collector.stop().await;
    }
}
