//! The owner's trims, each with the temperature at which it was set. Pure.

use serde::{Deserialize, Serialize};

use super::filter::RANGE;
use super::policy::{Policy, ROOM_CELSIUS, interpolate, to_thousandths};

/// A new trim replaces those this near. A few degrees change Vop by less than the eye can tell, and two points so close
/// would give a steep curve that the glass does not have.
const SAME_CELSIUS: f64 = 3.0;
/// How far the curve is told beyond the outermost trim, so that its end slope is the preset's.
const BEYOND_CELSIUS: f64 = 10.0;

/// (°C, volts), by rising temperature.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trims(pub Vec<(f64, f64)>);

impl Trims {
    /// In a straight line between two trims, and the nearest beyond the last. `None` if there is none.
    pub fn at(&self, celsius: f64) -> Option<f64> {
        let celsius = celsius.clamp(self.0.first()?.0, self.0.last()?.0);
        let set_there = self.0.iter().find(|(own, _)| *own == celsius).map(|(_, volts)| *volts);
        Some(set_there.unwrap_or_else(|| to_thousandths(interpolate(&self.0, celsius))))
    }

    pub fn learn(&mut self, celsius: f64, volts: f64) {
        self.0.retain(|(other, _)| (other - celsius).abs() > SAME_CELSIUS);
        let place = self.0.partition_point(|(other, _)| *other < celsius);
        self.0.insert(place, (celsius, volts));
    }

    pub fn is_in_order(&self) -> bool {
        self.0.is_sorted_by(|colder, warmer| colder.0 < warmer.0)
    }
}

/// A temperature at which the curve of Vop bends or ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub celsius: f64,
    /// By the config's curve alone.
    pub nominal: f64,
    /// With the trims, and within reach.
    pub trimmed: f64,
}

/// By rising temperature. They span at least `rated`. `usual_trim` applies while there are no `trims`.
pub fn corners(policy: &Policy, trims: &Trims, usual_trim: f64, rated: [f64; 2]) -> Vec<Corner> {
    let mut temperatures = vec![ROOM_CELSIUS, rated[0], rated[1]];
    temperatures.extend(policy.curve.iter().chain(&trims.0).map(|(celsius, _)| *celsius));
    temperatures.extend(trims.0.first().map(|(celsius, _)| rated[0].min(celsius - BEYOND_CELSIUS)));
    temperatures.extend(trims.0.last().map(|(celsius, _)| rated[1].max(celsius + BEYOND_CELSIUS)));
    let wanted = |celsius: f64| policy.wanted(celsius, trims.at(celsius).unwrap_or(usual_trim));
    let limits = |celsius: f64| <[f64; 2]>::from(policy.reach(celsius).into_inner());

    temperatures.sort_by(f64::total_cmp);
    let mut at_a_limit = Vec::new();
    for pair in temperatures.windows(2) {
        for side in [0, 1] {
            let [from, to] = [pair[0], pair[1]].map(|celsius| wanted(celsius) - limits(celsius)[side]);
            if from * to < 0.0 {
                at_a_limit.push(pair[0] + (pair[1] - pair[0]) * from / (from - to));
            }
        }
    }
    temperatures.extend(at_a_limit);
    // As `vop.curve` takes them: in its range, and more than a tenth of a degree apart.
    for celsius in &mut temperatures {
        *celsius = ((*celsius * 2.0).round() / 2.0).clamp(*RANGE.start(), *RANGE.end());
    }
    temperatures.sort_by(f64::total_cmp);
    temperatures.dedup();
    let corner = |celsius: f64| Corner {
        celsius,
        nominal: to_thousandths(policy.nominal(celsius)),
        trimmed: to_thousandths(wanted(celsius)).clamp(limits(celsius)[0], limits(celsius)[1]),
    };
    temperatures.into_iter().map(corner).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vop::policy::Actuator;

    #[test]
    fn one_holds_everywhere_two_give_a_line_between_them_and_a_new_one_replaces_its_neighbours() {
        let mut trims = Trims::default();
        assert_eq!(trims.at(25.0), None);
        trims.learn(45.0, -0.4);
        assert_eq!([-40.0, 70.0].map(|celsius| trims.at(celsius).unwrap()), [-0.4, -0.4]);
        trims.learn(-15.0, 0.8);
        assert_eq!(
            [-40.0, -15.0, 15.0, 70.0].map(|celsius| trims.at(celsius).unwrap()),
            [0.8, 0.8, 0.2, -0.4]
        );
        trims.learn(-13.0, 0.7);
        trims.learn(-9.0, 0.6);
        assert_eq!(trims.0, [(-13.0, 0.7), (-9.0, 0.6), (45.0, -0.4)]);
    }

    #[test]
    fn the_corners_as_a_curve_give_the_same_vop_also_where_the_window_cuts_it_off() {
        let curve = vec![(0.0, 13.0), (25.0, 12.0), (40.0, 11.0)];
        let policy = Policy { curve, window: 10.0..=14.0, actuator: Actuator::Manual };
        let trims = Trims(vec![(-15.2, 0.8), (10.0, 0.0), (45.0, -0.4)]);
        let corners = corners(&policy, &trims, 0.0, [0.0, 50.0]);
        let curve = corners.iter().map(|corner| (corner.celsius, corner.trimmed)).collect();
        let pasted = Policy { curve, ..policy.clone() };
        for celsius in (-40..80).map(f64::from) {
            let learnt = policy.level(celsius, trims.at(celsius).unwrap()).volts;
            assert!((pasted.level(celsius, 0.0).volts - learnt).abs() < 0.03, "{celsius}");
        }
    }
}
