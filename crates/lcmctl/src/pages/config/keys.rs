//! Readers of the values that several sections have.

use std::path::Path;

use lcmd_toml::{Item, Result};

use crate::pages::program::CommandLine;
use crate::pages::values::expression::Expression;
use crate::pages::values::name::Scope;

/// For the types of keys, since `--check` prints the pages as they would be shown, and not their settings.
macro_rules! not_printed {
    ($($type:ty),+) => {
        $(impl lcmd_toml::ToToml for $type {
            fn to_toml(&self) -> Option<String> {
                None
            }
        })+
    };
}
pub(super) use not_printed;

not_printed!(CommandLine, Expression);

pub fn command_line(item: &Item<'_>, directory: &Path) -> Result<CommandLine> {
    const WHAT: &str = r#"a program and its arguments, such as ["mpc", "current"] (there is no shell)"#;
    match &item.list_of(WHAT, Item::exact_word)?[..] {
        [program, arguments @ ..] if !program.is_empty() => Ok(CommandLine {
            program: program.clone(),
            arguments: arguments.to_vec(),
            slots: Vec::new(),
            directory: directory.to_owned(),
        }),
        _ => Err(item.expected(WHAT)),
    }
}

pub fn number(item: &Item<'_>) -> Result<f64> {
    item.number(-1e15..=1e15)
}

pub fn condition(item: &Item<'_>, scope: &Scope) -> Result<Expression> {
    Expression::condition(&item.word()?, scope).map_err(|why| item.error(why))
}

/// True, false or a condition. `None` is for false.
pub fn flag(item: &Item<'_>, scope: &Scope) -> Result<Option<Expression>> {
    match item.boolean() {
        Ok(is_on) => Ok(is_on.then(Expression::always)),
        Err(_) => condition(item, scope).map(Some),
    }
}
