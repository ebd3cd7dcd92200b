//! What an update costs the daemon, with a stand-in for the kernel's devices, and what it costs luma.

use std::os::unix::fs::FileExt;
use std::thread::sleep;
use std::time::Duration;

use lcmd::dbus::{NAME, PATH};
use rustix::process::Signal;

use crate::live::usage;
use crate::support::client::Client;
use crate::support::daemon::{Daemon, LCMD};
use crate::support::rig::Rig;
use crate::support::witness::luma_traffic;
use crate::support::{in_repo, noise};
use crate::workloads;

/// Starts the daemon on an example config, with its devices stood in for, under `wrapper`.
fn start(config: &str, extra: &str, wrapper: &[&str]) -> Daemon {
    let mut daemon = Daemon::prepare();
    let source = in_repo("benches/figures/devices.c");
    daemon.shell(&format!(
        "cc -O2 -shared -fPIC -o devices.so '{}'; touch chip; head -c 8294400 /dev/urandom >fb",
        source.display()
    ));
    let text = std::fs::read_to_string(in_repo(&format!("config/{config}.toml"))).unwrap();
    let text = text
        .replace("[wiring]", &format!("[wiring]\nchip = {:?}", daemon.path("chip")))
        .replace("/dev/spidev0.0", "/dev/null");
    daemon.write("lcmd.toml", format!("{text}\n[refresh]\nrepair_interval = 'off'\n{extra}"));
    let mut command = daemon.command("env");
    command
        .arg(format!("LD_PRELOAD={}", daemon.path("devices.so").display()))
        .args(wrapper)
        .arg(LCMD)
        .args(daemon.lcmd("run").get_args());
    daemon.launch_as(command);
    daemon
}

fn write_to_buffer(daemon: &Daemon, bytes: &[u8], offset: u64) {
    std::fs::OpenOptions::new().write(true).open(daemon.fb()).unwrap().write_all_at(bytes, offset).unwrap();
}

/// The difference between a run with few updates and one with more, which leaves out the start and the stop.
fn instructions_of(name: &str, extra: &str, update: impl Fn(&Daemon, &Client, u64)) {
    const UPDATES: [u64; 2] = [10, 50];
    // Under callgrind an update takes about fifty times as long.
    const PAUSE: Duration = Duration::from_millis(150);
    let [few, more] = UPDATES.map(|updates| -> u64 {
        let mut daemon = start(
            "lcm12864-14",
            extra,
            &["valgrind", "-q", "--tool=callgrind", "--callgrind-out-file=counts"],
        );
        let client = daemon.client();
        for round in 0..updates {
            sleep(PAUSE);
            update(&daemon, &client, round);
        }
        sleep(PAUSE);
        daemon.stop(Signal::TERM);
        if let Some(directory) = std::env::var_os("LCMD_KEEP_PROFILES") {
            std::fs::copy(
                daemon.path("counts"),
                std::path::Path::new(&directory).join(format!("{name} {updates}")),
            )
            .unwrap();
        }
        daemon
            .read("counts")
            .lines()
            .find_map(|line| line.strip_prefix("summary: "))
            .unwrap()
            .parse()
            .unwrap()
    });
    println!("| {name} | {} |", (more - few) / (UPDATES[1] - UPDATES[0]));
}

pub fn instructions() {
    println!("| update | instructions |\n|---|--:|");
    instructions_of("one dot", "", |daemon, _, round| write_to_buffer(daemon, &[(round % 2) as u8], 500));
    instructions_of("DrawText of a clock", "", |_, client, round| {
        client.call(PATH, "Canvas.DrawText", &(0, 20, format!("12:34:{round:02}"))).unwrap();
    });
    instructions_of("16 pixels of xrgb8888", "[framebuffer]\nformat = 'xrgb8888'", |daemon, _, round| {
        write_to_buffer(daemon, &[(round % 2) as u8 * 0xFF; 64], 16_000);
    });
    instructions_of("a frame of noise", "", |daemon, _, round| {
        write_to_buffer(daemon, noise((128, 64), round).bytes(), 0)
    });
    instructions_of("a call that does nothing", "", |_, client, _| {
        let peer = Some("org.freedesktop.DBus.Peer");
        client.runtime.block_on(client.connection.call_method(Some(NAME), PATH, peer, "Ping", &())).unwrap();
    });
}

