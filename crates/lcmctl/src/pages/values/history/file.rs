//! The graphs' history on disk. It is JSON, and whatever is wrong with it costs only the history.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use atomic_write_file::AtomicWriteFile;
use serde::{Deserialize, Serialize};

use super::series::{Range, SLOTS, Series};
use super::{Key, MAX_GRAPHS, SPANS};
use crate::pages::values::value::LARGEST;

const VERSION: u32 = 1;
/// The most graphs that are kept, with every slot full, take less.
const MAX_BYTES: u64 = 32 << 20;
/// Far beyond any clock, and small enough for sums.
const LAST_SLOT: i64 = 1 << 48;

#[derive(Deserialize)]
struct Header {
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    version: u32,
    /// In ms since 1970.
    saved_at: i64,
    graphs: Vec<Graph>,
}

#[derive(Serialize, Deserialize)]
struct Graph {
    value: String,
    span_ms: Option<i64>,
    newest: i64,
    /// Each one's number, lowest reading and highest.
    slots: Vec<(i64, f64, f64)>,
}

#[derive(Default)]
pub struct Saved {
    pub at: i64,
    pub series: BTreeMap<Key, Series>,
}

impl Graph {
    fn is_sound(&self) -> bool {
        let is_slot = |slot: &i64| (-LAST_SLOT..LAST_SLOT).contains(slot);
        let spans = SPANS.start().as_millis() as i64..=SPANS.end().as_millis() as i64;
        let is_in_time = |slot: &i64| self.span_ms.is_none_or(|span| slot.checked_mul(span).is_some());
        self.span_ms.is_none_or(|span| spans.contains(&span))
            && is_slot(&self.newest)
            && self.slots.len() <= 2 * SLOTS as usize
            && self.slots.iter().all(|(slot, low, high)| {
                is_slot(slot) && is_in_time(slot) && low <= high && low.abs().max(high.abs()) <= LARGEST
            })
    }
}

pub fn read(path: &Path) -> Result<Saved> {
    match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Saved::default()),
        // Opening a named pipe would wait.
        found => ensure!(found?.is_file(), "it is not a plain file"),
    }
    let bytes = lcmd_text::read_file(path, MAX_BYTES)?;
    let Header { version } = serde_json::from_slice(&bytes)?;
    ensure!(version == VERSION, "it has version {version}, and this lcmctl reads version {VERSION}");
    let Contents { saved_at, graphs, .. } = serde_json::from_slice(&bytes)?;
    ensure!(
        graphs.len() <= 2 * MAX_GRAPHS && graphs.iter().all(Graph::is_sound),
        "its numbers make no sense"
    );
    let restore = |Graph { value, span_ms, newest, slots }| {
        let ranges = slots.into_iter().map(|(slot, low, high)| (slot, Range { low, high })).collect();
        (Key { value, span: span_ms }, Series { span: span_ms, ranges, newest, held: None })
    };
    Ok(Saved { at: saved_at, series: graphs.into_iter().map(restore).collect() })
}

pub fn encode<'a>(all: impl Iterator<Item = (&'a Key, &'a Series)>, saved_at: i64) -> Vec<u8> {
    let graph = |(key, series): (&Key, &Series)| Graph {
        value: key.value.clone(),
        span_ms: series.span,
        newest: series.newest,
        slots: series.ranges.iter().map(|(slot, range)| (*slot, range.low, range.high)).collect(),
    };
    let contents = Contents { version: VERSION, saved_at, graphs: all.map(graph).collect() };
    serde_json::to_vec(&contents).unwrap_or_default()
}

/// A power cut leaves the old file or the new one.
pub fn write(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let mut file = AtomicWriteFile::open(path)?;
    file.write_all(bytes)?;
    file.commit()
}
