//! What an item of a menu, or a button, does.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use lcmd_toml::{Item, Result, Table, section};

use super::keys::{command_line, not_printed, number};
use crate::pages::controls::jobs::{Job, Output};
use crate::pages::controls::logind::Power;
use crate::pages::controls::settings::Setting;
use crate::pages::program::CommandLine;
use crate::pages::values::expression::Expression;
use crate::pages::values::name::{Name, Scope};
use crate::pages::values::source::DEFAULT_TIMEOUT;
use crate::pages::values::template::Template;

#[derive(Clone, Debug)]
pub struct Slider {
    pub value: Expression,
    pub min: f64,
    pub max: f64,
    pub step: f64,
    pub job: Job,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// With the line of a list that it is for.
    Run(Job, Option<OsString>),
    /// Offers each line that `lister` prints, to run `job` with.
    List {
        lister: Job,
        job: Job,
    },
    Slide(Slider),
    Adjust(Setting),
    /// Until the next press.
    Sleep,
    Submenu(Arc<[Entry]>),
    /// Opens the `[[menu]]`.
    MainMenu,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub label: Template,
    pub action: Action,
    /// What to ask first.
    pub question: Option<Template>,
}

#[derive(Clone, Copy)]
enum ReadyMade {
    Power(Power),
    Adjust(Setting),
    Sleep,
    MainMenu,
}

impl ReadyMade {
    const NAMES: [(&str, Self); 6] = [
        ("poweroff", Self::Power(Power::Off)),
        ("reboot", Self::Power(Power::Reboot)),
        ("contrast", Self::Adjust(Setting::Contrast)),
        ("backlight", Self::Adjust(Setting::Backlight)),
        ("sleep", Self::Sleep),
        ("menu", Self::MainMenu),
    ];

    fn label_and_action(self) -> (&'static str, Action) {
        match self {
            Self::Power(power @ Power::Off) => ("Shut down", Action::Run(Job::Power(power), None)),
            Self::Power(power @ Power::Reboot) => ("Restart", Action::Run(Job::Power(power), None)),
            Self::Adjust(setting @ Setting::Contrast) => ("Contrast", Action::Adjust(setting)),
            Self::Adjust(setting @ Setting::Backlight) => ("Backlight", Action::Adjust(setting)),
            Self::Sleep => ("Sleep", Action::Sleep),
            Self::MainMenu => ("Menu", Action::MainMenu),
        }
    }
}

not_printed!(ReadyMade, Entry);

/// A label that people have saved may have braces that mean nothing, so those stay as they are.
fn wording(item: &Item<'_>, text: &str, scope: &Scope) -> Template {
    Template::parse(text, scope).unwrap_or_else(|why| {
        item.warn(format!("it is shown as it is written, since {why}"));
        Template::plain(text.to_owned())
    })
}

fn slider_value(item: &Item<'_>, scope: &Scope) -> Result<Expression> {
    let value = Expression::parse(&item.word()?, scope).map_err(|why| item.error(why))?;
    item.only_if(!value.is_text(), format!("{value} is never a number")).map(|_| value)
}

section! {
    pub struct EntryKeys(item, scope: &Scope, directory: &Path) {
        label: Option<Template> = wording(&item, &item.word()?, scope), or None;
        command: Option<CommandLine> = command_line(&item, directory)?, or None;
        action: Option<ReadyMade> = item.choice(&ReadyMade::NAMES)?, or None;
        timeout: Option<Duration> = item.only_if(command.is_some(), "only a command has a timeout")?.period()?, or None;
        confirm: Option<String> = item.word()?, or None;
        items_from: Option<CommandLine> =
            command_line(item.only_if(command.is_some(), "add a `command` for the chosen {item}")?, directory)?, or None;
        slider: Option<Expression> = slider_value(
            item.only_if(command.is_some(), "add a `command` for the new {value}")?
                .only_if(items_from.is_none(), "give `items_from` or `slider`")?,
            scope,
        )?, or None;
        min: f64 = number(item.only_if(slider.is_some(), "only a slider has this")?)?, or 0.0;
        max: f64 = number(item.only_if(slider.is_some(), "only a slider has this")?)?, or 100.0;
        step: f64 = item.only_if(slider.is_some(), "only a slider has this")?.number(1e-9..=1e15)?, or 1.0;
        show: bool = item.only_if(command.is_some() && slider.is_none(), "this shows what a command prints, but not a slider's")?
            .boolean()?, or false;
    }
}

