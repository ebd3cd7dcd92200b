//! `[source.NAME]`.

use std::path::Path;
use std::time::Duration;

use lcmd_text::choose;
use lcmd_toml::{Item, Result, section};

use super::keys::{command_line, not_printed, number};
use crate::encoding;
use crate::pages::program::CommandLine;
use crate::pages::values::number::{Decimal, Kilo, Notation};
use crate::pages::values::source::{DEFAULT_PERIOD, DEFAULT_TIMEOUT, FileName, Format, Origin, Source};

not_printed!(FileName, Decimal, Kilo);

section! {
    struct SourceKeys(item, directory: &Path) {
        file: Option<FileName> = FileName::new(directory, item.string()?), or None;
        command: Option<CommandLine> = command_line(&item, directory)?, or None;
        stream: Option<CommandLine> = command_line(&item, directory)?, or None;
        every: Duration = item.only_if(stream.is_none(), "a stream says itself when it has a new value")?.period()?,
            or DEFAULT_PERIOD;
        timeout: Duration = item.only_if(stream.is_none(), "for a stream that falls silent, give `stale_after`")?.period()?,
            or DEFAULT_TIMEOUT;
        stale_after: Option<Duration> = item.only_if(command.is_none(), "a command's value is always new")?.period()?,
            or None;
        encoding: Option<String> = item.word()?, or None;
        json: Option<String> = item.word()?, or None;
        decimal: Option<Decimal> = item.choice(&Decimal::NAMES)?, or None;
        kilo: Option<Kilo> = choose(&item.word()?, &Kilo::NAMES).map_err(|why| item.error(why))?, or None;
        scale: Option<f64> = number(&item)?, or None;
        offset: Option<f64> = number(&item)?, or None;
        round: Option<usize> = item.integer(0..=9_usize)?, or None;
    }
}

pub fn read(item: &Item<'_>, directory: &Path) -> Result<Source> {
    let table = item.table(SourceKeys::KEYS)?;
    let SourceKeys {
        file,
        command,
        stream,
        every,
        timeout,
        stale_after,
        encoding,
        json,
        decimal,
        kilo,
        scale,
        offset,
        round,
    } = SourceKeys::read(&table, directory)?;
    let origin = match (file, command, stream) {
        (Some(name), None, None) => Origin::File(name),
        (None, Some(line), None) => Origin::Command(line),
        (None, None, Some(line)) => Origin::Stream(line),
        _ => return Err(table.error("give exactly one of `file`, `command` and `stream`")),
    };
    let encoding = encoding.as_deref().map(encoding::named).transpose();
    let encoding = encoding.map_err(|why| table.error_at("encoding", why))?;
    Ok(Source {
        origin,
        every,
        timeout,
        stale_after,
        format: Format { encoding, json, notation: Notation { decimal, kilo }, scale, offset, round },
    })
}
