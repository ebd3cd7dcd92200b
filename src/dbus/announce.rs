//! Signals: changed properties, and what became of layers.

use std::collections::HashMap;
use std::sync::Arc;

use zbus::object_server::SignalEmitter;
use zbus::{Connection, Variant};

use super::layer::{self, LayerObject};
use super::{PATH, Shared, emulator};
use crate::scene::layers::LayerId;
use crate::service::{LayerEvent, Status};
use crate::threads::lock;

fn properties(status: Status) -> [(&'static str, Variant<'static>); 17] {
    [
        ("Width", status.width.into()),
        ("Height", status.height.into()),
        ("Module", status.module.into()),
        ("Interface", status.interface.into()),
        ("Fonts", status.fonts.into()),
        ("PowerState", status.power_state.name().into()),
        ("Inhibited", status.inhibited.into()),
        ("Temperature", status.temperature.into()),
        ("TemperatureSource", status.temperature_source.into()),
        ("Vop", status.vop.into()),
        ("NominalVop", status.nominal_vop.into()),
        ("VopWindow", status.vop_window.into()),
        ("VopControl", status.vop_control.into()),
        ("Contrast", status.contrast.into()),
        ("Backlight", status.backlight.into()),
        ("Layers", status.layers.into()),
        ("Degraded", status.faults.join("; ").into()),
    ]
}

/// Tells clients of all that has changed since the last call.
pub async fn announce(connection: &Connection, shared: &Arc<Shared>) -> zbus::Result<()> {
    let events = lock(&shared.service).take_layer_events();
    let to_owner = |id: LayerId, owner: String| -> zbus::Result<SignalEmitter<'static>> {
        Ok(SignalEmitter::new(connection, layer::path(id))?.set_destination(owner.try_into()?))
    };
    for event in events {
        match event {
            LayerEvent::Visible { id, owner, visible } => {
                LayerObject::visibility_changed(&to_owner(id, owner)?, visible).await?
            }
            LayerEvent::Removed { id, owner, reason } => {
                layer::withdraw(connection.object_server(), id).await;
                LayerObject::removed(&to_owner(id, owner)?, reason).await?;
            }
        }
    }

    let new = shared.status();
    let old = std::mem::replace(&mut *lock(&shared.announced), new.clone());
    if old.interface != new.interface {
        emulator::follow(connection.object_server(), shared).await?;
    }
    if old != new {
        let pairs = properties(new).into_iter().zip(properties(old));
        let changed: HashMap<&str, Variant<'_>> =
            pairs.filter(|(new, old)| new != old).map(|(new, _)| new).collect();
        let body = ("org.lcmd1.Display", changed, Vec::<&str>::new());
        SignalEmitter::new(connection, PATH)?
            .emit("org.freedesktop.DBus.Properties", "PropertiesChanged", &body)
            .await?;
    }
    Ok(())
}
