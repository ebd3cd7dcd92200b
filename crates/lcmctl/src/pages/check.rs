//! `lcmctl pages --check`: the pages and the menu as text. Sources are read by the tasks that a real run has.

use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use futures_util::StreamExt;
use humantime::format_duration;
use lcmd_client::{Display, Event, Panel, Status, Watch};
use lcmd_draw::pace::Pace;
use lcmd_frame::Rect;
use lcmd_text::{quoted, shell_word};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;

use super::config::{Action, Content, Entry, Page, Pages, Row};
use super::controls::logind::SERVICE_USER;
use super::layout::{Layout, Scene, images};
use super::program::CommandLine;
use super::values::collector::Collector;
use super::values::expression::Expression;
use super::values::made_up::MadeUp;
use super::values::name::Name;
use super::values::source::Origin;
use super::values::value::Value;
use super::values::{PLACEHOLDER, Values};
use crate::parts::Ruler;

/// For the default pages, where no daemon says what it has.
const USUAL_SCREEN: Rect = Rect { x: 0, y: 0, width: 128, height: 64 };

/// What a bar or a graph makes of a value.
fn measure(measured: &Expression, values: &Values) -> String {
    let number = match (measured.number(values), measured.as_name()) {
        (None, _) => None,
        (Some(_), Some(name @ (Name::Builtin(..) | Name::Disk(..)))) => values.get(name),
        (Some(number), _) => Some(Value::of_any_number(number)),
    };
    format!("{measured}: {}", number.map_or(PLACEHOLDER.to_owned(), |number| number.text))
}

fn side_by_side(pieces: impl IntoIterator<Item = String>) -> String {
    pieces.into_iter().filter(|piece| !piece.is_empty()).collect::<Vec<String>>().join("   ")
}

/// Its lines. A row whose condition does not hold has none.
fn describe(row: &Row, values: &Values) -> Vec<String> {
    if !row.is_shown(values) {
        return Vec::new();
    }
    let children = row.children().iter().map(|child| describe(child, values));
    let line = match &row.content {
        Content::Rows(_) => return children.flatten().collect(),
        Content::Columns(_) => {
            let columns: Vec<Vec<String>> = children.collect();
            let line =
                |index: usize| side_by_side(columns.iter().filter_map(|lines| lines.get(index).cloned()));
            return (0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect();
        }
        Content::Text(text) => {
            let bar = text.bar.as_ref().map(|bar| format!("[bar of {}]", measure(&bar.value, values)));
            side_by_side([text.left.fill(values), bar.unwrap_or_default(), text.right.fill(values)])
        }
        Content::Graph(graph) => format!("[graph of {}]", measure(&graph.value, values)),
        Content::Image(path) => format!("[image {}]", path.display()),
        Content::Icon(name) => format!("[icon {}]", name.fill(values)),
        Content::Qr(text) => format!("[QR code of {}]", text.fill(values)),
        Content::Rule => "--------".to_owned(),
        Content::Gap => String::new(),
    };
    vec![line]
}

pub fn heading(page: &Page, index: usize, values: &Values) -> String {
    let mut heading = format!("page {}, for {}", index + 1, format_duration(page.duration));
    for condition in page.conditions() {
        let has_a_value = match condition.as_name() {
            Some(Name::Derived(_)) | None => "",
            Some(_) => " has a value",
        };
        heading += &format!(", while {condition}{has_a_value}");
    }
    heading += if page.wake { ", which wakes the display" } else { "" };
    heading += if page.stay { "; the other pages wait" } else { "" };
    heading + if page.is_ready(values) { "" } else { " (not now)" }
}

fn describe_entry(entry: &Entry, values: &Values) -> String {
    let question =
        entry.question.as_ref().map(|text| format!(", after asking {}", quoted(&text.fill(values))));
    let programs: Vec<&str> = entry.commands().into_iter().map(|line| line.program.as_str()).collect();
    let what = match (&entry.action, &programs[..]) {
        (Action::Slide(slider), [program]) => {
            format!(": runs {program} for [slider of {}]", measure(&slider.value, values))
        }
        (_, [lister, program]) => format!(": runs {program} for a line from {lister}"),
        (_, [program]) => format!(": runs {program}"),
        _ => String::new(),
    };
    format!("{}{what}{}", entry.label.fill(values), question.unwrap_or_default())
}

fn describe_menu(entries: &[Entry], depth: usize, values: &Values, lines: &mut Vec<String>) {
    for entry in entries {
        lines.push(format!("{}{}", "    ".repeat(depth), describe_entry(entry, values)));
        if let Action::Submenu(entries) = &entry.action {
            describe_menu(entries, depth + 1, values, lines);
        }
    }
}

fn describe_controls(file: &Pages, values: &Values) -> Vec<String> {
    let mut lines = Vec::from_iter((!file.menu.is_empty()).then(|| "menu".to_owned()));
    describe_menu(&file.menu, 1, values, &mut lines);
    for binding in &file.bindings {
        let hold = binding.hold.map_or(String::new(), |time| format!(", held for {}", format_duration(time)));
        lines.extend([
            format!("button {}{hold}", binding.key.name()),
            format!("    {}", describe_entry(&binding.entry, values)),
        ]);
    }
    lines
}

fn is_installed(line: &CommandLine) -> bool {
    let is_program = |path: PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    if line.program.contains('/') {
        return is_program(line.directory.join(&line.program));
    }
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|place| is_program(place.join(&line.program)))
}

