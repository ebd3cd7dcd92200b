//! Which bus to connect to.

use anyhow::{Result, anyhow};
use zbus::Connection;
use zbus::connection::Builder;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bus {
    System,
    Session,
    Address(String),
    None,
}

impl Bus {
    pub async fn connect(&self) -> Result<Option<Connection>> {
        let (builder, which) = match self {
            Self::System => (Builder::system(), "the system bus"),
            Self::Session => (Builder::session(), "the session bus"),
            Self::Address(address) => (Builder::address(address.as_str()), "the bus"),
            Self::None => return Ok(None),
        };
        Ok(Some(builder.build().await.map_err(|error| anyhow!("cannot connect to {which}: {error}"))?))
    }
}
