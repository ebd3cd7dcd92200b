//! The three examples of status pages, against the programs that they are for.

use std::net::TcpStream;
use std::process::{Command, Stdio};

use lcmd_frame::Frame;

use crate::layout::render;
use crate::support::daemon::Daemon;
use crate::support::process::{Process, run_text};
use crate::support::{assert_picture, free_port, in_repo, unpacked_servers, wait_for};

const MODULES: [&str; 2] = ["ds12864a-2", "ks0108-128x32"];

fn example(name: &str) -> String {
    std::fs::read_to_string(in_repo(&format!("config/pages/{name}.toml"))).unwrap()
}

fn unpacked(daemon: &Daemon, path: &str) -> Command {
    daemon.command(unpacked_servers().join(path))
}

fn serve(command: &mut Command) -> Process {
    Process::spawn(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()))
}

fn start(daemon: &Daemon, pages: &str, variable: &str, value: impl AsRef<std::ffi::OsStr>) -> Process {
    daemon.write("pages.toml", pages);
    let log = std::fs::File::create(daemon.path("pages.log")).unwrap();
    Process::spawn(daemon.lcmctl_command(&["pages", "pages.toml"]).env(variable, value).stderr(log))
}

#[track_caller]
fn assert_all_fits(daemon: &Daemon) {
    assert!(!daemon.read("pages.log").contains("warning: page"), "{}", daemon.read("pages.log"));
}

