//! Several panels, each with a daemon of its own, on one bus.

use std::process::Command;

use lcmd_draw::image::to_frame;
use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::support::daemon::{Daemon, LCMCTL, LCMD};
use crate::support::process::{Process, run, run_text};
use crate::support::witness::PYTHON;
use crate::support::{assert_says, config_text, in_repo, text_picture, wait_for};

const SMALL: &str = "ssd1306-128x32";

/// Its config is `displays/NAME.toml`.
fn named_lcmd(daemon: &Daemon, name: &str) -> Command {
    let mut command = daemon.command(LCMD);
    command.args(["--name", name, "--config", &format!("displays/{name}.toml")]);
    command.args(["--runtime-dir", &format!("run-{name}"), "--state-dir", &format!("state-{name}")]);
    command
}

fn start_named(daemon: &Daemon, name: &str, config: &str) -> Process {
    daemon.write(&format!("displays/{name}.toml"), config);
    let log = std::fs::File::create(daemon.path(&format!("{name}.log"))).unwrap();
    let process = Process::spawn(named_lcmd(daemon, name).stderr(log));
    wait_for("the named daemon", || daemon.read(&format!("{name}.log")).contains("ready;"));
    process
}

fn picture_of(daemon: &Daemon, name: &str) -> Frame {
    to_frame(&run(&mut daemon.lcmctl_command(&["--display", name, "screenshot"]), b"").unwrap()).unwrap()
}

fn small_text(text: &str) -> Frame {
    text_picture(text, "normal").crop(Rect::new(0, 0, 128, 32))
}

