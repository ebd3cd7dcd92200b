//! `[[page]]` and its rows.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lcmd_draw::font::DEFAULT_FONT;
use lcmd_draw::text::Align;
use lcmd_text::name_of;
use lcmd_toml::{Item, Place, Result, section};

use super::keys::{not_printed, number};
use crate::pages::values::template::{Name, Template};

/// No screen has room for more.
const MAX_ROWS: usize = 48;

#[derive(Clone, Debug)]
pub enum Content {
    /// Text at the left, or where `align` says, and more at the right. A bar takes the room between them.
    Text {
        left: Template,
        right: Template,
        bar: Option<Name>,
    },
    Graph(Name),
    Image(PathBuf),
    Rule,
    Gap,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub content: Content,
    pub font: String,
    pub align: Align,
    pub invert: bool,
    /// A text that is too long gets a smaller font or more lines, before it is made to scroll.
    pub fit: bool,
    pub height: Option<u32>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Of the font, for an error that shows only once the daemon is there.
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Page {
    pub duration: Duration,
    /// It is shown only while this has a value, and then in front of the shared buffer.
    pub when: Option<Name>,
    /// It is shown only while this has a value, and is then a page like any other.
    pub needs: Option<Name>,
    pub wake: bool,
    pub rows: Vec<Row>,
}

not_printed!(Template, Name, Row);

fn template(item: &Item<'_>, sources: &[&str]) -> Result<Template> {
    Template::parse(&item.exact_word()?, sources).map_err(|why| item.error(why))
}

/// With or without its braces.
fn name(item: &Item<'_>, sources: &[&str]) -> Result<Name> {
    Name::parse(item.string()?.trim_matches(['{', '}']), sources).map_err(|why| item.error(why))
}

/// For a bar or a graph.
fn measure(item: &Item<'_>, sources: &[&str]) -> Result<Name> {
    let name = name(item, sources)?;
    if name.is_text() {
        item.warn(format!("{name} is never a number, so this shows nothing"));
    }
    Ok(name)
}

section! {
    struct RowKeys(item, sources: &[&str], directory: &Path) {
        text: Option<Template> = template(&item, sources)?, or None;
        left: Option<Template> = template(item.only_if(text.is_none(), "this is another name for `text`; give one")?, sources)?, or text.clone();
        right: Option<Template> = template(&item, sources)?, or None;
        bar: Option<Name> = measure(&item, sources)?, or None;
        graph: Option<Name> = measure(&item, sources)?, or None;
        image: Option<PathBuf> = directory.join(item.string()?), or None;
        rule: bool = item.boolean()?, or false;
        font: String = item.string()?, or DEFAULT_FONT.to_owned();
        align: Align = item.choice(&Align::ACROSS)?, or Align::Start, printed as name_of(align, &Align::ACROSS);
        invert: bool = item.boolean()?, or false;
        fit: bool = item.boolean()?, or false;
        height: Option<u32> = item.integer(1..=256_u32)?, or None;
        min: Option<f64> = number(&item)?, or None;
        max: Option<f64> = number(&item)?, or None;
    }
}

section! {
    struct PageKeys(item, sources: &[&str], directory: &Path) {
        duration: Duration = item.period()?, or Duration::from_secs(10);
        when: Option<Name> = name(&item, sources)?, or None;
        needs: Option<Name> = name(&item, sources)?, or None;
        wake: bool = item.boolean()?, or false;
        rows: Vec<Row> = item.list_of("a list of rows", |item| row(item, sources, directory))?,
            or item.required(r#"["{hostname}", "{ip}"]"#)?;
    }
}

fn row(item: &Item<'_>, sources: &[&str], directory: &Path) -> Result<Row> {
    if !item.is_table() {
        let content = Content::Text { left: template(item, sources)?, right: Template::default(), bar: None };
        let (font, place) = (DEFAULT_FONT.to_owned(), item.place());
        return Ok(Row {
            content,
            font,
            align: Align::Start,
            invert: false,
            fit: false,
            height: None,
            min: None,
            max: None,
            place,
        });
    }
    let table = item.table(RowKeys::KEYS)?;
    let RowKeys { left, right, bar, graph, image, rule, font, align, invert, fit, height, min, max, .. } =
        RowKeys::read(&table, sources, directory)?;
    let has_text = left.is_some() || right.is_some() || bar.is_some();
    let content = match (has_text, graph, image, rule) {
        (true, None, None, false) => {
            Content::Text { left: left.unwrap_or_default(), right: right.unwrap_or_default(), bar }
        }
        (false, Some(name), None, false) => Content::Graph(name),
        (false, None, Some(path), false) => Content::Image(path),
        (false, None, None, true) => Content::Rule,
        (false, None, None, false) => Content::Gap,
        _ => {
            return Err(
                table.error("a row is one of these: text with or without a bar, a graph, an image, a rule")
            );
        }
    };
    let has_bar = matches!(content, Content::Text { bar: Some(_), .. });
    let range = if has_bar { Some((min.unwrap_or(0.0), max.unwrap_or(100.0))) } else { min.zip(max) };
    if let Some((min, max)) = range.filter(|(min, max)| min >= max) {
        return Err(table.error_at("max", format!("`max`, {max}, must be more than `min`, {min}")));
    }
    if has_bar && invert {
        return Err(table.error_at("invert", "a row with a bar cannot be inverted"));
    }
    let place = table.get("font").as_ref().unwrap_or(item).place();
    Ok(Row { content, font, align, invert, fit, height, min, max, place })
}

pub fn read(item: &Item<'_>, sources: &[&str], directory: &Path) -> Result<Page> {
    let table = item.table(PageKeys::KEYS)?;
    let PageKeys { duration, when, needs, wake, rows } = PageKeys::read(&table, sources, directory)?;
    if rows.len() > MAX_ROWS {
        return Err(table.error_at("rows", format!("a page may have {MAX_ROWS} rows")));
    }
    if wake && when.is_none() {
        return Err(table.error_at("wake", "add `when`, to say which value wakes the display"));
    }
    Ok(Page { duration, when, needs, wake, rows })
}

impl Row {
    pub fn names(&self) -> Vec<&Name> {
        match &self.content {
            Content::Text { left, right, bar } => left.names().chain(right.names()).chain(bar).collect(),
            Content::Graph(name) => vec![name],
            Content::Image(_) | Content::Rule | Content::Gap => Vec::new(),
        }
    }

    /// The value of its bar or its graph.
    pub fn measured(&self) -> Option<&Name> {
        match &self.content {
            Content::Text { bar, .. } => bar.as_ref(),
            Content::Graph(name) => Some(name),
            Content::Image(_) | Content::Rule | Content::Gap => None,
        }
    }
}

impl Page {
    /// The values without which it is not shown.
    pub fn conditions(&self) -> impl Iterator<Item = &Name> {
        self.when.iter().chain(&self.needs)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.rows.iter().flat_map(Row::names).chain(self.conditions())
    }
}
