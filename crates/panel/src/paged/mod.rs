//! The controllers whose RAM is pages of vertical bytes: 8 dots a byte, bit 0 on top.
//!
//! They differ only in their commands, which a [`CommandSet`] gives.

mod commands;
pub mod plan;
mod scroll;
mod selftest;

use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

use lcmd_frame::Frame;
use lcmd_lines::Interface;

use super::controller::{Controller, Finding, Target};
use super::module::Scroll;
use super::port::Port;
use super::queue::Command;
use super::setup::Setup;
pub(super) use commands::{CommandSet, RESET_RECOVERY};
use plan::{Action, BANK_PAGES, Cursor, Cursors, Model, Plan, Step};

const EVERY_PAGE: u16 = u16::MAX;
/// Of the chips that scroll or sweep.
const RAM_ROWS: u8 = 64;
const LAST_PAGE: u8 = RAM_ROWS / 8 - 1;
/// Between near equals a start line on a page boundary wins, since page-aligned drawing is cheapest there.
const OFF_BOUNDARY_PENALTY: u32 = 2;

pub(super) struct Paged<C> {
    commands: C,
    setup: Setup,
    model: Model,
    /// In the planner's layout, with the glass's top row in bit 0: the RAM at start line 0.
    picture: Vec<u64>,
    /// The shadow of the chips' RAM, and the start line that it is laid out for.
    ram: Vec<u64>,
    start_line: u8,
    cursors: Cursors,
    is_horizontal: bool,
    /// RAM has been cleared for a sleep, and not written since.
    is_cleared: bool,
    /// The last update, if it sent whole pages.
    swept: Option<Sweep>,
}

#[derive(PartialEq)]
struct Sweep {
    pages: RangeInclusive<u8>,
    /// The port's count before it. A page that is sent again moves the top of the chip's window.
    retries: u64,
}

/// One way to show a new picture.
struct Candidate {
    start_line: u8,
    ram: Vec<u64>,
    plan: Plan,
}

impl<C: CommandSet> Paged<C> {
    pub fn boxed(commands: C, setup: &Setup) -> Box<dyn Controller> {
        let module = &setup.module;
        let mut column_cost = 0;
        commands.column(0).encode(|_| column_cost += 1);
        let model = Model {
            chips: module.chips(),
            columns: commands.columns(),
            // Scrolling brings any row of RAM into view.
            pages: if module.start_line_wraps {
                RAM_ROWS / 8
            } else {
                module.extent_in_ram().1.div_ceil(8) as u8
            },
            column_wraps: commands.column_wraps(),
            broadcast: module.selects.all.is_some(),
            column_cost,
            break_cost: 0,
        };
        let picture = vec![0; model.bank_of(model.pages - 1).end];
        let ram = picture.clone();
        let cursors = Cursors::default();
        Box::new(Self {
            commands,
            setup: setup.clone(),
            model,
            picture,
            ram,
            start_line: 0,
            cursors,
            is_horizontal: false,
            is_cleared: false,
            swept: None,
        })
    }

    /// Brings `self.picture` from `old` to `new`, turning only the 8×8 blocks that differ into columns.
    fn take_picture(&mut self, old: &Frame, new: &Frame) {
        for (block_x, page) in new.changed_blocks(old) {
            let bytes = new.block_as_columns(block_x, page);
            let columns =
                &mut self.picture[self.model.bank_of(page as u8)][self.setup.module.column_offset..];
            let shift = 8 * (page as u8 % BANK_PAGES);
            for (column, byte) in columns.iter_mut().skip(8 * block_x).zip(bytes) {
                *column = (*column & !(0xFF << shift)) | u64::from(byte) << shift;
            }
        }
    }

    /// The bits of a column of the picture that are on the glass.
    fn shown_rows(&self) -> u64 {
        u64::MAX >> usize::from(RAM_ROWS).saturating_sub(self.setup.module.extent_in_ram().1)
    }

