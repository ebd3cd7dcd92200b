//! Clients that keep running repaint after the daemon restarts, at the size that it then has.

use std::io::Write;
use std::process::Stdio;

use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::witness::PYTHON;
use crate::support::{text_picture, wait_for};

const USUAL: &str = "ds12864a-2";
const WIDE: &str = "ks0108-192x64";

fn filled(width: usize, height: usize, region: Rect) -> Frame {
    let mut picture = Frame::new(width, height);
    picture.fill(region, true);
    picture
}

/// For a client whose picture is 128×64 dots that are all on, which it centres or shrinks.
fn assert_follows(daemon: &mut Daemon) {
    daemon.wait_for_glass(&filled(128, 64, Rect::new(0, 0, 128, 64)));
    daemon.restart_blank(USUAL, "");
    daemon.wait_for_glass(&filled(128, 64, Rect::new(0, 0, 128, 64)));
    daemon.reload(WIDE, "");
    daemon.wait_for_glass(&filled(192, 64, Rect::new(32, 0, 128, 64)));
    daemon.kill_bus();
    daemon.restart_bus();
    daemon.restart_blank("ks0108-128x32", "");
    daemon.wait_for_glass(&filled(128, 32, Rect::new(32, 0, 64, 32)));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_under_run_follows() {
    let framebuffer = ["run", "sh", "-c", "tr '\\0' '\\377' </dev/zero >/dev/fb0; exec sleep 999"];
    let oled = ["run", "--oled", "ssd1306", "sh", "-c", "i2cset -y 1 0x3c 0 0xaf 0xa5 i; exec sleep 999"];
    for arguments in [&framebuffer[..], &oled] {
        let mut daemon = Daemon::standard();
        let _client = daemon.spawn_lcmctl(arguments, "out");
        assert_follows(&mut daemon);
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_looping_image_follows() {
    let mut daemon = Daemon::standard();
    // Two frames of ten minutes each.
    daemon.shell(&format!(
        "{PYTHON} -c \"from PIL import Image; black, white = [Image.new('L', (128, 64), level) for level in (0, 255)]
black.save('slow.gif', save_all=True, append_images=[white], duration=600_000)\""
    ));
    let _client = daemon.spawn_lcmctl(&["image", "--loop", "slow.gif"], "out");
    assert_follows(&mut daemon);
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_python_script_follows_and_can_draw_while_the_daemon_is_away() {
    let mut daemon = Daemon::standard();
    let script = "import sys, lcmd; from PIL import Image
display = lcmd.Display(); display.show(Image.new('1', (128, 64), 1))
input(); display.show(Image.new('1', (8, 8), 1)); display.flush(); open('shown', 'w').write(str(display.size)); input()";
    let client = Process::spawn(
        daemon.command(PYTHON).args(["-c", script]).stdin(Stdio::piped()).stderr(Stdio::null()),
    );
    assert_follows(&mut daemon);
    daemon.stop(Signal::TERM);
    std::fs::remove_dir_all(daemon.path("run")).unwrap();
    writeln!(client.0.stdin.as_ref().unwrap()).unwrap();
    wait_for("the script to go on", || daemon.read("shown") == "(128, 32)");
    daemon.launch();
    daemon.wait_for_glass(&filled(128, 32, Rect::new(60, 12, 8, 8)));
}

#[test]
fn the_console_keeps_its_last_lines_and_tells_a_command_the_new_size() {
    let mut daemon = Daemon::standard();
    let script = "trap 'stty size' WINCH; seq 8; while :; do sleep 0.1; done";
    let _client = daemon.spawn_lcmctl(&["console", "--", "sh", "-c", script], "out");
    let lines = text_picture("1\n2\n3\n4\n5\n6\n7\n8", "small");
    daemon.wait_for_glass(&lines);
    daemon.kill_bus();
    daemon.restart_bus();
    daemon.restart_blank(USUAL, "");
    daemon.wait_for_glass(&lines);
    daemon.reload("ks0108-128x32", "");
    daemon.wait_for_glass(&text_picture("6\n7\n8\n4 25", "small").crop(Rect::new(0, 0, 128, 32)));
}
