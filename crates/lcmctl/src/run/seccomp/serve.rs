//! The loop that answers caught calls.

use std::time::Instant;

use rustix::event::Timespec;

use super::filter::{Answer, Arrival, Call, Listener, Rule};

pub trait Catcher: Send {
    fn rules(&self) -> Vec<Rule>;
    /// Whether the program must not start if its calls cannot be caught.
    fn is_essential(&self) -> bool;
    fn answer(&mut self, call: &Call, listener: &Listener) -> Answer;
    /// The time until which a call's answer is held back, if it is.
    fn holds_until(&self, _call: &Call) -> Option<Instant> {
        None
    }
}

/// Returns when no filtered process is left.
pub fn serve(listener: &Listener, catcher: &mut dyn Catcher) {
    let mut held: Vec<(Instant, Call, Answer)> = Vec::new();
    loop {
        let next_due = held.iter().map(|(due, ..)| due.saturating_duration_since(Instant::now())).min();
        match listener.receive(next_due.and_then(|time| Timespec::try_from(time).ok()).as_ref()) {
            Arrival::Call(call) => {
                let answer = catcher.answer(&call, listener);
                held.push((catcher.holds_until(&call).unwrap_or_else(Instant::now), call, answer));
            }
            Arrival::Nothing => {}
            Arrival::End => return,
        }
        for (_, call, answer) in held.extract_if(.., |(due, ..)| *due <= Instant::now()) {
            listener.answer(&call, answer);
        }
    }
}
