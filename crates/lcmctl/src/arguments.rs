//! `lcmctl`'s command line.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{ArgGroup, Args, Parser, Subcommand};
use encoding_rs::Encoding;
use lcmd_draw::dither::Dither;
use lcmd_draw::image::Fit;
use lcmd_draw::pattern::Pattern;
use lcmd_draw::text::Align;

use crate::menu::Key;
use crate::size::size;
use crate::{encoding, run};

/// Draw on and control the display that lcmd owns
///
/// Text and files may be given as - for standard input. You must be root or in group video.
#[derive(Parser)]
#[command(name = "lcmctl", version)]
pub struct Arguments {
    /// Use the session bus in place of the system bus
    #[arg(long, global = true)]
    pub session: bool,
    /// The panel, where there are several [default: LCMD_DISPLAY, or the one without a name]
    #[arg(long, global = true, value_name = "NAME")]
    pub display: Option<String>,
    /// Wait up to this long for lcmd to be there, as in --wait 10. It goes before the command
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub wait: Option<Duration>,
    #[command(subcommand)]
    pub verb: Verb,
}

pub fn names<T>(choices: &[(&'static str, T)]) -> PossibleValuesParser {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name))
}

/// A duration with a unit, or a number of seconds.
fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = seconds.or_else(|| humantime::parse_duration(text).ok());
    let allowed = Duration::from_millis(1)..=Duration::from_secs(30 * 86_400);
    duration
        .filter(|duration| allowed.contains(duration))
        .ok_or("give a time from 1ms to 30days, such as 5s".to_owned())
}

#[derive(Clone, Copy)]
pub enum Timeout {
    After(Duration),
    Never,
}

fn timeout(text: &str) -> Result<Timeout, String> {
    if text.eq_ignore_ascii_case("never") {
        return Ok(Timeout::Never);
    }
    duration(text).map(Timeout::After).map_err(|why| format!("{why}, or never"))
}

/// A notification's id or a layer's name. An empty one is likely to be a script's variable that was never set.
fn name(text: &str) -> Result<String, String> {
    if (1..=64).contains(&text.len()) {
        Ok(text.to_owned())
    } else {
        Err("give a name of 1 to 64 bytes".to_owned())
    }
}

fn screen_size(text: &str) -> Result<(u32, u32), String> {
    /// That of the largest layer.
    const MAX_SIDE: u32 = 256;
    let fitting = size(text).ok().filter(|(width, height)| *width.max(height) <= MAX_SIDE);
    fitting.ok_or(format!("give a width and a height of up to {MAX_SIDE} dots, such as 128x32"))
}

fn button(name: &str) -> Result<Key, String> {
    lcmd_text::choose(name, &Key::NAMES)
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    text.replace("localhost:", "127.0.0.1:")
        .parse()
        .or(Err("give an address and a port, such as 127.0.0.1:13666".to_owned()))
}

const ENCODING_HELP: &str = "The text's encoding, such as gbk or windows-1252 [default: UTF-8]";

#[derive(Args)]
pub struct Place {
    /// The left edge
    #[arg(short, long, default_value_t = 0, allow_negative_numbers = true)]
    pub x: i32,
    /// The top edge
    #[arg(short, long, default_value_t = 0, allow_negative_numbers = true)]
    pub y: i32,
    /// The width [default: to the screen's edge]
    #[arg(long)]
    pub width: Option<u32>,
}

#[derive(Args)]
pub struct Words {
    /// The text; with none, or -, standard input
    #[arg(allow_negative_numbers = true)]
    pub text: Vec<OsString>,
    /// Take the text from a file
    #[arg(long, short, conflicts_with = "text")]
    pub file: Option<PathBuf>,
    #[arg(long, value_name = "NAME", value_parser = encoding::named, help = ENCODING_HELP)]
    pub encoding: Option<&'static Encoding>,
}

#[derive(Args)]
pub struct Lettering {
    /// tiny, small, normal, large, huge, digits, giant, or a font from the config
    #[arg(long, default_value = "normal")]
    pub font: String,
    /// Swap on and off
    #[arg(long)]
    pub invert: bool,
}

#[derive(Args)]
pub struct Surface {
    /// Draw on a see-through layer of this name, which stays until `lcmctl clear --layer NAME`
    #[arg(long, value_name = "NAME", value_parser = name)]
    pub layer: Option<String>,
    /// Make the layer just as large as this drawing, and have it hide what is beneath
    #[arg(long, requires = "layer")]
    pub opaque: bool,
}

#[derive(Args)]
pub struct Notice {
    #[command(flatten)]
    pub words: Words,
    /// How long it stays, or never: until a press or a dismissal. A long one stays until all of it has been shown
    #[arg(long, short, default_value = "5s", value_parser = timeout)]
    pub timeout: Timeout,
    /// Replace the notification of this name
    #[arg(long, value_name = "NAME", value_parser = name)]
    pub id: Option<String>,
    /// Put it in front of all else, and light the display whatever put it to sleep
    #[arg(long)]
    pub urgent: bool,
    /// Wait for its end. Exit with 0 if a press has acknowledged it, and otherwise with 1
    #[arg(long)]
    pub wait: bool,
    /// Show one for each line of standard input, or of the file
    #[arg(long, conflicts_with_all = ["text", "wait"])]
    pub follow: bool,
}

#[derive(Args)]
pub struct Scale {
    /// The pixels to the side of a dot
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=16))]
    pub scale: u32,
}

