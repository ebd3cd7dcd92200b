//! From the text of an expression to its tree. winnow sorts out which operator binds first.

use lcmd_text::{choose, quoted};
use winnow::Parser;
use winnow::ascii::{Caseless, float};
use winnow::combinator::Infix::{self, Left};
use winnow::combinator::{Prefix, alt, delimited, expression, not, opt, preceded, separated, terminated};
use winnow::error::{ErrMode, ParserError};
use winnow::token::{one_of, take_till, take_while};

use super::tree::{Function, MAX_DEPTH, Node, too_deep};
use crate::pages::values::name::Scope;

// How tightly each kind of operator binds.
const OR: i64 = 1;
const AND: i64 = 3;
const NOT: i64 = 5;
const COMPARISON: i64 = 7;
const SUM: i64 = 9;
const PRODUCT: i64 = 11;
const SIGN: i64 = 13;

/// What is wrong, in words.
struct Mistake(String);

type Failure = ErrMode<Mistake>;
type Parsed<T> = Result<T, Failure>;

impl ParserError<&str> for Mistake {
    type Inner = Self;

    fn from_input(rest: &&str) -> Self {
        let rest = rest.trim();
        let hint = match rest.chars().next() {
            None => {
                return Self(
                    "the expression stops short of a value or a closing bracket or quote".to_owned(),
                );
            }
            Some('=') => "; write == to compare, or <= or >=",
            Some('&' | '|') => "; write `and` or `or`",
            Some(',') => "; a number has a decimal point",
            Some('“' | '”' | '‘' | '’' | '„') => "; use plain ASCII quotes",
            Some(_) => "",
        };
        Self(format!("the expression cannot go on with {}{hint}", quoted(rest)))
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// A mistake after which no other reading is tried.
fn fatal(why: String) -> Failure {
    ErrMode::Cut(Mistake(why))
}

fn call(function: Function, arguments: impl Into<Vec<Node>>) -> Parsed<Node> {
    Node::call(function, arguments.into()).map_err(fatal)
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

fn spaces<'a>(input: &mut &'a str) -> Parsed<&'a str> {
    take_while(0.., char::is_whitespace).parse_next(input)
}

fn keyword<'a>(word: &'static str) -> impl Parser<&'a str, &'a str, Failure> {
    terminated(Caseless(word), not(one_of(is_in_name)))
}

fn prefix<'a>(input: &mut &'a str) -> Parsed<Prefix<&'a str, Node, Failure>> {
    let negation = Prefix(NOT, |_, truth| call(Function::Not, [truth]));
    let minus = Prefix(SIGN, |_, number| call(Function::Subtract, [Node::Number(0.0), number]));
    preceded(spaces, alt((alt(("!", keyword("not"))).value(negation), "-".value(minus)))).parse_next(input)
}

fn infix<'a>(input: &mut &'a str) -> Parsed<Infix<&'a str, Node, Failure>> {
    let logic = alt((
        alt(("||", keyword("or"))).value(Left(OR, |_, a, b| call(Function::Or, [a, b]))),
        alt(("&&", keyword("and"))).value(Left(AND, |_, a, b| call(Function::And, [a, b]))),
    ));
    let comparison = alt((
        "==".value(Left(COMPARISON, |_, a, b| call(Function::Equal, [a, b]))),
        "!=".value(Left(COMPARISON, |_, a, b| call(Function::Unequal, [a, b]))),
        "<=".value(Left(COMPARISON, |_, a, b| call(Function::AtMost, [a, b]))),
        ">=".value(Left(COMPARISON, |_, a, b| call(Function::AtLeast, [a, b]))),
        "<".value(Left(COMPARISON, |_, a, b| call(Function::Less, [a, b]))),
        ">".value(Left(COMPARISON, |_, a, b| call(Function::More, [a, b]))),
    ));
    let arithmetic = alt((
        "+".value(Left(SUM, |_, a, b| call(Function::Add, [a, b]))),
        "-".value(Left(SUM, |_, a, b| call(Function::Subtract, [a, b]))),
        "*".value(Left(PRODUCT, |_, a, b| call(Function::Multiply, [a, b]))),
        "/".value(Left(PRODUCT, |_, a, b| call(Function::Divide, [a, b]))),
        "%".value(Left(PRODUCT, |_, a, b| call(Function::Remainder, [a, b]))),
    ));
    preceded(spaces, alt((logic, comparison, arithmetic))).parse_next(input)
}

