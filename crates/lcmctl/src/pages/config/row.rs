//! A row, which is a box with one thing in it. That may be further rows, or columns.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lcmd_draw::icon::Icon;
use lcmd_draw::pace::{DEFAULT_SPEED, MAX_SPEED};
use lcmd_draw::text::Align;
use lcmd_text::{nearest, quoted};
use lcmd_toml::{Item, Place, Result, Table, section};

use super::keys::{condition, flag, not_printed, number};
use crate::pages::values::Values;
use crate::pages::values::expression::Expression;
use crate::pages::values::history::SPANS;
use crate::pages::values::name::{Name, Scope};
use crate::pages::values::template::Template;

/// In one list. No screen has room for more.
const MAX_ROWS: usize = 48;
/// Of lists within lists, where a page's own is the first.
const MAX_DEPTH: usize = 8;
/// Those that act on any row. `rule` is among them since it may be false.
const COMMON_KEYS: [&str; 6] = ["when", "invert", "blink", "width", "height", "rule"];
/// These are only warned of where they do nothing, since files that people have saved may have them so.
const TOLERATED_KEYS: [&str; 5] = ["font", "align", "fit", "min", "max"];

#[derive(Clone, Debug)]
pub struct Bar {
    pub value: Expression,
    pub min: f64,
    pub max: f64,
}

/// Text at the left, or where `align` says, and more at the right. A bar takes the room between them.
#[derive(Clone, Debug)]
pub struct Text {
    pub left: Template,
    pub right: Template,
    pub bar: Option<Bar>,
    /// A text that is too long gets a smaller font or more lines, before it is made to scroll.
    pub fit: bool,
    /// It is wrapped into so many, and does not scroll.
    pub lines: Option<u32>,
    pub speed: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GraphStyle {
    Bars,
    Line,
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub value: Expression,
    /// With none, each reading is a column.
    pub span: Option<Duration>,
    /// The span as the file writes it.
    pub span_label: String,
    pub style: GraphStyle,
    pub labels: bool,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Clone, Debug)]
pub enum Content {
    Text(Text),
    Graph(Graph),
    Image(PathBuf),
    Icon(Template),
    Qr(Template),
    Rule,
    Gap,
    Rows(Vec<Row>),
    Columns(Vec<Row>),
}

#[derive(Clone, Debug)]
pub struct Row {
    pub content: Content,
    /// Without it the row takes no room.
    pub when: Option<Expression>,
    pub invert: Option<Expression>,
    pub blink: Option<Expression>,
    /// Its own, or that of the row that it is in. So is `align`.
    pub font: Option<String>,
    pub align: Option<Align>,
    pub width: Option<i64>,
    pub height: Option<i64>,
    /// Of the font, for an error that shows only once the daemon is there.
    pub place: Place,
}

/// What a row is read in.
#[derive(Clone)]
pub struct Setting<'a> {
    pub scope: &'a Scope,
    pub directory: &'a Path,
    pub depth: usize,
    pub font: Option<String>,
    pub align: Option<Align>,
}

not_printed!(Template, GraphStyle);

fn template(item: &Item<'_>, scope: &Scope) -> Result<Template> {
    Template::parse(&item.exact_word()?, scope).map_err(|why| item.error(why))
}

/// All their names would fill a small terminal.
pub fn no_such_icon(name: &str) -> String {
    let hint =
        nearest(name, &Icon::names()).map_or(String::new(), |near| format!("did you mean \"{near}\"? "));
    format!("none is named {}; {hint}The manual's pages.md lists the icons", quoted(name))
}

fn icon_name(item: &Item<'_>, scope: &Scope) -> Result<Template> {
    let template = template(item, scope)?;
    let name = template.fill(&Values::default());
    if template.names().next().is_none() && Icon::named(name.trim()).is_none() {
        return Err(item.error(no_such_icon(&name)));
    }
    Ok(template)
}

/// For a bar or a graph.
fn measure(item: &Item<'_>, scope: &Scope) -> Result<Expression> {
    let value = Expression::parse(&item.word()?, scope).map_err(|why| item.error(why))?;
    if value.is_text() {
        item.warn(format!("{value} is never a number, so this shows nothing"));
    }
    Ok(value)
}

