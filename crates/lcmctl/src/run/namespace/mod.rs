//! Giving the program its device: a mount namespace, with a FUSE file at the device's path.

mod fuse;
mod nodes;
mod panels;
mod probes;
mod seccomp;
mod tree;
mod view;

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use lcmd_program::lock;
use rustix::process::{getegid, geteuid};
use rustix::thread::UnshareFlags;

use super::device::Device;
use super::fbdev::{self, Framebuffer};
use super::i2c::Bus;
use fuse::{Attributes, Node};
use nodes::{FramebufferNode, I2cNode};
pub use probes::Probes;
use tree::Tree;
use view::View;

#[allow(unsafe_code)]
fn unshare(flags: UnshareFlags) -> rustix::io::Result<()> {
    // SAFETY: only the table of descriptors is unsafe to unshare, and these are namespaces.
    unsafe { rustix::thread::unshare_unsafe(flags) }
}

/// The process must have one thread. Unless it is root, it needs a user namespace too, in which it keeps its ids.
pub fn enter() -> Result<()> {
    if unshare(UnshareFlags::NEWNS).is_ok() {
        return Ok(());
    }
    let (user, group) = (geteuid().as_raw(), getegid().as_raw());
    let enter = || {
        unshare(UnshareFlags::NEWUSER | UnshareFlags::NEWNS)?;
        fs::write("/proc/self/setgroups", "deny")?;
        fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
        fs::write("/proc/self/gid_map", format!("{group} {group} 1"))
    };
    enter().context(
        "this system allows no user namespace, which the program needs for a /dev of its own; put `sudo` before \
         `lcmctl`, or in a container allow CAP_SYS_ADMIN",
    )
}

fn open_to_all(length: Option<u64>) -> Attributes {
    Attributes { length, permissions: 0o666, owner: geteuid().as_raw(), group: getegid().as_raw() }
}

/// A real device is covered before its directory is copied, so that no path leads to it.
fn add_device(tree: &mut Tree, path: &Path, node: Arc<impl Node>, attributes: Attributes) -> Result<()> {
    if let Ok(real) = path.canonicalize() {
        tree::keep_private(&real)?;
    } else {
        tree.make_room(path).context("cannot make a /dev")?;
        fs::write(path, "")?;
    }
    fuse::mount_over(path, node, attributes)
}

fn add_framebuffer(tree: &mut Tree, device: &Arc<Mutex<Framebuffer>>) -> Result<()> {
    let node = Arc::new(FramebufferNode::new(device)?);
    add_device(tree, fbdev::PATH.as_ref(), Arc::clone(&node), open_to_all(Some(node.length)))?;
    for alias in fbdev::ALIASES.map(Path::new).into_iter().filter(|alias| !alias.exists()) {
        tree.make_room(alias).context("cannot make a /dev")?;
        symlink(fbdev::PATH, alias)?;
    }
    tree.add_directory(fbdev::SYSFS_PATH.as_ref()).context("cannot add to /sys")?;
    node.update_sysfs()?;
    lock(device).memory = Box::new(View::open(fbdev::PATH.into()).context("cannot open the FUSE file")?);
    Ok(())
}

fn add_bus(tree: &mut Tree, bus: &Arc<Mutex<Bus>>, probes: &mut Probes) -> Result<()> {
    let (node, number) = (Arc::new(I2cNode::new(bus)), lock(bus).number);
    let path = lock(bus).path();
    // A program that gives up root must not keep root's right to the real bus.
    let attributes = match fs::metadata(&path) {
        Ok(real) if geteuid().is_root() => {
            Attributes { length: None, permissions: real.mode() & 0o666, owner: 0, group: real.gid() }
        }
        _ => open_to_all(None),
    };
    add_device(tree, &path, Arc::clone(&node), attributes)?;
    // `i2cdetect -l` reads the first, and Pi4J looks for the second.
    for listing in ["/sys/class/i2c-dev", "/sys/bus/i2c/devices"] {
        let directory = Path::new(listing).join(format!("i2c-{number}"));
        if !directory.exists() {
            tree.add_directory(&directory).context("cannot add to /sys")?;
            fs::write(directory.join("name"), "lcmd\n")?;
        }
    }
    Ok(probes.add(node, &path)?)
}

/// Puts the device into the namespace, and covers those that lcmd drives. An I²C bus has probes to be caught besides.
pub fn add(device: &Device) -> Result<Option<Probes>> {
    let (mut tree, mut probes) = (Tree::default(), Probes::default());
    for spidev in panels::spidevs() {
        add_device(&mut tree, &spidev.path.clone(), Arc::new(spidev), open_to_all(None))?;
    }
    let own_bus = if let Device::I2c(bus) = device { Some(lock(bus).number) } else { None };
    for bus in panels::buses().filter(|bus| Some(bus.number) != own_bus) {
        add_bus(&mut tree, &Arc::new(Mutex::new(bus)), &mut probes)?;
    }
    match device {
        Device::Framebuffer(device) => add_framebuffer(&mut tree, device)?,
        Device::I2c(bus) => add_bus(&mut tree, bus, &mut probes)?,
    }
    tree.follow_changes()?;
    Ok(Some(probes).filter(|probes| !probes.is_empty()))
}
