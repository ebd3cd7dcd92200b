//! A copy of the picture beside the buffer, for a restart at a moment when `fb0` is locked, empty or gone.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;

use lcmd_frame::Frame;

use super::RuntimeDir;

const NAME: &str = ".picture.pbm";

/// The picture shows without it, so its errors are not reported. The next change tries again.
#[derive(Default)]
pub struct Backup {
    /// With the size of its picture.
    file: Option<(File, (usize, usize))>,
}

impl Backup {
    /// The last daemon's picture, if it had this size.
    pub fn load(dir: &RuntimeDir, width: usize, height: usize) -> Option<Frame> {
        let blank = Frame::new(width, height);
        let (blank_pbm, mut pbm) = (blank.to_pbm(), Vec::new());
        dir.open(NAME).ok()?.take(blank_pbm.len() as u64).read_to_end(&mut pbm).ok()?;
        let header = &blank_pbm[..blank_pbm.len() - blank.bytes().len()];
        Frame::from_bytes(width, height, pbm.strip_prefix(header)?)
    }

    pub fn save(&mut self, dir: &RuntimeDir, picture: &Frame) {
        let pbm = picture.to_pbm();
        match &self.file {
            Some((file, size)) if *size == picture.size() && file.write_all_at(&pbm, 0).is_ok() => {}
            _ => self.file = dir.replace(NAME, &pbm, 0o600).ok().map(|file| (file, picture.size())),
        }
    }

    /// Makes it again if it has been deleted.
    pub fn renew(&mut self, dir: &RuntimeDir, picture: &Frame) {
        if !self.file.as_ref().is_some_and(|(file, size)| *size == picture.size() && dir.is_at(NAME, file)) {
            self.file = None;
            self.save(dir, picture);
        }
    }
}
