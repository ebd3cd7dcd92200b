//! Seeded runs of drawings, layers, presses, reloads and restarts, beside a model that has no reload or restart.

use std::sync::{Arc, Mutex};

use lcmd_client::{Bus, Drawing, Error, Event, Layer, Options};
use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;
use tokio::sync::Notify;

use crate::pages::start;
use crate::support::daemon::Daemon;
use crate::support::{assert_says, in_repo, text_picture, wait_for};

const STEPS: usize = 120;
const MODULE: &str = "ds12864a-2";
const PAGES: [&str; 3] = ["one", "two", "three"];
const SCREEN: Rect = Rect { x: 0, y: 0, width: 128, height: 64 };
const FOOT: Rect = Rect { x: 0, y: 48, width: 128, height: 16 };
const REGIONS: [Rect; 3] = [SCREEN, SCREEN, FOOT];

/// What a program wants of the display.
#[derive(Clone, Default, PartialEq)]
struct Wish {
    /// `None` while it has nothing to show.
    priority: Option<i32>,
    buttons: &'static [&'static str],
}

/// Between the test and a program.
#[derive(Default)]
struct Mailbox {
    wish: Wish,
    /// The last wish that the daemon has been told.
    told: Option<Wish>,
    attachments: usize,
    presses: Vec<String>,
}

/// What each program draws: a mark in a place of its own, from its layer's corner.
fn mark(program: usize) -> Rect {
    Rect::new(100 + 8 * program as i32, 2, 4, 4)
}

/// A program as the client crate's manual has it.
async fn run_program(program: usize, mailbox: Arc<Mutex<Mailbox>>, wished: Arc<Notify>) {
    let options = Options::new().with("y", REGIONS[program].y as i32);
    let mut layer = Layer::open(Bus::Session, options).await.unwrap();
    let mut display = None;
    loop {
        let event = tokio::select! {
            event = layer.next() => Some(event),
            () = wished.notified() => None,
        };
        let is_attached = matches!(event, Some(Ok(Event::Attached(_))));
        match event {
            None => {}
            Some(Ok(Event::Attached(new))) => display = Some(new),
            Some(Ok(Event::Input { name, pressed: true, .. })) => {
                mailbox.lock().unwrap().presses.push(name);
                continue;
            }
            Some(Ok(_)) => continue,
            Some(Err(_)) => return,
        }
        let wish = mailbox.lock().unwrap().wish.clone();
        let tell = async {
            match wish.priority {
                Some(priority) => {
                    layer.set_priority(priority).await?;
                    layer.draw(Drawing::new().fill(mark(program))).await?;
                }
                None => layer.hide().await?,
            }
            display.as_ref().ok_or(Error::NotRunning)?.take_buttons(wish.buttons).await
        };
        if tell.await.is_ok() {
            let mut mailbox = mailbox.lock().unwrap();
            mailbox.told = Some(wish);
            mailbox.attachments += usize::from(is_attached);
        }
    }
}

struct Program {
    mailbox: Arc<Mutex<Mailbox>>,
    wished: Arc<Notify>,
}

impl Program {
    fn start(number: usize) -> Self {
        let program = Self { mailbox: Arc::default(), wished: Arc::default() };
        let run = run_program(number, Arc::clone(&program.mailbox), Arc::clone(&program.wished));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        std::thread::spawn(move || runtime.block_on(run));
        wait_for("the program", || program.attachments() > 0);
        program
    }

    fn attachments(&self) -> usize {
        self.mailbox.lock().unwrap().attachments
    }

    fn wish(&self, wish: &Wish) {
        self.mailbox.lock().unwrap().wish = wish.clone();
        self.wished.notify_one();
        wait_for("the program's wish", || self.mailbox.lock().unwrap().told.as_ref() == Some(wish));
    }
}

/// The manual's rules.
#[derive(Default)]
struct Model {
    wishes: [Wish; 3],
    /// The programs that show something, from the back.
    stack: Vec<usize>,
    /// The programs, by when they last asked for other buttons.
    takers: Vec<usize>,
    presses: [Vec<&'static str>; 3],
    text: String,
    page: usize,
    pages_are_behind: bool,
    has_notification: bool,
    is_asleep: bool,
}

impl Model {
    fn wish(&mut self, program: usize, wish: Wish) {
        let old = std::mem::replace(&mut self.wishes[program], wish.clone());
        if old.priority != wish.priority {
            self.stack.retain(|other| *other != program);
            self.stack.extend(wish.priority.map(|_| program));
            self.stack.sort_by_key(|program| self.wishes[*program].priority);
        }
        if old.buttons != wish.buttons {
            self.takers.retain(|other| *other != program);
            self.takers.push(program);
        }
    }

    fn is_seen(&self, region: Rect, in_front: &[usize]) -> bool {
        !self.is_asleep && in_front.iter().all(|other| REGIONS[*other].intersect(region) != region)
    }

    fn press(&mut self, button: &'static str) {
        if self.has_notification && !self.is_asleep {
            self.has_notification = false;
            return;
        }
        let is_seen = |place: &usize| self.is_seen(REGIONS[self.stack[*place]], &self.stack[place + 1..]);
        let seen = (0..self.stack.len()).rev().filter(is_seen).map(|place| self.stack[place]);
        let without_a_layer =
            self.takers.iter().rev().copied().filter(|program| !self.stack.contains(program));
        let taker =
            seen.chain(without_a_layer).find(|program| self.wishes[*program].buttons.contains(&button));
        if let Some(program) = taker {
            self.presses[program].push(button);
        } else if self.is_seen(SCREEN, &self.stack) && !std::mem::take(&mut self.pages_are_behind) {
            self.page = (self.page + if button == "down" { 1 } else { PAGES.len() - 1 }) % PAGES.len();
        }
    }

