//! What a board needs from a controller chip.

/// The rule that an access broke.
pub(super) type Outcome<T = ()> = Result<T, String>;

pub(super) fn illegal(command: &[u8]) -> String {
    format!("illegal command {command:02x?}")
}

pub(super) trait Chip: Send {
    fn command(&mut self, byte: u8) -> Outcome;
    fn write(&mut self, byte: u8) -> Outcome;
    /// Gives the output latch, then loads it from RAM: hence the dummy read after an address.
    fn read(&mut self) -> Outcome<u8> {
        Err("order: a read of a chip that is only to be written".to_owned())
    }
    /// How long the last access keeps it busy, if that is longer than usual.
    fn longer_busy_ns(&self) -> Option<u64> {
        None
    }
    fn reset(&mut self);
    /// Whether the power may go now, as far as its commands are concerned.
    fn check_power_off(&self) -> Outcome {
        Ok(())
    }
    fn display_on(&self) -> bool;
    /// It is driving the glass.
    fn lit(&self) -> bool {
        self.display_on()
    }
    fn power_save(&self) -> bool {
        !self.display_on()
    }
    /// A dot of this chip's part of the glass, as it looks while lit.
    fn dot(&self, x: usize, y: usize) -> bool;
    /// Some RAM still holds what it held at power-on.
    fn holds_garbage(&self) -> bool;
    /// V0 at 25 °C, where the chip makes it.
    fn volts(&self) -> Option<f64> {
        None
    }
    /// An OLED's contrast register.
    fn brightness(&self) -> Option<u8> {
        None
    }
    /// Every register but the address counters, as text.
    fn registers(&self) -> String;
    fn start_line(&self) -> u8;
    /// What electrical noise might do.
    fn scramble(&mut self, rng: &mut fastrand::Rng);
}

/// Display RAM, which powers on full of noise.
#[derive(Clone)]
pub(super) struct Ram {
    columns: usize,
    cells: Vec<u8>,
    written: Vec<bool>,
}

impl Ram {
    pub fn power_on(columns: usize, pages: usize, rng: &mut fastrand::Rng) -> Self {
        let cells = (0..columns * pages).map(|_| rng.u8(..)).collect();
        Self { columns, cells, written: vec![false; columns * pages] }
    }

    pub fn clear(&mut self) {
        self.cells.fill(0);
    }

    pub fn page_mut(&mut self, page: u8) -> &mut [u8] {
        &mut self.cells[usize::from(page) * self.columns..][..self.columns]
    }

    pub fn get(&self, page: u8, column: u8) -> u8 {
        self.cells[usize::from(page) * self.columns + usize::from(column)]
    }

    pub fn set(&mut self, page: u8, column: u8, byte: u8) {
        let index = usize::from(page) * self.columns + usize::from(column);
        self.cells[index] = byte;
        self.written[index] = true;
    }

    pub fn dot(&self, column: usize, row: usize) -> bool {
        self.cells[row / 8 * self.columns + column] >> (row % 8) & 1 == 1
    }

    pub fn is_garbage(&self, page: usize, column: usize) -> bool {
        !self.written[page * self.columns + column]
    }

    pub fn garbage_in(&self, pages: usize) -> bool {
        self.written[..pages * self.columns].contains(&false)
    }

    pub fn scramble(&mut self, rng: &mut fastrand::Rng) {
        for _ in 0..1 << rng.u32(..12) {
            let index = rng.usize(..self.cells.len());
            self.cells[index] = rng.u8(..);
        }
    }
}
