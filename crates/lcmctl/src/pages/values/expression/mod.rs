//! The one language of conditions and derived values. It has no loops, and reaches nothing but values.
//!
//! A scripting engine does not serve here. In rhai `9/5` is 1, `"a" > 1` is false, `pair.0` is no name, and a
//! misspelt function shows only once it is called.

mod evaluate;
mod parse;
mod tree;

use std::fmt;

use super::Values;
use super::name::{Name, Scope};
use super::value::Value;
use tree::{Kind, Node};

const MAX_CHARACTERS: usize = 1000;

#[derive(Clone, Debug)]
pub struct Expression {
    written: String,
    root: Box<Node>,
}

/// As it was written.
impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.written)
    }
}

impl Expression {
    pub fn parse(text: &str, scope: &Scope) -> Result<Self, String> {
        // A name that stands alone may have characters that in a sum would be operators, and may be in braces.
        let bare = text.trim_matches(['{', '}']);
        let lone = |name| Self { written: bare.to_owned(), root: Box::new(Node::Name(name)) };
        if let Some(name) = scope.own(bare.trim()) {
            return Ok(lone(name));
        }
        if text.chars().count() > MAX_CHARACTERS {
            return Err(format!("an expression may have {MAX_CHARACTERS} characters"));
        }
        match parse::parse(text, scope) {
            Ok(root) => Ok(Self { written: text.to_owned(), root: Box::new(root) }),
            // Such as a mount point with a space in it.
            Err(why) if !bare.contains(['<', '>', '=', '!', '&', '|', '*', '{', '}']) => {
                match scope.find(bare) {
                    Ok(name @ (Name::Builtin(..) | Name::Clock(_) | Name::Disk(..))) => Ok(lone(name)),
                    _ => Err(why),
                }
            }
            Err(why) => Err(why),
        }
    }

    /// One that is true or false, or a name alone.
    pub fn condition(text: &str, scope: &Scope) -> Result<Self, String> {
        let expression = Self::parse(text, scope)?;
        expression.root.check(Kind::Truth, "a condition")?;
        Ok(expression)
    }

    pub fn always() -> Self {
        Self { written: "true".to_owned(), root: Box::new(Node::Truth(true)) }
    }

    /// The name, if that is all of it.
    pub fn as_name(&self) -> Option<&Name> {
        if let Node::Name(name) = &*self.root { Some(name) } else { None }
    }

    /// It can never be a number.
    pub fn is_text(&self) -> bool {
        self.root.kind() == Kind::Text
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.root.names(Kind::Any).into_iter().map(|(name, _)| name)
    }

    /// Those of its values that it reckons with.
    pub fn numbers(&self) -> impl Iterator<Item = &Name> {
        self.root.names(Kind::Any).into_iter().filter(|(_, kind)| *kind == Kind::Number).map(|(name, _)| name)
    }

    pub fn value(&self, values: &Values) -> Option<Value> {
        evaluate::value(&self.root, values)
    }

    pub fn number(&self, values: &Values) -> Option<f64> {
        evaluate::number(&self.root, values)
    }

    /// What has no value does not hold.
    pub fn holds(&self, values: &Values) -> bool {
        evaluate::truth(&self.root, values) == Some(true)
    }
}
