//! The values that are worked out from others.

use std::collections::{BTreeMap, BTreeSet};

use super::Values;
use super::expression::Expression;
use super::name::Name;
use super::value::Value;

/// How many derived values may lie between one and what is read. It bounds the recursion.
pub const MAX_CHAIN: usize = 16;

/// A `[value.NAME]`.
#[derive(Clone, Debug)]
pub struct Derived {
    pub is: Expression,
    /// From the result's text to another.
    pub map: BTreeMap<String, String>,
    /// For a result that `map` lacks. Without it, that stays as it is.
    pub default: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Derivations(pub BTreeMap<String, Derived>);

impl Derived {
    pub fn value(&self, values: &Values) -> Option<Value> {
        let result = self.is.value(values)?;
        // A sensor may say 2.0 for the code 2.
        let by_number = || self.map.get(&Value::of_any_number(result.text.parse().ok()?).text);
        match self.map.get(&result.text).or_else(by_number).or(self.default.as_ref()) {
            Some(text) => Some(Value::of_text(text, None)),
            None => Some(result),
        }
    }
}

impl Derivations {
    /// The names, with each derived one replaced by all that it rests on.
    pub fn inputs<'a>(&'a self, names: impl IntoIterator<Item = &'a Name>) -> BTreeSet<&'a Name> {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(names));
        while let Some(name) = pending.pop() {
            if seen.insert(name)
                && let Name::Derived(name) = name
            {
                pending.extend(self.0.get(name).into_iter().flat_map(|derived| derived.is.names()));
            }
        }
        seen.retain(|name| !matches!(name, Name::Derived(_)));
        seen
    }

    /// How long the longest chain under a value is. `path` has those above it, and `known` what is found already.
    fn chain<'a>(
        &'a self,
        name: &'a str,
        path: &mut Vec<&'a str>,
        known: &mut BTreeMap<&'a str, usize>,
    ) -> Result<usize, String> {
        if let Some(start) = path.iter().position(|above| *above == name) {
            return Err(format!(
                "{name} is derived from itself: {} needs {name}",
                path[start..].join(" needs ")
            ));
        }
        if path.len() + known.get(name).unwrap_or(&1) > MAX_CHAIN {
            return Err(format!("derived values may rest on each other {MAX_CHAIN} deep"));
        }
        if let Some(length) = known.get(name) {
            return Ok(*length);
        }
        path.push(name);
        let mut longest = 0;
        for input in self.0.get(name).into_iter().flat_map(|derived| derived.is.names()) {
            if let Name::Derived(input) = input {
                longest = longest.max(self.chain(input, path, known)?);
            }
        }
        path.pop();
        known.insert(name, longest + 1);
        Ok(longest + 1)
    }

    /// An error has the name of a value that rests on itself or on too many, and why.
    pub fn check(&self) -> Result<(), (&str, String)> {
        let mut known = BTreeMap::new();
        self.0.keys().try_for_each(|name| {
            self.chain(name, &mut Vec::new(), &mut known).map(drop).map_err(|why| (name.as_str(), why))
        })
    }
}
