//! Python programs that are written for lcmd: text, notifications, layers and buttons.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdout, Stdio};

use rustix::process::Signal;

use crate::boxes;
use crate::pages::{start, wait_for_text};
use crate::support::daemon::Daemon;
use crate::support::process::{Process, run_text};
use crate::support::reading::{sheet, shows};
use crate::support::witness::PYTHON;
use crate::support::{assert_golden, assert_says, in_repo, text_picture, wait_for};

const PROMPT: &str = "import sys, lcmd
display = lcmd.Display()
for line in sys.stdin:
    try: answer = eval(line)
    except Exception as error: answer = f'{type(error).__name__}: {error}'
    print(answer, flush=True)";

/// A running Python that is given one expression at a time. It can start no other program.
struct Prompt {
    process: Process,
    answers: BufReader<ChildStdout>,
}

impl Prompt {
    fn start(daemon: &Daemon) -> Self {
        let mut command = daemon.command(PYTHON);
        command.args(["-c", PROMPT]).env("PATH", "/nowhere").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process =
            Process::spawn(command.stderr(std::fs::File::create(daemon.path("python.log")).unwrap()));
        Self { answers: BufReader::new(process.0.stdout.take().unwrap()), process }
    }

    fn ask(&mut self, expression: &str) -> String {
        writeln!(self.process.0.stdin.as_ref().unwrap(), "{expression}").unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        answer.trim_end().to_owned()
    }

    #[track_caller]
    fn run(&mut self, expression: &str) {
        assert_eq!(self.ask(&format!("[{expression}] and None")), "None");
    }

