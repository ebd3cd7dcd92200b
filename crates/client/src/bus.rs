//! Where the daemon is found.

use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::{Connection, DynamicType, Type};

use crate::error::{Error, Result};

pub(crate) const BUS_NAME: &str = "org.freedesktop.DBus";
pub(crate) const PATH: &str = "/org/lcmd1/display0";

/// The D-Bus bus that the daemon is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bus {
    /// That of the installed service.
    System,
    /// That of `lcmd demo`, or of `lcmd --bus session`.
    Session,
}

impl Bus {
    pub(crate) async fn connect(self) -> Result<Connection> {
        let (connection, which) = match self {
            Self::System => (Connection::system().await, "system"),
            Self::Session => (Connection::session().await, "session"),
        };
        connection.map_err(|error| Error::NoBus(format!("cannot connect to the {which} bus: {error}")))
    }
}

/// Asks the bus itself something.
pub(crate) async fn ask_bus<R: DeserializeOwned + Type>(
    connection: &Connection,
    method: &str,
    arguments: impl Serialize + DynamicType,
) -> Result<R> {
    let reply = connection
        .call_method(Some(BUS_NAME), "/org/freedesktop/DBus", Some(BUS_NAME), method, &arguments)
        .await;
    reply.and_then(|reply| reply.body().deserialize()).map_err(Error::of)
}
