//! The lines of the doctor's report.

use anyhow::Result;
use lcmd_text::printable;

#[derive(Default)]
pub struct Findings {
    pub lines: Vec<String>,
    pub failures: usize,
}

impl Findings {
    fn add(&mut self, verdict: &str, topic: &str, text: &str) {
        self.lines.push(printable(&format!("{verdict:<4}  {topic}: {text}")));
    }

    pub fn check(&mut self, topic: &str, outcome: Result<String>) {
        match outcome {
            Ok(text) => self.add("ok", topic, &text),
            Err(error) => {
                self.failures += 1;
                self.add("FAIL", topic, &format!("{error:#}"));
            }
        }
    }

    pub fn skip(&mut self, topic: &str, text: &str) {
        self.add("skip", topic, text);
    }

    pub fn note(&mut self, topic: &str, text: &str) {
        self.add("note", topic, text);
    }
}
