//! `lcmctl run`, with real fbdev programs.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use lcmd_draw::image::to_frame;
use rustix::process::Signal;

use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{Process, run};
use crate::support::witness::PYTHON;
use crate::support::{assert_says, noise, wait_for};
use crate::{SCREEN, boxes, screen};

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn fbset_and_fbcat_see_the_panel_at_32_or_16_bits() {
    let (daemon, picture) = (Daemon::standard(), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    assert_says(
        &daemon.lcmctl(&["run", "--", "fbset", "-i"]).unwrap(),
        &["geometry 128 64 128 64 32", "TRUECOLOR", ": 512"],
    );
    assert_says(
        &daemon.lcmctl(&["run", "sh", "-c", "fbset -depth 16; fbset"]).unwrap(),
        &["64 16", "rgba 5/11,6/5,5/0"],
    );
    for script in ["fbcat", "fbset -depth 16 && fbcat"] {
        let ppm = run(&mut daemon.lcmctl_command(&["run", "sh", "-c", script]), b"").unwrap();
        // In a PPM a dot that is on is white.
        assert_eq!(to_frame(&ppm).unwrap(), screen(|x, y| !picture.get(x, y)), "{script}");
    }
    let script = "fbset -depth 16; cat /sys/class/graphics/fb0/stride; ls -l /dev/fb0 2>&1 | wc -l";
    assert_eq!(daemon.lcmctl(&["run", "sh", "-c", script]).unwrap(), "256\n1\n");
    assert_eq!(daemon.flushed(), picture);
}

#[test]
#[ignore = "oracle: needs ffmpeg"]
fn ffmpeg_and_luma_draw_and_a_larger_screen_is_scaled() {
    let daemon = Daemon::standard();
    for (size, corner) in [("128x64", "w=16:h=8"), ("512x256", "w=64:h=32")] {
        daemon.call("Canvas DrawRect iiuub 50 20 9 9 true");
        let source =
            format!("color=black:s={size}:d=0.2,format=bgra,drawbox={corner}:c=white:t=fill,format=bgra");
        let ffmpeg = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", &source, "-f", "fbdev", "/dev/fb0"];
        daemon.lcmctl(&[&["run", "--size", size, "--"][..], &ffmpeg].concat()).unwrap();
        assert_eq!(daemon.glass(), boxes(&[(0, 0, 16, 8)]), "{size}");
    }
    let script = "from luma.core import device, render
panel = device.linux_framebuffer(); panel.persist = True
with render.canvas(panel) as draw: draw.rectangle((3, 4, 12, 8), fill='white')";
    daemon.lcmctl(&["run", "--", PYTHON, "-c", script]).unwrap();
    assert_eq!(daemon.glass(), boxes(&[(3, 4, 10, 5)]));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_static_program_animates_through_its_mapping_and_a_layer_goes_with_it() {
    let daemon = Daemon::standard();
    daemon.compile("fbdev_mover");
    for (options, bits) in [(&["run"][..], "32"), (&["run", "--layer"], "16")] {
        let mut command = daemon.lcmctl_command(&[options, &["--", "./fbdev_mover", bits]].concat());
        let mut mover = Process::spawn(command.stdin(Stdio::piped()));
        for x in if options.len() == 1 { [10, 90] } else { [20, 40] } {
            writeln!(mover.0.stdin.as_ref().unwrap(), "{x}").unwrap();
            daemon.wait_for_glass(&boxes(&[(x, 8, 8, 8)]));
        }
        drop(mover.0.stdin.take());
        assert!(mover.wait().success());
        assert_eq!(daemon.glass(), boxes(&[(90, 8, 8, 8)]));
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn writes_end_at_the_screens_end_and_the_exit_status_passes() {
    let daemon = Daemon::standard();
    let script = "test -w /dev/fb0 && ! tr '\\0' '\\377' </dev/zero >/dev/fb0 && head -c 512 /dev/zero >/dev/fb0 && exit 7";
    assert_says(
        &daemon.lcmctl(&["run", "sh", "-c", script]).unwrap_err(),
        &["exit Some(7)", "No space left"],
    );
    assert_eq!(daemon.glass(), screen(|_, y| y > 0));
    assert_says(
        &daemon.lcmctl(&["run", "--", "no-such-program"]).unwrap_err(),
        &["exit Some(127)", "cannot run"],
    );

    for (trap, code, signal) in [("trap 'exit 9' TERM", Some(9), None), (":", None, Some(15))] {
        let script = format!("{trap}; echo started; read line");
        let mut command = daemon.lcmctl_command(&["run", "--", "sh", "-c", &script]);
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        process.signal(Signal::TERM);
        let status = process.wait();
        assert_eq!((status.code(), status.signal()), (code, signal));
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn cp_copies_it_an_odd_size_fills_and_an_ignored_signal_stays_ignored() {
    let daemon = Daemon::standard();
    daemon
        .lcmctl(&[
            "run",
            "--size",
            "100x50",
            "--",
            "sh",
            "-c",
            "tr '\\0' '\\377' </dev/zero >/dev/fb0; cp /dev/fb0 copy",
        ])
        .unwrap();
    assert_eq!(daemon.glass(), screen(|_, _| true));
    assert_eq!(std::fs::read(daemon.path("copy")).unwrap()[..20_000], [0xFF; 20_000]);
    daemon.shell(&format!("nohup '{LCMCTL}' run -- sh -c 'kill -HUP $PPID $$; echo lives >said'"));
    assert_eq!(daemon.read("said"), "lives");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_still_layer_comes_back_after_a_restart() {
    let mut daemon = Daemon::standard();
    let script = "head -c 512 /dev/zero | tr '\\0' '\\377' >/dev/fb0; exec sleep 999";
    let _program = daemon.spawn_lcmctl(&["run", "--layer", "--", "sh", "-c", script], "out");
    daemon.wait_for_glass(&screen(|_, y| y == 0));
    daemon.stop(Signal::TERM);
    daemon.launch();
    daemon.wait_for_glass(&screen(|_, y| y == 0));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_alarm_is_not_frozen_into_a_layers_first_picture() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["notify", "-t", "never", "Alarm"]).unwrap();
    let script = "head -c 512 /dev/zero | tr '\\0' '\\377' 1<>/dev/fb0; exec sleep 999";
    let _program = daemon.spawn_lcmctl(&["run", "--layer", "--", "sh", "-c", script], "out");
    daemon.wait_to_see("the program's line", |glass| glass.get(0, 0));
    daemon.lcmctl(&["dismiss"]).unwrap();
    assert_eq!(daemon.flushed(), screen(|_, y| y == 0));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_that_writes_the_same_picture_again_is_not_stale() {
    let daemon = Daemon::start("ds12864a-2", "screens.stale = { text = 'No data', after = '300ms' }");
    let script = "mkfifo again; while printf '\\377\\377\\377\\377' 1<>/dev/fb0; do read -r _ <again; done";
    let _program = daemon.spawn_lcmctl(&["run", "--", "sh", "-c", script], "out");
    wait_for("its picture", || std::fs::read(daemon.fb()).unwrap()[0] != 0);
    daemon.wait_to_read("No data");
    let ends = || daemon.log().matches("over: the picture is stale").count();
    let before = ends();
    std::fs::write(daemon.path("again"), "\n").unwrap();
    wait_for("a sign of life", || ends() > before);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_programs_picture_is_inverted_thresholded_and_turned_for_it_alone() {
    let daemon = Daemon::standard();
    // As a toolkit paints: a dark grey box on light grey.
    let paint = |options: &[&str], (width, height): (usize, usize)| {
        let level = |index: usize| if index % width < 10 && index / width < 5 { 60 } else { 220 };
        daemon.write("pixels", (0..width * height).flat_map(|index| [level(index); 4]).collect::<Vec<u8>>());
        let script = "cat pixels >/dev/fb0; cat /sys/class/graphics/fb0/virtual_size";
        let size = daemon.lcmctl(&[&["run"], options, &["sh", "-c", script]].concat()).unwrap();
        assert_eq!(size, format!("{width},{height}\n"));
        daemon.glass()
    };
    let sharp = |degrees| ["--invert", "--dither", "threshold", "--rotate", degrees];
    assert_eq!(paint(&sharp("0"), SCREEN), boxes(&[(0, 0, 10, 5)]));
    assert_eq!(paint(&sharp("90"), (64, 128)), boxes(&[(123, 0, 5, 10)]));
    assert_eq!(paint(&sharp("180"), SCREEN), boxes(&[(118, 59, 10, 5)]));
    assert_eq!(paint(&sharp("270"), (64, 128)), boxes(&[(0, 54, 5, 10)]));
    assert_eq!(paint(&["--threshold", "50"], SCREEN), screen(|_, _| true));
    assert!(paint(&["--threshold", "230"], SCREEN).is_blank());

    // What a program does not paint stays as it was.
    let picture = noise(SCREEN, 1);
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.wait_for_glass(&picture);
    let one_dot = "head -c 4 /dev/zero >/dev/fb0";
    daemon.lcmctl(&[&["run"], &sharp("90")[..], &["sh", "-c", one_dot]].concat()).unwrap();
    assert_eq!(daemon.flushed(), screen(|x, y| picture.get(x, y) || (x, y) == (127, 0)));
}
