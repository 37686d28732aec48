//! A whole flight as a filed plan is flown: great circles with fly-by turns, a climb at climb
//! thrust, flight levels and an idle descent. The only control left is the speed. Start at `solve`.

mod check;
mod conditions;
mod end_speeds;
mod filed_levels;
mod flight_end;
mod link;
mod program;
mod schedule;
mod simulation;
mod solve;
mod stepping;
mod takeoff;
mod time_step;
mod track;

pub use conditions::{
    Departure, FiledLevel, FlightConditions, FlightEnds, KnownMass, LevelSegment, RouteWithLevels,
    SpeedSchedule,
};
pub use flight_end::{ClimbOrDescent, EndPrices};
pub use link::SLOWEST_CLIMB_M_S;
pub use program::{CLIMB_MARGIN_M_S, LEVEL_TIME_MARGIN_S, LIFT_MARGIN};
pub use solve::{CheckedTrajectory, TrajectoryError};
pub use time_step::{AircraftState, FlightMode, Phase, TimeStep, mean_over_time};
pub use track::{GroundTrack, corner_cut_m, spread_radius_m, turn_lead_m};
