//! A place for the buffer and the state of a display that is not the service's.

use anyhow::{Context, Result};
use tempfile::TempDir;

pub fn directory() -> Result<TempDir> {
    tempfile::Builder::new().prefix("lcmd-").tempdir().context("cannot make a temporary directory")
}
