//! The pictures of image rows. Each is read again only when its file has changed, and none holds up the pages.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, ensure};
use humantime::format_duration;
use lcmd_draw::image::Fit;
use lcmd_draw::text::Align;
use lcmd_frame::Rect;
use tokio::sync::Semaphore;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::timeout;

use crate::pages::values::source::DEFAULT_TIMEOUT;
use crate::picture::{self, Order, Shrunk, Target};

/// A file is looked at no more often.
const LOOK_PAUSE: Duration = Duration::from_secs(1);
/// Two, so that one slow picture does not keep the others waiting, and no more, to bound the memory.
static DECODERS: Semaphore = Semaphore::const_new(2);

/// The path, and the width and height of the row.
type Key = (PathBuf, i64, i64);
/// The file's time and length, if it has any.
type Version = Option<(SystemTime, u64)>;

#[derive(Clone)]
pub enum Image {
    NotYetRead,
    Unreadable,
    Picture(Shrunk),
}

struct Kept {
    /// `None` until it has been read.
    version: Option<Version>,
    /// For a row at the top of the screen.
    image: Image,
    /// `None` while it is being looked at.
    look_at: Option<Instant>,
}

/// What a look at a file has found, if that has changed.
type Change = Option<(Version, Result<Shrunk>)>;

#[derive(Default)]
pub struct Images {
    kept: HashMap<Key, Kept>,
    looks: JoinSet<(Key, Change)>,
}

/// It takes as long as a network's server hangs.
async fn version_of(path: PathBuf) -> Version {
    let ask = move || path.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.len())));
    spawn_blocking(ask).await.ok()?.ok()
}

/// Warns as the pages would, if the picture cannot be shown.
pub async fn check(path: PathBuf, region: Rect) {
    if timeout(DEFAULT_TIMEOUT, version_of(path.clone())).await.is_err() {
        warn_of_silence(&path);
    } else if let Err(error) = load(path.clone(), region).await {
        log::warn!("cannot show {}: {error:#}", path.display());
    }
}

fn warn_of_silence(path: &Path) {
    log::warn!(
        "cannot read {}: its disk has not answered in {}",
        path.display(),
        format_duration(DEFAULT_TIMEOUT)
    );
}

async fn load(path: PathBuf, region: Rect) -> Result<Shrunk> {
    let name = path.display().to_string();
    let open = move || {
        // Opening a named pipe would wait.
        ensure!(path.metadata()?.is_file(), "it is not a plain file");
        Ok(File::open(path)?)
    };
    let file = spawn_blocking(open).await??;
    let _turn = DECODERS.acquire().await?;
    let target = Target { region, screen: region, fit: Fit::Contain, invert: false };
    let mut decoded = picture::decode(file, Order { target, all_frames: false, time_limit: None }).await?;
    decoded.remark.inspect(|remark| log::warn!("{name}: {remark}"));
    Ok(decoded.frames.pop().context("it has no picture")?.0)
}

async fn look((path, width, height): Key, known: Option<Version>) -> Change {
    let mut asked = pin!(version_of(path.clone()));
    let version = match timeout(DEFAULT_TIMEOUT, &mut asked).await {
        Ok(version) => version,
        Err(_) => {
            warn_of_silence(&path);
            // Asking again would tie up another thread each time.
            asked.await
        }
    };
    if known == Some(version) {
        return None;
    }
    Some((version, load(path, Rect { x: 0, y: 0, width, height }).await))
}

impl Images {
    /// What is known now. [`Self::changed`] tells when there is more.
    pub fn get(&mut self, path: &Path, region: Rect, align: Align) -> Image {
        let key = (path.to_owned(), region.width, region.height);
        let unread = Kept { version: None, image: Image::NotYetRead, look_at: Some(Instant::now()) };
        let kept = self.kept.entry(key.clone()).or_insert(unread);
        if kept.look_at.take_if(|due| *due <= Instant::now()).is_some() {
            let known = kept.version;
            self.looks.spawn(async move { (key.clone(), look(key, known).await) });
        }
        let mut image = kept.image.clone();
        if let Image::Picture(picture) = &mut image {
            picture.region.x = region.x + align.offset(region.width, picture.region.width);
            picture.region.y += region.y;
        }
        image
    }

    /// Waits for those that have never been read, and says whether there were any. A disk that hangs is given up on.
    pub async fn read_new_ones(&mut self) -> bool {
        let is_new = |images: &Self| images.kept.values().any(|kept| matches!(kept.image, Image::NotYetRead));
        let had_any = is_new(self);
        // The warning of its silence comes first.
        while is_new(self) && timeout(DEFAULT_TIMEOUT + LOOK_PAUSE, self.changed()).await.is_ok() {}
        had_any
    }

    /// Returns when a picture has been read. Nothing is lost if this is cancelled.
    pub async fn changed(&mut self) {
        while let Some(Ok((key, change))) = self.looks.join_next().await {
            let Some(kept) = self.kept.get_mut(&key) else { continue };
            kept.look_at = Some(Instant::now() + LOOK_PAUSE);
            let Some((version, picture)) = change else { continue };
            if let (Err(error), false) = (&picture, matches!(kept.image, Image::Unreadable)) {
                log::warn!("cannot show {}: {error:#}", key.0.display());
            }
            kept.version = Some(version);
            kept.image = picture.map_or(Image::Unreadable, Image::Picture);
            return;
        }
        std::future::pending().await
    }
}