/// The daemon's system calls, apart from those on the lines, and how often its threads are woken.
pub fn calls() {
    const PAUSE: Duration = Duration::from_millis(100);
    let draw = |daemon: &Daemon, count: u64| {
        let client = daemon.client();
        for round in 0..count {
            client.call(PATH, "Canvas.DrawText", &(0, 20, format!("12:34:{:02}", round % 60))).unwrap();
            sleep(PAUSE);
        }
    };
    const UPDATES: u64 = 100;
    // With -D the daemon is the process that was started, and gets the signal that ends it.
    let traced = start("lcm12864-14", "", &["strace", "-D", "-f", "-o", "trace"]);
    let count_calls = || traced.read("trace").lines().filter(|line| !line.contains(" resumed>")).count();
    draw(&traced, 1);
    let before = count_calls();
    draw(&traced, UPDATES);
    let calls = (count_calls() - before) as f64 / UPDATES as f64;

    let daemon = start("lcm12864-14", "", &[]);
    draw(&daemon, 1);
    let [before, _] = usage(daemon.pid());
    draw(&daemon, UPDATES);
    let wake_ups = (usage(daemon.pid())[0] - before) as f64 / UPDATES as f64;
    println!("DrawText of a clock: {calls:.1} system calls, {wake_ups:.1} wake-ups");
}

pub fn mirror() {
    const WATCHED: Duration = Duration::from_secs(10);
    const FPS: u32 = 10;
    let daemon = start("lcm12864-14", "[mirror]\ndevice = 'fb'", &[]);
    sleep(Duration::from_secs(1));
    let (file, mut pixels) = (std::fs::File::open(daemon.path("fb")).unwrap(), vec![0; 1920 * 1080 * 4]);
    let before = [daemon.pid(), std::process::id()].map(|pid| usage(pid)[1]);
    for _ in 0..WATCHED.as_secs() as u32 * FPS {
        file.read_exact_at(&mut pixels, 0).unwrap();
        sleep(Duration::from_secs(1) / FPS);
    }
    let share = |pid, before: u64| (usage(pid)[1] - before) as f64 / 1e7 / WATCHED.as_secs_f64();
    assert!(daemon.degraded().is_empty() && !daemon.screenshot().is_blank());
    println!(
        "mirroring a still 1920x1080 picture: {:.2} % of a core; only reading it as often: {:.2} %",
        share(daemon.pid(), before[0]),
        share(std::process::id(), before[1])
    );
}

/// Both get the same frames at the same pace, and each has a stand-in for the hardware.
pub fn luma() {
    const PAUSE: Duration = Duration::from_millis(20);
    println!(
        "| workload | lcmd µs | luma.lcd µs | share | SPI bytes | luma's | I²C bytes | luma.oled's | share |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (name, frames) in workloads::all() {
        let updates = (frames.len() - 1) as f64;
        let daemon = start("st7567-128x64", "", &[]);
        write_to_buffer(&daemon, frames[0].bytes(), 0);
        daemon.call("Display Flush");
        let before = usage(daemon.pid())[1];
        for frame in &frames[1..] {
            write_to_buffer(&daemon, frame.bytes(), 0);
            sleep(PAUSE);
        }
        let our_time = (usage(daemon.pid())[1] - before) as f64 / updates / 1e3;
        let our_bytes = |module| {
            let mut rig = Rig::new(module, "");
            rig.show(&frames[0]);
            let before = rig.report().serial_bytes;
            frames[1..].iter().for_each(|frame| _ = rig.show(frame));
            (rig.report().serial_bytes - before) as f64 / updates
        };
        // On I²C each transfer also has the address.
        let theirs = |device, bus, pause| {
            let steps = &luma_traffic(device, bus, &frames, pause)[2..];
            let bytes = steps
                .iter()
                .flat_map(|step| &step.1)
                .map(|(_, bytes)| bytes.len() + usize::from(bus == "i2c"));
            (
                steps.iter().map(|step| step.0).sum::<u64>() as f64 / updates / 1e3,
                bytes.sum::<usize>() as f64 / updates,
            )
        };
        let ((their_time, their_spi), (_, their_i2c)) =
            (theirs("st7567", "spi", PAUSE), theirs("ssd1306", "i2c", Duration::ZERO));
        let (our_spi, our_i2c) = (our_bytes("st7567-128x64"), our_bytes("ssd1306-128x64"));
        println!(
            "| {name} | {our_time:.0} | {their_time:.0} | {:.2} | {our_spi:.0} | {their_spi:.0} | {our_i2c:.0} | {their_i2c:.0} | {:.2} |",
            our_time / their_time,
            our_i2c / their_i2c
        );
    }
}
