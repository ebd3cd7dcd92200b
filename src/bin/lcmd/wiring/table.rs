//! The wiring as text.

use lcmd_text::printable;

use super::cautions::cautions;
use super::connections::{self, Connection, Goal};
use lcmd::config::Config;

pub fn title(config: &Config) -> String {
    format!("{} over {}", config.setup.module.name, config.setup.interface.name())
}

fn or_dash(number: Option<impl ToString>) -> String {
    number.map_or("-".to_owned(), |number| number.to_string())
}

/// The columns of fixed width, and the remark that follows them.
type Row = (String, String);

fn row([pin, name, bcm, header, remark]: [&str; 5]) -> Row {
    (format!("{pin:>10}  {name:<10}  {bcm:>3}  {header:>10}  "), printable(remark))
}

fn row_of(connection: &Connection) -> Row {
    let bcm = if let Goal::Line(bcm) = connection.goal { Some(bcm) } else { None };
    let (pin, bcm, header) = (or_dash(connection.number), or_dash(bcm), or_dash(connection.header_pin()));
    row([&pin, &connection.name, &bcm, &header, &connection.remark])
}

/// A heading, and a row for each pin.
pub fn rows(config: &Config) -> Vec<Row> {
    let mut rows = vec![row(["module pin", "signal", "BCM", "header pin", "goes to"])];
    rows.extend(connections::of_module(config).iter().map(row_of));
    rows.extend(connections::of_other_parts(config).iter().map(row_of));
    rows
}

pub fn describe(config: &Config) -> String {
    let rows: String = rows(config).iter().map(|(columns, remark)| format!("{columns}{remark}\n")).collect();
    let cautions: String =
        cautions(config).iter().map(|caution| format!("\n! {}", printable(caution))).collect();
    format!("{}\n\n{rows}{cautions}", title(config))
}
