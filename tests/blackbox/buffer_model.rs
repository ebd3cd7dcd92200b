//! Any mix of tools, drawing, sleep, reloads and restarts leaves the last whole frame, with what was drawn since.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::os::unix::fs::FileExt;

use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::SCREEN;
use crate::support::installed::Installed;
use crate::support::{noise, wait_for};

const STEPS: usize = 80;

/// Each puts the frame in the file `x` on the buffer.
const TOOLS: [&str; 11] = [
    "cat x > run/fb0",
    "cp x run/fb0",
    "cp -p x run/fb0",
    "mv x run/fb0",
    "install x run/fb0",
    "rm -f run/fb0; cat x > run/fb0",
    "cp x run/y; mv run/y run/fb0",
    "dd if=x of=run/fb0 bs=100 status=none",
    "dd if=x of=run/fb0 conv=notrunc status=none",
    "head -c 1024 /dev/zero | cat - x > run/fb0",
    "head -c 300 x > run/fb0; tail -c +301 x >> run/fb0",
];

/// None of these is a frame.
const MISCHIEF: [&str; 5] = [
    ": > run/fb0",
    "rm -f run/fb0 run/fb0.json",
    "touch run/fb0; chmod 644 run/fb0",
    "touch run/fb0; chown 0:0 run/fb0",
    "rm -f run/fb0; ln -s /dev/zero run/fb0",
];

/// A program that is in the middle of a frame.
enum Unfinished {
    Emptied(File),
    Locked(File),
}

struct Run {
    lcmd: Installed,
    rng: fastrand::Rng,
    module: &'static str,
    expected: Frame,
    is_asleep: bool,
    unfinished: Option<Unfinished>,
    /// What has been done so far, for a failure's message.
    history: Vec<String>,
}

impl Run {
    fn new_frame(&mut self) -> Frame {
        self.expected = noise(SCREEN, self.rng.u64(..));
        self.expected.clone()
    }

    fn wait_for_file(&self) {
        self.lcmd.wait_for_file(&self.expected, &format!("{:#?}", self.history));
    }

    /// A frame that is wiped before the daemon can have read it is lost, which `Degraded` then says.
    fn let_daemon_look(&self) {
        self.lcmd.screenshot();
        self.wait_for_file();
    }

    fn use_tool(&mut self) -> String {
        let (tool, frame) = (self.rng.choice(TOOLS).unwrap(), self.new_frame());
        self.lcmd.write("x", frame.bytes());
        self.lcmd.shell(tool);
        tool.to_owned()
    }

    fn begin_frame(&mut self) -> String {
        self.let_daemon_look();
        let (unfinished, what) = if self.rng.bool() {
            (Unfinished::Emptied(File::create(self.lcmd.fb()).unwrap()), "a program empties fb0")
        } else {
            let file = OpenOptions::new().write(true).open(self.lcmd.fb()).unwrap();
            file.lock().unwrap();
            file.write_all_at(&[0xAA; 700], 0).unwrap();
            (Unfinished::Locked(file), "a program locks fb0 and starts to draw")
        };
        self.unfinished = Some(unfinished);
        what.to_owned()
    }

    fn finish_frame(&mut self, unfinished: Unfinished) -> String {
        let frame = self.new_frame();
        match unfinished {
            Unfinished::Emptied(mut file) => file.write_all(frame.bytes()).unwrap(),
            Unfinished::Locked(file) => {
                file.write_all_at(frame.bytes(), 0).unwrap();
                // Closing would not do, while a child that another test is starting has the descriptor too.
                file.unlock().unwrap();
            }
        }
        "it finishes its frame".to_owned()
    }

    fn draw(&mut self) -> String {
        let (x, y) = (self.rng.i32(0..120), self.rng.i32(0..60));
        self.lcmd.call(&format!("Canvas InvertRegion iiuu {x} {y} 30 20"));
        self.expected.invert(Rect::new(x, y, 30, 20));
        format!("a drawing at {x}, {y}")
    }

    fn reload(&mut self) -> String {
        self.module = if self.module == "ks0713-128x64" { "ds12864a-2" } else { "ks0713-128x64" };
        self.lcmd.reload(self.module, "");
        wait_for("the reload", || self.lcmd.property("Module") == self.module);
        "a reload".to_owned()
    }

    fn step(&mut self) -> String {
        match self.rng.u8(..12) {
            0..=2 => self.draw(),
            3 => {
                self.is_asleep = !self.is_asleep;
                self.lcmd.call(if self.is_asleep { "Display Sleep" } else { "Display Wake" });
                format!("asleep: {}", self.is_asleep)
            }
            4 => self.reload(),
            5 => {
                let signal = if self.rng.bool() { Signal::TERM } else { Signal::KILL };
                self.lcmd.restart(signal);
                self.lcmd.call("Display Wake");
                self.is_asleep = false;
                format!("a restart by {signal:?}")
            }
            action => match self.unfinished.take() {
                Some(unfinished) => self.finish_frame(unfinished),
                None if action == 6 => self.begin_frame(),
                None if action == 7 => {
                    self.let_daemon_look();
                    let script = self.rng.choice(MISCHIEF).unwrap();
                    self.lcmd.shell(script);
                    if script.contains("ln -s") {
                        // The next tool would follow the link.
                        self.wait_for_file();
                    }
                    script.to_owned()
                }
                None => self.use_tool(),
            },
        }
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn the_last_whole_frame_shows_and_no_drawing_is_undone() {
    // More runs are for hunting a fault.
    let runs = std::env::var("LCMD_MODEL_RUNS").map_or(3, |runs| runs.parse().unwrap());
    for seed in 0..runs {
        let module = "ks0713-128x64";
        let mut run = Run {
            lcmd: Installed::start(module, ""),
            rng: fastrand::Rng::with_seed(seed),
            module,
            expected: Frame::new(SCREEN.0, SCREEN.1),
            is_asleep: false,
            unfinished: None,
            history: vec![format!("seed {seed}")],
        };
        for _ in 0..STEPS {
            let what = run.step();
            run.history.push(what);
            // A look makes the daemon read the file, which the next step must not count on.
            if run.rng.bool() {
                let glass = if run.is_asleep { run.lcmd.screenshot() } else { run.lcmd.flushed() };
                assert!(glass == run.expected, "{:#?}", run.history);
            }
        }
        if let Some(unfinished) = run.unfinished.take() {
            run.finish_frame(unfinished);
        }
        run.wait_for_file();
        assert!(run.lcmd.screenshot() == run.expected, "{:#?}", run.history);
    }
}
