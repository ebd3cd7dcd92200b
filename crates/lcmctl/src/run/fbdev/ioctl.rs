//! The requests of `linux/fb.h`.

use std::io;
use std::mem::offset_of;

use framebuffer::VarScreeninfo;

use super::device::{Framebuffer, VARIABLE_INFO_BYTES, word_at};
use crate::run::caller::{Ioctl, errno};

const GET_VARIABLE_INFO: u16 = 0x4600;
const PUT_VARIABLE_INFO: u16 = 0x4601;
const GET_FIXED_INFO: u16 = 0x4602;
const GET_COLOUR_MAP: u16 = 0x4604;
const PUT_COLOUR_MAP: u16 = 0x4605;
const PAN_DISPLAY: u16 = 0x4606;
const BLANK: u16 = 0x4611;
/// Its answer is to be held back until [`Framebuffer::next_vsync`].
pub const WAIT_FOR_VSYNC: u16 = 0x4620;

pub fn ioctl(device: &mut Framebuffer, Ioctl { caller, request, argument }: Ioctl) -> io::Result<()> {
    match request as u16 {
        GET_VARIABLE_INFO => caller.write(argument, &device.variable_info()),
        GET_FIXED_INFO => caller.write(argument, &device.fixed_info(caller.pointer_bytes)),
        PUT_VARIABLE_INFO => {
            device.set_mode(&caller.read(argument, VARIABLE_INFO_BYTES)?)?;
            caller.write(argument, &device.variable_info())
        }
        PAN_DISPLAY => {
            let wanted = caller.read(argument, VARIABLE_INFO_BYTES)?;
            let offsets = [offset_of!(VarScreeninfo, xoffset), offset_of!(VarScreeninfo, yoffset)];
            if offsets.map(|offset| word_at(&wanted, offset)) == [0, 0] {
                Ok(())
            } else {
                errno(libc::EINVAL)
            }
        }
        GET_COLOUR_MAP | PUT_COLOUR_MAP | BLANK | WAIT_FOR_VSYNC => Ok(()),
        _ => errno(libc::ENOTTY),
    }
}
