//! The client crate, used as a program of someone else's would use it.

use std::process::Stdio;
use std::time::Duration;

use lcmd_client::{Bus, Display, Drawing, Error, Event, Layer, Options, Panel, Rect};
use lcmd_frame::Frame;
use rustix::process::Signal;

use crate::boxes;
use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::Process;
use crate::support::{assert_says, wait_for};

/// The crate finds the bus in the environment, which a test cannot change. So the test starts a daemon, and runs
/// itself again with that daemon's bus. Only that second run gets a runtime.
fn on_a_bus_of_its_own() -> Option<tokio::runtime::Runtime> {
    if std::env::var_os("LCMD_TEST_HAS_BUS").is_some() {
        return Some(tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap());
    }
    let (daemon, test) = (Daemon::standard(), std::thread::current().name().unwrap().to_owned());
    let mut again = daemon.command(std::env::current_exe().unwrap());
    let output = again.args(["--exact", &test]).env("LCMD_TEST_HAS_BUS", "1").output().unwrap();
    assert_says(&String::from_utf8_lossy(&output.stdout), &["1 passed"]);
    None
}

async fn shown(display: &Display) -> Frame {
    lcmd_draw::image::to_frame(&display.screenshot().await.unwrap()).unwrap()
}

#[test]
fn a_program_draws_writes_to_the_buffer_and_is_told_why_a_call_is_refused() {
    let Some(runtime) = on_a_bus_of_its_own() else { return };
    runtime.block_on(async {
        let display = Display::connect(Bus::Session).await.unwrap();
        let buffer = display.buffer().await.unwrap();
        assert_eq!((buffer.stride, buffer.format.as_str()), (16, "mono"));
        std::fs::write(&buffer.path, boxes(&[(0, 60, 8, 4)]).bytes()).unwrap();
        // More calls than one batch holds.
        let mut drawing = Drawing::new();
        for dot in 0..300 {
            drawing.fill(Rect::new(dot % 100, dot / 100, 1, 1));
        }
        display.draw(&drawing).await.unwrap();
        assert_eq!(shown(&display).await, boxes(&[(0, 0, 100, 3), (0, 60, 8, 4)]));

        let misspelt = Options::new().with("fnot", "large");
        let refused = display.draw(Drawing::new().text(display.screen(), "x", &misspelt)).await;
        assert!(matches!(&refused, Err(Error::Refused(why)) if why.contains("\"font\"")), "{refused:?}");
    });
}

#[test]
fn a_layer_knows_when_it_is_covered_and_goes_when_it_is_dropped() {
    let Some(runtime) = on_a_bus_of_its_own() else { return };
    let showing = async |priority: i32, width: u32| {
        let mut layer = Layer::open(Bus::Session, Options::new().with("priority", priority)).await.unwrap();
        let Event::Attached(display) = layer.next().await.unwrap() else { panic!("no daemon") };
        layer.draw(Drawing::new().fill(Rect::new(0, 0, width, 1))).await.unwrap();
        (layer, display)
    };
    let until_covered_is = |layer: &mut Layer, wanted: bool| {
        wait_for("the layer to be told", || {
            let _ = runtime
                .block_on(async { tokio::time::timeout(Duration::from_millis(5), layer.next()).await });
            layer.is_covered() == wanted
        })
    };
    let (mut lower, display) = runtime.block_on(showing(0, 10));
    until_covered_is(&mut lower, false);
    // Its connection stays, so only the drop can take the layer away.
    let (upper, _connection) = runtime.block_on(showing(1, 20));
    until_covered_is(&mut lower, true);
    runtime.block_on(async { drop(upper) });
    until_covered_is(&mut lower, false);
    assert_eq!(runtime.block_on(shown(&display)), boxes(&[(0, 0, 10, 1)]));
}

#[test]
fn the_alarm_waits_for_the_daemon_and_follows_its_restarts_and_its_size() {
    let mut daemon = Daemon::prepare();
    let mut command = daemon.command(std::path::Path::new(LCMD).with_file_name("examples/alarm"));
    let log = std::fs::File::create(daemon.path("alarm.log")).unwrap();
    let _alarm = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(log));
    wait_for("it to say that it waits", || daemon.read("alarm.log").contains("waiting for lcmd"));
    let reaches_column = |daemon: &Daemon, x: usize| {
        wait_for("the alarm", || daemon.flushed().get(x, 19) && daemon.property("Inhibited") == true);
        wait_for("any old layer to go", || daemon.number("Layers") == 1.0);
    };
    daemon.configure("ds12864a-2", "");
    daemon.launch();
    reaches_column(&daemon, 127);
    daemon.stop(Signal::KILL);
    daemon.launch();
    reaches_column(&daemon, 127);
    daemon.reload("ks0108-192x64", "");
    wait_for("the new size", || daemon.number("Width") == 192.0);
    reaches_column(&daemon, 191);
}

#[test]
fn a_test_pattern_comes_back_after_a_restart_with_another_module() {
    let mut daemon = Daemon::standard();
    let _pattern = daemon.spawn_lcmctl(&["pattern", "solid"], "pattern.log");
    wait_for("the pattern", || daemon.read("pattern.log").contains("Ctrl-C"));
    daemon.stop(Signal::TERM);
    daemon.configure("ssd1306-128x32", "");
    daemon.launch();
    daemon.wait_for_glass(&Frame::from_fn(128, 32, |_, _| true));
}

#[test]
fn a_program_is_told_which_panels_there_are() {
    let Some(runtime) = on_a_bus_of_its_own() else { return };
    runtime.block_on(async {
        assert_eq!(Panel::running(Bus::Session).await.unwrap(), [Bus::Session.into()]);
        let absent = Display::connect(Panel::named(Bus::Session, "side").unwrap()).await;
        assert!(
            matches!(&absent, Err(Error::NoPanel(why)) if why.ends_with("the one without a name")),
            "{absent:?}"
        );
        assert!(matches!(Panel::named(Bus::Session, "a.b"), Err(Error::NoPanel(_))));
    });
}
