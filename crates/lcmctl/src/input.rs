//! Text and files from the command line or standard input.

use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result, bail};
use lcmd_draw::text::MAX_TEXT_BYTES;

use crate::arguments::Words;
use crate::encoding::{NotText, decode, without_escapes};

/// Room for UTF-16 and colour escapes around the longest text.
const MAX_INPUT_BYTES: usize = 16 * MAX_TEXT_BYTES;
/// For a picture that comes through a pipe, and so is kept in memory.
const MAX_PIPED_BYTES: u64 = 512 << 20;

pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

fn bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {}", path.display()))?;
    if bytes.len() > limit {
        bail!("the input is over the limit of {limit} bytes");
    }
    Ok(bytes)
}

/// A file that can be read more than once.
pub fn seekable(path: &Path) -> Result<File> {
    if path != Path::new("-") && path.is_file() {
        return File::open(path).with_context(|| format!("cannot open {}", path.display()));
    }
    let mut copy = File::from(rustix::fs::memfd_create("input", rustix::fs::MemfdFlags::CLOEXEC)?);
    let length = std::io::copy(&mut open(path)?.take(MAX_PIPED_BYTES + 1), &mut copy)
        .with_context(|| format!("cannot read {}", path.display()))?;
    if length > MAX_PIPED_BYTES {
        bail!("the input is over the limit of {} MiB", MAX_PIPED_BYTES >> 20);
    }
    copy.rewind()?;
    Ok(copy)
}

/// Text such as `-5°C` would be taken for an option, and break a script only in winter. A control character
/// before it keeps the parser off, and is dropped with all others.
pub fn guard_minus_signs(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_verb = |pair: &[OsString]| pair[0] != "--display" && !pair[1].as_bytes().starts_with(b"-");
    let verb = arguments.windows(2).position(is_verb).map_or(0, |index| index + 1);
    if arguments.get(verb).is_some_and(|verb| ["text", "marquee", "notify"].iter().any(|name| verb == name)) {
        for word in &mut arguments[verb..] {
            let is_number = word.to_str().is_some_and(|text| text.parse::<f64>().is_ok());
            if matches!(word.as_bytes(), [b'-', b'0'..=b'9', ..]) && !is_number {
                *word = OsString::from_iter(["\x07".as_ref(), word.as_os_str()]);
            }
        }
    }
    arguments
}

pub fn text(words: &Words) -> Result<String> {
    let bytes = match (&words.file, &words.text[..]) {
        (Some(file), _) => bytes(file, MAX_INPUT_BYTES)?,
        (None, words) if words.is_empty() || words == ["-"] => bytes(Path::new("-"), MAX_INPUT_BYTES)?,
        (None, words) => words.iter().map(|word| word.as_bytes()).collect::<Vec<&[u8]>>().join(&b' '),
    };
    let text = decode(&bytes, words.encoding).map_err(NotText::for_command_line)?;
    Ok(without_escapes(&text).trim_end_matches('\n').to_owned())
}