#[derive(Args)]
#[command(group(ArgGroup::new("once").args(["check", "render"])))]
pub struct PagesOrder {
    /// Print what is wrong with the file, or else its pages as text
    #[arg(long)]
    pub check: bool,
    /// With --check, print only what is wrong, and read no source
    #[arg(long, short, requires = "check", conflicts_with = "set")]
    pub quiet: bool,
    /// Save a PNG of each page in this directory. It needs no daemon
    #[arg(long, value_name = "DIR")]
    pub render: Option<PathBuf>,
    /// With --render, the screen's size [default: 128x64]
    #[arg(long, value_name = "WxH", requires = "render", conflicts_with = "check", value_parser = screen_size)]
    pub size: Option<(u32, u32)>,
    /// With --render, the pixels to the side of a dot [default: 1]
    #[arg(long, requires = "render", conflicts_with = "check", value_parser = clap::value_parser!(u32).range(1..=16))]
    pub scale: Option<u32>,
    /// With --render or --check, make a value up. Given again for the same name, it makes up a graph's past
    #[arg(long, value_name = "NAME=VALUE", requires = "once")]
    pub set: Vec<String>,
    /// For the demo: items that shut down or restart the machine do nothing
    #[arg(long, hide = true)]
    pub no_power: bool,
    /// The pages [default: /etc/lcmd/pages.toml, or /etc/lcmd/displays/NAME.pages.toml]
    pub file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Recording {
    /// The file, which ends in .gif
    pub file: PathBuf,
    /// How long to record [default: until Ctrl-C]
    #[arg(long, value_parser = duration)]
    pub seconds: Option<Duration>,
    #[command(flatten)]
    pub scale: Scale,
    /// Let the dots fade in and out as slowly as this glass's do
    #[arg(long)]
    pub as_seen: bool,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Draw text, replacing what was in its box
    Text {
        #[command(flatten)]
        words: Words,
        #[command(flatten)]
        place: Place,
        /// The box's height [default: the text's]
        #[arg(long)]
        height: Option<u32>,
        #[command(flatten)]
        lettering: Lettering,
        /// Where lines sit across the box
        #[arg(long, default_value = "left", value_parser = names(&Align::ACROSS))]
        align: String,
        /// Where the text sits down the box [default: top; otherwise the box reaches the screen's bottom]
        #[arg(long, value_parser = names(&Align::DOWN))]
        valign: Option<String>,
        /// Cut long lines off in place of wrapping them
        #[arg(long)]
        no_wrap: bool,
        /// Clear the screen, or the layer, in the same frame
        #[arg(long)]
        clear: bool,
        #[command(flatten)]
        surface: Surface,
    },
    /// Draw a PNG, JPEG, WebP, BMP, PBM, XBM or SVG image, or play a GIF
    Image {
        /// The file
        #[arg(default_value = "-")]
        file: PathBuf,
        #[command(flatten)]
        place: Place,
        /// The height [default: to the screen's edge]
        #[arg(long)]
        height: Option<u32>,
        /// How the image is scaled to its box
        #[arg(long, default_value = "contain", value_parser = names(&Fit::NAMES))]
        fit: String,
        /// How grey becomes dots
        #[arg(long, default_value = "diffusion", value_parser = names(&Dither::NAMES))]
        dither: String,
        /// No dithering: a dot is on from this level of ink
        #[arg(long, value_parser = clap::value_parser!(u8).range(1..))]
        threshold: Option<u8>,
        /// Swap light and dark
        #[arg(long)]
        invert: bool,
        /// The processor time that decoding may take [default: 10 for an SVG, 60 for others]
        #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400))]
        time_limit: Option<u64>,
        /// Play an animation until Ctrl-C
        #[arg(long = "loop")]
        repeat: bool,
        #[command(flatten)]
        surface: Surface,
    },
    /// Clear the screen and stop its marquees
    Clear {
        /// Remove the layer of this name instead
        #[arg(long, value_name = "NAME", value_parser = name)]
        layer: Option<String>,
    },
    /// Start a line of moving text, which runs until something is drawn over it
    Marquee {
        #[command(flatten)]
        words: Words,
        #[command(flatten)]
        place: Place,
        #[command(flatten)]
        lettering: Lettering,
        /// Dots a second
        #[arg(long, default_value_t = 15)]
        speed: u32,
        /// Dot by dot, or a boxful at a time; auto goes in steps where the glass is too slow for the speed
        #[arg(long, default_value = "auto", value_parser = ["auto", "smooth", "steps"])]
        motion: String,
        #[command(flatten)]
        surface: Surface,
    },
    /// Show a message over the picture, for a while or until a press
    Notify(Notice),
    /// End the notifications
    Dismiss {
        /// End only the one of this name
        #[arg(long, value_name = "NAME", value_parser = name)]
        id: Option<String>,
    },
    /// Be a terminal for a file, a pipe or a command
    Console {
        /// The file
        #[arg(default_value = "-")]
        file: PathBuf,
        /// The font
        #[arg(long, default_value = "small")]
        font: String,
        /// Cut long lines off in place of wrapping them
        #[arg(long)]
        no_wrap: bool,
        #[arg(long, value_name = "NAME", value_parser = encoding::named, help = ENCODING_HELP)]
        encoding: Option<&'static Encoding>,
        /// Give the command the buttons, as the arrow keys, Enter and Esc
        #[arg(long, requires = "command")]
        buttons: bool,
        /// A command to run on a terminal of the screen's size
        #[arg(last = true)]
        command: Vec<OsString>,
    },
    /// Give a program the display as /dev/fb0, or as an OLED on /dev/i2c-1
    Run(run::Order),
    /// Show status pages; SIGHUP reloads them
    Pages(PagesOrder),
    /// Serve LCDproc's clients, in place of LCDd
    Lcdproc {
        /// Where to listen. An address that other hosts can reach admits everyone on them
        #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:13666", value_parser = socket_address)]
        listen: SocketAddr,
        /// Admit this user of this machine, besides root and group video. It may be repeated
        #[arg(long, value_name = "USER")]
        allow_user: Vec<String>,
        /// Columns and rows, such as 21x4 for a larger font [default: cells of 6x8 dots]
        #[arg(long, value_name = "CxR", value_parser = size)]
        size: Option<(u32, u32)>,
        /// The button that opens the clients' menus
        #[arg(long, value_name = "BUTTON", default_value = "escape", value_parser = button)]
        menu_key: Key,
    },
    /// Print the name of each button as it is pressed
    Buttons {
        /// Print releases too, and which of the two each is
        #[arg(long)]
        releases: bool,
        /// Have the presses for itself, so that the status pages do not act on them
        #[arg(long)]
        take: bool,
    },
    /// Press buttons, as a remote control would; the config needs buttons.allow_press
    Press {
        /// up, down, left, right, enter or escape; several are pressed in turn
        #[arg(required = true, value_name = "NAME", value_parser = button)]
        names: Vec<Key>,
        /// How long each is held, for a long press
        #[arg(long, value_parser = duration)]
        hold: Option<Duration>,
    },
    /// Offer the buttons as a keyboard, through uinput, until it is stopped. It needs root
    Keys,
    /// Print each running panel's name, module and size
    List,
    /// Print the display's state and counters
    Status {
        /// Print the D-Bus properties as JSON
        #[arg(long)]
        json: bool,
        /// For a monitor: print only the health, and exit with 1 if lcmd is degraded or not running
        #[arg(long)]
        check: bool,
    },
    /// Print or set the contrast trim for this temperature, or show what has been learnt
    Contrast {
        /// The trim in volts (such as 0.2 or -0.1), up or down; curve shows the trims that have been learnt, forget
        /// drops them, and sweep steps through the safe window
        #[arg(allow_negative_numbers = true)]
        value: Option<String>,
        /// How long a sweep shows each step
        #[arg(long, default_value = "1s", value_parser = duration)]
        step_time: Duration,
    },
    /// Print or set the backlight
    Backlight {
        /// A percentage, on, or off
        value: Option<String>,
    },
    /// Put the display to sleep until `lcmctl wake`, or until a page wakes it
    Sleep {
        /// A press or a notification wakes it too
        #[arg(long)]
        until_press: bool,
    },
    /// Wake the display
    Wake,
    /// Save the picture as a PNG, or as a GIF, BMP or PBM if the file is named so
    Screenshot {
        /// The file, or - for standard output
        #[arg(default_value = "-")]
        file: PathBuf,
        #[command(flatten)]
        scale: Scale,
    },
    /// Save what the display shows as an animated GIF
    Record(Recording),
    /// Show the live picture in the terminal
    Watch,
    /// Show test patterns; the picture comes back afterwards
    Pattern {
        /// The pattern [default: each in turn]
        #[arg(value_parser = names(&Pattern::NAMES))]
        name: Option<String>,
        /// How long each stays [default: 3s each, or until Ctrl-C for a named one]
        #[arg(long, short, value_parser = duration)]
        time: Option<Duration>,
    },
    /// Read status and RAM back and name a faulty wire (needs wiring.readable)
    SelfTest,
    /// Write the man pages and shell completions into a directory, for the package
    #[command(hide = true)]
    WriteManual { directory: PathBuf },
    #[command(hide = true, name = crate::picture::DECODE_COMMAND)]
    DecodePicture { order: String },
}
