//! A model of how slowly an LCD's dots follow its RAM. It has not been held against real glass.
//!
//! Each dot nears its new state exponentially. A datasheet's time is that from 10 to 90 %, which is 2.2 time constants.

use std::time::Duration;

use lcmd_frame::Frame;

const TIME_CONSTANTS: f64 = 2.2;

/// The typical times to darken and to clear, in ms.
struct Rating {
    at_25_celsius: [f64; 2],
    cold_celsius: f64,
    in_the_cold: [f64; 2],
}

/// `None` for an OLED.
fn rating(module: &str) -> Option<Rating> {
    let (at_25_celsius, cold_celsius, in_the_cold) = match module {
        "ks0108-128x32" => ([150.0, 200.0], 0.0, [900.0, 1200.0]),
        // From here on a module with no figures of its own has those of the first that is named.
        "edm12864-75" | "ds12864a-2" | "ks0108-128x64" | "ks0108-192x64" | "st7920-128x64"
        | "st7920-144x32" | "st7920-160x32" | "st7920-192x32" => ([150.0, 200.0], 0.0, [1500.0, 3000.0]),
        "ks0713-128x64" | "st7565r-128x64" | "st7567-128x64" | "st7567s-128x64" | "uc1701-128x64"
        | "pcd8544-84x48" => ([150.0, 200.0], -10.0, [1500.0, 3000.0]),
        "lcm12864-14" => ([160.0, 100.0], -10.0, [1500.0, 3000.0]),
        _ => return None,
    };
    Some(Rating { at_25_celsius, cold_celsius, in_the_cold })
}

pub struct SlowGlass {
    width: usize,
    height: usize,
    /// How dark each dot is, from 0 to 1, row by row.
    levels: Vec<f64>,
    /// To darken and to clear, in seconds.
    time_constants: [f64; 2],
}

impl SlowGlass {
    /// It starts clear.
    pub fn new(module: &str, (width, height): (usize, usize), celsius: f64) -> Self {
        let time_constants = rating(module).map_or([0.0; 2], |rating| {
            let coldness = ((25.0 - celsius) / (25.0 - rating.cold_celsius)).max(0.0);
            [0, 1].map(|way| {
                let (warm, cold) = (rating.at_25_celsius[way], rating.in_the_cold[way]);
                warm * (cold / warm).powf(coldness) / 1000.0 / TIME_CONSTANTS
            })
        });
        Self { width, height, levels: vec![0.0; width * height], time_constants }
    }

    /// Glass that takes this long either way, and has shown `picture` for a long time.
    pub fn settled_on(picture: &Frame, response_time: Duration) -> Self {
        let (width, height) = picture.size();
        let levels =
            picture.bounds().dots_in(picture.bounds()).map(|(x, y)| f64::from(picture.get(x, y))).collect();
        Self { width, height, levels, time_constants: [response_time.as_secs_f64() / TIME_CONSTANTS; 2] }
    }

    /// How dark each dot is, from 0 to 1, row by row.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// Lets time pass while the chips drive this picture.
    pub fn follow(&mut self, driven: &Frame, time: Duration) {
        let [left_to_darken, left_to_clear] = self
            .time_constants
            .map(|constant| if constant > 0.0 { (-time.as_secs_f64() / constant).exp() } else { 0.0 });
        for (index, level) in self.levels.iter_mut().enumerate() {
            let is_on = driven.get(index % self.width, index / self.width);
            *level = if is_on { 1.0 - (1.0 - *level) * left_to_darken } else { *level * left_to_clear };
        }
    }

    /// The picture, if every dot is within a tenth of dark or of clear. Otherwise it is half formed, or has a ghost.
    pub fn formed(&self) -> Option<Frame> {
        let is_formed = self.levels.iter().all(|level| *level <= 0.1 || *level >= 0.9);
        is_formed
            .then(|| Frame::from_fn(self.width, self.height, |x, y| self.levels[y * self.width + x] > 0.5))
    }
}
