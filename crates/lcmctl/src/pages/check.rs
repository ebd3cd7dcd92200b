//! `lcmctl pages --check`: the pages and the menu as text. Sources are read by the tasks that a real run has.

use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use futures_util::StreamExt;
use humantime::format_duration;
use lcmd_client::{Display, Event, Panel, Status, Watch};
use lcmd_frame::Rect;
use lcmd_text::{quoted, shell_word};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::time::{Instant, sleep, timeout_at};

use super::config::{Action, Content, Entry, Page, Pages, Row};
use super::controls::jobs::Job;
use super::controls::logind::SERVICE_USER;
use super::layout::Layout;
use super::layout::images;
use super::program::{CommandLine, LAST_WORDS};
use super::values::sampler;
use super::values::source::Origin;
use super::values::system::SHORTEST_INTERVAL;
use super::values::tasks::Tasks;
use super::values::template::Name;
use super::values::value::Value;
use super::values::{PLACEHOLDER, Values};
use crate::parts::Painter;

/// For the default pages, where no daemon says what it has.
const USUAL_SCREEN: Rect = Rect { x: 0, y: 0, width: 128, height: 64 };

/// What a bar or a graph makes of a value.
fn measure(name: &Name, values: &Values) -> String {
    match (values.number(name), name) {
        (None, _) => PLACEHOLDER.to_owned(),
        (Some(number), Name::Source(_)) => Value::of_any_number(number).text,
        (Some(_), _) => values.text(name),
    }
}

fn describe(row: &Row, values: &Values) -> String {
    match &row.content {
        Content::Text { left, right, bar } => {
            let bar = bar
                .as_ref()
                .map_or(String::new(), |name| format!("[bar of {name}: {}]", measure(name, values)));
            let pieces = [left.fill(|name| values.text(name)), bar, right.fill(|name| values.text(name))];
            pieces.into_iter().filter(|piece| !piece.is_empty()).collect::<Vec<String>>().join("   ")
        }
        Content::Graph(name) => format!("[graph of {name}: {}]", measure(name, values)),
        Content::Image(path) => format!("[image {}]", path.display()),
        Content::Rule => "--------".to_owned(),
        Content::Gap => String::new(),
    }
}

fn heading(page: &Page, number: usize) -> String {
    let conditions: String = page.conditions().map(|name| format!(", while {name} has a value")).collect();
    let wakes = if page.wake { ", which wakes the display" } else { "" };
    format!("page {number}, for {}{conditions}{wakes}", format_duration(page.duration))
}

fn describe_entry(entry: &Entry) -> String {
    let question =
        entry.question.as_ref().map_or(String::new(), |text| format!(", after asking {}", quoted(text)));
    match &entry.action {
        Action::Run(Job::Command { line, .. }) => format!("{}: runs {}{question}", entry.label, line.program),
        _ => format!("{}{question}", entry.label),
    }
}

fn describe_menu(entries: &[Entry], depth: usize, lines: &mut Vec<String>) {
    for entry in entries {
        lines.push(format!("{}{}", "    ".repeat(depth), describe_entry(entry)));
        if let Action::Submenu(entries) = &entry.action {
            describe_menu(entries, depth + 1, lines);
        }
    }
}

fn describe_controls(file: &Pages) -> Vec<String> {
    let mut lines = Vec::from_iter((!file.menu.is_empty()).then(|| "menu".to_owned()));
    describe_menu(&file.menu, 1, &mut lines);
    for binding in &file.bindings {
        let hold = binding.hold.map_or(String::new(), |time| format!(", held for {}", format_duration(time)));
        lines.extend([
            format!("button {}{hold}", binding.key.name()),
            format!("    {}", describe_entry(&binding.entry)),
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
    for Entry { label, action, .. } in file.entries() {
        let obstacle = match action {
            Action::Run(Job::Command { line, .. }) if !is_installed(line) => {
                Some(format!("there is no program {}", quoted(&line.program)))
            }
            Action::Adjust(setting) => {
                status.and_then(|status| setting.obstacle(status)).map(str::to_lowercase)
            }
            _ => None,
        };
        obstacle.inspect(|why| log::warn!("{} will fail: {why}", quoted(label)));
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

/// Takes the first reading of each source.
async fn read_sources(file: &Pages, tasks: &mut Tasks, values: &mut Values) {
    tasks.follow(&file.sources);
    tasks.want(|_| true);
    let (started, mut awaited) = (Instant::now(), file.sources.clone());
    // What is polled reports its own lateness. A stream or a pipe may be silent for any time.
    while let Some(limit) = awaited.values().map(|source| source.timeout).max() {
        let Ok(Some((name, reading))) = timeout_at(started + limit + LAST_WORDS, tasks.next()).await else {
            for name in awaited.keys() {
                log::warn!(
                    "source.{name} has given no line in {}; it shows as {PLACEHOLDER} until it does",
                    format_duration(limit)
                );
            }
            return;
        };
        if reading.is_some() && awaited.remove(&name).is_some() {
            values.take((name.clone(), reading));
            tasks.want(|name| awaited.contains_key(name));
        }
    }
}

async fn read_built_in_values(pages: &[Page], display: Option<&Display>, values: &mut Values) -> Result<()> {
    let names: BTreeSet<&Name> = pages.iter().flat_map(Page::names).collect();
    sampler::refresh(values, display, &names).await?;
    if names.iter().any(|name| sampler::is_rate(name)) {
        sleep(SHORTEST_INTERVAL).await;
        sampler::refresh(values, display, &names).await?;
    }
    Ok(())
}

async fn check_images(pages: &[Page], screen: Rect) {
    let path_of = |row: &Row| if let Content::Image(path) = &row.content { Some(path.clone()) } else { None };
    for path in pages.iter().flat_map(|page| &page.rows).filter_map(path_of).collect::<BTreeSet<PathBuf>>() {
        images::check(path, screen).await;
    }
}

async fn look_over(panel: &Panel, file: &Pages, is_quiet: bool, tasks: &mut Tasks) -> Result<Vec<String>> {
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
    let mut values = Values::default();
    values.prepare(file, &pages);
    read_sources(file, tasks, &mut values).await;
    read_built_in_values(&pages, display.as_ref(), &mut values).await?;
    check_images(&pages, screen).await;

    let mut lines = Vec::new();
    let mut view =
        display.zip(status).map(|(display, status)| (Painter::new(display), Layout::new(status.fonts)));
    for (index, page) in pages.iter().enumerate() {
        if let Some((painter, layout)) = &mut view {
            // For its warning of a page that is too high.
            layout.measure(painter, index, page, &values).await?;
        }
        lines.push(heading(page, index + 1));
        lines.extend(page.rows.iter().map(|row| format!("    {}", describe(row, &values))));
    }
    lines.extend(describe_controls(file));
    Ok(lines)
}

/// The lines to print. With `is_quiet` there are none, and no source is read.
pub async fn check(panel: &Panel, file: &Pages, is_quiet: bool) -> Result<Vec<String>> {
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let mut tasks = Tasks::new();
    let lines = tokio::select! {
        lines = look_over(panel, file, is_quiet, &mut tasks) => Some(lines),
        _ = stops.next() => None,
    };
    tasks.stop().await;
    let Some(lines) = lines else { bail!("the check was stopped") };
    lines
}
