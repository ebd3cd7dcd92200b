//! What ordinary tools and slightly wrong programs do to `fb0`, with the daemon as it is installed.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{FileExt, MetadataExt};

use lcmd_frame::Frame;
use rustix::process::Signal;

use crate::support::installed::{Installed, is_root};
use crate::support::process::Process;
use crate::support::{assert_says, noise, wait_for};
use crate::{SCREEN, boxes, screen};

fn start() -> Installed {
    Installed::start("ks0713-128x64", "")
}

fn open(lcmd: &Installed) -> File {
    OpenOptions::new().write(true).open(lcmd.fb()).unwrap()
}

/// A picture that is on the glass.
fn show(lcmd: &Installed, seed: u64) -> Frame {
    let picture = noise(SCREEN, seed);
    open(lcmd).write_all(picture.bytes()).unwrap();
    assert_eq!(lcmd.flushed(), picture);
    picture
}

fn with_box(picture: &Frame) -> Frame {
    screen(|x, y| x < 20 && y < 40 || picture.get(x, y))
}

const DRAW_BOX: &str = "Canvas DrawRect iiuub 0 0 20 40 true";

#[track_caller]
fn wait_for_complaint(lcmd: &Installed, words: &str) {
    wait_for(words, || lcmd.degraded().contains(words));
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn every_frame_that_is_moved_or_installed_shows() {
    let lcmd = start();
    for seed in 0..60 {
        let (picture, tool) = (noise(SCREEN, seed), ["mv", "install", "cp -p"][seed as usize % 3]);
        lcmd.write("x", picture.bytes());
        lcmd.shell(&format!("{tool} x run/fb0"));
        assert_eq!((lcmd.flushed(), lcmd.degraded().as_str()), (picture.clone(), ""), "{tool}");
        if seed % 2 == 0 {
            lcmd.call(DRAW_BOX);
            lcmd.wait_for_file(&with_box(&picture), tool);
            assert_eq!(lcmd.flushed(), with_box(&picture), "{tool}");
        }
    }
    lcmd.shell("for try in $(seq 100); do install x run/fb0; done");
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_frame_that_the_daemon_may_not_read_is_reported_and_the_buffer_comes_back() {
    let lcmd = start();
    let picture = show(&lcmd, 1);
    lcmd.write("x", noise(SCREEN, 2).bytes());
    lcmd.shell(&format!("install -m {} x run/fb0", if is_root() { 600 } else { 200 }));
    wait_for_complaint(&lcmd, "write into fb0");
    lcmd.wait_for_file(&picture, "install");
    show(&lcmd, 3);
    assert_eq!(lcmd.degraded(), "");
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_tool_that_takes_its_time_over_a_new_file_is_waited_for() {
    let (lcmd, picture) = (start(), noise(SCREEN, 1));
    for tool in ["install /dev/stdin run/fb0", "rm run/fb0; cat > run/fb0"] {
        lcmd.call("Canvas Clear");
        let mut tool = Process::spawn(lcmd.script(tool).stdin(std::process::Stdio::piped()));
        let mut input = tool.0.stdin.take().unwrap();
        input.write_all(&picture.bytes()[..600]).unwrap();
        // Either complaint comes only after the time for which a file is left alone.
        wait_for("a complaint", || !lcmd.degraded().is_empty());
        input.write_all(&picture.bytes()[600..]).unwrap();
        drop(input);
        assert!(tool.wait().success());
        assert_eq!(lcmd.flushed(), picture);
        lcmd.wait_for_file(&picture, "a slow tool");
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_program_goes_on_showing_after_its_file_is_replaced_or_else_is_reported() {
    let lcmd = start();
    let program = open(&lcmd);
    lcmd.write("x", noise(SCREEN, 1).bytes());
    lcmd.shell("install x run/fb0");
    assert_eq!(lcmd.flushed(), noise(SCREEN, 1));
    program.write_all_at(noise(SCREEN, 2).bytes(), 0).unwrap();
    assert_eq!((lcmd.flushed(), lcmd.degraded().as_str()), (noise(SCREEN, 2), ""));
    lcmd.wait_for_file(&noise(SCREEN, 2), "a write to the old file");
    lcmd.reload("ks0713-128x64", "display.rotate = 90");
    wait_for_complaint(&lcmd, "restart that program");
    drop(program);
    wait_for("the complaint to end", || lcmd.degraded().is_empty());
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_loop_that_truncates_loses_no_frame_however_late_the_daemon_looks() {
    let lcmd = start();
    let (reader, mut file) = (File::open(lcmd.fb()).unwrap(), File::create(lcmd.fb()).unwrap());
    lcmd.flushed();
    for seed in 0..20 {
        lcmd.process.as_ref().unwrap().signal(Signal::STOP);
        file.write_all(noise(SCREEN, seed).bytes()).unwrap();
        drop(file);
        file = File::create(lcmd.fb()).unwrap();
        lcmd.process.as_ref().unwrap().signal(Signal::CONT);
        assert_eq!(lcmd.flushed(), noise(SCREEN, seed));
    }
    drop(file);
    // A program that has had the buffer open all along has it still.
    wait_for("the first file", || fs::metadata(lcmd.fb()).unwrap().ino() == reader.metadata().unwrap().ino());
    lcmd.wait_for_file(&noise(SCREEN, 19), "the loop");
    assert_eq!(lcmd.degraded(), "");
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_frame_that_is_gone_before_any_look_is_reported() {
    let lcmd = start();
    let picture = show(&lcmd, 1);
    lcmd.process.as_ref().unwrap().signal(Signal::STOP);
    lcmd.shell("head -c 1024 /dev/urandom > run/fb0; : > run/fb0");
    lcmd.process.as_ref().unwrap().signal(Signal::CONT);
    wait_for_complaint(&lcmd, "without truncating it");
    assert_eq!(lcmd.flushed(), picture);
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_frame_may_be_begun_with_one_redirection_and_appended_to_with_others() {
    let (lcmd, picture) = (start(), noise(SCREEN, 1));
    let mut first = File::create(lcmd.fb()).unwrap();
    lcmd.flushed();
    first.write_all(&picture.bytes()[..256]).unwrap();
    drop(first);
    for part in picture.bytes()[256..].chunks(256) {
        OpenOptions::new().append(true).open(lcmd.fb()).unwrap().write_all(part).unwrap();
        lcmd.flushed();
    }
    assert_eq!(lcmd.flushed(), picture);
    lcmd.wait_for_file(&picture, "appending");
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_writer_that_does_not_rewind_shows_every_frame_for_longer_than_the_tmpfs_would_hold() {
    let lcmd = Installed::start("ks0713-128x64", "framebuffer.format = 'xrgb8888'");
    let mut file = open(&lcmd);
    for seed in 0..24 {
        let picture = if seed % 5 == 4 { boxes(&[]) } else { noise(SCREEN, seed) };
        let pixel = |index: usize| [if picture.get(index % 128, index / 128) { 0xFF } else { 0 }; 4];
        file.write_all(&(0..128 * 64).flat_map(pixel).collect::<Vec<u8>>()).unwrap();
        assert_eq!(lcmd.flushed(), picture, "frame {seed}");
        lcmd.call(DRAW_BOX);
        assert_eq!(lcmd.flushed(), with_box(&picture), "frame {seed}");
    }
    assert_says(&lcmd.log(), &["must rewind"]);
    drop(file);
    wait_for("the file to be cut", || fs::metadata(lcmd.fb()).unwrap().len() == 128 * 64 * 4);
    wait_for("the complaint to end", || lcmd.degraded().is_empty());
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn half_a_frame_that_is_written_for_ever_shows_and_is_reported() {
    let top_half = boxes(&[(0, 0, 128, 32), (0, 60, 4, 4)]);
    let loops = [
        "while :; do cat half > run/fb0; done",
        // One open file, as a program has. By its name `dd` could find a whole frame, in which a part is no fault.
        "exec 3> run/fb0; while :; do dd if=half of=/dev/fd/3 conv=notrunc status=none; done",
    ];
    for script in loops {
        let lcmd = start();
        lcmd.call("Canvas DrawRect iiuub 0 60 4 4 true");
        lcmd.write("half", [0xFF; 512]);
        let _writer = Process::spawn(&mut lcmd.script(script));
        lcmd.wait_for_glass(&top_half);
        wait_for_complaint(&lcmd, "less than a frame");
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_full_tmpfs_keeps_the_daemon_from_no_start() {
    let mut lcmd = start();
    for (filler, extra) in
        [("cat /dev/zero >> run/fb0", "display.rotate = 90"), ("install /dev/zero run/fb0", "")]
    {
        // It keeps its room for as long as this has it open.
        let _writer = open(&lcmd);
        lcmd.daemon.stop(Signal::TERM);
        assert_says(&lcmd.shell(&format!("exec 2>&1; ! {filler}")), &["No space left"]);
        lcmd.configure("ks0713-128x64", extra);
        lcmd.launch();
        lcmd.call("Canvas DrawRect iiuub 0 0 8 1 true");
        assert_eq!(fs::read(lcmd.fb()).unwrap()[..2], [0xFF, 0]);
        lcmd.call("Canvas Clear");
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_restart_keeps_the_picture_while_the_file_is_locked_empty_or_gone() {
    let mut lcmd = start();
    for (seed, signal) in [Signal::TERM, Signal::KILL].into_iter().enumerate() {
        let picture = show(&lcmd, seed as u64);
        let locked = open(&lcmd);
        locked.lock().unwrap();
        locked.write_all_at(&[0xFF; 512], 0).unwrap();
        lcmd.restart(signal);
        assert_eq!(lcmd.glass(), picture);
        drop(locked);

        let picture = show(&lcmd, 10);
        let mut emptied = File::create(lcmd.fb()).unwrap();
        lcmd.flushed();
        lcmd.restart(signal);
        assert_eq!(lcmd.glass(), picture);
        emptied.write_all(noise(SCREEN, 11).bytes()).unwrap();
        drop(emptied);
        assert_eq!(lcmd.flushed(), noise(SCREEN, 11));

        lcmd.shell("rm run/fb0");
        lcmd.call(DRAW_BOX);
        lcmd.restart(signal);
        assert_eq!(lcmd.glass(), with_box(&noise(SCREEN, 11)));
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn the_daemon_queues_for_a_lock_and_so_gets_each_gap() {
    let lcmd = Installed::start("ks0713-128x64", "refresh.max_fps = 1");
    let (file, picture) = (open(&lcmd), noise(SCREEN, 1));
    file.lock().unwrap();
    file.write_all_at(picture.bytes(), 0).unwrap();
    let waiter = format!("-> FLOCK  ADVISORY  WRITE {} ", lcmd.pid());
    wait_for("the daemon to queue", || fs::read_to_string("/proc/locks").unwrap().contains(&waiter));
    assert_eq!(lcmd.glass(), boxes(&[]));
    file.unlock().unwrap();
    lcmd.wait_for_glass(&picture);
    // The daemon has given it back.
    file.lock().unwrap();
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_loop_that_locks_again_with_no_gap_still_shows_and_is_reported() {
    let lcmd = start();
    lcmd.compile("gapless");
    // On one processor with the program, and behind it, the daemon is never in time.
    let cpu = "$(taskset -cp $$ | grep -o '[0-9]*$')";
    lcmd.shell(&format!("taskset -acp {cpu} {0} && chrt -a --idle -p 0 {0}", lcmd.pid()));
    let _program = Process::spawn(&mut lcmd.script(&format!("exec taskset -c {cpu} ./gapless run/fb0")));
    wait_for_complaint(&lcmd, "with no gap");
    for _ in 0..3 {
        let before = lcmd.glass();
        wait_for("another picture", || lcmd.glass() != before);
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn one_slow_frame_under_a_lock_does_not_tear() {
    let lcmd = start();
    let (before, file) = (show(&lcmd, 1), open(&lcmd));
    file.lock().unwrap();
    let mut steps = 0..;
    wait_for("the lock to be reported", || {
        file.write_all_at(&noise(SCREEN, steps.next().unwrap()).bytes()[..512], 0).unwrap();
        assert_eq!(lcmd.glass(), before);
        lcmd.degraded().contains("holding its flock")
    });
}