section! {
    struct RowKeys(item, scope: &Scope, within: &Setting<'_>) {
        text: Option<Template> = template(&item, scope)?, or None;
        left: Option<Template> = template(item.only_if(text.is_none(), "this is another name for `text`; give one")?, scope)?, or text.clone();
        right: Option<Template> = template(&item, scope)?, or None;
        bar: Option<Expression> = measure(&item, scope)?, or None;
        graph: Option<Expression> = measure(&item, scope)?, or None;
        image: Option<PathBuf> = within.directory.join(item.string()?), or None;
        icon: Option<Template> = icon_name(&item, scope)?, or None;
        qr: Option<Template> = template(&item, scope)?, or None;
        rule: bool = item.boolean()?, or false;
        when: Option<Expression> = condition(&item, scope)?, or None;
        invert: Option<Expression> = flag(&item, scope)?, or None;
        blink: Option<Expression> = flag(&item, scope)?, or None;
        font: Option<String> = item.string()?.to_owned(), or within.font.clone();
        align: Option<Align> = item.choice(&Align::ACROSS)?, or within.align, printed as None::<bool>;
        width: Option<u32> = item.integer(1..=256_u32)?, or None;
        height: Option<u32> = item.integer(1..=256_u32)?, or None;
        fit: bool = item.boolean()?, or false;
        lines: Option<u32> = item.integer(1..=MAX_ROWS as u32)?, or None;
        speed: u32 = item.integer(1..=MAX_SPEED)?, or DEFAULT_SPEED;
        min: Option<f64> = number(&item)?, or None;
        max: Option<f64> = number(&item)?, or None;
        span: Option<Duration> = item.duration(SPANS)?, or None;
        style: GraphStyle = item.choice(&[("bars", GraphStyle::Bars), ("line", GraphStyle::Line)])?, or GraphStyle::Bars;
        labels: bool = item.boolean()?, or false;
    }
}

impl Content {
    /// What it is called, and the keys that act on it besides the common ones.
    fn keys(&self, has_width: bool) -> (&'static str, Vec<&'static str>) {
        let (what, keys): (_, &[&str]) = match self {
            Self::Text(Text { bar: Some(_), .. }) => {
                ("a bar", &["text", "left", "right", "bar", "font", "align", "speed", "min", "max"])
            }
            Self::Text(Text { lines: Some(_), .. }) => {
                ("a text with `lines`", &["text", "left", "lines", "font", "align", "speed"])
            }
            Self::Text(_) => ("a text", &["text", "left", "right", "font", "align", "fit", "speed"]),
            Self::Graph(Graph { labels: true, .. }) => {
                ("a graph", &["graph", "span", "style", "labels", "min", "max", "font"])
            }
            Self::Graph(_) => ("a graph with no labels", &["graph", "span", "style", "labels", "min", "max"]),
            Self::Image(_) => ("an image", &["image", "align"]),
            Self::Icon(_) => ("an icon", &["icon", "align"]),
            Self::Qr(_) => ("a QR code", &["qr", "align"]),
            Self::Rule => ("a rule", &[]),
            Self::Gap => ("an empty row", &[]),
            Self::Rows(_) => ("rows", &["rows", "font", "align"]),
            Self::Columns(_) => ("columns", &["columns", "font", "align"]),
        };
        let is_invertible = !matches!(self, Self::Qr(_));
        let common = COMMON_KEYS.into_iter().filter(|key| *key != "invert" || is_invertible);
        (what, keys.iter().copied().chain(common).chain(has_width.then_some("align")).collect())
    }
}

fn refuse_idle_keys(table: &Table<'_>, content: &Content) -> Result<()> {
    let (what, acting) = content.keys(table.get("width").is_some());
    let is_tolerant = match content {
        Content::Text(text) => text.lines.is_none(),
        Content::Graph(_) | Content::Image(_) | Content::Rule | Content::Gap => true,
        Content::Icon(_) | Content::Qr(_) | Content::Rows(_) | Content::Columns(_) => false,
    };
    for (key, item) in table.items().into_iter().filter(|(key, _)| !acting.contains(key)) {
        let why = format!("this key does nothing for {what}; take it out");
        item.only_if(is_tolerant && TOLERATED_KEYS.contains(&key), &why)?.warn(why);
    }
    Ok(())
}

fn check_range(table: &Table<'_>, min: f64, max: f64) -> Result<()> {
    if min >= max {
        return Err(table.error_at("max", format!("`max`, {max}, must be more than `min`, {min}")));
    }
    Ok(())
}