#[test]
#[ignore = "oracle: needs busctl"]
fn each_client_reaches_the_panel_that_it_names() {
    let daemon = Daemon::standard();
    let _side = start_named(&daemon, "side-2", &config_text(SMALL, ""));
    daemon.lcmctl(&["text", "Main"]).unwrap();
    daemon.lcmctl(&["--display", "side-2", "text", "-5°C"]).unwrap();
    assert_eq!(picture_of(&daemon, "side-2"), small_text("-5°C"));
    for (text, script) in [
        ("Bus", "busctl call org.lcmd1.side-2 /org/lcmd1/display0 org.lcmd1.Canvas DrawText iis 0 0 Bus"),
        ("Variable", "LCMD_DISPLAY=side-2 lcmctl text Variable"),
        ("Flag", "LCMD_DISPLAY=other lcmctl text Flag --display side-2"),
        ("Child", "lcmctl --display side-2 run lcmctl text Child"),
    ] {
        daemon.shell(&format!("PATH=$(dirname '{LCMCTL}'):$PATH; lcmctl --display side-2 clear; {script}"));
        assert_eq!(picture_of(&daemon, "side-2"), small_text(text));
    }
    daemon.write("size.py", "import lcmd; print(lcmd.Display().size, lcmd.Display(name='').size)");
    let sizes = run_text(daemon.command(PYTHON).args(["-m", "lcmd", "--display", "side-2", "size.py"]));
    assert_eq!(sizes.unwrap(), "(128, 32) (128, 64)\n");
    assert_eq!(daemon.flushed(), text_picture("Main", "normal"));
    assert_eq!(
        daemon.lcmctl(&["list"]).unwrap(),
        "(unnamed)    ds12864a-2      128x64\nside-2       ssd1306-128x32  128x32\n"
    );
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_wrong_name_or_none_gets_the_right_ones_and_a_bad_one_the_rule() {
    let daemon = Daemon::prepare();
    let _panels = ["left", "right"].map(|name| start_named(&daemon, name, &config_text(SMALL, "")));
    let python = |name: &str| {
        run_text(daemon.command(PYTHON).env("LCMD_DISPLAY", name).args(["-c", "import lcmd; lcmd.Display()"]))
    };
    for (name, which) in
        [("lfet", "the panel \"lfet\" is not running"), ("", "without a name is not running")]
    {
        for verb in [&["clear"][..], &["console", "--", "true"], &["run", "true"], &["buttons"]] {
            let refusal = daemon.lcmctl(&[&["--display", name], verb].concat()).unwrap_err();
            assert_says(&refusal, &[which, "\"left\" and \"right\""]);
        }
        assert_says(&python(name).unwrap_err(), &[which, "\"left\", \"right\""]);
    }
    daemon.write("pages.toml", "");
    let _pages = daemon.spawn_lcmctl(&["--display", "lfet", "pages", "pages.toml"], "pages.log");
    wait_for("the pages to say it", || daemon.read("pages.log").contains("\"left\" and \"right\""));

    for name in ["2nd", "a.b", "../x", "küche", "a b", &"x".repeat(65)] {
        let refusals = [
            daemon.lcmctl(&["--display", name, "clear"]),
            run_text(daemon.command(LCMD).args(["--name", name])),
            python(name),
        ];
        refusals
            .into_iter()
            .for_each(|refusal| assert_says(&refusal.unwrap_err(), &["does not start with a digit"]));
    }
    let missing = run_text(daemon.command(LCMD).args(["--name", "lcmd-has-no-such-panel", "wiring"]));
    assert_says(&missing.unwrap_err(), &["exit Some(78)", "/etc/lcmd/displays/lcmd-has-no-such-panel.toml"]);
}

#[test]
fn one_that_stalls_or_dies_leaves_the_other_alone_and_its_pages_come_back() {
    let daemon = Daemon::standard();
    let mut side = start_named(&daemon, "side", &config_text(SMALL, ""));
    daemon.write("pages.toml", "[[page]]\nrows = ['Side']");
    let _pages = daemon.spawn_lcmctl(&["--display", "side", "pages", "pages.toml"], "pages.log");
    wait_for("the page", || !picture_of(&daemon, "side").is_blank());
    side.signal(Signal::STOP);
    daemon.lcmctl(&["text", "Main"]).unwrap();
    assert_says(&daemon.lcmctl(&["list"]).unwrap(), &["ds12864a-2", "side         (does not answer)"]);
    side.signal(Signal::KILL);
    side.wait();
    wait_for("the pages to wait", || daemon.read("pages.log").contains("waiting for lcmd"));
    assert_eq!((daemon.flushed(), daemon.number("Layers")), (text_picture("Main", "normal"), 0.0));
    let _side = start_named(&daemon, "side", &config_text(SMALL, ""));
    wait_for("the page again", || !picture_of(&daemon, "side").is_blank());
}

/// On the emulator, plain files are driven as a PWM chip's would be.
#[test]
fn a_channel_is_refused_to_a_second_daemon_until_the_first_lets_it_go() {
    let daemon = Daemon::prepare();
    daemon.shell(
        "mkdir -p pwmchip0/pwm0 pwmchip0/pwm1; cd pwmchip0; touch export
                  for channel in pwm0 pwm1; do (cd $channel; echo 0 | tee period duty_cycle enable); done",
    );
    let light = |chip: &str, channel: u8| {
        config_text(
            "ds12864a-2",
            &format!("backlight = {{ pwm = '{}', channel = {channel} }}", daemon.path(chip).display()),
        )
    };
    let first = start_named(&daemon, "first", &light("pwmchip0", 0));
    daemon.write("displays/second.toml", light("pwmchip*", 0));
    let holder = format!("is driven by the panel \"first\" (lcmd@first.service, pid {})", first.0.id());
    assert_says(
        &run_text(&mut named_lcmd(&daemon, "second")).unwrap_err(),
        &["exit Some(78)", "PWM channel 0", &holder],
    );

    let second = start_named(&daemon, "second", &light("pwmchip*", 1));
    daemon.write("displays/second.toml", light("pwmchip*", 0));
    let check_for = |pid: u32| {
        let mut check = daemon.command(LCMD);
        run_text(
            check
                .args(["check-config", "--quiet", "--config", "displays/second.toml"])
                .env("MAINPID", pid.to_string()),
        )
    };
    assert_says(&check_for(second.0.id()).unwrap_err(), &[&holder]);
    check_for(first.0.id()).unwrap();
    second.signal(Signal::HUP);
    wait_for("the refusal", || daemon.read("second.log").contains(&holder));

    daemon.write("displays/first.toml", config_text("ds12864a-2", ""));
    first.signal(Signal::HUP);
    wait_for("the channel to be taken", || {
        second.signal(Signal::HUP);
        daemon.read("second.log").contains("reloaded the config")
    });
}

#[test]
fn an_output_that_appears_late_goes_to_one_daemon_alone() {
    let daemon = Daemon::prepare();
    let output = format!(
        "vop.output = {{ path = '{}', calibration = [[0, 8], [600, 14]] }}",
        daemon.path("dac").display()
    );
    let _panels = ["a", "b"].map(|name| start_named(&daemon, name, &config_text("ds12864a-2", &output)));
    daemon.write("dac", "");
    wait_for("one to be refused", || {
        ["a.log", "b.log"].iter().any(|log| daemon.read(log).contains("dac is driven by the panel"))
    });
    wait_for("the other to write", || daemon.read("dac") == "400");
}

#[test]
fn the_doctor_finds_clashes_between_files() {
    let daemon = Daemon::prepare();
    let oled = |wiring: &str| format!("display.module = '{SMALL}'\n{wiring}");
    let i2c = |address: &str, more: &str| {
        oled(&format!("wiring = {{ interface = 'i2c', i2c = '/dev/i2c-99', address = {address} }}\n{more}"))
    };
    let spi = |select: u8, rs: &str| {
        oled(&format!("wiring = {{ interface = 'spi', spi = '/dev/spidev99.{select}', rs = {rs} }}"))
    };
    let light = |pwm: &str| config_text("st7567-128x64", &format!("backlight.pwm = '{pwm}'"));
    daemon.configure(SMALL, "");
    daemon.write("displays/a.pages.toml", "not a config");
    for (first, second, finding) in [
        (i2c("0x3C", ""), i2c("0x3C", ""), "b.toml both use the address 0x3C on /dev/i2c-99"),
        (i2c("0x3C", ""), i2c("0x3D", ""), "ok    panels: no two of the 3"),
        (spi(0, "22"), spi(0, "23"), "both use /dev/spidev99.0;"),
        (spi(0, "22"), spi(1, "23"), "ok    panels"),
        (
            spi(0, "22"),
            "display.module = 'st7920-128x64'\nwiring = { interface = 'spi', spi = '/dev/spidev99.1' }"
                .to_owned(),
            "both use one SPI bus",
        ),
        (spi(0, "22"), spi(1, "'GPIO22'"), "both use line 22 (wiring.rs and wiring.rs)"),
        (spi(0, "22"), i2c("0x3C", "buttons.enter = 22"), "both use line 22 (wiring.rs and buttons.enter)"),
        (light("/absent/pwmchip*"), light("/absent/pwmchip2"), "both use PWM channel 0"),
        (light("auto"), light("auto"), "ok    panels"),
        (spi(0, "2"), i2c("0x3C", "").replace("i2c-99", "absent/i2c-1"), "is a pin of the I²C bus"),
        (spi(0, "22"), "nonsense".to_owned(), "skip  panels: one cannot be compared"),
    ] {
        daemon.write("displays/a.toml", first);
        daemon.write("displays/b.toml", second);
        for config in ["lcmd.toml", "displays/a.toml"] {
            let output = daemon.command(LCMD).args(["doctor", "--config", config]).output().unwrap();
            assert_says(&String::from_utf8_lossy(&output.stdout), &[finding]);
            assert!(!finding.contains("both use") || !output.status.success());
        }
    }
}

/// `lcmctl run` gives the daemons an I²C bus, with one OLED on it.
#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_address_is_refused_to_a_second_daemon_and_the_doctor_does_not_advise_it() {
    let daemon = Daemon::standard();
    for (name, address) in [("a", "0x3C"), ("b", "0x3C"), ("c", "0x3D")] {
        let wiring = format!("wiring = {{ interface = 'i2c', i2c = '/dev/i2c-1', address = {address} }}");
        daemon
            .write(&format!("displays/{name}.toml"), format!("display.module = 'ssd1306-128x64'\n{wiring}"));
    }
    let script = format!(
        "lcmd() {{ exec '{LCMD}' --name $1 --config displays/$1.toml --runtime-dir run-$1 --state-dir state-$1 $2; }}
         lcmd a 2>a.log & until grep -qs ready a.log; do kill -0 $! || exit; sleep 0.05; done
         (lcmd b) 2>&1; (lcmd c doctor); '{LCMCTL}' --display a text Through
         kill -KILL $!"
    );
    let said = daemon.lcmctl(&["run", "--oled", "ssd1306", "sh", "-c", &script]);
    assert_says(
        &said.unwrap(),
        &["0x3C on /dev/i2c-1 is driven by the panel \"a\"", "0x3C is another panel's"],
    );
    assert_eq!(daemon.glass(), text_picture("Through", "normal"));
}

