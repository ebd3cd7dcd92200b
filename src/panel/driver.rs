//! Keeps a module equal to a target, knowing what it holds from what it was sent.

use std::io;
use std::time::Duration;

use super::commands::{self, CommandSet};
use super::plan::{self, Action, Cursors, Model, Plan, Step};
use super::{Module, Orientation, Scroll, scroll};
use crate::bus::{Bus, Clock, Interface, Levels, Lines, ParallelBus, SpiBus, Write};
use crate::frame::Frame;

/// How long reset is held, and how long the chips then get. They need 1 µs; slow supplies need more.
const RESET_TIME: Duration = Duration::from_millis(10);
const POWER_STAGE_TIME: Duration = Duration::from_millis(1);
/// A model of what a break for commands takes on a Pi's SPI: two more transfers and two A0 changes.
const SPI_BREAK: Duration = Duration::from_micros(40);
const EVERY_PAGE: u8 = u8::MAX;

/// A module and how it is connected.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub module: Module,
    pub interface: Interface,
    pub spi_hertz: u32,
    pub readable: bool,
    pub reset_wired: bool,
    pub orientation: Orientation,
    pub scroll: Scroll,
}

/// What the module should be doing.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub picture: Frame,
    /// The electronic volume, which a KS0108 ignores.
    pub volume: u8,
    pub awake: bool,
}

impl Setup {
    pub fn picture_size(&self) -> (usize, usize) {
        self.orientation.picture_size(self.module.width, self.module.height)
    }

    /// A driver for `other` would do the same. Vop's curve and window are not the driver's business.
    pub fn drives_like(&self, other: &Self) -> bool {
        *self
            == Self {
                module: Module { vop: self.module.vop.clone(), ..other.module.clone() },
                ..other.clone()
            }
    }

    pub fn idle_levels(&self) -> Levels {
        Levels::idle(self.interface, &self.module.selects)
    }
}

pub struct Driver {
    pub(super) setup: Setup,
    pub(super) bus: Box<dyn Bus>,
    pub(super) commands: Box<dyn CommandSet>,
    pub(super) model: Model,
    clock: Clock,
    shown: Target,
    /// The shadow of the chips' RAM, and the start line it is laid out for.
    ram: Vec<u64>,
    start_line: u8,
    cursors: Cursors,
    writes: u64,
}

impl Driver {
    /// Resets and initialises the module. The glass stays off until all of RAM holds `target`.
    pub fn start(setup: Setup, lines: Box<dyn Lines>, clock: Clock, target: Target) -> io::Result<Self> {
        let module = &setup.module;
        let spi = setup.interface == Interface::Spi;
        let bus: Box<dyn Bus> = if spi {
            Box::new(SpiBus::new(lines, setup.idle_levels()))
        } else {
            let (clock, selects) = (clock.clone(), module.selects.clone());
            Box::new(ParallelBus::new(
                lines,
                clock,
                setup.interface,
                selects,
                module.timing,
                module.busy,
                setup.readable,
            ))
        };
        let commands = commands::for_module(module);
        let model = Model {
            chips: module.chips(),
            columns: commands.columns(),
            pages: (module.height / 8) as u8,
            column_wraps: commands.column_wraps(),
            broadcast: module.selects.all.is_some(),
            column_cost: commands.column(0).len() as u32,
            break_cost: if spi {
                (SPI_BREAK.as_secs_f64() * f64::from(setup.spi_hertz) / 8.0).round() as u32
            } else {
                0
            },
        };
        let (ram, cursors) = (Vec::new(), Cursors::default());
        let mut driver = Self {
            setup,
            bus,
            commands,
            model,
            clock,
            shown: target,
            ram,
            start_line: 0,
            cursors,
            writes: 0,
        };
        driver.ram = driver.columns_of(&driver.shown.picture);
        driver.initialise()?;
        Ok(driver)
    }

    pub(super) fn initialise(&mut self) -> io::Result<()> {
        self.reset()?;
        self.write_settings()?;
        for stage in self.commands.power_stages() {
            self.command(&[*stage])?;
            self.clock.wait(POWER_STAGE_TIME);
        }
        (0..self.model.pages).try_for_each(|page| self.rewrite_page(page))?;
        self.blank_icons()?;
        self.write_power()?;
        self.bus.rest()
    }

    pub(super) fn reset(&mut self) -> io::Result<()> {
        if self.setup.reset_wired {
            self.bus.set_reset(true)?;
            self.clock.wait(RESET_TIME);
            self.bus.set_reset(false)?;
        } else {
            self.command(&self.commands.soft_reset())?;
        }
        self.clock.wait(RESET_TIME);
        Ok(())
    }

    /// Sends what differs from the last target, and says whether the picture did.
    pub fn update(&mut self, target: Target) -> io::Result<bool> {
        let old = std::mem::replace(&mut self.shown, target);
        let new_picture = old.picture != self.shown.picture;
        if old.awake && !self.shown.awake {
            self.write_power()?;
        }
        if new_picture {
            self.write_picture()?;
        }
        if old.volume != self.shown.volume {
            self.command(&self.commands.volume(self.shown.volume))?;
        }
        // Last, so that the glass comes on with the new picture.
        if !old.awake && self.shown.awake {
            self.write_power()?;
        }
        self.bus.rest()?;
        Ok(new_picture)
    }

    pub fn sleep(&mut self) -> io::Result<()> {
        self.update(Target { awake: false, ..self.shown.clone() }).map(drop)
    }

    /// A repair is cut into steps so that a frame never waits for more than one page.
    pub fn repair_steps(&self) -> u8 {
        self.model.pages + 2
    }

