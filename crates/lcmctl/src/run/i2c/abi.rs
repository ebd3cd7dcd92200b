//! The numbers and structures of `linux/i2c.h` and `linux/i2c-dev.h`.

pub const RETRIES: u32 = 0x0701;
pub const TIMEOUT: u32 = 0x0702;
pub const SLAVE: u32 = 0x0703;
pub const TENBIT: u32 = 0x0704;
pub const FUNCS: u32 = 0x0705;
pub const SLAVE_FORCE: u32 = 0x0706;
pub const RDWR: u32 = 0x0707;
pub const PEC: u32 = 0x0708;
pub const SMBUS: u32 = 0x0720;

pub const MAX_MESSAGES: usize = 42;
pub const MAX_MESSAGE_BYTES: usize = 8192;
pub const FLAG_READ: u16 = 0x0001;
/// Plain I²C, and the SMBus calls that the kernel makes of it: what a Pi's adapter has.
pub const USUAL_FUNCTIONS: u64 = 0x0EFF_0009;

// The kinds of SMBus call.
pub const QUICK: u32 = 0;
pub const BYTE: u32 = 1;
pub const BYTE_DATA: u32 = 2;
pub const WORD_DATA: u32 = 3;
pub const PROCESS_CALL: u32 = 4;
pub const BLOCK_DATA: u32 = 5;
pub const I2C_BLOCK_BROKEN: u32 = 6;
pub const BLOCK_PROCESS_CALL: u32 = 7;
pub const I2C_BLOCK_DATA: u32 = 8;
pub const MAX_BLOCK_BYTES: usize = 32;

/// What the kernel keeps for each time that the bus is opened.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Client {
    pub address: u16,
    pub is_ten_bit: bool,
    pub has_pec: bool,
}

/// From a start condition to the next. A read fills `bytes`.
pub struct Message {
    pub address: u16,
    pub flags: u16,
    pub bytes: Vec<u8>,
}

impl Message {
    pub fn is_read(&self) -> bool {
        self.flags & FLAG_READ != 0
    }
}

pub struct SmbusCall {
    pub is_read: bool,
    pub command: u8,
    pub kind: u32,
    /// A byte, a word, or a block after its length, with room for a checksum.
    pub data: [u8; MAX_BLOCK_BYTES + 2],
}
