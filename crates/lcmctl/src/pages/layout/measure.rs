//! How high each box wants to be. That never depends on its width.

use lcmd_client::Result;

use super::Sketch;
use super::text::Lettering;
use crate::pages::config::{Content, Row};

const LEAST_PICTURE_HEIGHT: i64 = 8;
/// The smallest QR code, with a margin of one module.
const LEAST_CODE_HEIGHT: i64 = 23;
const USUAL_ICON_HEIGHT: i64 = 16;
const RULE_HEIGHT: i64 = 3;

/// A row that is to be shown, with its texts filled in.
pub struct Measured<'a> {
    pub row: &'a Row,
    pub filled: Filled<'a>,
    /// `None` for a share of what is left over.
    pub height: Option<i64>,
    /// Of that share.
    pub least: i64,
    /// What it has grown by for letters that are higher than its font.
    pub growth: i64,
}

pub enum Filled<'a> {
    Text(Lettering<'a>),
    Rows(Vec<Measured<'a>>),
    Columns(Vec<Measured<'a>>),
    Other,
}

impl Measured<'_> {
    pub fn needed(&self) -> i64 {
        self.height.unwrap_or(self.least)
    }

    /// What it could give up of its own height, and still show as much.
    pub fn slack(&self) -> i64 {
        match (&self.filled, &self.row.content, self.row.height) {
            (Filled::Text(lettering), _, Some(height)) => (height - lettering.own_height()).max(0),
            (_, Content::Gap, Some(height)) => height,
            _ => 0,
        }
    }

    pub fn says_something(&self) -> bool {
        match &self.filled {
            Filled::Text(lettering) => lettering.says_something(),
            Filled::Rows(rows) | Filled::Columns(rows) => rows.iter().any(Self::says_something),
            Filled::Other => !matches!(self.row.content, Content::Rule | Content::Gap),
        }
    }

    /// What it asks of the row that it is a column of: the least height, and whether it would take more.
    fn as_column(&self) -> (i64, bool) {
        match (&self.row.content, self.row.height.or(self.row.width)) {
            // It takes the size that its neighbours allow.
            (Content::Icon(_), None) => (LEAST_PICTURE_HEIGHT, false),
            (Content::Rule | Content::Gap, _) => (self.row.height.unwrap_or(0), false),
            _ => (self.needed(), self.height.is_none()),
        }
    }
}

impl Sketch<'_> {
    async fn measure_children<'r>(&mut self, row: &'r Row) -> Result<Vec<Measured<'r>>> {
        let mut children = Vec::new();
        for child in row.children() {
            if child.is_shown(self.scene.values) {
                children.push(Box::pin(self.measure(child)).await?);
            }
        }
        Ok(children)
    }

    pub(super) async fn measure<'r>(&mut self, row: &'r Row) -> Result<Measured<'r>> {
        let mut growth = 0;
        let (filled, least, takes_more) = match &row.content {
            Content::Text(text) => {
                let lettering = self.letter(text, row).await?;
                let height = lettering.own_height();
                growth = lettering.growth;
                (Filled::Text(lettering), height, false)
            }
            Content::Rows(_) => {
                let rows = self.measure_children(row).await?;
                growth = rows.iter().map(|row| row.growth).sum();
                let least = rows.iter().map(Measured::needed).sum();
                let takes_more = rows.iter().any(|row| row.height.is_none());
                (Filled::Rows(rows), least, takes_more)
            }
            Content::Columns(_) => {
                let columns = self.measure_children(row).await?;
                growth = columns.iter().map(|column| column.growth).max().unwrap_or(0);
                let least = columns.iter().map(|column| column.as_column().0).max().unwrap_or(0);
                let takes_more = columns.iter().any(|column| column.as_column().1);
                (Filled::Columns(columns), least, takes_more)
            }
            Content::Graph(_) | Content::Image(_) => (Filled::Other, LEAST_PICTURE_HEIGHT, true),
            Content::Qr(_) => (Filled::Other, LEAST_CODE_HEIGHT, true),
            Content::Icon(_) => (Filled::Other, row.width.unwrap_or(USUAL_ICON_HEIGHT), false),
            Content::Rule => (Filled::Other, RULE_HEIGHT, false),
            Content::Gap => (Filled::Other, 0, true),
        };
        let height = row.height.or((!takes_more).then_some(least));
        Ok(Measured { row, filled, height, least, growth: if row.height.is_some() { 0 } else { growth } })
    }
}
