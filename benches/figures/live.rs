//! The real daemon on a private bus, with the emulator for its module.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

use lcmd::dbus::{NAME, PATH};

use crate::support::client::{Client, Options};
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::witness::PYTHON;

const MODULE: &str = "lcm12864-14";

fn percentiles(mut times: Vec<Duration>) -> String {
    times.sort();
    format!(
        "median {:.2?}, p99 {:.2?}, of {}",
        times[times.len() / 2],
        times[times.len() * 99 / 100],
        times.len()
    )
}

/// The daemon notes when the call reaches its handler, and the emulator when the last strobe ends.
pub fn latency() {
    let daemon = Daemon::start(MODULE, "refresh.repair_interval = 'off'");
    let client = daemon.client();
    let once = |round: u32| {
        // Longer than a frame, so that the daemon is idle.
        sleep(Duration::from_millis(25));
        client
            .call(PATH, "Canvas.DrawText", &(0, 20, format!("{:05} 你好", round * 7919 % 100_000)))
            .unwrap();
        sleep(Duration::from_millis(5));
        client.call(PATH, "Display.Flush", &()).unwrap();
        let report = client.call(PATH, "Emulator.Report", &()).unwrap().body();
        let report: serde_json::Value = serde_json::from_str(report.deserialize().unwrap()).unwrap();
        Duration::from_nanos(report["draw_to_last_write_ns"].as_u64().unwrap())
    };
    println!("DrawText received to last strobe: {}", percentiles((1..=1000).map(once).collect()));
    let ping = |_| {
        sleep(Duration::from_millis(25));
        let sent = Instant::now();
        let peer = Some("org.freedesktop.DBus.Peer");
        client.runtime.block_on(client.connection.call_method(Some(NAME), PATH, peer, "Ping", &())).unwrap();
        sent.elapsed()
    };
    println!("for comparison, an empty call and its reply: {}", percentiles((0..500).map(ping).collect()));
}

/// From before the call that presses a button until a Python program has said that `wait` has returned.
pub fn press() {
    const SCRIPT: &str = "import lcmd, sys
with lcmd.Display().layer(buttons=['down']) as layer:
    print(flush=True)
    for frame in range(10**9):
        press = layer.wait(timeout=eval(sys.argv[1]))
        if press and press.pressed: print(flush=True)
        layer.text(0, 0, str(frame))";
    for (kind, timeout) in [("waits", "None"), ("draws 60 frames a second", "1/60")] {
        let daemon = Daemon::start(MODULE, "");
        let client = daemon.client();
        let mut python =
            Process::spawn(daemon.command(PYTHON).args(["-c", SCRIPT, timeout]).stdout(Stdio::piped()));
        let mut lines = BufReader::new(python.0.stdout.take().unwrap()).lines();
        lines.next().unwrap().unwrap();
        let once = |round: u64| {
            // At every phase of the program's frame.
            sleep(Duration::from_millis(20 + round % 17));
            let sent = Instant::now();
            client.call(PATH, "Emulator.Press", &("down", true)).unwrap();
            lines.next().unwrap().unwrap();
            let taken = sent.elapsed();
            client.call(PATH, "Emulator.Press", &("down", false)).unwrap();
            taken
        };
        println!("a press to a Python program that {kind}: {}", percentiles((0..500).map(once).collect()));
    }
}

/// How often a process's threads have been run, and for how many nanoseconds.
pub fn usage(pid: u32) -> [u64; 2] {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task")).unwrap().flatten();
    threads.fold([0, 0], |[runs, time], thread| {
        let text = std::fs::read_to_string(thread.path().join("schedstat")).unwrap();
        let fields: Vec<u64> = text.split_whitespace().map(|field| field.parse().unwrap()).collect();
        [runs + fields[2], time + fields[0]]
    })
}

