//! `lcmctl run` changes nothing else about a program, whatever becomes of the display.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use rustix::process::Signal;

use crate::i2c_dev::luma_script;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{Process, run_text};
use crate::support::witness::PYTHON;
use crate::support::{assert_says, in_repo, wait_for};
use crate::{boxes, screen};

const DEVICES: [&[&str]; 2] = [&["run"], &["run", "--oled", "ssd1306"]];

/// Root keeps only what it takes to map itself in a user namespace.
fn unprivileged_lcmctl(daemon: &Daemon) -> Command {
    let mut command = daemon.command("setpriv");
    if rustix::process::geteuid().is_root() {
        command.arg("--bounding-set=-all,+setfcap");
    }
    command.arg(LCMCTL);
    command
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn no_call_fails_when_signals_come() {
    let daemon = Daemon::standard();
    daemon.compile("interrupted");
    for (device, path) in DEVICES.into_iter().zip(["/dev/fb0", "/dev/i2c-1"]) {
        for mut lcmctl in [daemon.command(LCMCTL), unprivileged_lcmctl(&daemon)] {
            assert_eq!(run_text(lcmctl.args(device).args(["./interrupted", path])).unwrap(), "0 failed\n");
        }
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn the_other_devices_are_as_they_were_and_come_and_go() {
    let daemon = Daemon::standard();
    let look = "stat -Lc '%n %F %t %T' /dev/null /dev/ptmx /dev/shm; stat -c %F /dev/zero; ls /sys/class/net
                script -qc 'test -t 0 && echo terminal' /dev/null";
    let outside = run_text(daemon.command("sh").args(["-ec", look])).unwrap();
    for device in DEVICES {
        assert_eq!(
            run_text(unprivileged_lcmctl(&daemon).args(device).args(["sh", "-ec", look])).unwrap(),
            outside
        );
    }

    // In a /dev of the test's own, where a file stands for a device that is plugged in.
    let script = format!(
        "mkdir dev; mount --rbind /dev dev; mount -t tmpfs none /dev; ln -s $PWD/dev/null $PWD/dev/fuse /dev
         mkfifo up seen; '{LCMCTL}' run sh -c 'echo >up; until grep -s in /dev/usb; do :; done; echo >seen
                                           while test -e /dev/usb; do :; done; echo out' &
         read _ <up; echo in >/dev/usb; read _ <seen; rm /dev/usb; wait $!"
    );
    let mut private = daemon.command("timeout");
    private.args(["60", "unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-ec", &script]);
    assert_eq!(run_text(&mut private).unwrap(), "in\nout\n");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn without_namespaces_or_fuse_the_program_does_not_run_and_the_error_says_what_to_do() {
    let daemon = Daemon::standard();
    let no_namespaces = "echo 0 | tee /proc/sys/user/max_user_namespaces >/proc/sys/user/max_mnt_namespaces";
    let no_fuse = "mount -t tmpfs none /dev";
    for (lack, cause) in [(no_namespaces, "allows no user namespace"), (no_fuse, "modprobe fuse")] {
        let script = format!("{lack}; '{LCMCTL}' run touch ran");
        let mut command = daemon.command("unshare");
        command.args(["--map-current-user", "--keep-caps", "--mount", "sh", "-ec", &script]);
        assert_says(&run_text(&mut command).unwrap_err(), &["exit Some(1)", cause, "sudo"]);
        assert!(!daemon.path("ran").exists());
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_that_hides_its_memory_gets_the_display_or_a_warning() {
    let daemon = Daemon::standard();
    let script = "import ctypes, fcntl; ctypes.CDLL(None).prctl(PR_SET_DUMPABLE := 4, 0)
with open('/dev/fb0', 'r+b') as fb: fcntl.ioctl(fb, 0x4600, bytes(160)); fb.write(b'\\xff' * 512)";
    run_text(unprivileged_lcmctl(&daemon).args(["run", PYTHON, "-c", script])).unwrap();
    assert_eq!(daemon.glass(), screen(|_, y| y == 0));

    // As in a container that has been given only CAP_SYS_ADMIN.
    let mut confined = daemon.command("unshare");
    confined.args(["--map-root-user", "setpriv", "--bounding-set", "-sys_ptrace"]);
    let said = run_text(confined.args([LCMCTL, "run", PYTHON, "-c", script])).unwrap_err();
    assert_says(&said, &["cannot read the memory of \"python3\"", "CAP_SYS_PTRACE"]);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_outlives_the_bus_and_its_picture_comes_back() {
    let mut daemon = Daemon::standard();
    let mut command = daemon.lcmctl_command(&["run", "--layer", "--oled", "ssd1306", PYTHON, "-c"]);
    command.arg(luma_script("ssd1306()")).stderr(std::fs::File::create(daemon.path("said")).unwrap());
    let mut program = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
    let mut answers = BufReader::new(program.0.stdout.take().unwrap()).lines();
    let mut tell = |line: &str| {
        writeln!(program.0.stdin.as_ref().unwrap(), "{line}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "done");
    };
    daemon.wait_for_glass(&boxes(&[(3, 4, 10, 5)]));
    daemon.kill_bus();
    tell("draw(5)");
    wait_for("a warning", || daemon.read("said").contains("lcmd has stopped"));
    tell("import subprocess; subprocess.run(['cp', 'lcmd.toml', 'copy'], check=True); draw(20)");
    daemon.restart_bus();
    daemon.launch();
    daemon.wait_for_glass(&boxes(&[(23, 4, 10, 5)]));
    daemon.kill_bus();
    writeln!(program.0.stdin.as_ref().unwrap(), "sys.exit(6)").unwrap();
    assert_eq!(program.wait().code(), Some(6));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn what_a_program_leaves_running_keeps_its_files_and_the_display_even_if_lcmctl_is_killed() {
    let daemon = Daemon::standard();
    let child = "(until [ -e go ]; do sleep 0.05; done; rm go; head -c 512 /dev/zero | tr '\\0' '\\377' >/dev/fb0) >/dev/null 2>&1 &";
    daemon.lcmctl(&["run", "sh", "-c", child]).unwrap();
    daemon.write("go", "");
    daemon.wait_for_glass(&screen(|_, y| y == 0));
    daemon.call("Canvas Clear");

    let script = format!("{child} echo $$; exec sleep 999");
    let lcmctl = daemon.spawn_lcmctl(&["run", "sh", "-c", &script], "pid");
    wait_for("the program", || !daemon.read("pid").is_empty());
    lcmctl.signal(Signal::KILL);
    wait_for("it to end too", || !std::path::Path::new("/proc").join(daemon.read("pid")).exists());
    daemon.write("go", "");
    daemon.wait_for_glass(&screen(|_, y| y == 0));
    daemon.call("Canvas Clear");
}

/// Runs a case of `job_control.py`, which holds what happens under `lcmctl run` to what happens without.
fn assert_as_without_lcmctl(case: &str) {
    let daemon = Daemon::standard();
    let mut command = daemon.command(PYTHON);
    command.arg(in_repo("tests/python/job_control.py")).args([case, LCMCTL, "run", "--"]);
    // No pipe, which a program that hangs would hold for ever.
    command.stdout(Stdio::null()).stderr(std::fs::File::create(daemon.path("said")).unwrap());
    assert!(Process::spawn(&mut command).wait().success(), "{}", daemon.read("said"));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_signal_to_the_whole_group_comes_once() {
    assert_as_without_lcmctl("group_signal");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn ctrl_c_and_a_hang_up_reach_the_program() {
    assert_as_without_lcmctl("terminal");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn the_shell_sees_the_program_stop_and_go_on() {
    assert_as_without_lcmctl("stopping");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn pipes_end_when_the_program_closes_them_and_its_status_is_never_lost() {
    assert_as_without_lcmctl("inheritance");
}
