//! Changing single keys of a TOML text, and leaving every other byte as it is.
//!
//! `toml_edit` is not used, since it regroups dotted keys, drops a removed key's comments, and rewrites line ends.

use std::ops::Range;

use toml::de::{DeTable, DeValue};

/// A key or a table, and where it is in the text.
#[derive(Clone, Debug)]
struct Entry {
    /// Dotted, from the root.
    path: String,
    key_start: usize,
    /// For a table with a heading, the heading.
    value: Range<usize>,
    kind: Kind,
    /// It stands between the braces of an inline table.
    is_inline: bool,
    /// The path of the heading that it stands under, which is empty at the top of the file.
    heading: String,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// With a form in which equal values read the same.
    Value(String),
    Heading,
    InlineTable,
    /// A table that exists only through the dotted keys or the headings beneath it.
    Implied,
}

/// A text that is valid TOML. Each change fails, and changes nothing, if it would no longer be.
#[derive(Clone, Debug)]
pub struct Document {
    text: String,
    /// In the order of the text.
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SyntaxError(String);

type Result<T> = std::result::Result<T, SyntaxError>;

/// Blanks out what the reader forgives and TOML does not, keeping every offset.
fn for_parser(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            '\r' if !text[at..].starts_with("\r\n") => plain.push('\n'),
            '\u{feff}' | '\x1a' => plain += &" ".repeat(c.len_utf8()),
            _ if c.is_whitespace() && !c.is_ascii() => plain += &" ".repeat(c.len_utf8()),
            _ => plain.push(c),
        }
    }
    plain
}

fn comparable(value: &DeValue<'_>) -> String {
    match value {
        DeValue::String(text) => text.to_lowercase(),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string()),
        DeValue::Float(number) => {
            number.as_str().parse().map_or_else(|_| number.to_string(), |number: f64| number.to_string())
        }
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Array(items) => {
            format!(
                "[{}]",
                items.iter().map(|item| comparable(item.get_ref())).collect::<Vec<String>>().join(",")
            )
        }
        other => format!("{other:?}"),
    }
}

fn collect(text: &str, table: &DeTable<'_>, parent: Option<&Entry>, entries: &mut Vec<Entry>) {
    for (key, value) in table {
        let kind = match value.get_ref() {
            DeValue::Table(_) if text[value.span()].starts_with('[') => Kind::Heading,
            DeValue::Table(_) if text[value.span()].starts_with('{') => Kind::InlineTable,
            DeValue::Table(_) => Kind::Implied,
            other => Kind::Value(comparable(other)),
        };
        let entry = Entry {
            path: parent
                .map_or(key.get_ref().to_string(), |parent| format!("{}.{}", parent.path, key.get_ref())),
            key_start: key.span().start,
            value: value.span(),
            kind,
            is_inline: parent.is_some_and(|parent| parent.is_inline || parent.kind == Kind::InlineTable),
            heading: match parent {
                Some(parent) if parent.kind == Kind::Heading => parent.path.clone(),
                Some(parent) => parent.heading.clone(),
                None => String::new(),
            },
        };
        if let DeValue::Table(inner) = value.get_ref() {
            collect(text, inner, Some(&entry), entries);
        }
        entries.push(entry);
    }
}

fn commented(lines: &str) -> String {
    lcmd_text::lines_with_ends(lines).map(|line| format!("# {line}")).collect()
}

