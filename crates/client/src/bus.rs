//! Where the daemon is found.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::connection::Builder;
use zbus::{Connection, DynamicType, Type};

use crate::error::{Error, Result};

pub(crate) const BUS_NAME: &str = "org.freedesktop.DBus";
pub(crate) const PATH: &str = "/org/lcmd1/display0";

/// As in libdbus and busctl.
pub(crate) const ANSWER_TIME: Duration = Duration::from_secs(25);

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
    /// A call that has no answer in the usual time fails.
    pub(crate) async fn connect(self) -> Result<Connection> {
        self.connect_with(|builder| builder.method_timeout(ANSWER_TIME)).await
    }

    /// For a program that follows the daemon. It outwaits a stall, which the watchdog ends with a restart.
    pub(crate) async fn connect_patiently(self) -> Result<Connection> {
        self.connect_with(|builder| builder).await
    }

    async fn connect_with(
        self,
        adjust: impl FnOnce(Builder<'static>) -> Builder<'static>,
    ) -> Result<Connection> {
        let (builder, which) = match self {
            Self::System => (Builder::system(), "system"),
            Self::Session => (Builder::session(), "session"),
        };
        let connection = adjust(builder).build().await;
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
