//! `[[page]]`.

use std::path::Path;
use std::time::Duration;

use lcmd_toml::{Item, Result, section};

use super::keys::{condition, flag};
use super::row::{self, Content, Graph, Row, Setting};
use crate::pages::values::Values;
use crate::pages::values::expression::Expression;
use crate::pages::values::name::{Name, Scope};

/// Rows and columns at any depth. It bounds the work of drawing a page.
const MAX_BOXES: usize = 256;

#[derive(Clone, Debug)]
pub struct Page {
    pub duration: Duration,
    /// It is shown only while this holds, and then in front of the shared buffer.
    pub when: Option<Expression>,
    /// It is shown only while this holds, and is then a page like any other.
    pub needs: Option<Expression>,
    pub wake: bool,
    /// While it is shown, only other pages that stay take turns with it.
    pub stay: bool,
    /// The box that has the whole screen.
    pub root: Row,
}

section! {
    struct PageKeys(item, scope: &Scope) {
        duration: Duration = item.period()?, or Duration::from_secs(10);
        when: Option<Expression> = condition(&item, scope)?, or None;
        needs: Option<Expression> = condition(&item, scope)?, or None;
        wake: bool = item.boolean()?, or false;
        stay: bool = item.boolean()?, or false;
        blink: Option<Expression> = flag(&item, scope)?, or None;
    }
}

pub fn read(item: &Item<'_>, scope: &Scope, directory: &Path) -> Result<Page> {
    let table = item.table(&[PageKeys::KEYS, &["rows"]].concat())?;
    let PageKeys { duration, when, needs, wake, stay, blink } = PageKeys::read(&table, scope)?;
    let rows = table.get("rows").ok_or_else(|| table.missing("rows", r#"["{hostname}", "{ip}"]"#))?;
    let setting = Setting { scope, directory, depth: 1, font: None, align: None };
    let root = Row { blink, ..Row::of(Content::Rows(row::list(&rows, &setting)?), rows.place()) };
    let boxes = root.with_descendants().len() - 1;
    rows.only_if(boxes <= MAX_BOXES, format!("a page may have {MAX_BOXES} rows and columns in all"))?;
    if wake && when.is_none() {
        return Err(table.error_at("wake", "add `when`, to say what wakes the display"));
    }
    if stay && when.is_none() && needs.is_none() {
        return Err(table.error_at("stay", "add `when` or `needs`, to say for how long the other pages wait"));
    }
    Ok(Page { duration, when, needs, wake, stay, root })
}

impl Page {
    /// Those without which it is not shown.
    pub fn conditions(&self) -> impl Iterator<Item = &Expression> {
        self.when.iter().chain(&self.needs)
    }

    pub fn is_ready(&self, values: &Values) -> bool {
        self.conditions().all(|condition| condition.holds(values))
    }

    /// It is in front of the shared buffer by its own right.
    pub fn is_urgent(&self, values: &Values) -> bool {
        self.when.is_some() && self.is_ready(values)
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.root.with_descendants().into_iter()
    }

    pub fn graphs(&self) -> impl Iterator<Item = &Graph> {
        self.rows()
            .filter_map(|row| if let Content::Graph(graph) = &row.content { Some(graph) } else { None })
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.rows().flat_map(Row::names).chain(self.conditions().flat_map(Expression::names))
    }

    /// Those of its values that have to be numbers.
    pub fn numbers(&self) -> impl Iterator<Item = &Name> {
        self.rows().flat_map(Row::numbers).chain(self.conditions().flat_map(Expression::numbers))
    }
}
