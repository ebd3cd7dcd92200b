//! What can go wrong, sorted by what a program can do about it.

use std::io::ErrorKind;

use zbus::DBusError;

use crate::bus::ANSWER_TIME;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bus cannot be reached.
    #[error("{0}")]
    NoBus(String),
    /// The connection to the bus has ended.
    #[error("lost the bus")]
    BusLost,
    /// The daemon is not on the bus, or left before it answered.
    #[error("lcmd is not running")]
    NotRunning,
    /// No panel can have the name, none is running that has it, or one has to be chosen. The text gives the rule, or those that are running.
    #[error("{0}")]
    NoPanel(String),
    /// This user is not allowed to call the daemon.
    #[error(
        "only root and group video may use the display; run `sudo usermod -aG video $USER` and log in again"
    )]
    AccessDenied,
    /// The daemon would not or could not do it, and says why.
    #[error("{0}")]
    Refused(String),
    /// No answer came, or one that cannot be used.
    #[error("lcmd did not answer ({0}); see `systemctl status 'lcmd*'`")]
    NoAnswer(String),
    /// The shared buffer's description cannot be read.
    #[error("{0}")]
    NoBuffer(String),
}

/// The outcome of a call.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Not a `From`, which would make zbus a part of the public API.
    pub(crate) fn of(error: zbus::Error) -> Self {
        match error {
            zbus::Error::MethodError(name, message, _) => Self::named(&name, message.unwrap_or_default()),
            zbus::Error::FDO(error) => {
                Self::named(&error.name(), error.description().unwrap_or("").to_owned())
            }
            zbus::Error::InputOutput(error) if error.kind() == ErrorKind::TimedOut => {
                Self::NoAnswer(format!("in {} s", ANSWER_TIME.as_secs()))
            }
            zbus::Error::InputOutput(_) => Self::BusLost,
            other => Self::NoAnswer(other.to_string()),
        }
    }

    fn named(name: &str, message: String) -> Self {
        match name.strip_prefix("org.freedesktop.DBus.Error.") {
            Some("ServiceUnknown" | "NameHasNoOwner" | "NoReply") => Self::NotRunning,
            Some("AccessDenied") => Self::AccessDenied,
            // The unit is disabled or masked.
            _ if name.starts_with("org.freedesktop.systemd1.") => Self::NotRunning,
            // A layer whose time is over.
            Some("UnknownObject") => Self::Refused(message),
            _ if name.starts_with("org.lcmd1.") => Self::Refused(message),
            _ => Self::NoAnswer(message),
        }
    }
}
