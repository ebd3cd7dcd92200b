//! A value's past, as bars or as a line, with the newest at the right.

use lcmd_client::Result;
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};

use super::Sketch;
use crate::pages::config::{Graph, GraphStyle, Row};
use crate::pages::values::PLACEHOLDER;
use crate::pages::values::history::Range;
use crate::pages::values::name::Name;
use crate::pages::values::value::Value;
use crate::parts::{Part, band};

/// Two lines of `small`. Its digits are far easier to tell apart than those of `tiny`.
const HEIGHT_FOR_SMALL: i64 = 16;

/// From its bottom to its top. `None` while there is nothing to tell them by.
fn scale_of(graph: &Graph, columns: &[Option<Range>]) -> Option<Range> {
    let is_percentage = graph.value.as_name().is_some_and(Name::is_percentage);
    let usual = if is_percentage {
        Some(Range { low: 0.0, high: 100.0 })
    } else {
        columns.iter().flatten().copied().reduce(Range::with)
    };
    let low = graph.min.or(usual.map(|range| range.low))?;
    let high = graph.max.or(usual.map(|range| range.high))?;
    // The end that is given stands, if all readings lie beyond it.
    Some(if graph.min.is_some() {
        Range { low, high: high.max(low) }
    } else {
        Range { low: low.min(high), high }
    })
}

fn plot(style: GraphStyle, columns: &[Option<Range>], scale: Option<Range>, region: Rect) -> Frame {
    let (width, height) = (region.width as usize, region.height as usize);
    let mut dots = Frame::from_fn(width, height, |x, y| y == height - 1 && x % 2 == 0);
    let Some(Range { low: min, high: max }) = scale else { return dots };
    let row_of = |number: f64| {
        let if_level = if number > max {
            1.0
        } else if style == GraphStyle::Line {
            0.5
        } else {
            0.0
        };
        let share = if max > min { ((number - min) / (max - min)).clamp(0.0, 1.0) } else { if_level };
        // The top row stays blank, to part it from the row above.
        height - 1 - (share * height.saturating_sub(2) as f64).round() as usize
    };
    let mut previous = None;
    for (x, column) in columns.iter().enumerate() {
        let rows = column.map(|range| (row_of(range.high), row_of(range.low)));
        match (rows, style) {
            (None, _) => {}
            // Solid up to the lowest reading and dotted up to the highest, so that a dip shows as a spike does.
            (Some((top, bottom)), GraphStyle::Bars) => {
                (top..height)
                    .for_each(|y| dots.set(x, y, y == top || y >= bottom || (x + y).is_multiple_of(2)));
            }
            (Some((top, bottom)), GraphStyle::Line) => {
                let (last_top, last_bottom) = previous.unwrap_or((top, bottom));
                let joined = top.min(last_bottom + 1)..=bottom.max(last_top.saturating_sub(1));
                joined.for_each(|y| dots.set(x, y, true));
            }
        }
        previous = rows;
    }
    dots
}

/// Those of the top and the bottom, with the decimals that it takes to tell them apart.
fn labels_of(graph: &Graph, scale: Option<Range>) -> [String; 2] {
    let Some(Range { low, high }) = scale else { return [PLACEHOLDER; 2].map(str::to_owned) };
    if graph.value.as_name().is_some_and(Name::is_bytes) {
        return [high, low].map(|count| Value::of_bytes(count).text);
    }
    let spread = if high > low { high - low } else { high.abs().min(10.0) };
    // Large numbers get a letter, where the spread leaves no need for their last digits.
    let (unit, letter) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|(unit, _)| spread >= 10.0 * unit)
        .unwrap_or((1.0, ""));
    let (high, low, spread) = (high / unit, low / unit, spread / unit);
    // Two digits of the spread, or three if it starts with a 1.
    let decimals = (1.3 - spread.log10()).ceil().clamp(0.0, 6.0) as i32;
    let shift = 10_f64.powi(decimals);
    [high, low].map(|number| Value::of_any_number((number * shift).round() / shift).text + letter)
}

impl Sketch<'_> {
    /// Gives the width that they take at the left.
    async fn width_of_labels(&mut self, labels: &[String], font: &str, region: Rect) -> Result<i64> {
        let mut widest = 0;
        for label in labels {
            widest = widest.max(self.ruler.measure(label, font).await?.0);
        }
        Ok((widest + 1).min(region.width / 2))
    }

    pub(super) async fn place_graph(&mut self, graph: &Graph, row: &Row, region: Rect) -> Result<()> {
        let history = self.scene.history;
        let mut margin = 0;
        if graph.labels {
            let font = self
                .font_or(row.font.as_ref(), if region.height >= HEIGHT_FOR_SMALL { "small" } else { "tiny" });
            let (_, line) = self.ruler.measure("", &font).await?;
            let labels_for = |margin: i64| {
                let [high, low] =
                    labels_of(graph, scale_of(graph, &history.columns(graph, region.width - margin)));
                match region.height / line.max(1) {
                    ..2 => vec![format!("{low}…{high}")],
                    2 => vec![high, low],
                    _ => vec![high, graph.span_label.clone(), low],
                }
            };
            // The labels take columns from the graph, and with those its extremes may go.
            let mut labels = labels_for(0);
            loop {
                let needed = self.width_of_labels(&labels, &font, region).await?;
                if needed <= margin {
                    break;
                }
                margin = needed;
                labels = labels_for(margin);
            }
            let column = Rect { width: margin - 1, ..region };
            let (top, bottom) =
                (Rect { height: line, ..column }, Rect { y: region.bottom() - line, height: line, ..column });
            let places = match labels.len() {
                1 => vec![column],
                2 => vec![top, bottom],
                _ => vec![top, band(column, line), bottom],
            };
            for (place, text) in places.into_iter().zip(labels) {
                self.add(place, Part::Text { text, font: font.clone(), align: Align::End, invert: false });
            }
        }
        let region = Rect { x: region.x + margin, width: region.width - margin, ..region };
        let columns = history.columns(graph, region.width);
        self.add(region, Part::Dots(plot(graph.style, &columns, scale_of(graph, &columns), region)));
        Ok(())
    }
}
