//! The built-in values and the default pages.

use lcmd_frame::Frame;

use crate::pages::wait_for_text;
use crate::sources::check;
use crate::support::assert_says;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{Process, run_text};
use crate::support::reading::{every_size, shows};

/// `link NAME ADDRESS` makes an interface with a carrier, which `ip link set NAME-far down` takes away.
const LINKS: &str = r#"
    ip link set lo up
    link() { ip link add name $1 type veth peer name $1-far; ip link set $1-far up; ip link set $1 up; ip address add $2 dev $1; }
    bridge() { ip link add name $1 type bridge; link $2 0.0.0.0/0; ip link set $2 master $1; ip link set $1 up; ip address add $3 dev $1; }
    settle() { for name; do until ip link show $name | grep -q 'state UP'; do sleep 0.01; done; done; }
"#;

/// A command that runs `lcmctl` with a network, mounts and a host name of its own, which `setup` has made.
fn in_namespaces(host: &Daemon, setup: &str, arguments: &str) -> std::process::Command {
    let mut command = host.command("unshare");
    // Back to its own user, whom the bus knows.
    let as_before = format!("unshare --map-user={}", rustix::process::getuid().as_raw());
    let script = format!("PATH=$PATH:/usr/sbin:/sbin\n{LINKS}\n{setup}\nexec {as_before} \"$0\" {arguments}");
    command.args(["--map-root-user", "--net", "--mount", "--uts", "sh", "-ec", &script, LCMCTL]);
    command
}

