//! `org.lcmd1.Layer`, and a layer's object on the bus.

use std::sync::Arc;

use lcmd_frame::Rect;
use lcmd_program::lock;
use lcmd_text::choose;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{ObjectServer, OwnedObjectPath, fdo};

use super::canvas::CanvasObject;
use super::{Error, PATH, Result, Shared};
use crate::scene::layers::{Layer, LayerActivity, LayerId};
use crate::service::Canvas;

pub(super) struct LayerObject {
    shared: Arc<Shared>,
    id: LayerId,
}

/// x, y, width and height.
pub(super) type Region = (i32, i32, u32, u32);

pub(super) fn region_of(Rect { x, y, width, height }: Rect) -> Region {
    (x as i32, y as i32, width as u32, height as u32)
}

pub(super) fn path(id: LayerId) -> String {
    format!("{PATH}/layer{id}")
}

pub(super) async fn publish(
    server: &ObjectServer,
    shared: &Arc<Shared>,
    id: LayerId,
) -> Result<OwnedObjectPath> {
    server.at(path(id), CanvasObject { shared: Arc::clone(shared), canvas: Canvas::Layer(id) }).await?;
    server.at(path(id), LayerObject { shared: Arc::clone(shared), id }).await?;
    // A short timeout can end the layer before its object exists.
    if lock(&shared.service).layer(id).is_err() {
        withdraw(server, id).await;
    }
    Ok(path(id).try_into()?)
}

pub(super) async fn withdraw(server: &ObjectServer, id: LayerId) {
    let _ = server.remove::<CanvasObject, _>(path(id)).await;
    let _ = server.remove::<LayerObject, _>(path(id)).await;
}

impl LayerObject {
    fn look<T>(&self, look: impl FnOnce(&Layer) -> T) -> fdo::Result<T> {
        lock(&self.shared.service)
            .layer(self.id)
            .map(look)
            .map_err(|gone| fdo::Error::UnknownObject(gone.to_string()))
    }
}

#[zbus::interface(name = "org.lcmd1.Layer", introspection_docs = false)]
impl LayerObject {
    #[zbus(name = "Move")]
    async fn move_to(&self, #[zbus(header)] header: Header<'_>, x: i32, y: i32) -> Result<()> {
        self.shared
            .call(&header, Canvas::Layer(self.id), |service, _| service.move_layer(self.id, x, y))
            .await
    }

    async fn restack(&self, #[zbus(header)] header: Header<'_>, priority: i32) -> Result<()> {
        self.shared
            .act(&header, Canvas::Layer(self.id), |service, _| service.restack_layer(self.id, priority))
            .await
    }

    async fn set_yields(&self, #[zbus(header)] header: Header<'_>, yields: bool) -> Result<()> {
        self.shared
            .call(&header, Canvas::Layer(self.id), |service, _| service.set_layer_yields(self.id, yields))
            .await
    }

    async fn set_activity(&self, #[zbus(header)] header: Header<'_>, activity: &str) -> Result<()> {
        let activity = choose(activity, &LayerActivity::NAMES).map_err(Error::InvalidArgument)?;
        self.shared
            .call(&header, Canvas::Layer(self.id), |service, _| service.set_layer_activity(self.id, activity))
            .await
    }

    async fn raise(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.shared
            .act(&header, Canvas::Layer(self.id), |service, now| service.raise_layer(self.id, now))
            .await
    }

    async fn destroy(&self, #[zbus(header)] header: Header<'_>) -> Result<()> {
        self.shared
            .act(&header, Canvas::Layer(self.id), |service, _| {
                service.remove_layers("destroyed", |id, _| id == self.id)
            })
            .await
    }

    #[zbus(signal)]
    pub async fn visibility_changed(emitter: &SignalEmitter<'_>, visible: bool) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn overtaken(emitter: &SignalEmitter<'_>, overtaken: bool) -> zbus::Result<()>;

    #[zbus(signal)]
    pub async fn removed(emitter: &SignalEmitter<'_>, reason: &str) -> zbus::Result<()>;

    #[zbus(property(emits_changed_signal = "false"))]
    fn region(&self) -> fdo::Result<Region> {
        self.look(|layer| region_of(layer.region()))
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn priority(&self) -> fdo::Result<i32> {
        self.look(|layer| layer.priority)
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn visible(&self) -> fdo::Result<bool> {
        // It is settled by composing, which may not be due yet.
        self.shared.change(|service, now| service.screenshot(now));
        self.look(|layer| layer.visible)
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn is_overtaken(&self) -> fdo::Result<bool> {
        self.look(|layer| layer.yielding.is_some_and(|state| state.overtaken))
    }
}
