//! The network interfaces and their addresses, from netlink. /sys does not say that a link is a veth or a tunnel, and
//! inside a network namespace it may list another's links. `getifaddrs` does not say that an address has expired.

use std::net::IpAddr;

use rustix::net::{AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, recv, send, socket_with};

/// The sizes of `struct nlmsghdr`, `struct ifinfomsg`, `struct ifaddrmsg` and `struct rtattr`.
const MESSAGE_HEADER: usize = 16;
const LINK_HEADER: usize = 16;
const ADDRESS_HEADER: usize = 8;
const ATTRIBUTE_HEADER: usize = 4;
/// The two top bits of an attribute's type are flags.
const TYPE_MASK: u16 = 0x3FFF;
/// The most that the kernel puts in one part of a list.
const PART_BYTES: usize = 32 << 10;

#[derive(Clone, Debug, Default)]
pub struct Link {
    pub index: u32,
    pub name: String,
    /// Such as `bridge`, `veth` or `wireguard`. It is empty for hardware.
    pub kind: String,
    /// The bridge that it is a port of.
    pub master: Option<u32>,
    pub has_carrier: bool,
    pub is_point_to_point: bool,
}

pub struct LinkAddress {
    pub ip: IpAddr,
    pub prefix_length: u8,
    /// The index of its link.
    pub link: u32,
    /// Such as `eth0:1`.
    pub label: Option<String>,
    /// It has expired, or another machine has it too.
    pub is_out_of_use: bool,
    /// IPv6's privacy address, which changes daily, or one of IPv4 that is not its subnet's first.
    pub is_secondary: bool,
}

fn text(data: &[u8]) -> String {
    String::from_utf8_lossy(data).trim_end_matches('\0').to_owned()
}

fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// Each attribute is its length, its type and its data, padded to four bytes.
fn attribute(mut attributes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let length = usize::from(u16_at(attributes, 0)?);
        let data = attributes.get(ATTRIBUTE_HEADER..length)?;
        if u16_at(attributes, 2)? & TYPE_MASK == wanted {
            return Some(data);
        }
        attributes = attributes.get(length.next_multiple_of(4)..)?;
    }
}

fn link_of(message: &[u8]) -> Option<Link> {
    let (flags, attributes) = (u32_at(message, 8)? as i32, message.get(LINK_HEADER..)?);
    let kind =
        attribute(attributes, libc::IFLA_LINKINFO).and_then(|info| attribute(info, libc::IFLA_INFO_KIND));
    // The first comes with the cable, and the second only when Wi-Fi has joined its network too.
    let carrier = libc::IFF_LOWER_UP | libc::IFF_RUNNING;
    Some(Link {
        index: u32_at(message, 4)?,
        name: text(attribute(attributes, libc::IFLA_IFNAME)?),
        kind: kind.map(text).unwrap_or_default(),
        master: attribute(attributes, libc::IFLA_MASTER).and_then(|data| u32_at(data, 0)),
        has_carrier: flags & carrier == carrier,
        is_point_to_point: flags & libc::IFF_POINTOPOINT != 0,
    })
}

fn address_of(message: &[u8]) -> Option<LinkAddress> {
    let ([_family, prefix_length, flags, ..], attributes) = message.split_first_chunk::<ADDRESS_HEADER>()?;
    // On a point-to-point link, the second is the far end's.
    let bytes =
        attribute(attributes, libc::IFA_LOCAL).or_else(|| attribute(attributes, libc::IFA_ADDRESS))?;
    let ip = <[u8; 4]>::try_from(bytes).map(IpAddr::from).or(<[u8; 16]>::try_from(bytes).map(IpAddr::from));
    Some(LinkAddress {
        ip: ip.ok()?,
        prefix_length: *prefix_length,
        link: u32_at(message, 4)?,
        label: attribute(attributes, libc::IFA_LABEL).map(text),
        is_out_of_use: u32::from(*flags) & (libc::IFA_F_DEPRECATED | libc::IFA_F_DADFAILED) != 0,
        is_secondary: u32::from(*flags) & libc::IFA_F_SECONDARY != 0,
    })
}

pub fn links() -> Vec<Link> {
    dump(libc::RTM_GETLINK, LINK_HEADER, link_of).unwrap_or_default()
}

pub fn addresses() -> Vec<LinkAddress> {
    dump(libc::RTM_GETADDR, ADDRESS_HEADER, address_of).unwrap_or_default()
}

/// Asks for a whole list, whose entries start with a struct of `header` bytes.
fn dump<T>(kind: u16, header: usize, parse: fn(&[u8]) -> Option<T>) -> Option<Vec<T>> {
    let socket = socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, None).ok()?;
    let mut request = vec![0; MESSAGE_HEADER + header];
    request[..4].copy_from_slice(&((MESSAGE_HEADER + header) as u32).to_ne_bytes());
    request[4..6].copy_from_slice(&kind.to_ne_bytes());
    request[6..8].copy_from_slice(&((libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16).to_ne_bytes());
    send(&socket, &request, SendFlags::empty()).ok()?;
    let (mut entries, mut space) = (Vec::new(), vec![0; PART_BYTES]);
    loop {
        let (count, _) =
            rustix::io::retry_on_intr(|| recv(&socket, &mut space[..], RecvFlags::empty())).ok()?;
        let mut messages = &space[..count];
        while !messages.is_empty() {
            let length = u32_at(messages, 0)? as usize;
            if [libc::NLMSG_DONE, libc::NLMSG_ERROR].contains(&u16_at(messages, 4)?.into()) {
                return Some(entries);
            }
            entries.extend(parse(messages.get(MESSAGE_HEADER..length)?));
            messages = messages.get(length.next_multiple_of(4)..).unwrap_or(&[]);
        }
    }
}