/// Whether `path` is `outer`, or lies in it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Document {
    pub fn new(text: &str) -> Result<Self> {
        let (plain, mut entries) = (for_parser(text), Vec::new());
        let root = DeTable::parse(&plain).map_err(|error| SyntaxError(error.message().to_owned()))?;
        collect(&plain, root.get_ref(), None, &mut entries);
        entries.sort_by_key(|entry| entry.value.start);
        Ok(Self { text: text.to_owned(), entries })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn find(&self, path: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.path == path)
    }

    /// The dotted path of each key that is not a table, and its value as it is written.
    pub fn values(&self) -> impl Iterator<Item = (&str, &str)> {
        let values = self.entries.iter().filter(|entry| matches!(entry.kind, Kind::Value(_)));
        values.map(|entry| (entry.path.as_str(), &self.text[entry.value.clone()]))
    }

    pub fn has(&self, path: &str) -> bool {
        self.find(path).is_some()
    }

    /// Whether the key has this value, which is TOML, however either is spelt.
    pub fn has_value(&self, path: &str, value: &str) -> bool {
        let wanted = DeValue::parse(value).map(|value| Kind::Value(comparable(value.get_ref())));
        self.find(path).is_some_and(|entry| Ok(&entry.kind) == wanted.as_ref())
    }

    fn replace(&mut self, range: Range<usize>, new: &str) -> Result<()> {
        *self = Self::new(&format!("{}{new}{}", &self.text[..range.start], &self.text[range.end..]))?;
        Ok(())
    }

    /// The whole lines that a range lies on, without the last one's end.
    fn lines_around(&self, range: Range<usize>) -> Range<usize> {
        let mark = if self.text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        let start = self.text[..range.start].rfind(['\r', '\n']).map_or(mark, |end| end + 1);
        let end =
            self.text[range.end..].find(['\r', '\n', '\x1a']).map_or(self.text.len(), |end| range.end + end);
        start..end
    }

    fn add_line_after(&mut self, value: Range<usize>, line: &str) -> Result<()> {
        let end = self.lines_around(value).end;
        self.replace(end..end, &format!("{}{line}", lcmd_text::line_end_of(&self.text)))
    }

    /// `path` is a section and a key, such as `display.rotate`, and `value` is TOML.
    pub fn set(&mut self, path: &str, value: &str) -> Result<()> {
        if self.has_value(path, value) {
            return Ok(());
        }
        if let Some(entry) = self.find(path) {
            return self.replace(entry.value.clone(), value);
        }
        let (section, key) = path.split_once('.').unwrap_or(("", path));
        let last_under = |heading: &str| {
            let is_line =
                |entry: &&Entry| matches!(entry.kind, Kind::Value(_) | Kind::InlineTable) && !entry.is_inline;
            let mut lines = self.entries.iter().filter(is_line);
            lines.rfind(|entry| entry.heading == heading && is_within(&entry.path, section)).cloned()
        };
        match (self.find(section).cloned(), last_under("")) {
            (Some(Entry { kind: Kind::Heading, value: heading, .. }), _) => {
                let last = last_under(section).map_or(heading, |entry| entry.value);
                self.add_line_after(last, &format!("{key} = {value}"))
            }
            (Some(Entry { kind: Kind::InlineTable, value: table, .. }), _) => {
                let has_keys =
                    self.entries.iter().any(|entry| entry.is_inline && is_within(&entry.path, section));
                let inside = table.start + 1;
                self.replace(inside..inside, &format!(" {key} = {value}{}", if has_keys { "," } else { " " }))
            }
            (_, Some(dotted)) => self.add_line_after(dotted.value, &format!("{path} = {value}")),
            (_, None) => {
                let (end, line_end) =
                    (self.text.trim_end_matches('\x1a').len(), lcmd_text::line_end_of(&self.text));
                let gap = if self.text[..end].ends_with(line_end) { "" } else { line_end };
                self.replace(
                    end..end,
                    &format!("{gap}{line_end}[{section}]{line_end}{key} = {value}{line_end}"),
                )
            }
        }
    }

    /// Makes a comment of a key, or of a table with all that is in it. A key of an inline table moves to a line above.
    pub fn comment_out(&mut self, path: &str) -> Result<()> {
        let mut changed = self.clone();
        // From the end, so that no key is left without its heading. An inline table goes whole.
        while let Some(entry) = changed.last_to_go(path) {
            if entry.is_inline {
                let (line, end) =
                    (changed.lines_around(entry.value.clone()).start, lcmd_text::line_end_of(&changed.text));
                let comment =
                    commented(&format!("{} = {}{end}", entry.path, &changed.text[entry.value.clone()]));
                changed.cut_from_inline_table(&entry)?;
                changed.replace(line..line, &comment)?;
            } else {
                let start = if entry.kind == Kind::Heading { entry.value.start } else { entry.key_start };
                let lines = changed.lines_around(start..entry.value.end);
                changed.replace(lines.clone(), &commented(&changed.text[lines]))?;
            }
        }
        *self = changed;
        Ok(())
    }

    fn last_to_go(&self, path: &str) -> Option<Entry> {
        let going = || {
            self.entries.iter().filter(|entry| is_within(&entry.path, path) && entry.kind != Kind::Implied)
        };
        going().rfind(|entry| !entry.is_inline).or_else(|| going().next()).cloned()
    }

    fn cut_from_inline_table(&mut self, entry: &Entry) -> Result<()> {
        let is_of_dotted_key = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
        let before = self.text[..entry.key_start].trim_end_matches(is_of_dotted_key).trim_end_matches(' ');
        let after = self.text[entry.value.end..].trim_start_matches(' ');
        let range = match after.strip_prefix(',') {
            Some(rest) => before.len()..self.text.len() - rest.len(),
            None => before.trim_end_matches(',').len()..entry.value.end,
        };
        self.replace(range, "")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(text: &str, edit: impl FnOnce(&mut Document) -> Result<()>) -> String {
        let mut document = Document::new(text).unwrap();
        edit(&mut document).unwrap();
        document.text
    }

    #[test]
    fn a_key_is_set_in_the_style_of_its_section() {
        let cases = [
            ("[a]\nk = 1  # why\n", "[a]\nk = 2  # why\n"),
            ("[a]\nk = 0x2\n", "[a]\nk = 0x2\n"),
            (
                "[a]\r\nj = [\r\n 1]  # c\r\n\r\n# next\r\n[b]\r\n",
                "[a]\r\nj = [\r\n 1]  # c\r\nk = 2\r\n\r\n# next\r\n[b]\r\n",
            ),
            ("[a]\r[a.t]\rx = 1", "[a]\rk = 2\r[a.t]\rx = 1"),
            ("\u{feff}a.j\u{a0}= 1\nb.j = 1", "\u{feff}a.j\u{a0}= 1\na.k = 2\nb.j = 1"),
            ("a = { j = 1 }", "a = { k = 2, j = 1 }"),
            ("a = {}", "a = { k = 2 }"),
            ("[a.t]\nx = 1", "[a.t]\nx = 1\n\n[a]\nk = 2\n"),
            ("[ab]\nx = 1\n\x1a", "[ab]\nx = 1\n\n[a]\nk = 2\n\x1a"),
        ];
        for (before, after) in cases {
            assert_eq!(edited(before, |document| document.set("a.k", "2")), after);
        }
    }

    #[test]
    fn a_key_or_a_table_becomes_a_comment() {
        let cases = [
            ("[a]\n# why\nk = [\r\n 1]\nkk = 1\n", "[a]\n# why\n# k = [\r\n#  1]\nkk = 1\n"),
            ("[a.k]\nx = 1\ny = { z = 1 }\n[b]\n", "# [a.k]\n# x = 1\n# y = { z = 1 }\n[b]\n"),
            ("\u{feff}a.k.x = 1\na.j = 1", "\u{feff}# a.k.x = 1\na.j = 1"),
            ("a = { k = 1, j = 2 }", "# a.k = 1\na = { j = 2 }"),
            ("a = { j = 2, k.x = 1, k.y = { z = 1 } }", "# a.k.x = 1\n# a.k.y = { z = 1 }\na = { j = 2 }"),
            ("[b]\nk = 1", "[b]\nk = 1"),
        ];
        for (before, after) in cases {
            assert_eq!(edited(before, |document| document.comment_out("a.k")), after);
        }
    }

    #[test]
    fn a_change_that_would_break_the_text_fails() {
        let mut document = Document::new("a = 1\n").unwrap();
        assert!(document.set("a.k", "2").is_err());
        assert_eq!(document.text(), "a = 1\n");
    }
}
