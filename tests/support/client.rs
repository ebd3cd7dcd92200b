//! A connection to the test's bus, for what lasts only while its caller stays.

use lcmd::dbus::{NAME, PATH};

use super::daemon::Daemon;

/// The options of a call.
pub type Options<'a> = std::collections::HashMap<&'a str, zbus::Variant<'a>>;

impl Daemon {
    pub fn client(&self) -> Client {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let connection =
            runtime.block_on(zbus::connection::Builder::address(self.address.as_str()).build()).unwrap();
        Client { connection, runtime }
    }
}

/// A client that stays on the bus until it is dropped.
pub struct Client {
    pub connection: zbus::Connection,
    pub runtime: tokio::runtime::Runtime,
}

impl Client {
    /// `method` is an interface's last name and a method, such as `Canvas.Clear`.
    pub fn call<B>(&self, path: &str, method: &str, body: &B) -> zbus::Result<zbus::Message>
    where
        B: serde::Serialize + zbus::DynamicType,
    {
        let (interface, method) = method.split_once('.').unwrap();
        let interface = format!("org.lcmd1.{interface}");
        self.runtime.block_on(self.connection.call_method(
            Some(NAME),
            path,
            Some(interface.as_str()),
            method,
            body,
        ))
    }

    pub fn try_layer(&self, options: &[(&str, zbus::Variant<'_>)]) -> zbus::Result<String> {
        let options: std::collections::HashMap<&str, &zbus::Variant<'_>> =
            options.iter().map(|(key, value)| (*key, value)).collect();
        Ok(self
            .call(PATH, "Display.CreateLayer", &options)?
            .body()
            .deserialize::<zbus::OwnedObjectPath>()?
            .to_string())
    }

    pub fn layer(&self, options: &[(&str, zbus::Variant<'_>)]) -> String {
        self.try_layer(options).unwrap()
    }

    pub fn signals(&self, rule: &str) -> zbus::MessageStream {
        self.runtime.block_on(zbus::MessageStream::for_match_rule(rule, &self.connection, None)).unwrap()
    }

    pub fn next(&self, signals: &mut zbus::MessageStream) -> zbus::Message {
        let next = async {
            tokio::time::timeout(std::time::Duration::from_secs(60), futures_util::StreamExt::next(signals))
                .await
        };
        self.runtime.block_on(next).expect("a signal").unwrap().unwrap()
    }

    /// A stream removes its match rule as it is dropped, which needs the runtime.
    pub fn unsubscribe(&self, signals: zbus::MessageStream) {
        self.runtime.block_on(async { drop(signals) });
    }
}

/// The D-Bus name of the error that a call gave.
#[track_caller]
pub fn error_name<T: std::fmt::Debug>(result: zbus::Result<T>) -> String {
    match result {
        Err(zbus::Error::MethodError(name, ..)) => name.trim_start_matches("org.lcmd1.Error.").to_owned(),
        other => panic!("expected a D-Bus error, got {other:?}"),
    }
}
