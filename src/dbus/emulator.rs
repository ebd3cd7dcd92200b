//! `org.lcmd1.Emulator`, which exists only while the module is emulated.

use std::sync::Arc;

use lcmd_emulator::Emulator;
use lcmd_program::clock::since_boot;
use lcmd_program::lock;
use lcmd_text::choose;
use zbus::ObjectServer;

use super::{Error, PATH, Result, Shared};
use crate::buttons::{Button, Stroke};

struct EmulatorObject(Arc<Shared>);

/// Adds or removes the interface to match the config in effect.
pub(super) async fn follow(server: &ObjectServer, shared: &Arc<Shared>) -> zbus::Result<()> {
    if lock(&shared.service).emulator().is_some() {
        server.at(PATH, EmulatorObject(Arc::clone(shared))).await?;
    } else {
        let _ = server.remove::<EmulatorObject, _>(PATH).await;
    }
    Ok(())
}

impl EmulatorObject {
    fn emulator(&self) -> Result<Emulator> {
        lock(&self.0.service)
            .emulator()
            .cloned()
            .ok_or_else(|| Error::NotSupported("the module is real".to_owned()))
    }
}

#[zbus::interface(name = "org.lcmd1.Emulator", introspection_docs = false)]
impl EmulatorObject {
    #[zbus(out_args("pbm"))]
    async fn glass(&self) -> Result<Vec<u8>> {
        let emulator = self.emulator()?;
        let answer = lock(&self.0.service).look_at(emulator);
        let glass = answer.await.map_err(|_| Error::Hardware("the module was let go".to_owned()))?;
        Ok(glass.to_pbm())
    }

    #[zbus(out_args("json"))]
    fn report(&self) -> Result<String> {
        let emulator = self.emulator()?;
        let mut report = serde_json::json!(emulator.board().report());
        let latency = lock(&self.0.drawn_at).elapsed().saturating_sub(emulator.since_last_write());
        report["draw_to_last_write_ns"] = (latency.as_nanos() as u64).into();
        Ok(report.to_string())
    }

    fn scramble(&self, seed: u64) -> Result<()> {
        self.emulator()?.board().scramble(seed);
        Ok(())
    }

    fn cut_power(&self) -> Result<()> {
        self.emulator()?.board().cut_power();
        Ok(())
    }

    fn press(&self, name: &str, pressed: bool) -> Result<()> {
        let button = choose(name, &Button::NAMES).map_err(Error::InvalidArgument)?;
        let stroke = Stroke { button, pressed, is_knob: false, time: since_boot() };
        self.0.change(|service, now| service.button(stroke, now));
        Ok(())
    }

    fn break_lines(&self, broken: bool) -> Result<()> {
        self.emulator()?.board().lines_broken = broken;
        Ok(())
    }
}
