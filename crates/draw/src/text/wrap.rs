//! Breaking a paragraph into lines, where Unicode's line breaking algorithm (UAX #14) allows.

use icu_segmenter::LineSegmenter;

use super::shape::Cluster;
use crate::font::Glyphs;

const SOFT_HYPHEN: char = '\u{ad}';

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

/// A line ends at the last break that fits. With none, it takes as many clusters as fit, and at least one.
pub(super) fn wrap(
    paragraph: &str,
    mut rest: &[Cluster],
    width: i64,
    right_to_left: bool,
    glyphs: &mut Glyphs<'_>,
) -> Vec<Vec<Cluster>> {
    let (mut lines, mut breaks) = (Vec::new(), Vec::new());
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
            next_break <= rest[*index].offset && (!is_hyphenated(*index) || hyphen_fits())
        };
        let at_break = (1..=overflow).rev().find(may_break_before);
        let length = at_break.unwrap_or(overflow.max(1));
        let mut line = without_final_spaces(&rest[..length]);
        if at_break.is_some_and(is_hyphenated) {
            line.push(Cluster::new(rest[length - 1].offset, '-', hyphen));
        }
        lines.push(line);
        rest = &rest[length..];
    }
    if !rest.is_empty() || lines.is_empty() {
        lines.push(without_final_spaces(rest));
    }
    lines
}
