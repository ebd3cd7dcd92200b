//! The shared buffer.

use std::fs::{self, File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::process::{Command, Stdio};

use lcmd_frame::Frame;
use rustix::process::Signal;

use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::{assert_golden, every_connection, noise, wait_for};
use crate::{SCREEN, boxes, screen};

#[test]
fn every_preset_shows_file_writes_and_busctl_drawing_dot_for_dot() {
    let mut hello = None;
    for (module, bus) in every_connection() {
        let daemon = Daemon::start(module, &format!("emulator.bus = '{bus}'"));
        let size = (daemon.number("Width") as usize, daemon.number("Height") as usize);
        let layout: serde_json::Value = serde_json::from_str(&daemon.read("run/fb0.json")).unwrap();
        assert_eq!(
            layout,
            serde_json::json!({"width": size.0, "height": size.1, "stride": size.0.div_ceil(8), "format": "mono"})
        );
        assert_eq!((daemon.glass(), daemon.property("Module")), (Frame::new(size.0, size.1), module.into()));

        let picture = noise(size, 1);
        fs::write(daemon.fb(), picture.bytes()).unwrap();
        daemon.wait_for_glass(&picture);

        daemon.call("Canvas Clear");
        daemon.call("Canvas DrawText iis 30 3 Hello_你好");
        daemon.call("Canvas DrawRect iiuub 60 20 10 8 false");
        let glass = daemon.flushed();
        // The first preset is wide enough for all of it.
        let hello = hello.get_or_insert_with(|| Frame::from_fn(128, 32, |x, y| glass.get(x, y)));
        assert_golden("hello", hello);
        assert_eq!(glass, Frame::from_fn(size.0, size.1, |x, y| hello.get(x, y)), "{module}");
        assert_eq!(
            (glass.bytes(), daemon.screenshot()),
            (&fs::read(daemon.fb()).unwrap()[..], glass.clone())
        );
    }
}

#[test]
fn rotation_and_inversion_change_the_glass_and_not_the_picture() {
    let daemon = Daemon::start("ks0713-128x64", "display.rotate = 90\ndisplay.invert = true");
    assert_eq!((daemon.number("Width"), daemon.number("Height")), (64.0, 128.0));
    daemon.call("Canvas DrawRect iiuub 0 0 3 10 true");
    assert_eq!(daemon.flushed(), screen(|x, y| !(x >= 118 && y < 3)));
    assert_eq!(daemon.screenshot(), Frame::from_fn(64, 128, |x, y| x < 3 && y < 10));
}

#[test]
fn cat_dd_and_rename_need_no_notice() {
    let daemon = Daemon::standard();
    for (seed, script) in
        [(1, "cat x > run/fb0"), (2, "dd if=x of=run/fb0 bs=100"), (3, "mv x run/fb0"), (4, "cp x run/fb0")]
    {
        let picture = noise(SCREEN, seed);
        daemon.write("x", picture.bytes());
        daemon.shell(script);
        daemon.wait_for_glass(&picture);
    }
    assert_eq!(fs::metadata(daemon.fb()).unwrap().mode() & 0o777, 0o660);
}

#[test]
fn an_unchanged_frame_is_free_and_bursts_coalesce() {
    let daemon = Daemon::start("lcm12864-14", "refresh = { max_fps = 2, repair_interval = 'off' }");
    let file = OpenOptions::new().write(true).open(daemon.fb()).unwrap();
    let pictures: Vec<Frame> = (0..500).map(|seed| noise(SCREEN, seed)).collect();
    pictures.iter().for_each(|picture| file.write_all_at(picture.bytes(), 0).unwrap());
    assert_eq!(daemon.flushed(), pictures[499]);
    // However slow the machine, frames can only come further apart than max_fps has them.
    let (start, frames) = (std::time::Instant::now(), daemon.number("Frames"));
    (0..50).for_each(|_| drop(daemon.call("Canvas InvertRegion iiuu 0 0 128 1")));
    assert!(daemon.number("Frames") - frames <= 2.0 + 2.0 * start.elapsed().as_secs_f64());
    assert_eq!(daemon.flushed(), pictures[499]);
    let writes = daemon.report()["writes"].as_u64().unwrap();
    file.write_all_at(pictures[499].bytes(), 0).unwrap();
    daemon.flushed();
    assert_eq!(daemon.report()["writes"], writes);
    daemon.call("Canvas InvertRegion iiuu 70 40 1 1");
    daemon.flushed();
    assert_eq!(daemon.report()["writes"], writes + 4);
}

/// A process that maps the buffer, closes its descriptor, and fills the mapping with each byte it is sent.
fn mapper(daemon: &Daemon) -> impl FnMut(u8) + use<> {
    let script = "import ctypes, os, sys
mmap = ctypes.CDLL(None).mmap
mmap.restype = ctypes.c_void_p
fd = os.open(sys.argv[1], os.O_RDWR)
address = mmap(None, 1024, 3, 1, fd, 0)
os.close(fd)
for line in sys.stdin:
    ctypes.memset(address, int(line), 1024)
    print(flush=True)";
    let mut command = Command::new("/usr/bin/python3");
    let mut process = Process::spawn(
        command.args(["-c", script]).arg(daemon.fb()).stdin(Stdio::piped()).stdout(Stdio::piped()),
    );
    let mut done = BufReader::new(process.0.stdout.take().unwrap());
    move |byte| {
        writeln!(process.0.stdin.as_ref().unwrap(), "{byte}").unwrap();
        assert_eq!(done.read_line(&mut String::new()).unwrap(), 1);
        let _keep = &process;
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn stores_through_a_mapping_are_shown_across_restarts() {
    let mut daemon = Daemon::standard();
    let (mut fill, filled) = (mapper(&daemon), |byte: u8| screen(|x, _| byte << (x % 8) & 0x80 != 0));
    for (byte, restart) in
        [(0x0F, None), (0x33, Some(Signal::TERM)), (0x55, Some(Signal::KILL)), (0x81, None)]
    {
        fill(byte);
        daemon.wait_for_glass(&filled(byte));
        if let Some(signal) = restart {
            daemon.stop(signal);
            daemon.launch();
            assert_eq!(daemon.glass(), filled(byte));
        }
    }
}

#[test]
fn a_short_file_is_a_frame_still_arriving() {
    let daemon = Daemon::standard();
    let (old, new) = (noise(SCREEN, 1), noise(SCREEN, 2));
    fs::write(daemon.fb(), old.bytes()).unwrap();
    assert_eq!(daemon.flushed(), old);
    let mut file = File::create(daemon.fb()).unwrap();
    assert_eq!(daemon.flushed(), old);
    file.write_all(&new.bytes()[..600]).unwrap();
    assert_eq!(daemon.flushed(), old);
    file.write_all(&new.bytes()[600..]).unwrap();
    daemon.wait_for_glass(&new);
}

#[test]
fn whatever_is_done_to_the_file_it_comes_back_with_the_picture() {
    let daemon = Daemon::standard();
    daemon.write("secret", [0xFF; 1024]);
    let scripts = [
        ": > run/fb0",
        "truncate -s 1G run/fb0",
        "rm run/fb0 run/fb0.json",
        "mv run/fb0 elsewhere",
        "ln -s ../secret l && mv l run/fb0 && ln -s ../secret l && mv l run/fb0.json",
        "ln secret l && mv l run/fb0",
        "mkfifo f && mv f run/fb0",
        "mv run gone && rm -r gone",
    ];
    for (seed, script) in scripts.into_iter().enumerate() {
        let picture = noise(SCREEN, seed as u64);
        fs::write(daemon.fb(), picture.bytes()).unwrap();
        daemon.wait_for_glass(&picture);
        daemon.shell(script);
        wait_for(script, || {
            let plain = fs::symlink_metadata(daemon.fb())
                .is_ok_and(|file| file.is_file() && file.nlink() == 1 && file.len() == 1024);
            plain && daemon.read("run/fb0.json").contains("stride")
        });
        assert_eq!(
            (daemon.flushed(), &fs::read(daemon.fb()).unwrap()[..]),
            (picture.clone(), picture.bytes()),
            "{script}"
        );
        daemon.call("Canvas Clear");
        assert_eq!(fs::read(daemon.path("secret")).unwrap(), [0xFF; 1024]);
    }
}

#[test]
fn a_writer_that_never_stops_does_not_fill_the_directory() {
    let daemon = Daemon::standard();
    let mut file = File::create(daemon.fb()).unwrap();
    for _ in 0..3 {
        file.write_all(&vec![0xFF; 2 << 20]).unwrap();
        assert_eq!(daemon.flushed(), screen(|_, _| true));
        assert!(file.metadata().unwrap().blocks() * 512 < 64 << 10);
    }
}

#[test]
fn things_left_in_the_directory_before_a_start_lead_nowhere() {
    let daemon = Daemon::prepare();
    daemon
        .shell("mkdir -p run/fb0/inner; ln -s ../made-by-lock run/.lock; ln -s ../made-by-json run/fb0.json");
    let daemon = daemon.with("ds12864a-2", "");
    daemon.call("Canvas DrawRect iiuub 1 2 3 4 true");
    assert_eq!(daemon.flushed(), boxes(&[(1, 2, 3, 4)]));
    assert!(!daemon.path("made-by-lock").exists() && !daemon.path("made-by-json").exists());
}

#[test]
fn a_short_write_replaces_the_start_and_later_drawing_wins() {
    let daemon = Daemon::standard();
    daemon.call("Canvas DrawRect iiuub 0 60 4 4 true");
    fs::write(daemon.fb(), [0xFF; 16]).unwrap();
    daemon.wait_for_glass(&boxes(&[(0, 0, 128, 1), (0, 60, 4, 4)]));
    fs::write(daemon.fb(), [0xFF; 32]).unwrap();
    daemon.call("Canvas Clear");
    assert_eq!((daemon.flushed(), fs::read(daemon.fb()).unwrap()), (boxes(&[]), vec![0; 1024]));
}

#[test]
fn a_locked_frame_is_never_shown_half_done_and_hangs_nothing() {
    let daemon = Daemon::standard();
    let file = OpenOptions::new().write(true).open(daemon.fb()).unwrap();
    file.lock().unwrap();
    file.write_all_at(&[0xFF; 16], 0).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[]));
    daemon.call("Canvas DrawRect iiuub 8 30 4 4 true");
    assert_eq!(daemon.flushed(), boxes(&[(8, 30, 4, 4)]));
    wait_for("the lock to be reported", || daemon.degraded().contains("flock"));
    file.write_all_at(&[0xFF; 16], 16).unwrap();
    file.unlock().unwrap();
    let both = boxes(&[(0, 0, 128, 2), (8, 30, 4, 4)]);
    daemon.wait_for_glass(&both);
    assert_eq!((&fs::read(daemon.fb()).unwrap()[..], daemon.degraded().as_str()), (both.bytes(), ""));
}

#[test]
fn a_frame_finished_under_a_lock_wins_over_earlier_drawing() {
    let (daemon, picture) = (Daemon::standard(), noise(SCREEN, 1));
    fs::write(daemon.fb(), noise(SCREEN, 2).bytes()).unwrap();
    assert_eq!(daemon.flushed(), noise(SCREEN, 2));
    let file = OpenOptions::new().write(true).open(daemon.fb()).unwrap();
    file.lock().unwrap();
    daemon.call("Canvas Clear");
    file.write_all_at(picture.bytes(), 0).unwrap();
    file.unlock().unwrap();
    assert_eq!((daemon.flushed(), &fs::read(daemon.fb()).unwrap()[..]), (picture.clone(), picture.bytes()));
}

#[test]
fn grey_and_colour_formats_are_dithered_stably_and_zero_is_blank() {
    for (format, size) in [("gray8", 1), ("rgb565", 2), ("xrgb8888", 4)] {
        let daemon = Daemon::start(
            "lcm12864-14",
            &format!("framebuffer.format = '{format}'\nrefresh.repair_interval = 'off'"),
        );
        let pixel = |level: u8| match size {
            1 => vec![level],
            2 => (u16::from(level >> 3) << 11 | u16::from(level >> 2) << 5 | u16::from(level >> 3))
                .to_le_bytes()
                .to_vec(),
            _ => vec![level, level, level, 0xFF],
        };
        let raw: Vec<u8> =
            (0..128 * 64).flat_map(|index| pixel([0, 0x84, 255, 0][index % 128 / 32])).collect();
        fs::write(daemon.fb(), &raw).unwrap();
        let glass = daemon.flushed();
        let count = |from: usize| {
            (0..64)
                .flat_map(|y| (from..from + 32).map(move |x| (x, y)))
                .filter(|(x, y)| glass.get(*x, *y))
                .count()
        };
        assert_eq!([0, 32, 64, 96].map(count), [0, 1056, 2048, 0], "{format}");
        let writes = daemon.number("BusWrites");
        fs::write(daemon.fb(), &raw).unwrap();
        daemon.flushed();
        assert_eq!(daemon.number("BusWrites"), writes);

        daemon.call("Canvas Clear");
        daemon.call("Canvas DrawDot iib 1 0 true");
        let mut expected = vec![0; raw.len()];
        expected[size..2 * size].fill(0xFF);
        assert!(fs::read(daemon.fb()).unwrap() == expected, "{format}");
    }
}

/// `top > fb0; bottom >> fb0`, where the daemon had put a stand-in at the name between the two.
#[test]
fn a_frame_in_two_parts_outlives_a_crash_before_or_after_they_are_joined() {
    for joined in [300, 1024] {
        let (mut daemon, old, new) = (Daemon::standard(), noise(SCREEN, 1), noise(SCREEN, 2));
        std::fs::write(daemon.fb(), old.bytes()).unwrap();
        daemon.wait_for_glass(&old);
        daemon.stop(Signal::KILL);
        daemon.write("run/.fb0.aside", &new.bytes()[..joined]);
        daemon.write("run/fb0", [old.bytes(), &new.bytes()[300..]].concat());
        daemon.launch();
        assert_eq!(daemon.flushed(), new, "{joined} bytes were aside");
    }
}
