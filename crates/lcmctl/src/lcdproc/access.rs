//! Who may connect. The protocol has no authentication, but the kernel knows whose a socket on this machine is.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use lcmd_text::quoted;
use tokio::process::Command;

/// As for D-Bus and the shared buffer.
const GROUP: &str = "video";
/// A user who was refused is not looked up again for this long, so that a flood of theirs holds nobody up.
const REFUSAL_TIME: Duration = Duration::from_secs(2);

pub struct Access {
    /// Those who need not be in the group.
    uids: Vec<u32>,
    refused_at: HashMap<u32, Instant>,
}

/// `id` asks every source of users that the system has, which the statically linked build could not.
async fn id(option: &str, user: &str) -> Result<String> {
    let output = Command::new("id").args([option, "--", user]).output().await.context("cannot run `id`")?;
    // It also fails for a group that has no name, and then still prints the others.
    ensure!(!output.stdout.is_empty(), "there is no user {}", quoted(user));
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// As /proc/net/tcp has it: the address in words of the machine's own byte order.
fn parse_address(text: &str) -> Option<SocketAddr> {
    let (words, port) = text.split_once(':')?;
    let mut bytes = Vec::new();
    for start in (0..words.len()).step_by(8) {
        bytes.extend(u32::from_str_radix(words.get(start..start + 8)?, 16).ok()?.to_ne_bytes());
    }
    let address = match <[u8; 4]>::try_from(&bytes[..]) {
        Ok(four) => IpAddr::from(four),
        Err(_) => IpAddr::from(<[u8; 16]>::try_from(bytes).ok()?),
    };
    Some(SocketAddr::new(address.to_canonical(), u16::from_str_radix(port, 16).ok()?))
}

#[derive(Debug, PartialEq)]
enum Owner {
    User(u32),
    /// Its process has closed it. The kernel then gives root as the user, whoever it was.
    Gone,
}

/// Of the socket at `peer` that is connected to `own`, in the text of /proc/net/tcp or tcp6.
fn owner_in(table: &str, peer: SocketAddr, own: SocketAddr) -> Option<Owner> {
    table.lines().find_map(|line| {
        let [_, local, remote, _, _, _, _, uid, _, inode, ..] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        if parse_address(local)? != peer || parse_address(remote)? != own {
            return None;
        }
        Some(if inode == "0" { Owner::Gone } else { Owner::User(uid.parse().ok()?) })
    })
}

/// `None` if no socket on this machine is that peer.
fn owner_of(peer: SocketAddr, own: SocketAddr) -> Result<Option<Owner>> {
    // The unit hides all of /proc but the processes' own directories.
    let mut table =
        std::fs::read_to_string("/proc/self/net/tcp").context("cannot read /proc/self/net/tcp")?;
    // A kernel may have no IPv6.
    table += &std::fs::read_to_string("/proc/self/net/tcp6").unwrap_or_default();
    Ok(owner_in(&table, peer, own))
}

impl Access {
    pub async fn new(users: &[String]) -> Result<Self> {
        // The server's own user can draw already.
        let mut uids = vec![0, rustix::process::geteuid().as_raw()];
        for user in users {
            let uid = match user.parse() {
                Ok(uid) => uid,
                Err(_) => id("-u", user).await.context("--allow-user")?.parse()?,
            };
            uids.push(uid);
        }
        Ok(Self { uids, refused_at: HashMap::new() })
    }

    async fn is_in_group(&mut self, uid: u32) -> bool {
        self.refused_at.retain(|_, time| time.elapsed() < REFUSAL_TIME);
        if self.refused_at.contains_key(&uid) {
            return false;
        }
        let groups = id("-Gn", &uid.to_string()).await.unwrap_or_default();
        let is_in_group = groups.split(' ').any(|group| group == GROUP);
        if !is_in_group {
            self.refused_at.insert(uid, Instant::now());
        }
        is_in_group
    }

    /// Says why not, if this peer may not connect.
    pub async fn check(&mut self, peer: SocketAddr, own: SocketAddr) -> Result<()> {
        let plain = |address: SocketAddr| SocketAddr::new(address.ip().to_canonical(), address.port());
        let (peer, own) = (plain(peer), plain(own));
        // The table is read in pieces, and a line can be missed while other sockets come and go.
        let owner = match owner_of(peer, own)? {
            None => owner_of(peer, own)?,
            found => found,
        };
        match owner {
            Some(Owner::User(uid)) => {
                ensure!(
                    self.uids.contains(&uid) || self.is_in_group(uid).await,
                    "user {uid} is not in group {GROUP}; add the user to it, or give the server --allow-user {uid}"
                );
                Ok(())
            }
            // Only an address that was chosen for other hosts can be reached by them.
            None if !peer.ip().is_loopback() && peer.ip() != own.ip() => Ok(()),
            None | Some(Owner::Gone) => bail!("it is not known whose socket that is"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    #[test]
    fn a_socket_is_its_users_until_it_is_closed_and_then_never_roots() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let own = listener.local_addr().unwrap();
        let client = TcpStream::connect(own).unwrap();
        let (_stream, peer) = listener.accept().unwrap();
        // Other tests' sockets come and go.
        let owner = || (0..10).find_map(|_| owner_of(peer, own).unwrap());
        assert_eq!(owner(), Some(Owner::User(rustix::process::geteuid().as_raw())));
        drop(client);
        assert_eq!(owner(), Some(Owner::Gone));
    }

    #[test]
    #[cfg(target_endian = "little")]
    fn a_client_with_an_ipv6_socket_is_found_by_its_ipv4_address() {
        let table = "0: 0000000000000000FFFF00000100007F:C350 0000000000000000FFFF00000100007F:3562 01 0:0 00:0 0 65534 0 77";
        let (peer, own) = ("127.0.0.1:50000".parse().unwrap(), "127.0.0.1:13666".parse().unwrap());
        assert_eq!(owner_in(table, peer, own), Some(Owner::User(65534)));
        assert_eq!(owner_in(table, own, peer), None);
    }
}
