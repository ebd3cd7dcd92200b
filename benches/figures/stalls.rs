//! How long the heaviest calls hold the daemon's event loop.

use std::time::Duration;

use lcmd::dbus::PATH;
use zbus::Variant;

use crate::support::client::Options;
use crate::support::daemon::Daemon;

/// The processor time of the daemon's first thread, which runs the loop.
fn loop_time(daemon: &Daemon) -> Duration {
    // A thread's count is brought up to date when it goes to sleep.
    std::thread::sleep(Duration::from_millis(50));
    let text = std::fs::read_to_string(format!("/proc/{0}/task/{0}/schedstat", daemon.pid())).unwrap();
    Duration::from_nanos(text.split_whitespace().next().unwrap().parse().unwrap())
}

pub fn stalls() {
    let noto = "fonts.noto = { path = '/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc', size = 64 }";
    let daemon = Daemon::start("ks0108-192x64", &format!("refresh.repair_interval = 'off'\n{noto}"));
    let client = daemon.client();
    let layer = client.layer(&[("width", 256.into()), ("height", 256.into())]);
    println!("| call | ms on the event loop | ms to the reply |\n|---|--:|--:|");
    let measure = |name: &str, call: &dyn Fn() -> zbus::Result<zbus::Message>| {
        let (before, sent) = (loop_time(&daemon), std::time::Instant::now());
        call().unwrap();
        let (reply, held) = (sent.elapsed(), loop_time(&daemon) - before);
        println!("| {name} | {:.1} | {:.1} |", held.as_secs_f64() * 1e3, reply.as_secs_f64() * 1e3);
    };
    let text_box = |text: &str, font: &str| -> Vec<Variant<'static>> {
        let options = Options::from([("font", font.to_owned().into())]);
        vec![0.into(), 0.into(), 256.into(), 256.into(), text.to_owned().into(), options.into()]
    };
    let batch = |method: &str, arguments: Vec<Variant<'_>>, count: usize| {
        client.call(&layer, "Canvas.Batch", &vec![(method, arguments); count])
    };

    let korean: String = ('가'..).take(1300).collect();
    measure("`Notify` of 1,300 new Korean syllables", &|| {
        client.call(PATH, "Display.Notify", &(&korean, 1_u32))
    });
    for name in ["a character that no font has", "the same again"] {
        measure(name, &|| client.call(PATH, "Canvas.DrawText", &(0, 0, "\u{9ffe}\u{10fffd}")));
    }
    for name in ["four new characters of Noto Sans CJK", "the same again"] {
        measure(name, &|| batch("DrawTextBox", text_box("室内温度", "noto"), 1));
    }
    measure("256 texts in the largest font", &|| batch("DrawTextBox", text_box("#", "giant"), 256));
    let circle = vec![128.into(), 128.into(), 128.into(), true.into()];
    measure("256 circles on the largest layer", &|| batch("DrawCircle", circle.clone(), 256));
    let scroll = [0, 0, 256, 256, 1, 1].map(Variant::from).to_vec();
    measure("256 scrolls of the largest layer", &|| batch("ScrollRegion", scroll.clone(), 256));
    let bitmap = (0, 0, 8192_u32, 8192_u32, vec![0x55_u8; 8 << 20]);
    measure("a bitmap of 8 MiB", &|| client.call(PATH, "Canvas.DrawBitmap", &bitmap));
    measure("`Screenshot`", &|| client.call(PATH, "Display.Screenshot", &()));
}