#[test]
#[ignore = "oracle: needs mosquitto"]
fn the_weather_station_joins_its_sensors_messages_and_warns_of_frost() {
    for daemon in MODULES.map(|module| Daemon::start(module, "")) {
        let port = free_port();
        daemon.write("broker.conf", format!("listener {port} 127.0.0.1\nallow_anonymous true"));
        let _broker = serve(unpacked(&daemon, "usr/sbin/mosquitto").args(["-c", "broker.conf"]));
        wait_for("the broker", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        let publish = |topic: &str, message: &str| {
            daemon
                .shell(&format!("mosquitto_pub -h 127.0.0.1 -p {port} -r -t weather/{topic} -m '{message}'"));
        };
        publish("air", r#"{"temperature": 21.46, "humidity": 64, "battery": 80}"#);
        publish("roof", r#"{"pressure": 1013.2, "wind": 5, "condition": "rainy"}"#);
        // mosquitto_sub takes further options from this file.
        daemon.write("mosquitto_sub", format!("-p {port}\n"));
        let _pages = start(&daemon, &example("weather"), "XDG_CONFIG_HOME", daemon.dir.path());
        ["21.5°C", "64% 1013 hPa"].iter().for_each(|text| daemon.wait_to_read(text));
        publish("air", r#"{"temperature": -12.5}"#);
        ["Frost", "-12.5°C"].iter().for_each(|text| daemon.wait_to_read(text));
        daemon.press("escape");
        ["-12.5°C", "64% 1013 hPa"].iter().for_each(|text| daemon.wait_to_read(text));
        daemon.press("down");
        ["Temperature", "-13"].iter().for_each(|text| daemon.wait_to_read(text));
        assert_all_fits(&daemon);
    }
}

#[test]
#[ignore = "oracle: needs NUT"]
fn the_nas_wakes_for_a_power_cut_and_shows_nothing_else_until_it_is_over() {
    for daemon in MODULES.map(|module| Daemon::start(module, "")) {
        let port = free_port();
        daemon.write("ups.conf", "[ups]\ndriver = dummy-ups\nport = ups.dev\npollinterval = 1\n");
        daemon.write("upsd.conf", format!("LISTEN 127.0.0.1 {port}\n"));
        daemon.write("upsd.users", "[test]\npassword = test\nactions = SET\n");
        let readings = "ups.status: OL\nups.model: Dummy\nbattery.charge: 72\nbattery.runtime: 1500\ninput.voltage: 231.0\n";
        daemon.write("ups.dev", readings);
        let user = run_text(daemon.command("id").arg("-un")).unwrap();
        let nut = |program: &str, arguments: &[&str]| {
            let directory = ["lib/nut", "usr/lib/nut", "usr/libexec/nut"]
                .into_iter()
                .find(|directory| unpacked_servers().join(directory).join(program).exists());
            let mut command = unpacked(&daemon, &format!("{}/{program}", directory.unwrap()));
            command.envs(
                ["NUT_CONFPATH", "NUT_STATEPATH", "NUT_ALTPIDPATH"].map(|name| (name, daemon.dir.path())),
            );
            serve(command.args(["-F", "-u", user.trim()]).args(arguments))
        };
        let _driver = nut("dummy-ups", &["-a", "ups"]);
        wait_for("the driver", || daemon.path("dummy-ups-ups").exists());
        let _server = nut("upsd", &[]);
        let ups = format!("ups@127.0.0.1:{port}");
        wait_for("the server", || run_text(daemon.command("upsc").args([&ups, "battery.charge"])).is_ok());
        let set_status =
            |status: &str| daemon.shell(&format!("upsrw -s 'ups.status={status}' -u test -p test {ups}"));

        // The machine's own systemd is not the test's to ask.
        let pages = example("nas")
            .replace("ups@localhost", &ups)
            .replace("/srv", "/")
            .replace("\"systemctl\", \"is-system-running\"", "\"echo\", \"running\"");
        let _pages = start(&daemon, &pages, "NUT_CONFPATH", daemon.dir.path());
        daemon.wait_to_read("25m");
        daemon.press("down");
        daemon.wait_to_read("231 V");
        daemon.call("Display Sleep");
        set_status("OB DISCHRG");
        ["72%", "25m left"].iter().for_each(|text| daemon.wait_to_read(text));
        set_status("OL CHRG");
        daemon.wait_to_read("UPS");
        assert_all_fits(&daemon);
    }
}

fn mpc(daemon: &Daemon, words: &str) -> Result<String, String> {
    run_text(daemon.command("mpc").env("MPD_HOST", daemon.path("mpd")).args(words.split(' ')))
}

/// It has one song, which is in its queue.
fn start_mpd(daemon: &Daemon) -> Process {
    daemon.shell("mkdir music lists; ffmpeg -v error -f lavfi -i anullsrc=r=8000:cl=mono -t 200 -metadata 'title=So: 1=1' -metadata artist=鄧麗君 music/a.flac");
    let directory = daemon.dir.path().display();
    daemon.write(
        "mpd.conf",
        format!(
            "music_directory \"{directory}/music\"\ndb_file \"{directory}/db\"\nbind_to_address \"{directory}/mpd\"\n\
             playlist_directory \"{directory}/lists\"\n\
             zeroconf_enabled \"no\"\naudio_output {{\ntype \"null\"\nname \"none\"\nmixer_type \"software\"\n}}\n"
        ),
    );
    let mpd = serve(unpacked(daemon, "usr/bin/mpd").args(["--no-daemon", "mpd.conf"]));
    wait_for("mpd", || mpc(daemon, "update --wait").is_ok() && mpc(daemon, "add a.flac").is_ok());
    mpd
}

#[test]
#[ignore = "oracle: needs mpd and ffmpeg"]
fn a_knob_sets_the_players_volume_and_loads_a_playlist() {
    for daemon in MODULES.map(|module| Daemon::start(module, "")) {
        let _mpd = start_mpd(&daemon);
        daemon.write("lists/-v $(x); 'a'.m3u", "a.flac\na.flac\na.flac\n");
        mpc(&daemon, "volume 40").unwrap();
        let _pages = start(&daemon, &example("mpd"), "MPD_HOST", daemon.path("mpd"));
        daemon.wait_to_see("the clock", |glass| !glass.is_blank());
        daemon.press_all("enter down");
        daemon.wait_for_choice("Volume 40%");
        daemon.press("enter");
        (0..15).for_each(|_| daemon.press("up"));
        wait_for("the volume", || mpc(&daemon, "volume").unwrap().contains(" 70%"));
        daemon.press("enter");
        daemon.wait_for_choice("Volume 70%");
        daemon.press_all("down enter");
        daemon.wait_for_choice("-v $(x); 'a'");
        daemon.press("enter");
        wait_for("the playlist", || mpc(&daemon, "status").unwrap().contains("[playing] #1/3"));
        daemon.press_all("escape down down down enter");
        daemon.wait_to_read("1=1");
        daemon.press_all("escape escape");
        daemon.wait_to_read("3:20");
    }
}

#[test]
#[ignore = "oracle: needs mpd and ffmpeg"]
fn the_player_wakes_for_music_and_tells_play_from_pause_and_stop() {
    for module in MODULES {
        let daemon = Daemon::start(module, "");
        let _mpd = start_mpd(&daemon);
        let mpc = |words| mpc(&daemon, words);
        daemon.call("Display Sleep");
        let _pages = start(&daemon, &example("mpd"), "MPD_HOST", daemon.path("mpd"));
        mpc("play").unwrap();
        ["So: 1=1", "鄧麗君", "3:20"].iter().for_each(|text| daemon.wait_to_read(text));
        mpc("pause").unwrap();
        daemon.wait_to_read("Paused");
        mpc("stop").unwrap();
        daemon.write("stopped.toml", example("mpd"));
        let printed = run_text(
            daemon.lcmctl_command(&["pages", "--check", "stopped.toml"]).env("MPD_HOST", daemon.path("mpd")),
        );
        assert_eq!(printed.unwrap().matches("(not now)").count(), 2, "only the clock is left");
        assert_all_fits(&daemon);
    }
}

/// These pages of an example with made-up values: at 128×64, and under each at 128×32.
fn sheet_of(name: &str, pages: &[usize], settings: &[String]) -> Frame {
    const GAP: usize = 9;
    let mut sheet = Frame::new(pages.len() * (128 + GAP) - GAP, 64 + GAP + 32);
    for (size, y) in [("128x64", 0), ("128x32", 64 + GAP)] {
        let mut arguments = vec!["--size", size, "--set", "time=07:30", "--set", "date=2027-05-14"];
        arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        let (pictures, warnings) = render(&Daemon::prepare(), &example(name), &arguments);
        assert_eq!(warnings, "");
        for (place, page) in pages.iter().enumerate() {
            sheet.paste((place * (128 + GAP)) as i64, y as i64, &pictures[*page]);
        }
    }
    let is_border = |x: usize, y: usize| {
        (x % (128 + GAP) == 128 + GAP / 2 || y == 64 + GAP / 2) && (x + y).is_multiple_of(2)
    };
    Frame::from_fn(sheet.width(), sheet.height(), |x, y| sheet.get(x, y) || is_border(x, y))
}

#[test]
fn the_manuals_pictures_of_the_examples_are_current() {
    let settings = |source: &str, list: &str| {
        list.split(", ").map(|setting| format!("{source}{setting}")).collect::<Vec<String>>()
    };
    let day = (0..128).map(|step| 16.0 - 6.0 * (f64::from(step) / 20.0 - 1.9).cos());
    let mut weather: Vec<String> = day.map(|celsius| format!("garden.temperature={celsius:.1}")).collect();
    weather.extend(settings("garden.", "humidity=64, pressure=1013, wind=3.2, condition=rainy, battery=60"));
    assert_picture("weather", &sheet_of("weather", &[0, 1], &weather), 3);

    let mut nas = settings(
        "ups.",
        "ups.status=OB, ups.model=Back-UPS 700, battery.charge=72, battery.runtime=1500, input.voltage=231",
    );
    nas.extend(settings("", "disk:/srv=61, disk_free:/srv=1.5T, system=running, throttled=, ip=192.168.1.42, hostname=nas, rx=11M, tx=240K"));
    assert_picture("nas", &sheet_of("nas", &[0, 2, 4], &nas), 2);

    let mut player = settings("player.", "state=playing, progress=37, elapsed=1:14, length=3:20, volume=80%");
    player.extend(settings("song.", "title=Gymnopédie, artist=Satie"));
    assert_picture("player", &sheet_of("mpd", &[0, 1], &player), 3);
}
