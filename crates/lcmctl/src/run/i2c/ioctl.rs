//! The requests of `linux/i2c-dev.h`, with the kernel's checks and errors.

use std::io;

use super::abi::{self, Client, Message, SmbusCall};
use super::bus::Bus;
use crate::run::caller::{Caller, Ioctl, errno, number};

/// In `i2c_msg` and `i2c_smbus_ioctl_data`, eight bytes of numbers come before a pointer.
const POINTER_AT: usize = 8;

fn transfer(bus: &mut Bus, caller: Caller, argument: u64) -> io::Result<i32> {
    let header = caller.read(argument, caller.pointer_bytes + 4)?;
    let (list, count) = header.split_at(caller.pointer_bytes);
    let (list, count) = (number(list), number(count) as usize);
    if list == 0 || !(1..=abi::MAX_MESSAGES).contains(&count) {
        return errno(libc::EINVAL);
    }
    let entry_bytes = POINTER_AT + caller.pointer_bytes;
    let (mut messages, mut buffers) = (Vec::new(), Vec::new());
    for entry in caller.read(list, count * entry_bytes)?.chunks(entry_bytes) {
        let [address, flags, length] = [0, 2, 4].map(|offset| number(&entry[offset..][..2]) as u16);
        if usize::from(length) > abi::MAX_MESSAGE_BYTES {
            return errno(libc::EINVAL);
        }
        let buffer = number(&entry[POINTER_AT..]);
        messages.push(Message { address, flags, bytes: caller.read(buffer, length.into())? });
        buffers.push(buffer);
    }
    bus.transfer(&mut messages)?;
    for (message, buffer) in messages.iter().zip(buffers).filter(|(message, _)| message.is_read()) {
        caller.write(buffer, &message.bytes)?;
    }
    Ok(count as i32)
}

fn smbus(bus: &mut Bus, client: Client, caller: Caller, argument: u64) -> io::Result<()> {
    let header = caller.read(argument, POINTER_AT + caller.pointer_bytes)?;
    let (direction, kind, buffer) = (header[0], number(&header[4..8]) as u32, number(&header[POINTER_AT..]));
    let mut call = SmbusCall { is_read: direction == 1, command: header[1], kind, data: [0; _] };
    let length = match kind {
        abi::QUICK => 0,
        abi::BYTE => usize::from(call.is_read),
        abi::BYTE_DATA => 1,
        abi::WORD_DATA | abi::PROCESS_CALL => 2,
        abi::BLOCK_DATA..=abi::I2C_BLOCK_DATA => call.data.len(),
        _ => return errno(libc::EINVAL),
    };
    if direction > 1 || length > 0 && buffer == 0 {
        return errno(libc::EINVAL);
    }
    call.data[..length].copy_from_slice(&caller.read(buffer, length)?);
    bus.smbus(client, &mut call)?;
    let has_answer = call.is_read || matches!(kind, abi::PROCESS_CALL | abi::BLOCK_PROCESS_CALL);
    if has_answer { caller.write(buffer, &call.data[..length]) } else { Ok(()) }
}

pub fn ioctl(
    bus: &mut Bus,
    client: &mut Client,
    Ioctl { caller, request, argument }: Ioctl,
) -> io::Result<i32> {
    match request {
        abi::SLAVE | abi::SLAVE_FORCE => {
            if argument > if client.is_ten_bit { 0x3FF } else { 0x7F } {
                return errno(libc::EINVAL);
            }
            let addressed = Client { address: argument as u16, ..*client };
            bus.check_address(addressed, request)?;
            *client = addressed;
        }
        abi::TENBIT => client.is_ten_bit = argument != 0,
        abi::PEC => client.has_pec = argument != 0,
        abi::RETRIES | abi::TIMEOUT => bus.set(request, argument as usize)?,
        abi::FUNCS => caller.write(argument, &bus.functions().to_le_bytes()[..caller.pointer_bytes])?,
        abi::RDWR => return transfer(bus, caller, argument),
        abi::SMBUS => smbus(bus, *client, caller, argument)?,
        _ => return errno(libc::ENOTTY),
    }
    Ok(0)
}