/// Marks the arguments that are `word`, for what is chosen to take their place.
fn with_slots(table: &Table<'_>, mut line: CommandLine, word: &str) -> Result<CommandLine> {
    if line.program.contains(word) {
        return Err(table.error_at("command", format!("{word} may be an argument, but not the program")));
    }
    line.slots = (0..line.arguments.len()).filter(|index| line.arguments[*index] == word).collect();
    if line.arguments.iter().any(|argument| argument != word && argument.contains(word)) {
        let advice = format!(r#"["sh", "-c", 'tool --name="$1"', "sh", "{word}"]"#);
        let why = format!(
            "{word} is replaced only where it is a whole argument; for a part of one, write {advice}"
        );
        table.warn(table.error_at("command", why));
    } else if line.slots.is_empty() {
        table.warn(
            table
                .error_at("command", format!("no argument is \"{word}\", so it is not told what was chosen")),
        );
    }
    Ok(line)
}

fn action_of(table: &Table<'_>, line: CommandLine, keys: &EntryKeys) -> Result<Action> {
    let EntryKeys { timeout, min, max, step, show, .. } = *keys;
    let job =
        |line| Job::Command { line, timeout, output: if show { Output::Shown } else { Output::Dropped } };
    if let Some(lister) = keys.items_from.clone() {
        let lister =
            Job::Command { line: lister, timeout: timeout.or(Some(DEFAULT_TIMEOUT)), output: Output::Listed };
        return Ok(Action::List { lister, job: job(with_slots(table, line, "{item}")?) });
    }
    let Some(value) = keys.slider.clone() else { return Ok(Action::Run(job(line), None)) };
    if min >= max {
        return Err(table.error_at("max", format!("`max`, {max}, must be more than `min`, {min}")));
    }
    Ok(Action::Slide(Slider { value, min, max, step, job: job(with_slots(table, line, "{value}")?) }))
}

/// `choices` are the keys of which this kind of section has one.
pub fn read(
    table: &Table<'_>,
    scope: &Scope,
    directory: &Path,
    items: Option<Vec<Entry>>,
    choices: &str,
) -> Result<Entry> {
    let keys = EntryKeys::read(table, scope, directory)?;
    let (own_label, action) = match (keys.command.clone(), keys.action, items) {
        (Some(line), None, None) => {
            (line.program.rsplit('/').next().unwrap_or("").to_owned(), action_of(table, line, &keys)?)
        }
        (None, Some(ready_made), None) => {
            let (label, action) = ready_made.label_and_action();
            (label.to_owned(), action)
        }
        (None, None, Some(items)) => ("More".to_owned(), Action::Submenu(items.into())),
        _ => return Err(table.error(format!("give exactly one of {choices}"))),
    };
    let label = keys.label.unwrap_or(Template::plain(own_label));
    let question = match keys.confirm.zip(table.get("confirm")) {
        Some((word, _)) if word.eq_ignore_ascii_case("true") => Some(label.clone().into_question()),
        // It stays in the question, for the chosen item to take its place.
        Some((word, item)) if keys.items_from.is_some() && word.contains("{item}") => {
            Some(wording(&item, &word.replace("{item}", "{{item}}"), scope))
        }
        Some((word, item)) if !word.eq_ignore_ascii_case("false") => Some(wording(&item, &word, scope)),
        _ => None,
    };
    Ok(Entry { label, action, question })
}

impl Entry {
    /// Itself, and all that are under it.
    pub fn with_descendants(&self) -> Vec<&Self> {
        let children = if let Action::Submenu(entries) = &self.action { &entries[..] } else { &[] };
        [self].into_iter().chain(children.iter().flat_map(Self::with_descendants)).collect()
    }

    /// Those that it may run itself.
    pub fn commands(&self) -> Vec<&CommandLine> {
        let jobs = match &self.action {
            Action::Run(job, _) | Action::Slide(Slider { job, .. }) => vec![job],
            Action::List { lister, job } => vec![lister, job],
            _ => Vec::new(),
        };
        jobs.into_iter()
            .filter_map(|job| if let Job::Command { line, .. } = job { Some(line) } else { None })
            .collect()
    }

    fn slider_value(&self) -> Option<&Expression> {
        if let Action::Slide(slider) = &self.action { Some(&slider.value) } else { None }
    }

    /// Its own, without those of the entries under it.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        let in_texts = self.label.names().chain(self.question.iter().flat_map(Template::names));
        in_texts.chain(self.slider_value().into_iter().flat_map(Expression::names))
    }

    /// Those of them that have to be numbers.
    pub fn numbers(&self) -> impl Iterator<Item = &Name> {
        self.label.numbers().chain(self.slider_value().and_then(Expression::as_name))
    }
}