/// Warns of the items and buttons that would fail. None of them is run.
async fn check_controls(file: &Pages, status: Option<&Status>) {
    for entry in file.entries() {
        let absent = entry.commands().into_iter().find(|line| !is_installed(line));
        let obstacle = match &entry.action {
            Action::Adjust(setting) => {
                status.and_then(|status| setting.obstacle(status)).map(str::to_lowercase)
            }
            _ => absent.map(|line| format!("there is no program {}", quoted(&line.program))),
        };
        obstacle
            .inspect(|why| log::warn!("{} will fail: {why}", quoted(&entry.label.fill(&Values::default()))));
    }
    for power in file.powers() {
        power.check_right(true).await;
    }
}

/// Raspberry Pi OS closes a home directory to all others. So what works at a prompt would fail in the service.
fn check_homes(file: &Pages) {
    let is_closed_home = |directory: &&Path| {
        (directory.parent() == Some(Path::new("/home")) || *directory == Path::new("/root"))
            && directory.metadata().is_ok_and(|found| found.permissions().mode() & 0o001 == 0)
    };
    for (name, source) in &file.sources {
        let paths: Vec<&Path> = match &source.origin {
            Origin::File(file) => vec![file.path()],
            Origin::Command(line) | Origin::Stream(line) => {
                [&line.program].into_iter().chain(&line.arguments).map(Path::new).collect()
            }
            Origin::Disk(path, _) => vec![path],
        };
        if let Some(home) = paths.into_iter().find_map(|path| path.ancestors().find(is_closed_home)) {
            let home = shell_word(home.display());
            log::warn!(
                "source.{name} is in {home}, which the service's user {SERVICE_USER} cannot enter. Move it to /usr/local or \
                 /var/lib, or let that user pass with `sudo setfacl -m u:{SERVICE_USER}:x {home}`"
            );
        }
    }
}

async fn check_images(pages: &[Page], screen: Rect) {
    let path_of = |row: &Row| if let Content::Image(path) = &row.content { Some(path.clone()) } else { None };
    for path in pages.iter().flat_map(Page::rows).filter_map(path_of).collect::<BTreeSet<PathBuf>>() {
        images::check(path, screen).await;
    }
}

/// For the warnings of what does not fit.
async fn lay_out(pages: &[Page], display: Display, fonts: Vec<String>, collector: &Collector) -> Result<()> {
    let Collector { values, history, .. } = collector;
    let scene =
        Scene { values, history, screen: display.screen(), pace: Pace::default(), now: Instant::now() };
    let (mut layout, mut ruler) = (Layout::new(fonts), Ruler::of_daemon(display));
    for (index, page) in pages.iter().enumerate() {
        layout.page(&mut ruler, index, page, scene).await?;
    }
    Ok(())
}

async fn look_over(
    panel: &Panel,
    file: &Pages,
    is_quiet: bool,
    made_up: &MadeUp,
    collector: &mut Collector,
) -> Result<Vec<String>> {
    let first_event = async { Watch::open(panel).await?.next().await };
    let (mut display, mut status) = (None, None);
    if let Ok(Event::Attached(attached)) = first_event.await {
        file.check_fonts(&status.insert(attached.status().await?).fonts)?;
        display = Some(attached);
    } else {
        panel.explain_absence().await.inspect(|absence| log::warn!("{absence}"));
        if let Err(error) = file.check_fonts(&lcmd_draw::font::Fonts::default().names()) {
            log::warn!("{error} (lcmd is not running, so the fonts in its config are not known)");
        }
    }
    check_controls(file, status.as_ref()).await;
    check_homes(file);
    if is_quiet {
        return Ok(Vec::new());
    }
    let screen = display.as_ref().map_or(USUAL_SCREEN, Display::screen);
    let pages = file.for_screen(screen, status.as_ref().is_some_and(|status| status.is_oled))?;
    collector.follow(file, &pages, Some(screen));
    collector.read_once(file, &pages, made_up, display.as_ref()).await?;
    check_images(&pages, screen).await;
    if let Some((display, status)) = display.zip(status) {
        lay_out(&pages, display, status.fonts, collector).await?;
    }

    let mut lines = Vec::new();
    for (index, page) in pages.iter().enumerate() {
        lines.push(heading(page, index, &collector.values));
        lines.extend(describe(&page.root, &collector.values).iter().map(|line| format!("    {line}")));
    }
    lines.extend(describe_controls(file, &collector.values));
    Ok(lines)
}

/// Leaves none of the sources' programs behind, even if a signal stops it.
pub async fn look_once(look: impl AsyncFnOnce(&mut Collector) -> Result<Vec<String>>) -> Result<Vec<String>> {
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let mut collector = Collector::default();
    let lines = tokio::select! {
        lines = look(&mut collector) => Some(lines),
        _ = stops.next() => None,
    };
    collector.stop().await;
    let Some(lines) = lines else { bail!("it was stopped") };
    lines
}

/// The lines to print. With `is_quiet` there are none, and no source is read. `settings` are those of `--set`.
pub async fn check(panel: &Panel, file: &Pages, is_quiet: bool, settings: &[String]) -> Result<Vec<String>> {
    let made_up = MadeUp::parse(settings, &file.scope)?;
    look_once(async |collector| look_over(panel, file, is_quiet, &made_up, collector).await).await
}
