//! Reading `config.txt` as the firmware does: its `dtparam` and `dtoverlay` lines, under filters and through includes.

use std::ops::Range;
use std::path::Path;

use super::filters::{Applies, Filters, Model};
use crate::setup::text_file::TextFile;

/// The firmware ignores the rest of a line.
const LONGEST_LINE: usize = 98;
/// A file that includes itself must not be followed for ever.
const MOST_INCLUDES: usize = 32;

/// One `name=value` of a `dtparam` or `dtoverlay` line.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub value: String,
    pub applies: Applies,
    /// The overlay that it follows, which takes it if it has a parameter of that name.
    pub overlay: Option<usize>,
    /// Where it stands in the text, unless it is in an included file.
    pub place: Option<Range<usize>>,
    /// The `#` before a line that has nothing but this. It then has no effect.
    pub comment_mark: Option<Range<usize>>,
}

impl Parameter {
    pub fn is_on(&self) -> bool {
        ["on", "true", "yes", "y"].contains(&self.value.as_str())
            || self.value.parse().is_ok_and(|number: u32| number > 0)
    }
}

#[derive(Clone, Debug)]
pub struct Overlay {
    pub name: String,
    pub applies: Applies,
}

#[derive(Debug)]
pub struct Lines {
    /// In the firmware's order.
    pub parameters: Vec<Parameter>,
    pub overlays: Vec<Overlay>,
    /// As at the end of the file.
    pub filters: Filters,
    pub open_overlay: Option<usize>,
    includes: usize,
}

impl Lines {
    /// `directory` is where included files are.
    pub fn read(text: &str, directory: &Path, model: Model) -> Self {
        let mut lines = Self {
            parameters: Vec::new(),
            overlays: Vec::new(),
            filters: Filters::none(model),
            open_overlay: None,
            includes: 0,
        };
        lines.add_file(text, directory, true);
        lines
    }

    fn add_file(&mut self, text: &str, directory: &Path, is_main: bool) {
        let mut line_start = 0;
        for whole in lcmd_text::lines_with_ends(text) {
            let line = &whole[..whole.char_indices().nth(LONGEST_LINE).map_or(whole.len(), |(at, _)| at)];
            let unmarked = line.trim_start_matches(['\u{feff}', ' ', '\t']);
            let statement = unmarked.trim_start_matches(['#', ' ', '\t']);
            let start_of = |rest: &str| line_start + line.len() - rest.len();
            let comment_mark = unmarked.starts_with('#').then(|| start_of(unmarked)..start_of(statement));
            let start = is_main.then(|| start_of(statement));
            line_start += whole.len();
            match comment_mark {
                None => self.add_statement(
                    statement.split('#').next().unwrap_or_default().trim_end(),
                    start,
                    directory,
                ),
                Some(mark) if is_main => self.add_comment(statement.trim_end(), mark),
                Some(_) => {}
            }
        }
    }

    fn add_statement(&mut self, statement: &str, start: Option<usize>, directory: &Path) {
        if let Some((filter, _)) = statement.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            return self.filters.add(filter);
        }
        if self.filters.applies() == Applies::Never {
            return;
        }
        if let Some(name) = statement.strip_prefix("include ") {
            self.includes += 1;
            // The firmware passes over a file that it cannot read.
            if self.includes <= MOST_INCLUDES
                && let Ok(file) = TextFile::read(&directory.join(name.trim().trim_start_matches('/')))
            {
                self.add_file(&file.text, directory, false);
            }
            return;
        }
        let parameters = match statement.split_once('=') {
            Some(("dtparam" | "device_tree_param", parameters)) => parameters,
            Some(("dtoverlay" | "device_tree_overlay", rest)) => {
                let (name, parameters) = rest.split_once([',', ':']).unwrap_or((rest, ""));
                // One without a name only ends the last one's parameters.
                self.open_overlay = (!name.is_empty()).then_some(self.overlays.len());
                self.overlays.push(Overlay { name: name.to_owned(), applies: self.filters.applies() });
                parameters
            }
            _ => return,
        };
        let mut at = start.map(|start| start + statement.len() - parameters.len());
        for assignment in parameters.split(',') {
            let place = at.map(|at| at..at + assignment.len());
            at = at.map(|at| at + assignment.len() + 1);
            self.add_parameter(assignment, place, None);
        }
    }

    fn add_parameter(
        &mut self,
        assignment: &str,
        place: Option<Range<usize>>,
        comment_mark: Option<Range<usize>>,
    ) {
        let (name, value) = assignment.split_once('=').unwrap_or((assignment, "on"));
        self.parameters.push(Parameter {
            name: name.to_owned(),
            value: value.to_owned(),
            applies: self.filters.applies(),
            overlay: self.open_overlay,
            place,
            comment_mark,
        });
    }

    fn add_comment(&mut self, statement: &str, mark: Range<usize>) {
        if let Some(assignment) =
            statement.strip_prefix("dtparam=").filter(|rest| !rest.contains([',', ' ', '\t']))
        {
            self.add_parameter(assignment, None, Some(mark));
        }
    }

    /// The last number that an overlay is given for a parameter.
    pub fn number_for(&self, overlay: usize, name: &str) -> Option<u32> {
        let mut own = self
            .parameters
            .iter()
            .filter(|parameter| parameter.overlay == Some(overlay) && parameter.comment_mark.is_none());
        own.rfind(|parameter| parameter.name == name)?.value.parse().ok()
    }
}
