//! Writes the man pages and the shell completions into a directory. The package's build runs it.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

fn main() -> Result<()> {
    let directory = PathBuf::from(std::env::args_os().nth(1).context("usage: manual DIRECTORY")?);
    let (man, completions) = (directory.join("man"), directory.join("completions"));
    std::fs::create_dir_all(&man)?;
    std::fs::create_dir_all(&completions)?;
    for (command, section) in
        [(lcmd::cli::lcmd::Arguments::command(), "8"), (lcmd::cli::lcmctl::Arguments::command(), "1")]
    {
        let name = command.get_name().to_owned();
        for (shell, file) in [
            (Shell::Bash, name.clone()),
            (Shell::Zsh, format!("_{name}")),
            (Shell::Fish, format!("{name}.fish")),
        ] {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command.clone(), &name, &mut script);
            std::fs::write(completions.join(file), script)?;
        }
        let mut command = command.disable_help_subcommand(true);
        command.build();
        for page in std::iter::once(&command).chain(command.get_subcommands()) {
            clap_mangen::Man::new(page.clone()).section(section).source("lcmd").generate_to(&man)?;
        }
    }
    Ok(())
}
