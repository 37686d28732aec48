//! How a rule refuses a leg: outright, or by limiting the length of the route.

/// Why a leg, or every route, cannot be flown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blocked {
    /// The index of one of the flight's avoided areas.
    Area(usize),
    /// The index of the edge whose airway has no usable level.
    AirwayLevels(usize),
    LevelRule,
    /// Any other rule, which words its own reason.
    #[allow(dead_code, reason = "the built-in rules have variants of their own")]
    Rule(&'static RuleViolation),
    TooHeavy,
    TooShort,
    /// The latitude and longitude, in degrees, of a place that the weather does not cover.
    OutsideWeather([f32; 2]),
    NoRoute,
}

impl Blocked {
    /// Whether the leg is closed at this level from its very start, even to a step through it.
    pub fn closes_the_leg(self) -> bool {
        matches!(self, Self::AirwayLevels(_) | Self::Area(_) | Self::Rule(_))
    }
}

/// What the user is told when a rule blocks every route.
#[derive(Debug, PartialEq)]
pub struct RuleViolation {
    /// The error code, such as "no_route".
    pub code: &'static str,
    /// Completes a sentence that begins "The flight", and has no final full stop.
    pub reason: &'static str,
}

/// The least and the greatest length that a whole route may have, each with its cause.
///
/// The search does not know where the descent will begin. So a leg that may be flown only in the
/// descent sets a greatest length, and one that must be flown before the descent a least length.
#[derive(Clone, Copy)]
pub struct LengthLimits {
    least: (f64, Blocked),
    most: (f64, Blocked),
}

impl Default for LengthLimits {
    fn default() -> Self {
        Self { least: (0.0, Blocked::NoRoute), most: (f64::INFINITY, Blocked::NoRoute) }
    }
}

impl LengthLimits {
    pub fn most_m(&self) -> f64 {
        self.most.0
    }

    pub fn least_m(&self) -> f64 {
        self.least.0
    }

    pub fn require_at_most(&mut self, most_m: f64, why: Blocked) {
        if most_m < self.most.0 {
            self.most = (most_m, why);
        }
    }

    pub fn require_at_least(&mut self, least_m: f64, why: Blocked) {
        if least_m > self.least.0 {
            self.least = (least_m, why);
        }
    }

    /// Fails if no route between these two lengths can meet the limits.
    pub(super) fn check(&self, [shortest_m, longest_m]: [f64; 2]) -> Result<(), Blocked> {
        match *self {
            Self { most: (most_m, why), .. } if most_m < shortest_m => Err(why),
            Self { least: (least_m, why), .. } if least_m > longest_m => Err(why),
            _ => Ok(()),
        }
    }
}
