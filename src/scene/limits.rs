//! How many layers and notifications there may be.

use lcmd_draw::Refusal;
pub use lcmd_draw::pace::MAX_MARQUEES_PER_CANVAS;

use super::layers::{Kind, Layer};

pub const MAX_LAYERS_PER_CLIENT: usize = 16;
pub const MAX_LAYERS: usize = 256;
/// Each call of a script is a new client, so notifications have a limit of their own.
pub const MAX_NOTIFICATIONS: usize = 32;
/// Of the notifications that wait for a press. They are kept through a restart, on the buffer's small tmpfs.
const MAX_WAITING_TEXT_BYTES: usize = 16 << 10;
pub const MAX_LAYER_SIDE: u32 = 256;
pub const MAX_MARQUEES: usize = 64;
pub const MAX_KEY_BYTES: usize = 64;

fn waiting_bytes(layer: &Layer) -> usize {
    layer.message().filter(|message| message.waits()).map_or(0, |message| message.saved_bytes())
}

/// Urgent notifications are counted apart, so that nothing else can keep an alarm out.
pub(super) fn check_room<'a>(layer: &Layer, all: impl Iterator<Item = &'a Layer>) -> Result<(), Refusal> {
    let others: Vec<&Layer> = all.filter(|other| other.is_urgent() == layer.is_urgent()).collect();
    let count = |matches: &dyn Fn(&Layer) -> bool| others.iter().filter(|other| matches(other)).count();
    let waiting: usize = others.iter().map(|other| waiting_bytes(other)).sum();
    let why = match layer.kind {
        Kind::Named if count(&Layer::is_named) >= MAX_LAYERS_PER_CLIENT => {
            format!("there are {MAX_LAYERS_PER_CLIENT} named layers, which is the limit; remove one first")
        }
        Kind::Own | Kind::Notification(_)
            if count(&|other| other.owner == layer.owner) >= MAX_LAYERS_PER_CLIENT =>
        {
            format!("a client may have {MAX_LAYERS_PER_CLIENT} layers and notifications; end one first")
        }
        Kind::Notification(_) if count(&Layer::is_notification) >= MAX_NOTIFICATIONS => {
            format!("there are {MAX_NOTIFICATIONS} notifications, which is the limit; dismiss them")
        }
        Kind::Notification(_) if waiting + waiting_bytes(layer) > MAX_WAITING_TEXT_BYTES => {
            let kib = MAX_WAITING_TEXT_BYTES >> 10;
            format!("the notifications that wait for a press may have {kib} KiB of text in all; dismiss some")
        }
        _ if others.len() >= MAX_LAYERS => {
            format!("the display already has {MAX_LAYERS} layers, which is the limit")
        }
        _ => return Ok(()),
    };
    Err(Refusal::Limit(why))
}