fn row_after(setup: &str, row: &str) -> String {
    let host = Daemon::prepare();
    let row = row.replace("$DIR", host.dir.path().to_str().unwrap());
    host.write("pages.toml", format!("page = [{{ rows = ['{row}'] }}]"));
    let printed = run_text(&mut in_namespaces(&host, setup, "pages --check pages.toml")).unwrap();
    printed.lines().nth(1).unwrap().trim().to_owned()
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn ip_is_the_address_on_the_lan() {
    let wifi = "link wlan0 192.168.1.42/24; settle wlan0";
    for rival in [
        "bridge docker0 veth1 172.17.0.1/16; settle docker0",
        "bridge mine veth1 10.88.0.1/16; settle mine",
        "link eth0 10.0.0.5/24; ip route add default via 10.0.0.1; ip link set eth0-far down",
        "link tun0 10.8.0.2/24; ip route add default dev tun0; settle tun0",
        "link tailscale0 100.64.0.7/32; settle tailscale0",
        "link eth0 169.254.3.4/16; settle eth0",
        "link eth0 2001:db8::5/64; settle eth0",
        "link eth0 127.0.1.1/8; settle eth0",
        "link eth0 '10.0.0.5/24 preferred_lft 0'; settle eth0",
        "link eth0 '10.0.0.5/24 label eth0x'; ip link set eth0-far down",
        "bridge br0 eth0 10.0.0.9/24; link veth1 0.0.0.0/0; ip link set veth1 master br0; settle br0 veth1
         ip route add default via 10.0.0.1; ip link set eth0-far down",
    ] {
        assert_eq!(row_after(&format!("{rival}; {wifi}"), "{ip}"), "192.168.1.42", "{rival}");
    }
    let wired = "link eth0 10.0.0.5/24; ip route add default via 10.0.0.1; settle eth0";
    assert_eq!(
        row_after(&format!("{wifi}; {wired}"), "{ip} {ip:wlan0} {ip:eth1} {rx:eth1} {tx:lo}"),
        "10.0.0.5 192.168.1.42 -- -- 0B"
    );
    let alias = format!("{wired}; ip address add 10.0.9.9/24 dev eth0 label eth0:1");
    assert_eq!(row_after(&alias, "{ip:eth0:1} {ip:eth0:0}"), "10.0.9.9 --", "a label is no format");
    let second =
        "link eth0 172.30.0.1/24; ip address add 10.0.0.5/24 dev eth0; ip route add default via 10.0.0.1";
    assert_eq!(row_after(second, "{ip}"), "10.0.0.5", "the one beside the gateway");
    let bridged = "bridge docker0 veth1 172.17.0.1/16; bridge br0 eth0 10.0.0.9/24; settle docker0 br0";
    assert_eq!(row_after(bridged, "{ip}"), "10.0.0.9");
    assert_eq!(row_after("link tun0 10.8.0.2/24", "{ip}"), "10.8.0.2", "there is no better one");
    assert_eq!(row_after("", "{ip}"), "--");
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_disk_that_is_not_mounted_has_no_figure() {
    let setup = "mkdir full bare; mount -t tmpfs -o size=4M none full; head -c 1028K /dev/zero >full/f";
    let row = "{disk:$DIR/full} {disk_free:$DIR/full} {disk:$DIR/bare} {disk_free:$DIR/gone}";
    assert_eq!(row_after(setup, row), "26 3.0M -- --", "df rounds up");
}

#[test]
fn one_key_turns_every_temperature_to_fahrenheit() {
    let daemon = Daemon::standard();
    daemon.call("Display SetTemperature d 31.5");
    let page = "page = [{ rows = ['{glass_temperature}{temperature_unit}'] }]";
    assert_eq!(check(&daemon, page).0, ["31.5°C"]);
    assert_eq!(check(&daemon, format!("temperature_unit = 'F'\n{page}")).0, ["88.7°F"]);
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_new_time_zone_shows_at_the_next_reading() {
    let daemon = Daemon::standard();
    daemon.write("pages.toml", "page = [{ rows = ['{time:%z}'] }]");
    daemon.shell("mkdir etc; ln -s /usr/share/zoneinfo/Asia/Tokyo etc/localtime");
    let _pages =
        Process::spawn(in_namespaces(&daemon, "mount --bind etc /etc", "pages pages.toml").env_remove("TZ"));
    wait_for_text(&daemon, "+0900");
    daemon.shell("ln -sf /usr/share/zoneinfo/Asia/Kolkata etc/localtime");
    wait_for_text(&daemon, "+0530");
}

#[test]
fn a_time_zone_that_is_not_known_is_reported() {
    let host = Daemon::prepare();
    host.write("pages.toml", "page = [{ rows = ['{time}'] }]");
    let mut command = host.lcmctl_command(&["pages", "--check", "pages.toml"]);
    let warnings = command.env("TZ", "Europe/Berlinn").output().unwrap().stderr;
    assert_says(&String::from_utf8(warnings).unwrap(), &["Europe/Berlinn", "UTC"]);
}

/// On one line, or broken after its points.
fn shows_whole_address(glass: &Frame) -> bool {
    ["192.", "168.", "178.", "204"].iter().all(|part| shows(glass, part))
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn the_default_pages_fit_every_screen_with_the_address_whole() {
    let setup = "hostname raspberrypi; link wlan0 192.168.178.204/24";
    for daemon in every_size() {
        let size = daemon.glass().size();
        assert_eq!(check(&daemon, "").1, "", "no page is cut off on {size:?}");
        let _pages = Process::spawn(&mut in_namespaces(&daemon, setup, "pages check.toml"));
        daemon.wait_to_see("the address", shows_whole_address);
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn throttling_is_read_from_the_firmware_or_else_told_from_its_causes() {
    let sys = "mount -t tmpfs none /sys; put() { mkdir -p /sys/${1%/*}; echo $2 >/sys/$1; }";
    let pi = "put class/hwmon/hwmon1/name rpi_volt; put class/hwmon/hwmon1/in0_lcrit_alarm";
    for (setup, shown) in [
        ("put devices/platform/soc/soc:firmware/get_throttled 50005", "[Low voltage]"),
        ("put devices/platform/soc/soc:firmware/get_throttled 50000", "[]"),
        ("put devices/platform/soc@107c000000/soc@107c000000:firmware/get_throttled e", "[Too hot]"),
        (&format!("{pi} 1"), "[Low voltage]"),
        (&format!("{pi} 0; put class/thermal/thermal_zone0/temp 79000"), "[]"),
        (&format!("{pi} 0; put class/thermal/thermal_zone0/temp 82000"), "[Too hot]"),
        ("put class/thermal/thermal_zone0/temp 82000", "[--]"),
    ] {
        assert_eq!(row_after(&format!("{sys}; {setup}"), "[{throttled}]"), shown, "{setup}");
    }
}