    fn reset_chips(&mut self, port: &mut Port) -> io::Result<()> {
        if self.setup.reset_wired {
            port.pulse_reset()?;
        } else {
            self.to_all(port, self.commands.soft_reset());
        }
        port.send_and_wait(self.commands.reset_recovery())
    }

    fn ram_at(&self, start_line: u8) -> Vec<u64> {
        scroll::ram_for(&self.ram, &self.picture, self.shown_rows(), start_line)
    }

    /// The start line stays where it is, unless moving it is cheaper.
    fn cheapest(&self, scroll: Scroll) -> Candidate {
        let lines = scroll::candidates(scroll, &self.ram, &self.picture, self.shown_rows(), self.start_line);
        let moves = lines.into_iter().map(|line| self.candidate(line, self.ram_at(line)));
        let ram = self.ram_at(self.start_line);
        let Some(moved) = moves.min_by_key(|moved| moved.plan.cost) else {
            return self.candidate(self.start_line, ram);
        };
        // After a real scroll, planning to stay is most of the work, and its bytes alone show that it would lose.
        if scroll::bytes_between(&self.ram, &ram) / self.model.chips as u32 > moved.plan.cost {
            return moved;
        }
        let staying = self.candidate(self.start_line, ram);
        if moved.plan.cost < staying.plan.cost { moved } else { staying }
    }

    fn candidate(&self, start_line: u8, ram: Vec<u64>) -> Candidate {
        let mut plan = self.plan(Some(&self.ram), &ram, EVERY_PAGE);
        if !start_line.is_multiple_of(8) {
            plan.cost += OFF_BOUNDARY_PENALTY;
        }
        if start_line != self.start_line {
            // The start line command itself.
            plan.cost += self.model.masks(self.model.all_chips()).count() as u32;
        }
        Candidate { start_line, ram, plan }
    }

    fn plan(&self, old: Option<&[u64]>, new: &[u64], pages: u16) -> Plan {
        let mut shared = plan::plan(&self.model, old, new, pages, &self.cursors);
        if self.model.chips == 1 || !self.setup.module.busy.per_chip {
            return shared;
        }
        // A write to all chips makes each wait for the others. Where that leaves even the busiest chip
        // idle in more than one turn of 16, the few writes saved can cost more time than they gain.
        let turns = plan::interleave(&mut shared.steps);
        let writes_to = |chip: usize| shared.steps.iter().filter(|(chips, _)| chips >> chip & 1 != 0).count();
        let busiest = (0..self.model.chips).map(writes_to).max().unwrap_or(0);
        let tolerated_idle_turns = turns / 16;
        if turns - busiest <= tolerated_idle_turns {
            return shared;
        }
        let mut apart = plan::plan(&Model { broadcast: false, ..self.model }, old, new, pages, &self.cursors);
        let turns_apart = plan::interleave(&mut apart.steps);
        if turns_apart + apart.steps.len() < turns + shared.steps.len() { apart } else { shared }
    }

    fn set_addressing(&mut self, port: &mut Port, horizontal: bool) {
        if self.is_horizontal != horizontal {
            self.is_horizontal = horizontal;
            self.to_all(port, self.commands.addressing(horizontal));
        }
    }

    /// The pages to send whole in one transfer, if that costs less than the plan. Only I²C gains enough by it.
    fn cheaper_sweep(&self, best: &Candidate) -> Option<RangeInclusive<u8>> {
        /// Two commands with two parameters each, and the change of addressing there and back.
        const SWEEP_COST: u32 = 10;
        if self.setup.interface != Interface::I2c || self.commands.addressing(true).is_none() {
            return None;
        }
        let changed = self.ram.iter().zip(&best.ram).fold(0, |rows, (old, new)| rows | (old ^ new));
        let pages = (changed.trailing_zeros() / 8) as u8..=(changed.checked_ilog2()? / 8) as u8;
        let bytes = (pages.len() * (self.model.columns - self.setup.module.column_offset)) as u32;
        (bytes + SWEEP_COST < best.plan.cost).then_some(pages)
    }

