//! OLEDs, which have a brightness and no Vop, and can be unplugged.

use lcmd::dbus::PATH;
use lcmd_frame::Frame;

use crate::support::daemon::Daemon;
use crate::support::process::run;
use crate::support::{assert_says, noise, wait_for};
use crate::{SCREEN, boxes};

#[test]
fn the_backlight_and_dimming_set_the_brightness_and_vop_does_not_apply() {
    for module in [
        "ssd1305-128x32",
        "ssd1306-128x64",
        "ssd1309-128x64",
        "ssd1315-128x64",
        "sh1106-128x64",
        "sh1107-128x64",
    ] {
        let daemon = Daemon::start(module, "");
        let brightness_is = |level: u8| wait_for("the brightness", || daemon.report()["brightness"] == level);
        daemon.lcmctl(&["backlight", "100"]).unwrap();
        brightness_is(255);
        daemon.reload(module, "power.dim_after = '50ms'");
        brightness_is(51);
        assert_eq!(daemon.property("VopControl"), "none");
        for arguments in [&["contrast", "0.1"][..], &["contrast", "sweep"], &["contrast"]] {
            assert_says(&daemon.lcmctl(arguments).unwrap_err(), &["OLED"]);
        }
        assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["does not apply"]);
    }
}

#[test]
fn a_panel_that_is_unplugged_is_reported_and_picked_up_again() {
    let (mut daemon, picture) =
        (Daemon::start("ssd1306-128x64", "refresh.repair_interval = '50ms'"), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.wait_for_glass(&picture);
    daemon.call("Emulator BreakLines b true");
    wait_for("the fault", || daemon.degraded().contains("being retried"));
    // It comes back with whatever its registers woke up with.
    daemon.expects_violations = true;
    daemon.call("Emulator Scramble t 1");
    daemon.call("Emulator BreakLines b false");
    daemon.wait_for_glass(&picture);
    wait_for("the fault to end", || daemon.degraded().is_empty());
}

#[test]
fn a_panel_that_lost_its_power_while_asleep_wakes_to_its_picture() {
    let (daemon, picture) =
        (Daemon::start("ssd1306-128x64", "refresh.repair_interval = 'off'"), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.wait_for_glass(&picture);
    daemon.call("Display Sleep");
    assert!(daemon.flushed().is_blank());
    daemon.call("Emulator CutPower");
    daemon.call("Display Wake");
    assert_eq!(daemon.flushed(), picture);
}

#[test]
fn the_picture_shifts_against_burn_in_and_clients_do_not_see_it() {
    let daemon = Daemon::start("ssd1306-128x64", "power.shift_every = '20ms'");
    daemon.call("Canvas DrawDot iib 50 20 true");
    let mut places = std::collections::BTreeSet::new();
    wait_for("four places", || {
        let glass = daemon.flushed();
        places.extend(glass.bounds().dots_in(glass.bounds()).filter(|(x, y)| glass.get(*x, *y)));
        places.len() >= 4
    });
    assert!(places.iter().all(|(x, y)| x.abs_diff(50) <= 2 && y.abs_diff(20) <= 2), "{places:?}");
    assert_eq!(daemon.screenshot(), boxes(&[(50, 20, 1, 1)]));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn the_canvas_and_the_clients_reach_the_last_of_128_rows() {
    let daemon = Daemon::start("sh1107-128x128", "");
    let has_text_at_bottom = |glass: Frame| (0..128).any(|x| (120..128).any(|y| glass.get(x, y)));
    let picture = noise((128, 128), 1);
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.wait_for_glass(&picture);
    daemon.call("Canvas Clear");
    daemon.call("Canvas DrawText iis 0 116 last");
    assert!(has_text_at_bottom(daemon.flushed()));
    daemon.call("Canvas Clear");
    run(&mut daemon.lcmctl_command(&["console"]), "line\n".repeat(40).trim().as_bytes()).unwrap();
    assert!(has_text_at_bottom(daemon.flushed()));
    daemon
        .lcmctl(&["run", "--", "sh", "-c", "tr '\\0' '\\377' </dev/zero | head -c 65536 >/dev/fb0"])
        .unwrap();
    daemon.wait_for_glass(&Frame::from_fn(128, 128, |_, _| true));

    daemon.call("Canvas Clear");
    daemon.write("pages.toml", "");
    let first_page = daemon.lcmctl(&["pages", "--check", "pages.toml"]).unwrap();
    assert_says(first_page.split("page 2").next().unwrap(), &["Disk", "Load"]);
    let _pages = daemon.spawn_lcmctl(&["pages", "pages.toml"], "pages.log");
    wait_for("the default page's last row", || has_text_at_bottom(daemon.glass()));
    assert_eq!(daemon.report()["violation_count"], 0);
}

#[test]
fn a_held_brightness_lasts_until_its_own_client_lets_go() {
    let daemon = Daemon::start("ssd1306-128x64", "backlight.brightness = 100");
    let brightness = || {
        daemon.flushed();
        daemon.report()["brightness"].clone()
    };
    let holder = daemon.client();
    holder.call(PATH, "Display.HoldBacklight", &20_u32).unwrap();
    daemon.call("Display ReleaseBacklight");
    assert_eq!(brightness(), 51);
    holder.call(PATH, "Display.ReleaseBacklight", &()).unwrap();
    assert_eq!(brightness(), 255);
}
