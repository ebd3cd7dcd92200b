//! An expression as a tree, which is checked as it is built.

use lcmd_text::name_of;

use crate::pages::values::name::Name;

/// Each operator and function is a level, and so is each pair of brackets.
pub const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number,
    Text,
    Truth,
    /// Only its reading will tell.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    AtMost,
    More,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
    Not,
    Has,
    If,
    Contains,
    Min,
    Max,
    Abs,
    Round,
    Floor,
    Ceil,
    Sqrt,
    Ln,
    Exp,
}

#[derive(Clone, Debug)]
pub enum Node {
    Number(f64),
    Text(String),
    Truth(bool),
    Name(Name),
    /// With as many arguments as it takes.
    Call(Function, Vec<Node>),
}

impl Kind {
    fn describe(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a text",
            Self::Truth => "true or false",
            Self::Any => "a value",
        }
    }
}

impl Function {
    const OPERATORS: [(&str, Self); 14] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("%", Self::Remainder),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        (">", Self::More),
        (">=", Self::AtLeast),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("and", Self::And),
        ("or", Self::Or),
        ("not", Self::Not),
    ];

    pub const NAMES: [(&str, Self); 12] = [
        ("has", Self::Has),
        ("if", Self::If),
        ("contains", Self::Contains),
        ("min", Self::Min),
        ("max", Self::Max),
        ("abs", Self::Abs),
        ("round", Self::Round),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("sqrt", Self::Sqrt),
        ("ln", Self::Ln),
        ("exp", Self::Exp),
    ];

    fn spelling(self) -> String {
        format!("`{}{}`", name_of(self, &Self::OPERATORS), name_of(self, &Self::NAMES))
    }

    /// What it takes, and what it gives.
    fn signature(self) -> (&'static [Kind], Kind) {
        use Function::*;
        use Kind::{Any, Number, Truth};
        match self {
            Add | Subtract | Multiply | Divide | Remainder | Min | Max => (&[Number, Number], Number),
            Abs | Round | Floor | Ceil | Sqrt | Ln | Exp => (&[Number], Number),
            Less | AtMost | More | AtLeast | Equal | Unequal | Contains => (&[Any, Any], Truth),
            And | Or => (&[Truth, Truth], Truth),
            Not => (&[Truth], Truth),
            Has => (&[Any], Truth),
            If => (&[Truth, Any, Any], Any),
        }
    }

    fn is_ordering(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::More | Self::AtLeast)
    }

    fn is_comparison(self) -> bool {
        self.is_ordering() || matches!(self, Self::Equal | Self::Unequal)
    }

    fn check_comparison(self, left: &Node, right: &Node) -> Result<(), String> {
        let kinds = [left.kind(), right.kind()];
        if self.is_ordering() && kinds.contains(&Kind::Truth) {
            return Err(format!(
                "{} cannot order true and false; join two comparisons with `and`",
                self.spelling()
            ));
        }
        if !kinds.contains(&Kind::Any) && kinds[0] != kinds[1] {
            let [left, right] = kinds.map(Kind::describe);
            return Err(format!("{} cannot compare {left} with {right}", self.spelling()));
        }
        let is_quoted_number = |node: &Node| matches!(node, Node::Text(text) if text.parse::<f64>().is_ok());
        if self.is_ordering() && (is_quoted_number(left) || is_quoted_number(right)) {
            return Err("as a text \"9\" comes after \"10\"; write the number without quotes".to_owned());
        }
        let is_short_hour = |text: &str| text.split_once(':').is_some_and(|(hour, _)| hour.len() == 1);
        if [left, right]
            .iter()
            .any(|node| matches!(node, Node::Text(text) if self.is_ordering() && is_short_hour(text)))
        {
            return Err("as a text \"9:00\" comes after \"10:00\"; give the hour two digits".to_owned());
        }
        Ok(())
    }
}

impl Node {
    pub fn call(function: Function, arguments: Vec<Self>) -> Result<Self, String> {
        let (parameters, _) = function.signature();
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            let hint =
                if function == Function::Round { "; a text gives decimals, as in {load:.1}" } else { "" };
            let values = if wanted == 1 { "value" } else { "values" };
            return Err(format!("{} takes {wanted} {values}, not {given}{hint}", function.spelling()));
        }
        for (argument, kind) in arguments.iter().zip(parameters) {
            argument.check(*kind, &function.spelling())?;
        }
        if function.is_comparison() {
            function.check_comparison(&arguments[0], &arguments[1])?;
        }
        let node = Self::Call(function, arguments);
        if node.depth() > MAX_DEPTH { Err(too_deep()) } else { Ok(node) }
    }

    fn depth(&self) -> usize {
        let Self::Call(_, arguments) = self else { return 0 };
        1 + arguments.iter().map(Self::depth).max().unwrap_or(0)
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Number(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
            Self::Truth(_) => Kind::Truth,
            Self::Name(name) if name.is_text() => Kind::Text,
            Self::Name(_) => Kind::Any,
            Self::Call(Function::If, arguments) => {
                let (then, otherwise) = (arguments[1].kind(), arguments[2].kind());
                if then == otherwise { then } else { Kind::Any }
            }
            Self::Call(function, _) => function.signature().1,
        }
    }

    /// Whether it will do for `user`, who needs this kind. Any name will do for a truth: it asks if there is a value.
    pub fn check(&self, needed: Kind, user: &str) -> Result<(), String> {
        let own = self.kind();
        let is_lone_name = needed == Kind::Truth && matches!(self, Self::Name(_));
        if needed == Kind::Any || own == Kind::Any || own == needed || is_lone_name {
            return Ok(());
        }
        let what = if let Self::Name(name) = self { format!("{name}, which is ") } else { String::new() };
        Err(format!("{user} needs {}, and has {what}{}", needed.describe(), own.describe()))
    }

    /// Each with the kind that it is used as.
    pub fn names(&self, used_as: Kind) -> Vec<(&Name, Kind)> {
        match self {
            Self::Name(name) => vec![(name, used_as)],
            Self::Call(function, arguments) => {
                let has_kind = |kind| arguments.iter().any(|argument| argument.kind() == kind);
                let compares_numbers = function.is_ordering() && !has_kind(Kind::Text)
                    || function.is_comparison() && has_kind(Kind::Number);
                let kinds = if compares_numbers { &[Kind::Number; 2] } else { function.signature().0 };
                arguments.iter().zip(kinds).flat_map(|(argument, kind)| argument.names(*kind)).collect()
            }
            Self::Number(_) | Self::Text(_) | Self::Truth(_) => Vec::new(),
        }
    }
}

pub fn too_deep() -> String {
    format!("an expression may be {MAX_DEPTH} operators or brackets deep; give a part of it a [value.NAME]")
}