    fn sweep(&mut self, port: &mut Port, pages: RangeInclusive<u8>) {
        let sweep = Sweep { pages: pages.clone(), retries: port.retries().count() };
        // After the last page the counters go round to where that sweep began.
        let is_at_start =
            self.is_horizontal && self.swept.as_ref() == Some(&sweep) && *pages.end() == LAST_PAGE;
        let first_column = self.setup.module.column_offset;
        let columns = self.commands.window_columns(first_column as u8);
        if !self.is_horizontal {
            self.set_addressing(port, true);
            self.to_all(port, columns);
        }
        if !is_at_start {
            self.to_all(port, self.commands.window_pages(*pages.start()));
        }
        let all = self.model.all_chips();
        for page in pages {
            port.begin_data([columns, self.commands.window_pages(page)].into_iter().flatten());
            port.data(self.ram[first_column..].iter().map(|column| (all, plan::byte_at(*column, page))));
        }
        self.cursors = Cursors::default();
        // A lone new screen is followed by small changes. Two running are a video, for which the chip stays as it is.
        if self.swept.replace(sweep).is_none() {
            self.set_addressing(port, false);
        }
    }

    fn rewrite_page(&mut self, port: &mut Port, page: u8) {
        self.cursors = Cursors::default();
        let plan = self.plan(None, &self.ram, 1 << page);
        self.queue_steps(port, &plan.steps);
    }

    fn blank_icons(&mut self, port: &mut Port) {
        let Some(page) = self.commands.icon_page() else { return };
        let all = self.model.all_chips();
        let mut steps = vec![(all, Action::Page(page)), (all, Action::Column(0))];
        steps.extend(std::iter::repeat_n((all, Action::Data(0)), self.model.columns));
        self.queue_steps(port, &steps);
    }

    fn queue_settings(&mut self, port: &mut Port, contrast: u8) {
        self.cursors = Cursors::default();
        self.is_horizontal = false;
        // The voltage comes first, since the settings end power save.
        self.to_all(port, self.commands.contrast(contrast));
        self.to_all(port, self.commands.settings());
        self.queue_start_line(port);
    }

    fn queue_start_line(&self, port: &mut Port) {
        let line = (self.start_line + self.setup.module.start_line_offset) % RAM_ROWS;
        self.to_all(port, self.commands.start_line(line));
    }

    /// Queues commands for every chip.
    fn to_all(&self, port: &mut Port, commands: impl IntoIterator<Item = C::Command>) {
        for command in commands {
            for chips in self.model.masks(self.model.all_chips()) {
                port.command(chips, command);
            }
        }
    }

    fn queue_steps(&mut self, port: &mut Port, steps: &[Step]) {
        let is_data = |(_, action): &Step| action.data().is_some();
        for run in steps.chunk_by(|step, next| !is_data(step) || is_data(next)) {
            let (moves, data) = run.split_at(run.partition_point(|step| !is_data(step)));
            moves.iter().for_each(|step| self.model.advance(&mut self.cursors, *step));
            // The address matters only on a serial bus, which has one chip.
            let Cursor { page, column } = self.cursors[0];
            let page = page.map(|page| self.commands.page(page));
            let column = column.map(|column| self.commands.column(column));
            let page_addressing = self.commands.addressing(false).filter(|_| self.is_horizontal);
            self.is_horizontal = false;
            port.begin_data([page_addressing, page, column].into_iter().flatten());
            if let Some(command) = page_addressing {
                port.move_to_data(self.model.all_chips(), command);
            }
            for &(chips, action) in moves {
                match action {
                    Action::Page(page) => port.move_to_data(chips, self.commands.page(page)),
                    Action::Column(column) => port.move_to_data(chips, self.commands.column(column)),
                    Action::Data(_) => {}
                }
            }
            port.data(data.iter().filter_map(|&(chips, action)| Some((chips, action.data()?))));
            data.iter().for_each(|step| self.model.advance(&mut self.cursors, *step));
            if self.commands.runs_into_next_page() && self.cursors[0].column.is_none() {
                self.cursors = Cursors::default();
            }
        }
    }
}

