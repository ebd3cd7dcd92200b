//! Telling systemd and the journal how things stand. Without systemd the notices go nowhere.

use std::sync::Mutex;

use sd_notify::NotifyState;

use crate::service::{Service, Status};
use crate::sync::lock;

fn notify(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}

pub fn ready() {
    notify(&[NotifyState::Ready]);
}

pub fn reloading() {
    notify(&[NotifyState::Reloading, NotifyState::monotonic_usec_now().unwrap_or(NotifyState::Reloading)]);
}

pub fn stopping() {
    notify(&[NotifyState::Stopping]);
}

/// Feeds the watchdog for as long as the hardware thread answers. It never returns.
pub async fn feed_watchdog(service: &Mutex<Service>) {
    let Some(timeout) = sd_notify::watchdog_enabled() else { return std::future::pending().await };
    loop {
        tokio::time::sleep(timeout / 3).await;
        let answer = lock(service).ping();
        // An answer that reports broken lines counts: that thread is alive and retrying.
        if let Ok(Ok(_)) = tokio::time::timeout(timeout / 3, answer).await {
            notify(&[NotifyState::Watchdog]);
        }
    }
}

/// Keeps the line in `systemctl status` current, and logs each fault as it comes and goes.
#[derive(Default)]
pub struct Reporter {
    line: String,
    faults: Vec<String>,
}

impl Reporter {
    pub fn report(&mut self, status: &Status) {
        if status.faults != self.faults {
            status
                .faults
                .iter()
                .filter(|fault| !self.faults.contains(fault))
                .for_each(|fault| log::warn!("{fault}"));
            self.faults
                .iter()
                .filter(|fault| !status.faults.contains(fault))
                .for_each(|fault| log::info!("over: {fault}"));
            self.faults.clone_from(&status.faults);
        }
        let place = match status.interface {
            "emulator" => "on the emulator (no pin is driven)".to_owned(),
            bus => format!("over {bus}"),
        };
        let degraded: String = status.faults.iter().map(|fault| format!("; DEGRADED: {fault}")).collect();
        let line = format!(
            "{} {place}, {}, Vop {:.2} V{degraded}",
            status.module,
            status.power_state.name(),
            status.vop
        );
        if line != self.line {
            notify(&[NotifyState::Status(&line)]);
            self.line = line;
        }
    }
}