#[test]
fn a_template_unit_has_the_sandbox_of_its_plain_one() {
    let settings = |unit: String| -> Vec<String> {
        let text = std::fs::read_to_string(in_repo("systemd").join(unit)).unwrap();
        let is_about_names = |line: &str| {
            line.starts_with('#')
                || line.contains("lcm") && !line.contains("User=") && !line.contains("Groups=")
        };
        text.lines()
            .filter(|line| !is_about_names(line) && !line.starts_with("Description"))
            .map(str::to_owned)
            .collect()
    };
    for unit in ["lcmd", "lcmd-pages", "lcmd-lcdproc"] {
        // A bad name is an error in the arguments, which has the status 2.
        let template = settings(format!("{unit}@.service")).join("\n").replace("Status=2 78", "Status=78");
        assert_eq!(template, settings(format!("{unit}.service")).join("\n"));
        assert_says(&template, &["ProtectSystem=strict", "User=lcmd"]);
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn the_packages_untouched_emulator_is_not_drawn_on_by_default_beside_a_named_panel() {
    let mut daemon = Daemon::prepare();
    daemon.write("lcmd.toml", std::fs::read(in_repo("config/lcmd.toml")).unwrap());
    daemon.launch();
    daemon.lcmctl(&["text", "Alone"]).unwrap();
    let _side = start_named(&daemon, "side", &config_text(SMALL, ""));
    assert_says(
        &daemon.lcmctl(&["text", "Lost"]).unwrap_err(),
        &["package's emulator", "\"side\"", "--display"],
    );
    let python =
        |display: &str| run_text(daemon.command(PYTHON).args(["-c", &format!("import lcmd; {display}")]));
    assert_says(&python("lcmd.Display()").unwrap_err(), &["package's emulator", "\"side\""]);
    assert_eq!(daemon.flushed(), text_picture("Alone", "normal"));
    python("lcmd.Display(name='')").unwrap();
    daemon.lcmctl(&["--display", "", "clear"]).unwrap();
    assert_says(&daemon.lcmctl(&["list"]).unwrap(), &["ds12864a-2", SMALL]);
}