pub fn rest() {
    const WATCHED: Duration = Duration::from_secs(60);
    let mut defaults = Daemon::prepare();
    defaults.write("temp", "21000\n");
    defaults.configure(MODULE, "vop.sensor = '$DIR/temp'");
    defaults.launch_under_watchdog(Duration::from_secs(30));
    let quiet = || Daemon::start(MODULE, "refresh.repair_interval = 'off'");
    let daemons = [
        ("repair, sensor and watchdog off", quiet()),
        ("all three on, at their defaults", defaults),
        ("an idle writer attached", quiet()),
    ];
    // The daemon cannot tell a descriptor that is open for writing from a mapping.
    let _writer = std::fs::OpenOptions::new().write(true).open(daemons[2].1.fb()).unwrap();
    daemons.iter().for_each(|(_, daemon)| drop(daemon.call("Canvas DrawText iis 0 0 Hello_你好，液晶显示")));
    // A thread that has laid out text ends after 10 s without work, and takes its counts with it.
    sleep(Duration::from_secs(12));
    let before = daemons.each_ref().map(|(_, daemon)| usage(daemon.pid()));
    sleep(WATCHED);
    for ((name, daemon), [runs_before, time_before]) in daemons.iter().zip(before) {
        let ([runs, time], seconds) = (usage(daemon.pid()), WATCHED.as_secs_f64());
        let (wakes, share) =
            ((runs - runs_before) as f64 / seconds, (time - time_before) as f64 / 1e7 / seconds);
        println!(
            "{name}: {wakes:.2} wake-ups a second, {share:.3} % of a core, {} KiB of RssAnon",
            daemon.anonymous_kib()
        );
    }
}

pub fn pages() {
    const WATCHED: Duration = Duration::from_secs(60);
    let daemon = Daemon::start(MODULE, "");
    daemon.write("pages.toml", "");
    let pages = daemon.spawn_lcmctl(&["pages", "pages.toml"], "pages.log");
    sleep(Duration::from_secs(4));
    let time = || usage(daemon.pid())[1] + usage(pages.0.id())[1];
    let before = time();
    sleep(WATCHED);
    let share = (time() - before) as f64 / 1e7 / WATCHED.as_secs_f64();
    println!(
        "the default pages and the daemon together: {share:.3} % of a core; the client has {} KiB of RssAnon",
        pages.memory_kib("RssAnon")
    );
}

/// Programs under `lcmctl run --oled` that move a box with no pause, and send whole frames.
pub fn oled() {
    const FRAMES: f64 = 500.0;
    for (name, chip, device) in [
        ("luma's SSD1306, one transfer a frame", "ssd1306", "ssd1306()"),
        ("luma's SSD1306, SMBus blocks of 32 bytes", "ssd1306", "ssd1306(i2c(bus=smbus2.SMBus(1)))"),
        ("luma's SH1106, a page at a time", "sh1106", "sh1106()"),
    ] {
        let script = format!(
            "import smbus2, time
from luma.core.interface.serial import i2c
from luma.core.render import canvas
from luma.oled.device import *
oled, started = {device}, time.monotonic()
for x in range({FRAMES}):
    with canvas(oled) as draw: draw.rectangle((x % 120, 24, x % 120 + 7, 31), fill='white')
print(time.monotonic() - started)"
        );
        let daemon = Daemon::start(MODULE, "refresh.repair_interval = 'off'");
        daemon.call("Display Flush");
        let counts = || ["Frames", "BusWrites"].map(|name| daemon.number(name));
        let before = counts();
        let seconds: f64 =
            daemon.lcmctl(&["run", "--oled", chip, PYTHON, "-c", &script]).unwrap().trim().parse().unwrap();
        let [shown, writes] = [0, 1].map(|index| counts()[index] - before[index]);
        println!(
            "{name}: {:.0} frames a second sent, {:.0} shown, at {:.1} bus writes each",
            FRAMES / seconds,
            shown / seconds,
            writes / shown
        );
    }
}