fn content(table: &Table<'_>, keys: &RowKeys, within: &Setting<'_>) -> Result<Content> {
    let RowKeys { fit, lines, speed, min, max, span, style, labels, .. } = *keys;
    let mut contents = Vec::new();
    if keys.left.is_some() || keys.right.is_some() || keys.bar.is_some() {
        let bar =
            keys.bar.clone().map(|value| Bar { value, min: min.unwrap_or(0.0), max: max.unwrap_or(100.0) });
        bar.iter().try_for_each(|bar| check_range(table, bar.min, bar.max))?;
        let (left, right) = (keys.left.clone().unwrap_or_default(), keys.right.clone().unwrap_or_default());
        contents.push(Content::Text(Text { left, right, bar, fit, lines, speed }));
    }
    if let Some(value) = keys.graph.clone() {
        min.zip(max).into_iter().try_for_each(|(min, max)| check_range(table, min, max))?;
        let span_label = table.get("span").map_or(Ok(String::new()), |span| span.word())?;
        contents.push(Content::Graph(Graph { value, span, span_label, style, labels, min, max }));
    }
    contents.extend(keys.image.clone().map(Content::Image));
    contents.extend(keys.icon.clone().map(Content::Icon));
    contents.extend(keys.qr.clone().map(Content::Qr));
    contents.extend(keys.rule.then_some(Content::Rule));
    let inner =
        Setting { depth: within.depth + 1, font: keys.font.clone(), align: keys.align, ..within.clone() };
    contents.extend(table.get("rows").map(|rows| list(&rows, &inner)).transpose()?.map(Content::Rows));
    contents.extend(table.get("columns").map(|rows| list(&rows, &inner)).transpose()?.map(Content::Columns));
    if contents.len() > 1 {
        return Err(table.error(
            "a row is one of these: text with or without a bar, a graph, an image, an icon, a QR code, a rule, rows, \
             columns. Put several side by side with `columns = [...]`",
        ));
    }
    Ok(contents.pop().unwrap_or(Content::Gap))
}

fn row(item: &Item<'_>, within: &Setting<'_>) -> Result<Row> {
    if !item.is_table() {
        let (left, right) = (template(item, within.scope)?, Template::default());
        let text = Text { left, right, bar: None, fit: false, lines: None, speed: DEFAULT_SPEED };
        let plain = Row::of(Content::Text(text), item.place());
        return Ok(Row { font: within.font.clone(), align: within.align, ..plain });
    }
    let table = item.table(&[RowKeys::KEYS, &["rows", "columns"]].concat())?;
    let keys = RowKeys::read(&table, within.scope, within)?;
    let content = content(&table, &keys, within)?;
    refuse_idle_keys(&table, &content)?;
    let RowKeys { when, invert, blink, font, align, width, height, .. } = keys;
    let (width, height) = (width.map(i64::from), height.map(i64::from));
    let place = table.get("font").as_ref().unwrap_or(item).place();
    Ok(Row { content, when, invert, blink, font, align, width, height, place })
}

pub fn list(item: &Item<'_>, within: &Setting<'_>) -> Result<Vec<Row>> {
    item.only_if(within.depth <= MAX_DEPTH, format!("rows and columns may be {MAX_DEPTH} deep"))?;
    let items = item.list("a list of rows")?;
    item.only_if(items.len() <= MAX_ROWS, format!("a list may have {MAX_ROWS} rows or columns"))?;
    items.iter().map(|item| row(item, within)).collect()
}

impl Row {
    /// With no other key.
    pub fn of(content: Content, place: Place) -> Self {
        Self {
            content,
            when: None,
            invert: None,
            blink: None,
            font: None,
            align: None,
            width: None,
            height: None,
            place,
        }
    }

    pub fn children(&self) -> &[Self] {
        if let Content::Rows(rows) | Content::Columns(rows) = &self.content { rows } else { &[] }
    }

    /// Itself, and all that are in it.
    pub fn with_descendants(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children().iter().flat_map(Self::with_descendants)).collect()
    }

    pub fn is_shown(&self, values: &Values) -> bool {
        self.when.as_ref().is_none_or(|when| when.holds(values))
    }

    /// The value of its bar or its graph.
    fn measured(&self) -> Option<&Expression> {
        match &self.content {
            Content::Text(text) => text.bar.as_ref().map(|bar| &bar.value),
            Content::Graph(graph) => Some(&graph.value),
            _ => None,
        }
    }

    fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.when.iter().chain(&self.invert).chain(&self.blink).chain(self.measured())
    }

    fn templates(&self) -> Vec<&Template> {
        match &self.content {
            Content::Text(text) => vec![&text.left, &text.right],
            Content::Icon(template) | Content::Qr(template) => vec![template],
            _ => Vec::new(),
        }
    }

    /// Its own, without those of the rows in it.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.templates()
            .into_iter()
            .flat_map(Template::names)
            .chain(self.expressions().flat_map(Expression::names))
    }

    /// Those of them that have to be numbers.
    pub fn numbers(&self) -> impl Iterator<Item = &Name> {
        let in_texts = self.templates().into_iter().flat_map(Template::numbers);
        in_texts
            .chain(self.expressions().flat_map(Expression::numbers))
            .chain(self.measured().and_then(Expression::as_name))
    }
}
