//! Finding `config.txt`, and working out its new text and whether a reboot must follow.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lcmd_panel::bus::gpio::LineId;

use super::edit::BootConfig;
use super::filters::Model;
use super::needs::{self, Need};
use crate::cli::setup::text_file::TextFile;
use crate::cli::wiring::connections::is_pi_5;
use crate::config::Config;

/// Raspberry Pi OS since Debian 12, Debian and Ubuntu; older Raspberry Pi OS; Fedora and openSUSE; LibreELEC.
const PLACES: [&str; 4] =
    ["/boot/firmware/config.txt", "/boot/config.txt", "/boot/efi/config.txt", "/flash/config.txt"];

/// Which `config.txt` may be changed.
pub enum Source {
    ThisMachine,
    /// It may be for another Pi.
    Named(PathBuf),
    None,
}

#[derive(Default)]
pub struct Plan {
    /// The file, and its new text.
    pub change: Option<(TextFile, String)>,
    /// What the running system lacks.
    pub missing: Vec<Need>,
    /// What the user must add, since no file may be changed.
    pub lines_to_add: String,
    pub warnings: Vec<String>,
}

fn head_says(file: &TextFile, words: &[&str]) -> bool {
    // Such a notice stands at the top, and the same words further down are about one setting.
    const HEAD_LINES: usize = 5;
    let head = file.text.lines().take(HEAD_LINES).collect::<String>().to_lowercase();
    words.iter().any(|word| head.contains(word))
}

/// Raspberry Pi OS leaves only a notice at the old place.
fn is_signpost(file: &TextFile) -> bool {
    head_says(file, &["has moved to"])
}

fn find() -> Result<Option<TextFile>> {
    for place in PLACES {
        let file = TextFile::read(Path::new(place))?;
        if file.exists() && !is_signpost(&file) {
            return Ok(Some(file));
        }
    }
    Ok(None)
}

fn read_named(path: &Path) -> Result<TextFile> {
    let file = TextFile::read(path)?;
    if !file.exists() {
        bail!("--boot-config: there is no {}", path.display());
    }
    if is_signpost(&file) {
        bail!(
            "--boot-config: {} only says that the file has moved; name the one that it points to",
            path.display()
        );
    }
    Ok(file)
}

fn warnings_about(file: &TextFile) -> Vec<String> {
    let (path, mut warnings) = (file.path.display(), Vec::new());
    if file.is_utf16() {
        warnings.push(format!(
            "{path} is in UTF-16, and stays so. The Pi's firmware may not read that: save it as UTF-8."
        ));
    }
    if head_says(file, &["do not modify", "do not edit", "automatically generated"]) {
        warnings.push(format!(
            "{path} says that it is not to be edited, so an update may undo this change. Put the new lines where it tells you to, too."
        ));
    }
    warnings
}

impl Plan {
    pub fn new(config: &Config, source: &Source) -> Result<Self> {
        let needs = needs::of(config);
        let mut plan = Self::default();
        for device in needs::unknown_devices(config) {
            plan.warnings.push(format!(
                "There is no {}, and the set-up cannot switch it on. Add its overlay to config.txt.",
                device.display()
            ));
        }
        if needs.is_empty() {
            return Ok(plan);
        }
        let (file, model) = match source {
            Source::ThisMachine => (find()?, Model::of_this_machine()),
            Source::Named(path) => (Some(read_named(path)?), Model::default()),
            Source::None => (None, Model::default()),
        };
        let mut boot = BootConfig {
            text: file.as_ref().map(|file| file.text.clone()).unwrap_or_default(),
            directory: file.as_ref().and_then(|file| file.path.parent()).unwrap_or(Path::new("")),
            model,
            is_pi_5: is_pi_5(),
        };
        for (need, is_met) in needs.into_iter().filter(|(_, is_met)| file.is_some() || !is_met) {
            if file.is_none() && need == Need::NoAnalogueAudio {
                boot.text += "dtparam=audio=off\n";
            }
            let taken = boot.meet(&need)?;
            let is_taken = |line: &LineId| matches!(line, LineId::Offset(bcm) if taken.contains(bcm));
            if let Some(wire) = config.all_wires().into_iter().find(|wire| is_taken(&wire.line)) {
                bail!(
                    "this config needs {}, which takes line {} from {}; give that another line",
                    need.purpose(),
                    wire.line,
                    wire.key
                );
            }
            // A new overlay's pins are not in force yet, even where its chip is there.
            if !is_met || file.is_some() && !taken.is_empty() && matches!(need, Need::Pwm(_)) {
                plan.missing.push(need);
            }
        }
        let text = boot.text;
        match file {
            Some(file) if file.text == text => {
                plan.warnings.extend(warnings_about(&file).into_iter().filter(|_| file.is_utf16()))
            }
            Some(file) => {
                plan.warnings.extend(warnings_about(&file));
                plan.change = Some((file, text));
            }
            None if matches!(source, Source::ThisMachine) && !text.is_empty() => bail!(
                "this config needs {}, and there is no config.txt in {}; if the boot partition is not mounted, mount it",
                plan.lack(),
                PLACES.map(|place| place.trim_end_matches("/config.txt")).join(", ")
            ),
            None => plan.lines_to_add = text,
        }
        Ok(plan)
    }

    /// For a sentence: what the running system lacks.
    pub fn lack(&self) -> String {
        self.missing.iter().map(Need::purpose).collect::<Vec<&str>>().join(" and ")
    }
}