pub fn memory() {
    let zen_hei = "/usr/share/fonts/truetype/wqy/wqy-zenhei.ttc";
    let fonts = [12, 16, 24]
        .map(|size| format!("fonts.z{size} = {{ path = '{zen_hei}', size = {size} }}"))
        .join("\n");
    for (name, config, fonts, text) in [
        (
            "built-in fonts",
            "",
            &["small", "normal", "large"][..],
            "Nhiệt độ “21 °C” 你好，液晶显示 is a text that wraps",
        ),
        ("Korean from Unifont", "", &["normal"], "실내 온도"),
        ("three sizes of wqy-zenhei", &fonts, &["z12", "z16", "z24"], "室內溫度 21.5 °C"),
    ] {
        let daemon = Daemon::start(MODULE, config);
        fonts.iter().for_each(|font| drop(daemon.lcmctl(&["text", "--font", font, text]).unwrap()));
        println!("{name}: {} KiB of RssAnon", daemon.anonymous_kib());
    }
    for (name, size, options) in [
        ("a baseline JPEG of 12 megapixels", "4000, 3000", "'p.jpg', exif=exif"),
        ("a progressive one, turned", "4000, 3000", "'p.jpg', exif=exif, progressive=True"),
        (
            "the largest progressive one, with full colour",
            "4096, 4096",
            "'p.jpg', progressive=True, subsampling=0",
        ),
        ("the largest PNG", "4096, 4096", "'p.jpg', 'png'"),
    ] {
        let (daemon, mode) =
            (Daemon::start(MODULE, ""), if options.contains("png") { "RGBA" } else { "RGB" });
        daemon.shell(&format!(
            "{PYTHON} -c \"from PIL import Image; exif = Image.Exif(); exif[274] = 6
Image.radial_gradient('L').resize(({size})).convert('{mode}').save({options})\""
        ));
        let arguments = (0, 0, 128_u32, 64_u32, std::fs::read(daemon.path("p.jpg")).unwrap(), Options::new());
        daemon.client().call(PATH, "Canvas.DrawImage", &arguments).unwrap();
        println!(
            "DrawImage of {name}: a peak of {} KiB",
            daemon.process.as_ref().unwrap().memory_kib("VmHWM")
        );
    }
}

/// Text that keeps asking for new glyphs, in each font that has them, which fills and empties every cache.
pub fn chinese() {
    const CALLS: usize = 15_000;
    let daemon = Daemon::start(MODULE, "");
    let (client, mut rng) = (daemon.client(), fastrand::Rng::with_seed(1));
    let mut resident = Vec::new();
    for call in 1..=CALLS {
        let text: String = (0..rng.usize(1..20)).map(|_| rng.char('\u{4e00}'..='\u{9fa5}')).collect();
        let options = Options::from([("font", ["small", "normal", "large", "huge"][call % 4].into())]);
        client.call(PATH, "Canvas.DrawTextBox", &(0, 0, 128_u32, 64_u32, text, options)).unwrap();
        resident.extend((call % (CALLS / 10) == 0).then(|| daemon.anonymous_kib()));
    }
    println!("KiB of RssAnon, every {} calls: {resident:?}", CALLS / 10);
}

/// 100 clients with a layer each, together making 1,000 calls a second.
pub fn load() {
    let daemon = Daemon::start(MODULE, "");
    let join = |index: i32| -> (Client, String) {
        let client = daemon.client();
        let layer = client.layer(&[
            ("x", (index % 10 * 11).into()),
            ("y", (index / 10 * 6).into()),
            ("width", 24.into()),
            ("height", 12.into()),
        ]);
        (client, layer)
    };
    let mut clients: Vec<(Client, String)> = (0..100).map(join).collect();
    let (start, mut times, mut resident) = (Instant::now(), Vec::new(), Vec::new());
    for call in 0..240_000 {
        sleep((start + Duration::from_millis(call as u64)).saturating_duration_since(Instant::now()));
        let ((client, layer), sent) = (&clients[call % 100], Instant::now());
        client.call(layer, "Canvas.DrawText", &(0, 0, format!("{:02}好", call % 97))).unwrap();
        times.push(sent.elapsed());
        // Ten clients a second leave and come back.
        if call % 100 == 0 {
            clients[call / 100 % 100] = join((call / 100 % 100) as i32);
        }
        resident.extend((call % 30_000 == 29_999).then(|| daemon.anonymous_kib()));
    }
    println!(
        "{:.0} calls a second; replies: {}",
        times.len() as f64 / start.elapsed().as_secs_f64(),
        percentiles(times)
    );
    println!("KiB of RssAnon, every 30 s: {resident:?}");
}
