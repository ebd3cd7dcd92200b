//! Writes of no bytes. Adafruit's libraries look for a chip with one, and the kernel keeps them from a FUSE file.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::nodes::I2cNode;
use crate::run::seccomp::{Answer, Call, Catcher, Condition, FileId, Listener, Rule};

pub struct Probes {
    node: Arc<I2cNode>,
    file: FileId,
}

impl Probes {
    pub fn new(node: Arc<I2cNode>, path: &Path) -> io::Result<Self> {
        Ok(Self { node, file: FileId::at(path)? })
    }
}

impl Catcher for Probes {
    fn rules(&self) -> Vec<Rule> {
        let is_empty = Condition::Masked { argument: 2, mask: u32::MAX, value: 0 };
        // An unbuffered Python makes such writes to its output.
        let is_no_standard_stream = Condition::Above { argument: 0, value: 2 };
        vec![Rule { number: libc::SYS_write, conditions: vec![is_empty, is_no_standard_stream] }]
    }

    /// Without them, every address seems to answer a probe, and fails only at the first transfer.
    fn is_essential(&self) -> bool {
        false
    }

    fn answer(&mut self, call: &Call, _listener: &Listener) -> Answer {
        match FileId::at(&call.file_path()) {
            Ok(file) if file == self.file => {
                Answer::Done(self.node.probe(call.arguments[0] as u32, call.thread).map(|_| 0))
            }
            _ => Answer::Continue,
        }
    }
}
