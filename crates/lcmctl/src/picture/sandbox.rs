//! Decoding a picture in a process of its own, with a cap on its memory and its time.
//!
//! A few lines of SVG can ask for any amount of work, in more ways than could be listed. So the work is bounded as a
//! whole, and whatever goes wrong there is only an error here.
//!
//! The child reads the file from its standard input. It answers with a line of JSON, and then each frame's PNG.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Output};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use lcmd_draw::image::Fit;
use lcmd_frame::Rect;
use lcmd_program::end_with_parent;
use lcmd_text::{choose, name_of};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use signal_hook::consts::SIGXCPU;

use super::decode::{self, Decoded, Shrunk, Target};

pub const DECODE_COMMAND: &str = "decode-picture";

/// Bytes of memory, and seconds of a processor's time. A drawing is small, where a photo is as large as it says.
const DRAWING_LIMITS: (u64, u64) = (256 << 20, 10);
const PHOTO_LIMITS: (u64, u64) = (2 << 30, 60);

#[derive(Clone, Copy)]
pub struct Order {
    pub target: Target,
    /// Or only the first.
    pub all_frames: bool,
    /// In seconds, in place of the usual one.
    pub time_limit: Option<u64>,
}

type SentRect = [i64; 4];
/// The region and the screen, the fit, `invert`, `all_frames` and `time_limit`.
type SentOrder = (SentRect, SentRect, String, bool, bool, Option<u64>);
/// A remark, and each frame's region, its time and the length of its PNG. Or else what is wrong with the file.
type Answer = std::result::Result<(Option<String>, Vec<(SentRect, Duration, usize)>), String>;

fn sent(Rect { x, y, width, height }: Rect) -> SentRect {
    [x, y, width, height]
}

fn received([x, y, width, height]: SentRect) -> Rect {
    Rect { x, y, width, height }
}

/// Within what the user has set already.
fn cap(resource: Resource, most: u64) -> Result<()> {
    let old = getrlimit(resource);
    let current = Some(old.current.map_or(most, |current| current.min(most)));
    setrlimit(resource, Rlimit { current, ..old }).context("cannot limit the decoder")
}

fn decode_within_limits(order: &str) -> Result<Decoded> {
    let (region, screen, fit, invert, all_frames, time_limit): SentOrder = serde_json::from_str(order)?;
    let fit = choose(&fit, &Fit::NAMES).map_err(anyhow::Error::msg)?;
    let target = Target { region: received(region), screen: received(screen), fit, invert };
    let mut file = BufReader::new(File::from(std::io::stdin().as_fd().try_clone_to_owned()?));
    let is_photo = image::guess_format(file.fill_buf()?).is_ok();
    let (bytes, seconds) = if is_photo { PHOTO_LIMITS } else { DRAWING_LIMITS };
    cap(Resource::Core, 0)?;
    cap(Resource::Data, bytes)?;
    cap(Resource::Cpu, time_limit.unwrap_or(seconds))?;
    // Where the machine has less memory than that, this is the process for the kernel to end.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    if all_frames { decode::animation(file, target) } else { decode::still(file, target) }
}

/// The child's side.
pub fn serve(order: &str) -> Result<()> {
    let decoded = decode_within_limits(order);
    let describe = |(frame, time): &(Shrunk, Duration)| (sent(frame.region), *time, frame.png.len());
    let answer: Answer = match &decoded {
        Ok(Decoded { frames, remark }) => Ok((remark.clone(), frames.iter().map(describe).collect())),
        Err(error) => Err(format!("{error:#}")),
    };
    let mut output = std::io::stdout().lock();
    writeln!(output, "{}", serde_json::to_string(&answer)?)?;
    for (frame, _) in decoded.iter().flat_map(|decoded| &decoded.frames) {
        output.write_all(&frame.png)?;
    }
    Ok(output.flush()?)
}

fn read_answer(mut bytes: &[u8]) -> Result<Decoded> {
    let mut line = String::new();
    bytes.read_line(&mut line)?;
    let (remark, described) = serde_json::from_str::<Answer>(&line)?.map_err(|why| anyhow!(why))?;
    let mut frames = Vec::new();
    for (region, time, length) in described {
        let png = bytes.split_off(..length).context("the decoder's answer is cut short")?.to_vec();
        frames.push((Shrunk { region: received(region), png }, time));
    }
    Ok(Decoded { frames, remark })
}

/// `file` must be one that can be read more than once.
pub async fn decode(file: File, order: Order) -> Result<Decoded> {
    let Order { target: Target { region, screen, fit, invert }, all_frames, time_limit } = order;
    let fit = name_of(fit, &Fit::NAMES).to_owned();
    let order: SentOrder = (sent(region), sent(screen), fit, invert, all_frames, time_limit);
    // That path still holds this program after an upgrade has replaced its file.
    let mut command = Command::new("/proc/self/exe");
    command.arg0("lcmctl").args([DECODE_COMMAND, &serde_json::to_string(&order)?]);
    // In a group of its own, it is spared the Ctrl-C that would pass for a picture that is too large.
    command.stdin(file).process_group(0);
    end_with_parent(&mut command, Signal::KILL);
    let output = tokio::process::Command::from(command).kill_on_drop(true).output().await;
    let Output { status, stdout: bytes, .. } = output.context("cannot start the decoder")?;
    match status.signal() {
        Some(SIGXCPU) => {
            bail!("the picture takes too long to draw; `lcmctl image --time-limit` allows more time")
        }
        Some(_) => bail!("the picture takes too much memory to draw"),
        None if !status.success() => bail!("the picture cannot be drawn: its decoder ended with {status}"),
        None => read_answer(&bytes),
    }
}
