//! The planner against a search that tries every choice of its moves.

use lcmd_panel::plan::{Action, Cursor, Cursors, Model, byte_at, plan};

struct Case {
    model: Model,
    old: Vec<u64>,
    new: Vec<u64>,
    cursors: Cursors,
}

impl Case {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let (chips, columns, pages) =
            [(1, 7, 2), (1, 5, 3), (2, 4, 2), (2, 7, 1), (2, 3, 3), (3, 3, 2)][rng.usize(..6)];
        let model = Model {
            chips,
            columns,
            pages,
            column_wraps: rng.bool(),
            broadcast: rng.bool(),
            column_cost: if chips == 1 { rng.u32(1..=2) } else { 1 },
            break_cost: if chips == 1 { rng.u32(..4) } else { 0 },
        };
        let mut sparse =
            |one_in: u8| (0..pages).map(|page| u64::from(rng.u8(..one_in) == 0) << (8 * page)).sum::<u64>();
        let new: Vec<u64> = (0..chips * columns).map(|_| sparse(4)).collect();
        let old = new.iter().map(|word| word ^ sparse(3)).collect();
        let cursors = [(); 3].map(|()| Cursor {
            page: Some(rng.u8(..=pages)).filter(|page| *page < pages),
            column: Some(rng.u8(..=columns as u8)).filter(|column| usize::from(*column) < columns),
        });
        Self { model, old, new, cursors }
    }

    fn byte(&self, ram: &[u64], chip: usize, page: u8, column: usize) -> u8 {
        byte_at(ram[chip * self.model.columns + column], page)
    }

    fn dirty(&self, page: u8, column: usize) -> Vec<usize> {
        let differs = |chip: &usize| {
            self.byte(&self.old, *chip, page, column) != self.byte(&self.new, *chip, page, column)
        };
        (0..self.model.chips).filter(differs).collect()
    }

    fn active(&self, page: u8) -> Vec<usize> {
        (0..self.model.chips)
            .filter(|chip| (0..self.model.columns).any(|column| self.dirty(page, column).contains(chip)))
            .collect()
    }

    fn sends(&self, chips: usize, alike: bool) -> u32 {
        if self.model.broadcast && chips == self.model.chips && alike { 1 } else { chips as u32 }
    }

    /// The least cost from this place on, trying every set of chips at every column.
    fn search(&self, pages: &[u8], column: usize, mut cursors: Cursors, mut in_commands: bool) -> u32 {
        let (model, Some(&page)) = (&self.model, pages.first()) else { return 0 };
        if column == model.columns {
            return self.search(&pages[1..], 0, cursors, in_commands);
        }
        let (active, mut entry) = (self.active(page), 0);
        let elsewhere = active.iter().filter(|chip| cursors[**chip].page != Some(page)).count();
        if elsewhere > 0 {
            (entry, in_commands) =
                (self.sends(elsewhere, true) + if in_commands { 0 } else { model.break_cost }, true);
            active.iter().for_each(|chip| cursors[*chip].page = Some(page));
        }
        let choices = (0..1 << active.len())
            .map(|mask: usize| (0..active.len()).filter(|i| mask >> i & 1 == 1).map(|i| active[i]).collect());
        let costs = choices
            .filter(|written: &Vec<usize>| self.dirty(page, column).iter().all(|chip| written.contains(chip)))
            .map(|written| {
                let lost = written.iter().filter(|chip| cursors[**chip].column != Some(column as u8)).count();
                let addresses = if lost == 0 { 0 } else { self.sends(written.len(), true).min(lost as u32) };
                let alike = written.iter().all(|chip| {
                    self.byte(&self.new, *chip, page, column) == self.byte(&self.new, 0, page, column)
                });
                let pause = if lost > 0 && !in_commands { model.break_cost } else { 0 };
                let (mut after, next) = (cursors, (column + 1) % model.columns);
                written.iter().for_each(|chip| {
                    after[*chip].column = (next > 0 || model.column_wraps).then_some(next as u8)
                });
                let rest = self.search(pages, column + 1, after, in_commands && written.is_empty());
                addresses * model.column_cost + pause + self.sends(written.len(), alike) + rest
            });
        entry + costs.min().unwrap()
    }
}

#[test]
fn the_plan_is_right_and_no_choice_of_its_moves_is_cheaper() {
    let mut rng = fastrand::Rng::with_seed(7);
    for round in 0..3000 {
        let case = Case::random(&mut rng);
        let model = &case.model;
        let plan = plan(model, Some(&case.old), &case.new, u16::MAX, &case.cursors);

        let (mut ram, mut cursors, mut cost, mut in_commands) = (case.old.clone(), case.cursors, 0, true);
        for &(chips, action) in &plan.steps {
            assert!(chips.count_ones() == 1 || model.broadcast && chips == model.all_chips());
            let is_command = !matches!(action, Action::Data(_));
            cost += if matches!(action, Action::Column(_)) { model.column_cost } else { 1 };
            cost += if is_command && !in_commands { model.break_cost } else { 0 };
            in_commands = is_command;
            for chip in (0..model.chips).filter(|chip| chips >> chip & 1 == 1) {
                if let Action::Data(byte) = action {
                    let (page, column) =
                        (cursors[chip].page.unwrap(), usize::from(cursors[chip].column.unwrap()));
                    let word = &mut ram[chip * model.columns + column];
                    *word = *word & !(0xFF << (8 * page)) | u64::from(byte) << (8 * page);
                }
            }
            model.advance(&mut cursors, (chips, action));
        }
        assert_eq!((ram, cost), (case.new.clone(), plan.cost), "round {round}");

        let mut pages: Vec<u8> = (0..model.pages).filter(|page| !case.active(*page).is_empty()).collect();
        let held = pages
            .iter()
            .position(|page| case.active(*page).iter().any(|chip| case.cursors[*chip].page == Some(*page)));
        pages.rotate_left(held.unwrap_or(0));
        assert_eq!(plan.cost, case.search(&pages, 0, case.cursors, true), "round {round}: {model:?}");
    }
}