    /// The next thing that `layer` is told.
    #[track_caller]
    fn gets(&mut self, name: &str, pressed: bool) {
        let expected = format!("('{name}', {})", if pressed { "True" } else { "False" });
        assert_eq!(self.ask("layer.wait(30)[:2]"), expected);
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn text_and_notifications_show_and_mistakes_raise_errors_that_say_why() {
    let daemon = Daemon::standard();
    let mut python = Prompt::start(&daemon);
    python.run(
        "display.text(0, 0, 'A long line', font='large'), display.text(0, 0, 'Hello 你好', font='large')",
    );
    assert_eq!(daemon.flushed(), text_picture("Hello 你好", "large"));
    python.run("display.notify('Door open', seconds=None, id='door')");
    daemon.wait_to_read("Door open");
    python.run("display.dismiss('door'), display.clear(), display.text(0, 0, 'a\\0b\\udcff')");
    assert_eq!(daemon.flushed(), text_picture("a b?", "normal"));
    assert_eq!(python.ask("'PIL' in sys.modules"), "False");
    for (mistake, says) in [
        ("display.text(0, 0, 'a', font='nope')", "Error: no font is named"),
        ("display.text(0, 0, 'a' * 5000)", "4096"),
        ("display.notify('a', seconds=-1)", "ValueError"),
        ("display.layer(buttons=['ok'])", "enter"),
        ("display.layer(buttons='up')", "TypeError"),
    ] {
        assert_says(&python.ask(mistake), &[says]);
    }
    wait_for("no layer to be left", || daemon.number("Layers") == 0.0);
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_layer_has_its_buttons_before_the_pages_and_gives_them_back() {
    let daemon = Daemon::standard();
    let _pages =
        start(&daemon, "page = [{ rows = ['one'], duration = '1h' }, { rows = ['two'], duration = '1h' }]");
    wait_for_text(&daemon, "one");
    let mut python = Prompt::start(&daemon);
    python.run("layer := display.layer(buttons=['down', 'enter']), layer.text(0, 0, 'game')");
    wait_for_text(&daemon, "game");
    assert_eq!(python.ask("layer.wait(timeout=0.01)"), "None");
    for button in ["down", "enter", "down"] {
        daemon.press(button);
        // Drawing reads from the same connection, and must not swallow a press.
        python.run("layer.text(0, 0, 'game')");
        python.gets(button, true);
        python.gets(button, false);
    }
    daemon.write("child.py", "import os\nif not os.fork():\n  try: layer.close(); layer.text(0, 0, 'child')\n  except lcmd.Error: os._exit(7)\nstatus = os.wait()[1] >> 8");
    python.run("exec(open('child.py').read())");
    assert_eq!(python.ask("status"), "7");
    python.run("layer.show(__import__('PIL.Image').Image.new('1', (3000, 1), 1))");
    assert_eq!(daemon.flushed(), boxes(&[(0, 31, 128, 1)]));
    python.run("layer.close()");
    wait_for_text(&daemon, "one");
    daemon.press("down");
    wait_for_text(&daemon, "two");
    assert_says(&python.ask("layer.wait()"), &["closed"]);
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_program_outlives_the_daemon_the_bus_and_a_change_of_size() {
    let mut daemon = Daemon::standard();
    let mut python = Prompt::start(&daemon);
    python
        .run("display.text(0, 0, 'below'), layer := display.layer(['up'], y=16), layer.text(0, 0, 'above')");
    daemon.call("Emulator Press sb up true");
    python.gets("up", true);
    daemon.stop(Signal::KILL);
    python.gets("up", false);
    python.run("layer.text(0, 0, 'newer'), display.notify('Missed', None)");
    daemon.restart_blank("ks0108-128x32", "");
    daemon.wait_to_read("Missed");
    python.run("display.dismiss()");
    ["below", "newer"].iter().for_each(|text| daemon.wait_to_read(text));
    assert_eq!(python.ask("layer.size"), "(128, 16)");

    daemon.kill_bus();
    daemon.restart_bus();
    daemon.restart_blank("ds12864a-2", "");
    ["below", "newer"].iter().for_each(|text| daemon.wait_to_read(text));
    daemon.press("up");
    python.gets("up", true);
    assert!(!daemon.read("python.log").contains("Traceback"), "{}", daemon.read("python.log"));
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_signals_handler_may_draw_in_the_middle_of_a_drawing() {
    let daemon = Daemon::standard();
    daemon.write(
        "script.py",
        "import fcntl, lcmd, signal
display = lcmd.Display()
# Just as the shared buffer is locked.
def lock_and_interrupt(*arguments, flock=fcntl.flock):
    flock(*arguments); fcntl.flock = flock; signal.raise_signal(signal.SIGUSR1)
signal.signal(signal.SIGUSR1, lambda *_: display.clear())
fcntl.flock = lock_and_interrupt; display.clear()
for surface in display, display.layer(y=32):
    for round in range(30):
        handled = []
        signal.signal(signal.SIGALRM, lambda *_: handled.append(surface.text(0, 16, f'alarm {round}')))
        signal.setitimer(signal.ITIMER_REAL, 0.003 + round / 10000)
        while not handled: surface.text(0, 0, 'loop')
display.flush(); print('done', flush=True); signal.pause()",
    );
    let log = std::fs::File::create(daemon.path("python.log")).unwrap();
    let _python =
        Process::spawn(daemon.command(PYTHON).arg("script.py").stderr(log.try_clone().unwrap()).stdout(log));
    wait_for("the script", || !daemon.read("python.log").is_empty());
    assert_eq!(daemon.read("python.log"), "done");
    let mut expected = boxes(&[]);
    for (y, text) in [(0, "loop"), (16, "alarm 29"), (32, "loop"), (48, "alarm 29")] {
        expected.paste(0, y, &text_picture(text, "normal"));
    }
    daemon.wait_for_glass(&expected);
}

#[test]
#[ignore = "oracle: needs Python and namespaces"]
fn a_container_needs_only_the_socket_of_the_bus() {
    let daemon = Daemon::standard();
    daemon.write(
        "script.py",
        "import lcmd, os; from PIL import Image
assert not os.listdir('run')
display = lcmd.Display(); image = Image.new('1', display.size); image.paste(1, (3, 4, 13, 9)); display.show(image)",
    );
    let script = format!("mount -t tmpfs none run && PATH= {PYTHON} script.py");
    run_text(daemon.command("unshare").args(["--map-root-user", "--mount", "sh", "-c", &script])).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[(3, 4, 10, 5)]));
}

#[test]
#[ignore = "oracle: needs Python"]
fn the_kitchen_timer_is_set_started_and_left() {
    let pictures = ["ds12864a-2", "ks0108-128x32"].map(|module| {
        let daemon = Daemon::start(module, "");
        let mut timer = Process::spawn(daemon.command(PYTHON).arg(in_repo("examples/kitchen_timer.py")));
        daemon.wait_to_read("Turn, then press");
        let five = daemon.glass();
        daemon.press("up");
        daemon.wait_to_see("another time", |glass| *glass != five);
        let six = daemon.glass();
        daemon.press("enter");
        daemon.wait_to_read("Press to stop");
        let running = daemon.glass();
        daemon.wait_to_see("a tick", |glass| *glass != running && shows(glass, "Press to stop"));
        daemon.press("escape");
        assert!(timer.wait().success());
        assert!(daemon.flushed().is_blank());
        vec![five, six]
    });
    assert_golden("example-kitchen-timer", &sheet(&pictures));
}
