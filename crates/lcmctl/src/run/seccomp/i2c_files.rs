//! The I²C bus without a namespace.
//!
//! Each `open` gives a small file in memory, which holds what the kernel would keep for it. Its descriptor has one of
//! a few high numbers, so that `read` and `write` need be caught for those alone.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Once;

use super::filter::{Answer, Call, Condition, Rule};
use super::stat::FileId;
use crate::run::caller::errno;
use crate::run::fbdev::sealed_file;
use crate::run::i2c::{self, Bus, Client};

const NAME: &str = "lcmd-i2c";
/// The last 32 that `select` takes and that the usual limit allows.
const FIRST_DESCRIPTOR: u32 = 992;
const DESCRIPTORS: u32 = 32;

pub fn rules() -> [Rule; 4] {
    let is_ours = || Condition::Masked { argument: 0, mask: !(DESCRIPTORS - 1), value: FIRST_DESCRIPTOR };
    [libc::SYS_read, libc::SYS_pread64, libc::SYS_write, libc::SYS_pwrite64]
        .map(|number| Rule { number, conditions: vec![is_ours()] })
}

pub fn new_file() -> io::Result<File> {
    let state = Client::default().to_bytes();
    let mut file = sealed_file(NAME, &state, state.len())?;
    // So a write that is not caught, as through a copy of the descriptor, fails.
    file.seek(SeekFrom::End(0))?;
    Ok(file)
}

pub fn open(call: &Call, close_on_exec: bool) -> io::Result<Answer> {
    let is_free = |number: &u32| fs::read_link(format!("/proc/{}/fd/{number}", call.thread)).is_err();
    let Some(number) = (FIRST_DESCRIPTOR..FIRST_DESCRIPTOR + DESCRIPTORS).find(is_free) else {
        return errno(libc::EMFILE);
    };
    Ok(Answer::File { file: new_file()?.into(), close_on_exec, number: Some(number) })
}

fn transfer(call: &Call, bus: &mut Bus, file: &File) -> io::Result<i64> {
    let mut state = [0; _];
    file.read_exact_at(&mut state, 0)?;
    let (mut client, [_, buffer, length, ..]) = (Client::from_bytes(state), call.arguments);
    let length = (length as usize).min(i2c::MAX_MESSAGE_BYTES);
    match call.number {
        libc::SYS_read | libc::SYS_pread64 => {
            call.caller().write(buffer, &bus.read(client, length)?).map(|()| length as i64)
        }
        libc::SYS_write | libc::SYS_pwrite64 => {
            bus.write(client, &call.caller().read(buffer, length)?).map(|count| count as i64)
        }
        _ => {
            let result = i2c::ioctl(bus, &mut client, call.ioctl())?;
            file.write_all_at(&client.to_bytes(), 0)?;
            Ok(result.into())
        }
    }
}

/// For a `read`, `write` or `ioctl`.
pub fn answer(call: &Call, bus: &mut Bus) -> Answer {
    static SAID: Once = Once::new();
    let path = call.file_path();
    if fs::read_link(&path).is_ok_and(|target| target == Path::new(&format!("/memfd:{NAME} (deleted)"))) {
        let file = OpenOptions::new().read(true).write(true).open(path);
        return Answer::Done(file.and_then(|file| transfer(call, bus, &file)));
    }
    let is_real_bus =
        FileId::at(&path).is_ok_and(|file| FileId::at(&bus.path()).is_ok_and(|real| file == real));
    if is_real_bus && call.number == libc::SYS_ioctl {
        let path = bus.path();
        SAID.call_once(|| {
            log::warn!("the program has opened {} by another name, which cannot be served", path.display())
        });
        return Answer::Done(errno(libc::EBUSY));
    }
    Answer::Continue
}
