//! `[source.NAME]`.

use std::path::Path;
use std::time::Duration;

use lcmd_text::choose;
use lcmd_toml::{Item, Result, section};

use super::keys::{command_line, not_printed, number};
use crate::encoding;
use crate::pages::program::CommandLine;
use crate::pages::values::fields::Fields;
use crate::pages::values::format::Format;
use crate::pages::values::number::{Decimal, Kilo, Notation};
use crate::pages::values::source::{DEFAULT_PERIOD, DEFAULT_TIMEOUT, FileName, Origin, Source};

not_printed!(FileName, Fields, Decimal, Kilo);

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
        any_status: bool = item.only_if(file.is_none(), "only a program has a status")?.boolean()?, or false;
        fields: Option<Fields> = item.choice(&Fields::NAMES)?, or None;
        json: Option<String> = item.only_if(fields.is_none(), "with `fields`, name a field where it is used, as in {NAME.FIELD}")?.word()?,
            or None;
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
        any_status,
        fields,
        json,
        decimal,
        kilo,
        scale,
        offset,
        round,
    } = SourceKeys::read(&table, directory)?;
    if stream.is_some() && fields == Some(Fields::Lines) {
        return Err(table.error_at(
            "fields",
            "each line of a stream is a new reading; take a `command`, or other fields",
        ));
    }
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
        any_status,
        encoding,
        format: Format { fields, json, notation: Notation { decimal, kilo }, scale, offset, round },
    })
}
