//! The example clients, and the manual's ffmpeg command.

use std::process::Stdio;

use lcmd_frame::Rect;

use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::{Process, run};
use crate::support::{assert_golden, in_repo, wait_for};
use crate::{boxes, screen};

fn example(name: &str) -> String {
    in_repo(&format!("examples/{name}")).display().to_string()
}

#[test]
#[ignore = "oracle: needs busctl"]
fn the_shell_examples_draw() {
    let daemon = Daemon::standard();
    daemon.shell(&format!("'{}'", example("hello.sh")));
    let glass = daemon.flushed();
    assert_golden("example-hello", &screen(|x, y| y < 48 && glass.get(x, y)));
    assert!(glass.any_in(Rect::new(0, 48, 128, 12)));

    daemon.shell(&format!("'{}' --once", example("host-status.sh")));
    let glass = daemon.flushed();
    for (x, y) in [(0, 0), (0, 14), (64, 14), (0, 39), (0, 52), (64, 52)] {
        assert!(glass.any_in(Rect::new(x, y, 64, 12)), "nothing at {x}, {y}: {glass:?}");
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn the_python_example_draws_in_each_format_that_pillow_has() {
    let pictures = ["mono", "gray8", "xrgb8888"].map(|format| {
        let daemon = Daemon::start("ds12864a-2", &format!("framebuffer.format = '{format}'"));
        daemon.shell(&format!("'{}' run", example("pillow_wave.py")));
        daemon.flushed()
    });
    assert!(
        pictures[0].get(127, 63)
            && pictures[0].any_in(Rect::new(10, 46, 6, 3))
            && !pictures[0].any_in(Rect::new(1, 52, 126, 10))
    );
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
}

#[test]
fn the_c_example_draws_through_its_mapping() {
    let daemon = Daemon::standard();
    daemon.shell(&format!("cc -Wall -Wextra -Werror -o bounce '{}' && ./bounce run 4", example("bounce.c")));
    daemon.wait_for_glass(&boxes(&[(3, 3, 8, 8)]));
}

#[test]
fn the_rust_example_shows_an_alarm_until_it_ends() {
    let daemon = Daemon::standard();
    let program = std::path::Path::new(LCMD).with_file_name("examples/alarm");
    let mut alarm =
        Process::spawn(daemon.command(program).arg("Door open").stdin(Stdio::piped()).stdout(Stdio::null()));
    wait_for("the alarm", || daemon.property("Inhibited") == true);
    assert_golden("example-alarm", &daemon.flushed());
    drop(alarm.0.stdin.take());
    assert!(alarm.wait().success());
    daemon.wait_for_glass(&boxes(&[]));
}

#[test]
#[ignore = "oracle: needs ffmpeg"]
fn the_manuals_ffmpeg_command_plays_a_video() {
    let daemon = Daemon::standard();
    let manual = std::fs::read_to_string(in_repo("docs/shared-buffer.md")).unwrap();
    let command = manual.lines().map(str::trim).find(|line| line.starts_with("ffmpeg ")).unwrap();
    daemon.shell("ffmpeg -f lavfi -i 'color=white:s=256x128:d=0.3,drawbox=w=64:h=128:c=black:t=fill' -qscale 1 video.mp4");
    run(daemon.command("sh").args(["-c", &command.replace("/run/lcmd", "run")]), b"").unwrap();
    let glass = daemon.flushed();
    assert!(glass.get(10, 30) && glass.get(11, 31) && !glass.any_in(Rect::new(40, 0, 88, 64)), "{glass:?}");
    assert_eq!(std::fs::metadata(daemon.fb()).unwrap().len(), 1024);
}
