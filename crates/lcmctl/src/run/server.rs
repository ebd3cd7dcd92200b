//! The process that starts the program and serves its device, until the last process that could use it has ended.

use std::io::Read;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use lcmd_client::{Display, Panel};

use super::device::Device;
use super::fbdev::{self, Framebuffer, Poller};
use super::look::Look;
use super::order::Order;
use super::output::{Output, Source};
use super::program::{self, Stage};
use super::report::Report;
use super::{i2c, inherited, namespace, signals};

struct Server<'a> {
    order: &'a Order,
    front: Arc<UnixStream>,
    output: Output,
}

impl Server<'_> {
    async fn serve(mut self, device: Device, mut source: impl Source) -> Result<()> {
        let probes = namespace::add(&device)?;
        let mut command = program::command(&self.order.program)?;
        if let Device::Framebuffer(_) = device {
            command.env("FRAMEBUFFER", fbdev::PATH);
            if self.order.layer {
                self.output.show(&mut source).await?;
            }
        }
        signals::withstand()?;
        Report::Ready.send(&self.front);
        if (&*self.front).read_exact(&mut [0]).is_err() {
            return Ok(());
        }
        let mut stage = program::start(command, probes, Arc::clone(&self.front)).await?;
        // The program needs its device, whatever comes of these.
        let _ = (inherited::release(), std::env::set_current_dir("/"));
        self.output.follow(&mut source, stage.wait_for(|stage| *stage >= Stage::Ended)).await;
        if *stage.borrow() == Stage::Ended {
            let _ = inherited::release_standard_error();
            Report::Staying.send(&self.front);
            self.output.follow(&mut source, stage.wait_for(|stage| *stage == Stage::AllEnded)).await;
        }
        Ok(())
    }
}

pub fn main(panel: &Panel, order: &Order, front: UnixStream) -> Result<()> {
    namespace::enter()?;
    lcmd_program::block_on(async {
        let display = Display::connect(panel).await?;
        let look = Look::of(order);
        let output = Output::open(panel, order.layer, look).await?;
        let server = Server { order, front: Arc::new(front), output };
        if let Some(model) = order.oled {
            let saved =
                if order.resume { Some(i2c::SavedChip::open(&display, model, order).await?) } else { None };
            drop(display);
            let glass = i2c::Glass::new(model, saved)?;
            let bus = i2c::Bus::new(order.bus, Some((order.address.into(), Arc::clone(&glass.chip))));
            return server.serve(Device::I2c(Arc::new(Mutex::new(bus))), glass).await;
        }
        let picture = look.undo(fbdev::first_picture(&display, order.layer).await?);
        drop(display);
        let size = order.size.map_or(picture.size(), |(width, height)| (width as usize, height as usize));
        let device =
            Arc::new(Mutex::new(Framebuffer::new(&picture, size).context("cannot make the framebuffer")?));
        server.serve(Device::Framebuffer(Arc::clone(&device)), Poller::new(device)).await
    })
}
