//! Breaking a paragraph into lines, where Unicode's line breaking algorithm (UAX #14) allows.

use icu_segmenter::LineSegmenter;

use super::shape::Cluster;
use crate::font::Glyphs;

const SOFT_HYPHEN: char = '\u{ad}';
const ELLIPSIS: char = '…';

fn width_of(clusters: &[Cluster]) -> i64 {
    clusters.iter().map(|cluster| cluster.advance).sum()
}

/// The index of the first cluster that passes `width`, with its advance or its ink. Spaces may hang over the edge.
fn first_overflow(clusters: &[Cluster], width: i64, right_to_left: bool) -> Option<usize> {
    let (mut pen, mut start, mut end) = (0, 0, 0);
    clusters.iter().position(|cluster| {
        let (left, right) = ((-cluster.ink.x).max(0), (cluster.ink.right() - cluster.advance).max(0));
        let (behind, ahead) = if right_to_left { (right, left) } else { (left, right) };
        start = start.min(pen - behind);
        pen += cluster.advance;
        end = end.max(pen + ahead);
        end - start > width && !cluster.is_space
    })
}

fn without_final_spaces(clusters: &[Cluster]) -> Vec<Cluster> {
    clusters[..clusters.iter().rposition(|cluster| !cluster.is_space).map_or(0, |last| last + 1)].to_vec()
}

#[derive(Clone, Copy)]
pub(super) struct Wrapping {
    pub width: i64,
    pub marks: Marks,
}

/// What gets an ellipsis on either side if it has to be split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Marks {
    Nothing,
    Numbers,
    /// For lines that are seen one at a time.
    Words,
}

/// Whether what stands before and after this place may be parts of one number, as in `1 234`, `- 5` or `1.5`.
fn is_in_a_number(paragraph: &str, offset: usize) -> bool {
    let (before, after) = paragraph.split_at(offset);
    let is_part = |c: char| c.is_ascii_digit() || ".,'-−+".contains(c);
    let goes_on = after.starts_with(is_part) && after.chars().take(2).any(|c| c.is_ascii_digit());
    match before.strip_suffix(' ') {
        Some(before) => goes_on && before.ends_with(|c: char| c.is_ascii_digit() || "-−+".contains(c)),
        None => goes_on && before.ends_with(is_part),
    }
}

/// A line ends at the last break that fits. With none, it takes as many clusters as fit, and at least one.
pub(super) fn wrap(
    paragraph: &str,
    mut rest: &[Cluster],
    Wrapping { width: whole_width, marks }: Wrapping,
    right_to_left: bool,
    glyphs: &mut Glyphs<'_>,
) -> Vec<Vec<Cluster>> {
    let (mut lines, mut breaks) = (Vec::new(), Vec::new());
    // In a narrower box, the marks would leave no room for the word.
    let ellipsis = (marks != Marks::Nothing).then(|| glyphs.get_or_substitute(ELLIPSIS));
    let ellipsis = ellipsis.filter(|glyph| 4 * i64::from(glyph.advance) <= whole_width);
    // The mark that the next line starts with.
    let mut lead: Option<Cluster> = None;
    let mut width = whole_width;
    while let Some(overflow) = first_overflow(rest, width, right_to_left) {
        if breaks.is_empty() {
            breaks.extend(
                LineSegmenter::new_for_non_complex_scripts(Default::default()).segment_str(paragraph),
            );
        }
        let hyphen = glyphs.get_or_substitute('-');
        let is_hyphenated = |index: usize| paragraph[..rest[index].offset].ends_with(SOFT_HYPHEN);
        let may_break_before = |index: &usize| {
            // Characters that are not drawn may lie between the two clusters.
            let next_break = breaks[breaks.partition_point(|offset| *offset <= rest[index - 1].offset)];
            let hyphen_fits = || width_of(&rest[..*index]) + i64::from(hyphen.advance) <= width;
            let parts_a_number = marks != Marks::Nothing && is_in_a_number(paragraph, rest[*index].offset);
            next_break <= rest[*index].offset && !parts_a_number && (!is_hyphenated(*index) || hyphen_fits())
        };
        let at_break = (1..=overflow).rev().find(may_break_before);
        let is_marked = marks == Marks::Words || is_in_a_number(paragraph, rest[overflow].offset);
        let mark = ellipsis.clone().filter(|_| at_break.is_none() && is_marked);
        let mark = mark.map(|glyph| Cluster::new(rest[0].offset, ELLIPSIS, glyph));
        let before_mark =
            mark.as_ref().and_then(|mark| first_overflow(rest, width - mark.advance, right_to_left));
        let length = at_break.unwrap_or(before_mark.unwrap_or(overflow).max(1));
        let mut line: Vec<Cluster> = lead.into_iter().chain(without_final_spaces(&rest[..length])).collect();
        lead = mark.filter(|_| length < rest.len());
        line.extend(lead.clone());
        width = whole_width - lead.as_ref().map_or(0, |lead| lead.advance);
        if at_break.is_some_and(is_hyphenated) {
            line.push(Cluster::new(rest[length - 1].offset, '-', hyphen));
        }
        lines.push(line);
        rest = &rest[length..];
    }
    if !rest.is_empty() || lines.is_empty() {
        lines.push(lead.into_iter().chain(without_final_spaces(rest)).collect());
    }
    lines
}
