//! Showing what will change in the files, and then changing them.

use anyhow::Result;

use super::terminal::{Stopped, Terminal, say, show};
use super::text_file::{TextFile, readable};

/// A file, and its new text.
pub type Change<'a> = (&'a TextFile, &'a str);

/// How far ahead a line is looked for that would put both texts in step again. No board's file is longer.
const LOOK_AHEAD: usize = 60;

/// The lines that go, behind a `-`, and those that come, behind a `+`, under the heading that they stand under.
fn difference(old: &str, new: &str) -> String {
    let lines = |text| lcmd_text::lines_with_ends(text).map(|line| line.trim_end_matches(['\r', '\n']));
    let (old, new): (Vec<&str>, Vec<&str>) = (lines(old).collect(), lines(new).collect());
    let (mut old, mut new, mut shown) = (&old[..], &new[..], String::new());
    let mut heading = None;
    while !old.is_empty() || !new.is_empty() {
        // The fewest lines to pass over until both have the same one. Blank lines are too common to go by.
        let passed_over = (0..LOOK_AHEAD).flat_map(|sum| (0..=sum).map(move |gone| (gone, sum - gone)));
        let mut in_step = passed_over.filter(|(gone, come)| {
            old.get(*gone)
                .is_some_and(|line| new.get(*come) == Some(line) && (gone + come == 0 || !line.is_empty()))
        });
        let (gone, come) = in_step.next().unwrap_or((old.len(), new.len()));
        let first = old[..gone].iter().chain(&new[..come]).find(|line| !line.is_empty());
        if first.is_some_and(|line| !line.starts_with('[')) {
            shown.extend(heading.take().map(|heading| format!("  {}\n", readable(heading))));
        }
        if new[..come].iter().any(|line| line.starts_with('[')) {
            heading = None;
        }
        heading = old.get(gone).copied().filter(|line| line.starts_with('[')).or(heading);
        for (sign, lines) in [('-', &old[..gone]), ('+', &new[..come])] {
            shown.extend(
                lines
                    .iter()
                    .filter(|line| !line.is_empty())
                    .map(|line| format!("{sign} {}\n", readable(line))),
            );
        }
        (old, new) = (old.get(gone + 1..).unwrap_or_default(), new.get(come + 1..).unwrap_or_default());
    }
    shown
}

/// Asks first. The files change in the order given.
pub fn save(terminal: &Terminal, changes: &[Change<'_>]) -> Result<()> {
    let changes: Vec<&Change<'_>> = changes.iter().filter(|(file, text)| file.text != *text).collect();
    if changes.is_empty() {
        say("No file needs a change.");
        return Ok(());
    }
    for (file, text) in &changes {
        let what = if file.exists() {
            "These lines go (-) and come (+) in"
        } else {
            "These lines make the new file"
        };
        say(&format!("{what} {}:", file.path.display()));
        show(&difference(&file.text, text));
    }
    if !terminal.confirm("Make these changes?", Some(true))? {
        return Err(Stopped.into());
    }
    let staged = changes.iter().map(|(file, text)| file.stage(text)).collect::<Result<Vec<_>>>()?;
    let copies = changes.iter().map(|(file, _)| file.keep_copy()).collect::<Result<Vec<_>>>()?;
    for ((staged, copy), (file, _)) in staged.into_iter().zip(copies).zip(changes) {
        staged.commit()?;
        let copy =
            copy.map(|copy| format!(" The old one is kept as {}.", copy.display())).unwrap_or_default();
        say(&format!("Saved {}.{copy}", file.path.display()));
    }
    Ok(())
}