    /// `notification` is its box, and its picture on a blank screen.
    fn picture(&self, notification: &(Rect, Frame)) -> Frame {
        let mut picture =
            text_picture(if self.pages_are_behind { &self.text } else { PAGES[self.page] }, "normal");
        for program in self.stack.iter().copied() {
            picture.fill(REGIONS[program], false);
            picture.fill(Rect { y: mark(program).y + REGIONS[program].y, ..mark(program) }, true);
        }
        if self.has_notification {
            let (region, alone) = notification;
            picture.paste(region.x, region.y, &alone.crop(*region));
        }
        picture
    }

    fn layers(&self) -> usize {
        1 + self.stack.len() + usize::from(self.has_notification)
    }
}

const NOTIFY: &str = "Display Notify su ! 600000";

fn look_at_notification(daemon: &Daemon) -> (Rect, Frame) {
    daemon.call(NOTIFY);
    let (x, y, width, height) =
        serde_json::from_value(daemon.call("Display ListLayers")[0][0][3].clone()).unwrap();
    let picture = daemon.screenshot();
    daemon.call("Display Dismiss");
    (Rect::new(x, y, width, height), picture)
}

fn run(mut daemon: Daemon, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let notification = look_at_notification(&daemon);
    let pages = PAGES.map(|page| format!("[[page]]\nrows = ['{page}']\nduration = '1h'\n"));
    let _pages = start(&daemon, &pages.concat());
    let programs = [0, 1, 2].map(Program::start);
    let mut model = Model::default();
    // Other fonts have the clients attach anew, and another format makes a new buffer.
    let mut font = String::new();
    let mut format = "mono";
    daemon.wait_for_glass(&model.picture(&notification));

    for step in 0..STEPS {
        let attachments = programs.each_ref().map(Program::attachments);
        let mut is_attaching = false;
        match rng.u8(..20) {
            0..=4 => {
                let program = rng.usize(..3);
                let wish = Wish {
                    priority: rng.choice([None, None, None, Some(0), Some(0), Some(50)]).unwrap(),
                    buttons: rng.choice([&[][..], &[], &["up"], &["up", "down"]]).unwrap(),
                };
                programs[program].wish(&wish);
                model.wish(program, wish);
            }
            5..=6 => {
                model.text = format!("t{step}");
                model.pages_are_behind = true;
                daemon.lcmctl(&["text", "--clear", &model.text]).unwrap();
            }
            7 => {
                model.pages_are_behind = false;
                daemon.call("Canvas Clear");
            }
            8 if !model.has_notification => {
                model.has_notification = true;
                daemon.call(NOTIFY);
            }
            9 if model.is_asleep || rng.bool() => {
                model.is_asleep = !model.is_asleep;
                daemon.call(if model.is_asleep { "Display Sleep" } else { "Display Wake" });
            }
            10..=11 => {
                daemon.call("Display Flush");
                daemon.stop(if rng.bool() { Signal::TERM } else { Signal::KILL });
                daemon.launch();
                is_attaching = true;
            }
            12 => {
                is_attaching = rng.bool();
                if is_attaching {
                    font = format!("fonts.f{step}.path = {:?}", in_repo("tests/golden/arrows.bdf"));
                } else {
                    format = if format == "mono" { "gray8" } else { "mono" };
                }
                let reloads = daemon.log().matches("reloaded").count();
                daemon.reload(MODULE, &format!("{font}\nframebuffer.format = '{format}'"));
                wait_for("the reload", || daemon.log().matches("reloaded").count() > reloads);
            }
            _ => {
                let button = if rng.bool() { "up" } else { "down" };
                model.press(button);
                daemon.press(button);
            }
        }
        eprintln!("seed {seed}, step {step}");
        for (number, program) in programs.iter().enumerate() {
            wait_for("a program to attach", || !is_attaching || program.attachments() > attachments[number]);
            wait_for("a program's presses", || {
                program.mailbox.lock().unwrap().presses == model.presses[number]
            });
        }
        wait_for("the layers", || daemon.number("Layers") == model.layers() as f64);
        wait_for("the model's picture", || daemon.screenshot() == model.picture(&notification));
        assert_eq!(daemon.property("PowerState") == "sleep", model.is_asleep);
    }
    assert!(model.presses.iter().any(|presses| !presses.is_empty()));
}

/// The client crate finds the bus in the environment, which a test cannot change. So each run is a process of its own.
#[test]
fn a_reload_or_a_restart_changes_neither_the_picture_nor_what_a_press_does() {
    if let Ok(seed) = std::env::var("LCMD_TEST_SEED") {
        let mut daemon = Daemon::prepare();
        daemon.address = std::env::var("DBUS_SESSION_BUS_ADDRESS").unwrap();
        return run(daemon.with(MODULE, ""), seed.parse().unwrap());
    }
    let seeds = std::env::var("LCMD_TEST_SEEDS").map_or(2, |count| count.parse().unwrap());
    for seed in 1..=seeds {
        let bus = Daemon::prepare();
        let mut again = bus.command(std::env::current_exe().unwrap());
        let output = again
            .args(["--exact", std::thread::current().name().unwrap()])
            .env("LCMD_TEST_SEED", seed.to_string());
        assert_says(&String::from_utf8_lossy(&output.output().unwrap().stdout), &["1 passed"]);
    }
}
