//! The process that the user has started. It stands for the program: it passes signals on, and ends as that does.

use std::io::{self, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::Duration;

use anyhow::{Context, Result};
use lcmd_client::Panel;
use rustix::io::retry_on_intr;
use rustix::process::{Pid, WaitOptions, waitpid};

use super::order::Order;
use super::program::LAST_PICTURE_TIME;
use super::report::{GO, Report};
use super::{inherited, server, signals};
use crate::child::EndedWith;

/// With time for the bus to start the daemon.
const USUAL_START_TIME: Duration = Duration::from_secs(10);

/// Gives the child's pid in the parent.
#[allow(unsafe_code)]
fn fork() -> io::Result<Option<Pid>> {
    // SAFETY: the process has one thread, so the child may do whatever the parent may.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        pid => Ok(Pid::from_raw(pid)),
    }
}

fn wait_for(server: Pid) -> Result<ExitStatus> {
    let (_, status) =
        retry_on_intr(|| waitpid(Some(server), WaitOptions::empty()))?.context("the server is lost")?;
    Ok(ExitStatus::from_raw(status.as_raw()))
}

/// Without the program's status it gives that of the server, which has said what is wrong.
fn stand_for_program(server: Pid, mut link: BufReader<UnixStream>) -> Result<ExitStatus> {
    inherited::release()?;
    signals::send_to(link.get_ref().try_clone()?)?;
    link.get_mut().write_all(&[GO])?;
    let Ok(Some(Report::Ended(status))) = Report::receive(&mut link) else { return wait_for(server) };
    link.get_ref().set_read_timeout(Some(LAST_PICTURE_TIME))?;
    match Report::receive(&mut link) {
        Ok(Some(_)) => {}
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
            log::warn!("lcmd does not answer, so the program's last picture may be lost");
        }
        _ => _ = wait_for(server),
    }
    Ok(ExitStatus::from_raw(status))
}

fn first_report(link: &mut BufReader<UnixStream>) -> io::Result<Option<Report>> {
    link.get_ref().set_read_timeout(Some(USUAL_START_TIME))?;
    let report = Report::receive(link);
    link.get_ref().set_read_timeout(None)?;
    match report {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
            log::warn!("lcmd does not answer yet; the program starts when it does");
            Report::receive(link)
        }
        report => report,
    }
}

/// It returns in the server too. No thread may have been started.
pub fn main(panel: &Panel, order: &Order) -> Result<()> {
    let (link, servers_link) = UnixStream::pair()?;
    let Some(server) = fork().context("cannot start a process")? else {
        drop(link);
        return server::main(panel, order, servers_link);
    };
    drop(servers_link);
    let mut link = BufReader::new(link);
    let status = match first_report(&mut link)? {
        Some(_) => stand_for_program(server, link)?,
        None => wait_for(server)?,
    };
    Err(EndedWith(status).into())
}
