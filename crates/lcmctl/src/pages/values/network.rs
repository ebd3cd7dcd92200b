//! Addresses, Wi-Fi and traffic, as the kernel has them.

use std::net::{IpAddr, Ipv4Addr};
use std::os::fd::AsRawFd;

use rustix::net::{AddressFamily, SocketFlags, SocketType, socket_with};

use super::netlink::{self, Link, LinkAddress};

const LAN_NAMES: [&str; 4] = ["eth", "en", "wl", "usb"];
const TUNNEL_KINDS: [&str; 10] =
    ["tun", "wireguard", "ovpn", "gre", "gretap", "ipip", "sit", "vti", "xfrm", "vxlan"];
/// `ww` is a mobile modem, which no LAN is behind either.
const TUNNEL_NAMES: [&str; 8] = ["tun", "tap", "wg", "tailscale", "zt", "nebula", "ppp", "ww"];
const CONTAINER_NAMES: [&str; 12] =
    ["docker", "br-", "podman", "cni", "flannel", "cali", "virbr", "lxc", "lxd", "incus", "hassio", "balena"];

/// Who can reach this machine at an address. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Lan,
    /// 169.254.x.x, which a machine gives itself where no server answers.
    CableAlone,
    Tunnel,
    Containers,
    OutOfUse,
    NoCarrier,
}

fn table(path: &str, heading_lines: usize) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let words = |line: &str| {
        line.split([' ', '\t', ':']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    };
    text.lines().skip(heading_lines).map(words).collect()
}

struct DefaultRoute {
    interface: String,
    gateway: Ipv4Addr,
    metric: u32,
}

fn default_routes() -> Vec<DefaultRoute> {
    let default_route = |row: Vec<String>| {
        let [interface, destination, gateway, _, _, _, metric, mask, ..] = &row[..] else { return None };
        let gateway = u32::from_str_radix(gateway, 16).ok()?.to_ne_bytes().into();
        let metric = metric.parse().unwrap_or(u32::MAX);
        (destination == "00000000" && mask == "00000000").then(|| DefaultRoute {
            interface: interface.clone(),
            gateway,
            metric,
        })
    };
    table("/proc/net/route", 1).into_iter().filter_map(default_route).collect()
}

fn is_in_subnet(other: Ipv4Addr, address: &LinkAddress) -> bool {
    let IpAddr::V4(own) = address.ip else { return false };
    (own.to_bits() ^ other.to_bits()).leading_zeros() >= address.prefix_length.into()
}

fn is_named(link: &Link, starts: &[&str]) -> bool {
    starts.iter().any(|start| link.name.starts_with(start))
}

/// Inside a container, `eth0` is a veth.
fn leads_outside(link: &Link) -> bool {
    !["veth", "tun", "dummy"].contains(&link.kind.as_str()) || is_named(link, &LAN_NAMES)
}

fn reach_of(link: &Link, all: &[Link], has_default_route: bool) -> Reach {
    let outer_ports = || all.iter().filter(|port| port.master == Some(link.index) && leads_outside(port));
    let has_outer_port = outer_ports().next().is_some();
    let is_inner = link.kind == "bridge" || !leads_outside(link);
    // A container's port gives a bridge a carrier while its cable is out.
    if !link.has_carrier || (has_outer_port && !outer_ports().any(|port| port.has_carrier)) {
        Reach::NoCarrier
    } else if link.is_point_to_point
        || TUNNEL_KINDS.contains(&link.kind.as_str())
        || is_named(link, &TUNNEL_NAMES)
    {
        Reach::Tunnel
    } else if !has_outer_port && (is_named(link, &CONTAINER_NAMES) || (is_inner && !has_default_route)) {
        Reach::Containers
    } else {
        Reach::Lan
    }
}

pub struct Address {
    pub ip: IpAddr,
    pub interface: String,
}

/// With an interface's name, its own. With none, all but the loopback's, by how likely someone on the LAN is to reach
/// this machine there. Link-local IPv6 addresses are left out.
pub fn addresses(interface: Option<&str>) -> Vec<Address> {
    let (links, routes) = (netlink::links(), default_routes());
    let mut ranked = Vec::new();
    for found in netlink::addresses() {
        let Some(link) = links.iter().find(|link| link.index == found.link) else { continue };
        let is_asked_for = match interface {
            Some(wanted) => wanted == link.name || Some(wanted) == found.label.as_deref(),
            None => link.name != "lo" && !found.ip.is_loopback(),
        };
        if !is_asked_for || matches!(found.ip, IpAddr::V6(ip) if ip.is_unicast_link_local()) {
            continue;
        }
        let route =
            routes.iter().filter(|route| route.interface == link.name).min_by_key(|route| route.metric);
        let reach = match (reach_of(link, &links, route.is_some()), found.ip) {
            (reach, _) if found.is_out_of_use => reach.max(Reach::OutOfUse),
            (Reach::Lan, IpAddr::V4(ip)) if ip.is_link_local() => Reach::CableAlone,
            (reach, _) => reach,
        };
        let metric = route.map(|route| route.metric);
        let is_off_subnet = !route.is_some_and(|route| is_in_subnet(route.gateway, &found));
        let rank = (reach, found.ip.is_ipv6(), metric.is_none(), metric, is_off_subnet, found.is_secondary);
        ranked.push((rank, Address { ip: found.ip, interface: link.name.clone() }));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, address)| address).collect()
}

/// The bytes that an interface has received and sent.
pub fn traffic(interface: &str) -> Option<[u64; 2]> {
    let row = table("/proc/net/dev", 2).into_iter().find(|row| row.len() > 9 && row[0] == interface)?;
    Some([row[1].parse().ok()?, row[9].parse().ok()?])
}

/// The first Wi-Fi interface that has a signal, and its level in dBm.
pub fn wifi() -> Option<(String, f64)> {
    let with_level = |row: Vec<String>| {
        Some((row.first()?.clone(), row.get(3)?.parse().ok().filter(|level| (-120.0..0.0).contains(level))?))
    };
    table("/proc/net/wireless", 2).into_iter().find_map(with_level)
}

/// The name of the network that a Wi-Fi interface is on, as `iwgetid` finds it.
#[allow(unsafe_code)]
pub fn ssid(interface: &str) -> Option<String> {
    const SIOCGIWESSID: libc::Ioctl = 0x8B1B;
    /// `struct iwreq` with an `iw_point`, and room for the largest member of its union.
    #[repr(C)]
    struct Request {
        interface: [u8; 16],
        pointer: *mut u8,
        length: u16,
        rest: [u8; 14],
    }
    let mut name = [0; 33];
    let mut request =
        Request { interface: [0; 16], pointer: name.as_mut_ptr(), length: name.len() as u16, rest: [0; 14] };
    request.interface[..15].get_mut(..interface.len())?.copy_from_slice(interface.as_bytes());
    let socket = socket_with(AddressFamily::INET, SocketType::DGRAM, SocketFlags::CLOEXEC, None).ok()?;
    // SAFETY: the kernel writes to the request, and at most `length` bytes to `name`; both outlive the call.
    if unsafe { libc::ioctl(socket.as_raw_fd(), SIOCGIWESSID, &raw mut request) } != 0 {
        return None;
    }
    Some(String::from_utf8_lossy(name.get(..request.length.into())?).into_owned())
}