impl<C: CommandSet> Controller for Paged<C> {
    fn reset(&mut self, port: &mut Port) -> io::Result<()> {
        self.reset_chips(port)?;
        port.wait(self.commands.supply_rise_time());
        Ok(())
    }

    fn wake(&mut self, port: &mut Port, target: &Target) -> io::Result<()> {
        self.model.break_cost = port.bus().break_cost();
        self.is_cleared = false;
        self.picture.fill(0);
        self.take_picture(&Frame::new(target.picture.width(), target.picture.height()), &target.picture);
        self.ram = scroll::ram_for(&self.ram, &self.picture, u64::MAX, self.start_line);

        self.to_all(port, self.commands.resynchronise());
        self.to_all(port, self.commands.switch_off());
        self.queue_settings(port, target.contrast);
        for (stage, pause) in self.commands.power_stages() {
            self.to_all(port, [stage]);
            port.send_and_wait(pause)?;
        }
        for page in 0..self.model.pages {
            self.rewrite_page(port, page);
            port.send()?;
        }
        self.blank_icons(port);
        self.to_all(port, self.commands.wake());
        port.send()?;
        port.wait(self.commands.wake_time());
        Ok(())
    }

    fn sleep(&mut self, port: &mut Port) -> io::Result<()> {
        self.to_all(port, self.commands.resynchronise());
        if let Some(commands) = self.commands.before_clearing().filter(|_| !self.is_cleared) {
            self.to_all(port, commands);
            self.ram.fill(0);
            (0..self.model.pages).for_each(|page| self.rewrite_page(port, page));
            self.is_cleared = true;
        }
        self.to_all(port, self.commands.sleep());
        if let Some((command, pause)) = self.commands.discharge() {
            self.to_all(port, [command]);
            port.send_and_wait(pause)?;
        }
        Ok(())
    }

    fn supply_fall_time(&self) -> Duration {
        self.commands.supply_fall_time()
    }

    fn update(&mut self, port: &mut Port, old: &Frame, new: &Frame) -> io::Result<()> {
        self.take_picture(old, new);
        let scroll = if self.setup.module.start_line_wraps { self.setup.scroll } else { Scroll::Off };
        let best = self.cheapest(scroll);
        let sweep = self.cheaper_sweep(&best);
        self.ram = best.ram;
        if best.start_line != self.start_line {
            self.start_line = best.start_line;
            self.queue_start_line(port);
        }
        match sweep {
            Some(pages) => self.sweep(port, pages),
            None => {
                self.swept = None;
                self.queue_steps(port, &best.plan.steps);
            }
        }
        Ok(())
    }

    fn set_contrast(&mut self, port: &mut Port, contrast: u8) {
        self.to_all(port, self.commands.contrast(contrast));
    }

    /// The settings, each page, and last the icons and power.
    fn repair_steps(&self) -> u8 {
        self.model.pages + 2
    }

    fn repair(&mut self, port: &mut Port, step: u8, target: &Target) -> io::Result<()> {
        if step == 0 {
            self.to_all(port, self.commands.resynchronise());
            self.queue_settings(port, target.contrast);
            // Only the last stage: the earlier ones would switch parts of a running supply off.
            self.to_all(port, self.commands.power_stages().last().map(|(all_on, _)| *all_on));
        } else if step <= self.model.pages {
            self.rewrite_page(port, step - 1);
        } else {
            // After a brown-out the display is off, and so stays off until its RAM is whole again.
            self.blank_icons(port);
            self.to_all(port, self.commands.wake());
        }
        Ok(())
    }

    fn self_test(&mut self, port: &mut Port) -> io::Result<Vec<Finding>> {
        self.read_back(port)
    }
}