fn between<'a>(open: char, close: char) -> impl Parser<&'a str, &'a str, Failure> {
    delimited(open, take_till(0.., close), close)
}

/// A hyphen is a minus, unless the file has declared a name with it. What follows a colon ends at an operator.
fn name<'a>(input: &mut &'a str, scope: &Scope) -> Parsed<&'a str> {
    let start = *input;
    let hyphenated = start.split(|c: char| c == '.' || c != '-' && !is_in_name(c)).next().unwrap_or("");
    let ends = hyphenated.match_indices('-').map(|(end, _)| end).chain([hyphenated.len()]);
    let own_length = ends.rev().find(|end| scope.own(&start[..*end]).is_some()).unwrap_or(0);
    *input = &start[own_length..];
    take_while(usize::from(own_length == 0).., is_in_name).parse_next(input)?;
    opt((':', take_till(1.., |c: char| c.is_whitespace() || "()<>=!&|*+,".contains(c)))).parse_next(input)?;
    Ok(&start[..start.len() - input.len()])
}

#[derive(Clone, Copy)]
struct Grammar<'s> {
    scope: &'s Scope,
    brackets: usize,
}

impl Grammar<'_> {
    /// After an opening bracket: what stands in it, parted by commas, and the closing one.
    fn rest_of_brackets(self, input: &mut &str) -> Parsed<Vec<Node>> {
        if self.brackets == MAX_DEPTH {
            return Err(fatal(too_deep()));
        }
        let inner = Self { brackets: self.brackets + 1, ..self };
        let item = |input: &mut &str| inner.formula(input).map_err(ErrMode::cut);
        terminated(separated(1.., item, ','), ')').parse_next(input).map_err(ErrMode::cut)
    }

    fn name_or_call(self, input: &mut &str) -> Parsed<Node> {
        not(keyword("not")).parse_next(input)?;
        let word = name(input, self.scope)?;
        if opt((spaces, '(')).parse_next(input)?.is_none() {
            let with_hint =
                |why| fatal(format!("{why}. A text needs quotes, and has(NAME) asks if a value is there"));
            return self.scope.find(word).map(Node::Name).map_err(with_hint);
        }
        let function = choose(word, &Function::NAMES).map_err(|why| fatal(format!("the function {why}")))?;
        call(function, self.rest_of_brackets(input)?)
    }

    fn operand(self, input: &mut &str) -> Parsed<Node> {
        spaces(input)?;
        match input.chars().next() {
            Some('0'..='9' | '.') => float.map(Node::Number).parse_next(input),
            Some(quote @ ('"' | '\'')) => between(quote, quote)
                .map(|text| Node::Text(text.to_owned()))
                .parse_next(input)
                .map_err(ErrMode::cut),
            Some('{') => {
                let name = between('{', '}').parse_next(input).map_err(ErrMode::cut)?;
                self.scope.find(name).map(Node::Name).map_err(fatal)
            }
            Some('(') => {
                *input = &input[1..];
                let one = <[Node; 1]>::try_from(self.rest_of_brackets(input)?);
                one.map(|[node]| node).map_err(|_| ErrMode::Cut(Mistake::from_input(&",")))
            }
            _ => alt((
                keyword("true").value(Node::Truth(true)),
                keyword("false").value(Node::Truth(false)),
                |input: &mut &str| self.name_or_call(input),
            ))
            .parse_next(input),
        }
    }

    fn formula(self, input: &mut &str) -> Parsed<Node> {
        let formula = expression(|input: &mut &str| self.operand(input)).prefix(prefix).infix(infix);
        terminated(formula, spaces).parse_next(input)
    }
}

pub fn parse(mut text: &str, scope: &Scope) -> Result<Node, String> {
    match (Grammar { scope, brackets: 0 }).formula(&mut text) {
        Ok(node) if text.is_empty() => Ok(node),
        Err(ErrMode::Cut(Mistake(why)) | ErrMode::Backtrack(Mistake(why))) => Err(why),
        _ => Err(Mistake::from_input(&text).0),
    }
}
