//! Finding `config.txt`, and working out its new text and whether a reboot must follow.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lcmd_panel::bus::gpio::{LineId, Wire, header};

use super::edit::BootConfig;
use super::filters::Model;
use super::needs::{self, Need};
use crate::doctor::Panel;
use crate::setup::text_file::TextFile;
use crate::wiring::connections::is_pi_5;
use lcmd::config::Config;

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
    // The file beside it, which a second line would spoil.
    if file.text.lines().count() == 1 && file.text.contains(" root=") {
        bail!("--boot-config: {} looks like cmdline.txt; name config.txt", path.display());
    }
    Ok(file)
}

/// Fails if a panel has a wire on one of the lines that a need takes.
fn check_lines(panels: &[Panel<'_>], need: &Need, taken: &[u32]) -> Result<()> {
    let is_taken = |line: &LineId| matches!(line, LineId::Offset(bcm) if taken.contains(bcm));
    for (path, config) in panels.iter().filter(|(_, config)| config.emulator.is_none()) {
        if let Some(Wire { line, key, .. }) = config.all_wires().into_iter().find(|wire| is_taken(&wire.line))
        {
            let (need, path) = (need.purpose(), path.display());
            bail!(
                "this config needs {need}, which takes line {line} from {key} of {path}; give that another line"
            );
        }
    }
    Ok(())
}

/// A warning, if the wiring table has a need on other lines than its overlay takes.
fn moved_lines(need: &Need, taken: &[u32]) -> Option<String> {
    let (name, usual): (&str, Vec<u32>) = match need {
        Need::OneWire => ("1-Wire", vec![header::ONE_WIRE_LINE]),
        Need::Pwm(channels) => (
            "PWM",
            channels.iter().filter_map(|channel| header::usual_pwm_line(*channel, is_pi_5())).collect(),
        ),
        _ => return None,
    };
    let lines: Vec<String> = taken.iter().map(u32::to_string).collect();
    let warning = format!(
        "config.txt has {name} on BCM {}, so wire it there, and not as the table says.",
        lines.join(" and ")
    );
    usual.iter().any(|line| !taken.contains(line)).then_some(warning)
}

/// The lines that would meet the needs, for a file that the set-up does not see.
fn lines_for(needs: &[Need]) -> Result<String> {
    // The jack is on as Raspberry Pi OS comes.
    let text = if needs.contains(&Need::NoAnalogueAudio) { "dtparam=audio=on\n" } else { "" }.to_owned();
    let mut boot = BootConfig { text, directory: Path::new(""), model: Model::default(), is_pi_5: is_pi_5() };
    needs.iter().try_for_each(|need| boot.meet(need).map(drop))?;
    Ok(boot.text)
}

impl Plan {
    /// `panels` has all on this Pi, this one too.
    pub fn new(config: &Config, panels: &[Panel<'_>], source: &Source) -> Result<Self> {
        let needs = needs::of(config);
        let mut plan = Self::default();
        plan.missing.extend(needs.iter().filter(|(_, is_met)| !is_met).map(|(need, _)| need.clone()));
        for device in needs::unknown_devices(config) {
            let device = device.display();
            plan.warnings.push(format!(
                "There is no {device}, and the set-up cannot switch it on. Add its overlay to config.txt."
            ));
        }
        if needs.is_empty() {
            return Ok(plan);
        }
        let needs = needs.into_iter().map(|(need, _)| need);
        match source {
            Source::Named(path) => plan.edit(panels, needs, read_named(path)?, Model::default())?,
            Source::None => plan.lines_to_add = lines_for(&plan.missing)?,
            Source::ThisMachine => match find()? {
                Some(file) => plan.edit(panels, needs, file, Model::of_this_machine())?,
                None if plan.missing.is_empty() => {}
                None => bail!(
                    "this config needs {}, and there is no config.txt in {}; if the boot partition is not mounted, mount it",
                    plan.lack(),
                    PLACES.map(|place| place.trim_end_matches("/config.txt")).join(", ")
                ),
            },
        }
        Ok(plan)
    }

    fn edit(
        &mut self,
        panels: &[Panel<'_>],
        needs: impl Iterator<Item = Need>,
        file: TextFile,
        model: Model,
    ) -> Result<()> {
        let directory = file.path.parent().unwrap_or(Path::new(""));
        let mut boot = BootConfig { text: file.text.clone(), directory, model, is_pi_5: is_pi_5() };
        for need in needs {
            let before = boot.text.clone();
            let mut taken = boot.meet(&need)?;
            // A bus that is on already may have been moved to other lines.
            if boot.text != before {
                taken.extend(need.bus_lines());
            }
            check_lines(panels, &need, &taken)?;
            self.warnings.extend(moved_lines(&need, &taken));
            // A PWM chip can be there already, with none of the pins that are wanted.
            if matches!(need, Need::Pwm(_)) && boot.text != before && !self.missing.contains(&need) {
                self.missing.push(need);
            }
        }
        let (path, text) = (file.path.display(), boot.text);
        if file.is_utf16() {
            self.warnings.push(format!(
                "{path} is in UTF-16, which the Pi's firmware may not read. A change saves it as UTF-8."
            ));
        }
        if text != file.text {
            if head_says(&file, &["do not modify", "do not edit", "automatically generated"]) {
                self.warnings.push(format!(
                    "{path} says that it is not to be edited, so an update may undo this change. Add the new lines where it tells you to, as well."
                ));
            }
            self.change = Some((file, text));
        }
        Ok(())
    }

    /// For a sentence: what the running system lacks.
    pub fn lack(&self) -> String {
        self.missing.iter().map(Need::purpose).collect::<Vec<&str>>().join(" and ")
    }
}
