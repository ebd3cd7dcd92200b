//! How the status pages' cost grows with the file.

use std::thread::sleep;
use std::time::Duration;

use rustix::process::Signal;

use crate::live::usage;
use crate::support::daemon::Daemon;
use crate::support::process::Process;

/// Long enough to fill every graph.
const WATCHED: Duration = Duration::from_secs(10);
const SOURCE: &str = "source.s = { file = 'pairs', fields = 'pairs', every = '100ms' }\n";

fn pages(count: usize) -> String {
    let page = |index| {
        format!(
            "[[page]]\nneeds = 's.f0 < {index} + 9'\nrows = ['{{s.f0:.1}} {index}', {{ bar = 's.f0' }}]\n"
        )
    };
    (0..count).map(page).collect()
}

fn fields(count: usize) -> String {
    let value = |index| format!("value.v{index}.is = 's.f{index} * 2'\n");
    let sums = (0..count / 50).map(|sum| {
        let terms: Vec<String> = (0..50).map(|term| format!("v{}", 50 * sum + term)).collect();
        format!("[[page]]\nneeds = '{} > 0'\nrows = ['{{v0}}']\n", terms.join("+"))
    });
    (0..count).map(value).chain(sums).collect()
}

fn graphs(count: usize) -> String {
    (0..count)
        .map(|index| format!("[[page]]\nrows = [{{ graph = 's.f0 + {index}', span = '5s' }}]\n"))
        .collect()
}

pub fn growth() {
    let kinds =
        [("pages", pages as fn(usize) -> String, 100), ("fields", fields, 200), ("graphs", graphs, 25)];
    for (kind, file, few) in kinds {
        for count in [few, 10 * few] {
            let daemon = Daemon::standard();
            let pair_count = if kind == "fields" { count } else { 1 };
            daemon.write("pairs", (0..pair_count).map(|index| format!("f{index}: 5\n")).collect::<String>());
            daemon.write("pages.toml", SOURCE.to_owned() + &file(count));
            let mut command = daemon.lcmctl_command(&["pages", "pages.toml"]);
            let mut pages = Process::spawn(command.env("STATE_DIRECTORY", daemon.dir.path()));
            sleep(WATCHED);
            let (ms, kib) = (usage(pages.0.id())[1] / 1_000_000, pages.memory_kib("RssAnon"));
            pages.signal(Signal::TERM);
            assert!(pages.wait().success());
            let saved = std::fs::metadata(daemon.path("history.json")).map_or(0, |file| file.len() >> 10);
            println!("{count} {kind}: {ms} ms of processor time, {kib} KiB of RssAnon, {saved} KiB saved");
        }
    }
}
