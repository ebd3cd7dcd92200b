//! What an expression comes to. `None` is no value, and so is all that depends on it.

use std::cmp::Ordering;

use super::tree::{Function, Kind, Node};
use crate::pages::values::Values;
use crate::pages::values::value::{LARGEST, Value, tidied};

/// A division by zero gives none.
fn checked(number: f64) -> Option<f64> {
    (number.abs() < LARGEST).then(|| tidied(number))
}

pub fn number(node: &Node, values: &Values) -> Option<f64> {
    let (function, arguments) = match node {
        Node::Number(number) => return checked(*number),
        Node::Call(function, arguments) if *function != Function::If => (function, arguments),
        _ => return checked(value(node, values)?.number()?),
    };
    let (first, second) = (|| number(&arguments[0], values), || number(&arguments[1], values));
    checked(match function {
        Function::Add => first()? + second()?,
        Function::Subtract => first()? - second()?,
        Function::Multiply => first()? * second()?,
        Function::Divide => first()? / second()?,
        // So that a bearing of -10 comes to 350.
        Function::Remainder => first()?.rem_euclid(second()?),
        Function::Min => first()?.min(second()?),
        Function::Max => first()?.max(second()?),
        Function::Abs => first()?.abs(),
        Function::Round => first()?.round(),
        Function::Floor => first()?.floor(),
        Function::Ceil => first()?.ceil(),
        Function::Sqrt => first()?.sqrt(),
        Function::Ln => first()?.ln(),
        Function::Exp => first()?.exp(),
        _ => f64::from(truth(node, values)?),
    })
}

fn has_kind(nodes: [&Node; 2], kind: Kind) -> bool {
    nodes.iter().any(|node| node.kind() == kind)
}

fn order(left: &Node, right: &Node, values: &Values) -> Option<Ordering> {
    if has_kind([left, right], Kind::Text) {
        return Some(value(left, values)?.text.cmp(&value(right, values)?.text));
    }
    number(left, values)?.partial_cmp(&number(right, values)?)
}

fn are_equal(left: &Node, right: &Node, values: &Values) -> Option<bool> {
    if has_kind([left, right], Kind::Text) || has_kind([left, right], Kind::Number) {
        return order(left, right, values).map(Ordering::is_eq);
    }
    let (left, right) = (value(left, values)?, value(right, values)?);
    let have_same_number = left.number().is_some() && left.number().map(tidied) == right.number().map(tidied);
    if left.truth.is_some() || right.truth.is_some() {
        // Programs also write a truth as `True` or as 1.
        return Some(left.text.eq_ignore_ascii_case(&right.text) || have_same_number);
    }
    // 21.0 is 21, but "5 m" is not "5 kg".
    let is_bare = |value: &Value| !value.text.contains(char::is_alphabetic);
    Some(left.text == right.text || have_same_number && is_bare(&left) && is_bare(&right))
}

/// For `or`, where `decisive` is true, and for `and`. One side settles it even if the other has no value, so that
/// one sensor's alarm does not depend on another's being there.
fn either(decisive: bool, sides: &[Node], values: &Values) -> Option<bool> {
    let (left, right) = (truth(&sides[0], values), truth(&sides[1], values));
    if left == Some(decisive) || right == Some(decisive) { Some(decisive) } else { left.and(right) }
}

pub fn truth(node: &Node, values: &Values) -> Option<bool> {
    let holds = || Some(value(node, values)?.holds());
    let Node::Call(function, arguments) = node else { return holds() };
    let order = || order(&arguments[0], &arguments[1], values);
    let text = |index: usize| Some(value(&arguments[index], values)?.text);
    match function {
        Function::Less => order().map(Ordering::is_lt),
        Function::AtMost => order().map(Ordering::is_le),
        Function::More => order().map(Ordering::is_gt),
        Function::AtLeast => order().map(Ordering::is_ge),
        Function::Equal => are_equal(&arguments[0], &arguments[1], values),
        Function::Unequal => Some(!are_equal(&arguments[0], &arguments[1], values)?),
        Function::And => either(false, arguments, values),
        Function::Or => either(true, arguments, values),
        Function::Not => Some(!truth(&arguments[0], values)?),
        Function::Has => Some(value(&arguments[0], values).is_some()),
        Function::Contains => Some(text(0)?.contains(&text(1)?)),
        _ => holds(),
    }
}

pub fn value(node: &Node, values: &Values) -> Option<Value> {
    match node {
        Node::Text(text) => Some(Value::of_text(text, None)),
        Node::Truth(truth) => Some(Value::of_truth(*truth)),
        Node::Name(name) => values.get(name),
        Node::Call(Function::If, arguments) => {
            value(&arguments[if truth(&arguments[0], values)? { 1 } else { 2 }], values)
        }
        _ if node.kind() == Kind::Truth => truth(node, values).map(Value::of_truth),
        _ => number(node, values).map(Value::of_any_number),
    }
}
