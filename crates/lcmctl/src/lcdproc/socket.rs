//! The listening socket and its connections.

use std::cell::RefCell;
use std::io::{ErrorKind, Write};
use std::net::SocketAddr;
use std::os::fd::FromRawFd;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;

use super::access::Access;
use super::screen::ClientId;
use super::server::{MAX_CLIENTS, Server};

/// A client's lines are taken this many bytes at a time, and then the others have their turn.
const TURN_BYTES: usize = 2048;
/// A client that has used this much time rests for as long again.
const BURST: Duration = Duration::from_millis(5);

pub struct Shared {
    pub server: RefCell<Server>,
    /// A client has said something, or has gone.
    pub heard: Notify,
    /// There may be something to write to a client.
    pub spoke: Notify,
}

/// The socket that systemd has passed, or else a new one.
#[allow(unsafe_code)]
pub fn listen(address: SocketAddr) -> Result<TcpListener> {
    let listener = match sd_notify::listen_fds()?.next() {
        // SAFETY: systemd has passed this descriptor to this process, and nothing else here uses it.
        Some(fd) => unsafe { std::net::TcpListener::from_raw_fd(fd) },
        None => std::net::TcpListener::bind(address).with_context(|| {
            format!("cannot listen on {address}; is LCDd or lcmd-lcdproc.socket running?")
        })?,
    };
    listener.set_nonblocking(true)?;
    let address = listener.local_addr().context("the socket from systemd is not a TCP socket")?;
    log::info!("listening on {address}");
    if !address.ip().is_loopback() {
        log::warn!(
            "the protocol has no authentication, so anyone on another host who can reach {address} can draw and read the buttons"
        );
    }
    Ok(TcpListener::from_std(listener)?)
}

/// Writes what the socket takes now, and says whether more is waiting.
fn write_some(stream: &TcpStream, server: &mut Server, client: ClientId) -> bool {
    let Some(unread) = server.unread(client).filter(|unread| !unread.is_empty()) else { return false };
    match stream.try_write(unread) {
        Ok(count) => drop(unread.drain(..count)),
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        // What it has sent is still read to the end.
        Err(_) => unread.clear(),
    }
    !unread.is_empty()
}

async fn converse(stream: &TcpStream, shared: &Shared, client: ClientId) -> std::io::Result<()> {
    let (mut space, mut used) = ([0; TURN_BYTES], Duration::ZERO);
    stream.set_nodelay(true)?;
    stream.writable().await?;
    loop {
        let spoke = shared.spoke.notified();
        let has_more = write_some(stream, &mut shared.server.borrow_mut(), client);
        if !shared.server.borrow().is_connected(client) {
            return Ok(());
        }
        tokio::select! {
            () = spoke => continue,
            ready = stream.writable(), if has_more => ready?,
            ready = stream.readable() => ready?,
        }
        let count = match stream.try_read(&mut space) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Ok(0) => return Ok(()),
            read => read?,
        };
        let started = Instant::now();
        shared.server.borrow_mut().receive(client, &space[..count]);
        used += started.elapsed();
        shared.heard.notify_one();
        if used > BURST {
            tokio::time::sleep(std::mem::take(&mut used)).await;
        } else {
            tokio::task::yield_now().await;
        }
    }
}

/// Tells the peer why, and the log too unless that is what it was told last.
fn turn_away(stream: TcpStream, why: &anyhow::Error, last_said: &mut String) {
    let why = format!("{why:#}");
    if let Ok(mut stream) = stream.into_std() {
        let _ = stream.write_all(format!("huh? {why}\n").as_bytes());
    }
    if why != *last_said {
        log::warn!("a client is turned away: {why}");
        *last_said = why;
    }
}

pub async fn accept(listener: TcpListener, mut access: Access, shared: Rc<Shared>) {
    let mut has_warned = false;
    let mut last_refusal = String::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // Such as when descriptors have run out.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let Ok(own) = stream.local_addr() else { continue };
        if let Err(why) = access.check(peer, own).await {
            turn_away(stream, &why, &mut last_refusal);
            continue;
        }
        let Some(client) = shared.server.borrow_mut().connect() else {
            if !std::mem::replace(&mut has_warned, true) {
                log::warn!("there are {MAX_CLIENTS} clients, which is the limit; more are turned away");
            }
            continue;
        };
        // One that has had to give way learns of it.
        shared.spoke.notify_waiters();
        let shared = Rc::clone(&shared);
        tokio::task::spawn_local(async move {
            let _ = converse(&stream, &shared, client).await;
            shared.server.borrow_mut().disconnect(client);
            shared.heard.notify_one();
        });
    }
}
