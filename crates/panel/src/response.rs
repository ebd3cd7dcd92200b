//! How long an LCD's dots take to change, which grows fast in the cold.

use std::time::Duration;

/// Far below its rated range glass is slower still, but nobody would wait for it.
const LONGEST_MS: f64 = 10_000.0;
const ROOM_CELSIUS: f64 = 25.0;

/// The slower of the typical times to darken and to clear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    /// At 25 °C.
    pub room_ms: f64,
    pub cold_celsius: f64,
    pub cold_ms: f64,
}

impl Response {
    /// The liquid's viscosity, and so the time, grows by the same factor with each degree. No datasheet says how much
    /// quicker warm glass is.
    pub fn at(self, celsius: f64) -> Duration {
        let coldness = ((ROOM_CELSIUS - celsius) / (ROOM_CELSIUS - self.cold_celsius)).max(0.0);
        let ms = self.room_ms * (self.cold_ms / self.room_ms).powf(coldness);
        Duration::from_millis(ms.min(LONGEST_MS).round() as u64)
    }
}