    /// One step of rewriting every setting and all of RAM with what they should already hold.
    pub fn repair(&mut self, step: u8) -> io::Result<()> {
        if step == 0 {
            self.command(&self.commands.resynchronise())?;
            if !self.shown.awake {
                self.write_power()?;
            }
            self.write_settings()?;
            // Only the last stage: the earlier ones would switch parts of a running supply off.
            self.command(self.commands.power_stages().last().copied().as_slice())?;
        } else if step <= self.model.pages {
            self.rewrite_page(step - 1)?;
        } else {
            // After a brown-out the display is off, and so stays off until its RAM is whole again.
            self.blank_icons()?;
            self.write_power()?;
        }
        self.bus.rest()
    }

    /// The bus writes since this was last asked.
    pub fn take_writes(&mut self) -> u64 {
        std::mem::take(&mut self.writes)
    }

    pub fn trouble(&self) -> Option<String> {
        self.bus.trouble()
    }

    /// The picture as RAM would hold it at start line 0.
    fn columns_of(&self, picture: &Frame) -> Vec<u64> {
        let mut columns = vec![0; self.setup.module.column_offset];
        columns.extend(self.setup.orientation.columns(picture));
        columns.resize(self.model.chips * self.model.columns, 0);
        columns
    }

    fn write_picture(&mut self) -> io::Result<()> {
        let picture = self.columns_of(&self.shown.picture);
        let scroll = if self.setup.module.start_line_wraps { self.setup.scroll } else { Scroll::Off };
        let move_cost = self.model.masks(self.model.all_chips()).count() as u32;
        let plan_at = |line: u8| {
            let ram = scroll::ram_for(&picture, line);
            let plan = self.plan(Some(&self.ram), &ram, EVERY_PAGE);
            // Between near equals a page boundary wins, since page-aligned drawing is cheapest there.
            let off_boundary = if line.is_multiple_of(8) { 0 } else { 2 };
            (plan.cost + off_boundary + if line == self.start_line { 0 } else { move_cost }, line, ram, plan)
        };
        let others =
            scroll::candidates(scroll, &self.ram, &picture, self.start_line).into_iter().map(plan_at);
        let (_, line, ram, plan) =
            others.fold(plan_at(self.start_line), |best, other| if other.0 < best.0 { other } else { best });
        self.ram = ram;
        if std::mem::replace(&mut self.start_line, line) != line {
            self.write_start_line()?;
        }
        self.run(&plan.steps)
    }

    fn plan(&self, old: Option<&[u64]>, new: &[u64], pages: u8) -> Plan {
        let mut plan = plan::plan(&self.model, old, new, pages, &self.cursors);
        if self.model.chips == 1 || !self.setup.module.busy.per_chip {
            return plan;
        }
        let turns = plan::interleave(&mut plan.steps);
        // A write to all chips makes each wait for the others. Where that idles the busiest chip, the
        // few writes saved can cost more time than they gain.
        let load = |chip: usize| plan.steps.iter().filter(|(chips, _)| chips >> chip & 1 != 0).count();
        if (0..self.model.chips).all(|chip| load(chip) + turns / 16 < turns) {
            let mut apart =
                plan::plan(&Model { broadcast: false, ..self.model }, old, new, pages, &self.cursors);
            if plan::interleave(&mut apart.steps) + apart.steps.len() < turns + plan.steps.len() {
                return apart;
            }
        }
        plan
    }

    fn rewrite_page(&mut self, page: u8) -> io::Result<()> {
        self.cursors = Cursors::default();
        let plan = self.plan(None, &self.ram, 1 << page);
        self.run(&plan.steps)
    }

    fn blank_icons(&mut self) -> io::Result<()> {
        let Some(page) = self.commands.icon_page() else { return Ok(()) };
        let blanks = std::iter::repeat_n(Action::Data(0), self.model.columns);
        let actions = [Action::Page(page), Action::Column(0)].into_iter().chain(blanks);
        self.run(&actions.map(|action| (self.model.all_chips(), action)).collect::<Vec<Step>>())
    }

    fn write_settings(&mut self) -> io::Result<()> {
        self.cursors = Cursors::default();
        self.command(&[self.commands.settings(), self.commands.volume(self.shown.volume)].concat())?;
        self.write_start_line()
    }

    fn write_start_line(&mut self) -> io::Result<()> {
        self.command(&[self
            .commands
            .start_line((self.start_line + self.setup.module.start_line_offset) % 64)])
    }

    fn write_power(&mut self) -> io::Result<()> {
        self.command(if self.shown.awake { self.commands.wake() } else { self.commands.sleep() })
    }

    /// Sends commands to every chip.
    pub(super) fn command(&mut self, bytes: &[u8]) -> io::Result<()> {
        let to_all = |byte: &u8| {
            let byte = *byte;
            self.model.masks(self.model.all_chips()).map(move |chips| Write::command(chips, byte))
        };
        self.send(&bytes.iter().flat_map(to_all).collect::<Vec<Write>>())
    }

    pub(super) fn run(&mut self, steps: &[Step]) -> io::Result<()> {
        let mut writes = Vec::with_capacity(steps.len() + 16);
        for &(chips, action) in steps {
            self.model.advance(&mut self.cursors, (chips, action));
            match action {
                Action::Page(page) => writes.push(Write::command(chips, self.commands.page(page))),
                Action::Column(column) => {
                    writes.extend(
                        self.commands.column(column).into_iter().map(|byte| Write::command(chips, byte)),
                    );
                }
                Action::Data(byte) => writes.push(Write::data(chips, byte)),
            }
        }
        self.send(&writes)
    }

    fn send(&mut self, writes: &[Write]) -> io::Result<()> {
        self.writes += writes.len() as u64;
        self.bus.write(writes)
    }
}
