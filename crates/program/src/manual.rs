//! The man pages and the shell completions, which the package's build has each program write.

use std::path::Path;

use anyhow::Result;
use clap_complete::Shell;

pub fn write(directory: &Path, command: clap::Command, section: &str) -> Result<()> {
    let (man, completions) = (directory.join("man"), directory.join("completions"));
    std::fs::create_dir_all(&man)?;
    std::fs::create_dir_all(&completions)?;
    let name = command.get_name().to_owned();
    let scripts = [
        (Shell::Bash, name.clone()),
        (Shell::Zsh, format!("_{name}")),
        (Shell::Fish, format!("{name}.fish")),
    ];
    // Completions would offer hidden commands too.
    let visible = command.get_subcommands().filter(|verb| !verb.is_hide_set()).cloned();
    let mut offered = clap::Command::default().args(command.get_arguments().cloned()).subcommands(visible);
    for (shell, file) in scripts {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut offered, &name, &mut script);
        std::fs::write(completions.join(file), script)?;
    }
    let mut command = command.disable_help_subcommand(true);
    command.build();
    for page in std::iter::once(&command).chain(command.get_subcommands().filter(|verb| !verb.is_hide_set()))
    {
        clap_mangen::Man::new(page.clone()).section(section).source("lcmd").generate_to(&man)?;
    }
    Ok(())
}
