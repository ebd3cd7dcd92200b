//! Reading a TOML file as people write it, with errors that know their file, line and key.
//!
//! A key is declared once, in a [`section!`]. Reading it, suggesting it for a misspelt one, and printing
//! the settings in effect all follow from that. serde is not used, since its errors stop at "invalid type"
//! and it cannot take a default from another key.

pub mod edit;
mod item;
mod print;
mod source;
mod table;

pub use item::{Item, Place};
pub use print::{ToToml, quote};
pub use source::{Schema, Source};
pub use table::Table;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ConfigError {
    /// `place` is the file and the line. `why` names the key and what would be right.
    #[error("{place}: {why}")]
    InFile { place: String, why: String },
    /// The file cannot be read, or does not go with something else, such as another panel's.
    #[error("{0}")]
    Unusable(String),
}

impl ConfigError {
    /// `EX_CONFIG`, after which the systemd units do not restart.
    pub const EXIT_CODE: u8 = 78;

    /// Without the file and the line.
    pub fn why(&self) -> &str {
        match self {
            Self::InFile { why, .. } | Self::Unusable(why) => why,
        }
    }
}

pub type Result<T> = std::result::Result<T, ConfigError>;

/// Declares the keys of a section, and makes a struct with a field for each.
///
/// ```text
/// section! {
///     struct Refresh(item, further: &Argument) {
///         max_fps: u32 = item.integer(1..=1000)?, or 60;
///         scroll: Scroll = item.choice(&Scroll::NAMES)?, or Scroll::Rows,
///             shown if max_fps > 1, printed as name_of(scroll, &Scroll::NAMES);
///     }
/// }
/// ```
///
/// The first expression reads the key, which is `item`. The one after `or` is its default, where
/// `item.required(example)?` says that there is none. Both can use the arguments and the earlier keys.
/// `, shown if CONDITION` leaves a key out of the printed settings where it has no effect.
/// `, printed as VALUE` is for a key whose own type is not [`ToToml`].
#[macro_export]
macro_rules! section {
    (
        $(#[$about:meta])*
        $visibility:vis struct $section:ident($item:ident $(, $argument:ident: $argument_type:ty)*) {
            $($key:ident: $type:ty = $read:expr, or $default:expr
                $(, shown if $shown:expr)? $(, printed as $printed:expr)?;)*
        }
    ) => {
        $(#[$about])*
        // A key may be there only for later keys to use.
        #[allow(dead_code)]
        $visibility struct $section {
            $(pub $key: $type,)*
        }

        impl $section {
            pub const KEYS: &[&str] = &[$(stringify!($key)),*];

            // `into` wraps the value of an optional key in `Some`, and does nothing for the others.
            #[allow(unused_variables, clippy::useless_conversion)]
            pub fn read(
                table: &$crate::Table<'_>,
                $($argument: $argument_type),*
            ) -> $crate::Result<Self> {
                $(
                    let $key: $type = match table.get(stringify!($key)) {
                        Some($item) => $read.into(),
                        None => {
                            let $item = table.absent(stringify!($key));
                            $default
                        }
                    };
                    $(if $shown)? {
                        $(let $key = $printed;)?
                        table.show(stringify!($key), &$key);
                    }
                )*
                Ok(Self { $($key),* })
            }
        }
    };
}
