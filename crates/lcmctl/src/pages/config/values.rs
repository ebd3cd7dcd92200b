//! The file's own values: the names of its sources, and `[value.NAME]`.

use std::collections::BTreeMap;
use std::path::Path;

use lcmd_toml::{Item, Result, Table, section};

use super::source;
use crate::pages::values::derived::{Derivations, Derived};
use crate::pages::values::expression::Expression;
use crate::pages::values::name::{Declared, Name, Scope};
use crate::pages::values::source::Source;

/// And as many of the disks' figures.
pub const MAX_SOURCES: usize = 64;
const MAX_DERIVED: usize = 4096;

pub struct OwnValues {
    pub scope: Scope,
    pub sources: BTreeMap<Name, Source>,
    pub derivations: Derivations,
}

section! {
    struct DerivedKeys(item, scope: &Scope) {
        is: Expression = Expression::parse(&item.word()?, scope).map_err(|why| item.error(why))?,
            or item.required(r#""load * 100""#)?;
        default: Option<String> = item.exact_word()?, or None;
    }
}

fn derived(table: &Table<'_>, scope: &Scope) -> Result<Derived> {
    let DerivedKeys { is, default } = DerivedKeys::read(table, scope)?;
    let entries = table.open_table("map")?;
    if default.is_some() && !entries.exists() {
        return Err(table.error_at("default", "this is for what `map` lacks; add a `map`"));
    }
    let entry = |(from, to): (&str, Item<'_>)| Ok((from.to_owned(), to.exact_word()?));
    Ok(Derived { is, map: entries.items().into_iter().map(entry).collect::<Result<_>>()?, default })
}

fn declare(scope: &mut Scope, name: &str, item: &Item<'_>, declared: Declared) -> Result<()> {
    if name.is_empty() || name.contains(['{', '}', ':', ' ']) {
        return Err(item.error("a name may not have braces, colons or spaces"));
    }
    item.only_if(scope.0.insert(name.to_owned(), declared).is_none(), "a source has this name already")
        .map(drop)
}

pub fn read(root: &Table<'_>, directory: &Path) -> Result<OwnValues> {
    let (mut scope, mut sources) = (Scope::default(), BTreeMap::new());
    for (name, item) in root.open_table("source")?.items() {
        item.only_if(sources.len() < MAX_SOURCES, format!("there may be {MAX_SOURCES} sources"))?;
        let source = source::read(&item, directory)?;
        declare(&mut scope, name, &item, Declared::Source(source.format.fields))?;
        sources.insert(Name::Source(name.to_owned()), source);
    }
    // All names come first, so that a value may use one from further down.
    let section = root.open_table("value")?;
    for (count, (name, item)) in section.items().into_iter().enumerate() {
        item.only_if(count < MAX_DERIVED, format!("there may be {MAX_DERIVED} derived values"))?;
        declare(&mut scope, name, &item, Declared::Derived)?;
    }
    let mut derivations = Derivations::default();
    for (name, item) in section.items() {
        let table = item.table(&[DerivedKeys::KEYS, &["map"]].concat())?;
        derivations.0.insert(name.to_owned(), derived(&table, &scope)?);
    }
    if let Err((name, why)) = derivations.check() {
        return Err(section.open_table(name)?.error_at("is", why));
    }
    Ok(OwnValues { scope, sources, derivations })
}
