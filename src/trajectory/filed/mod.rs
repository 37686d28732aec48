//! A flight as a filed plan is flown: great circles with fly-by turns, climb thrust, whole levels
//! and an idle descent. What is left to choose is the speed everywhere.

mod check;
mod flown;
mod link;
mod mission;
mod program;
mod schedule;
mod solve;
mod stepping;
mod track;

pub use flown::{Moment, Stretch};
pub use link::{CLIMB_SHARES, DESCENT_SHARES, SLOWEST_CLIMB_M_S};
pub use mission::{Ends, Leveled, Load, Mission, Outline, Speeds};
pub use program::{CLIMB_MARGIN_M_S, LIFT_MARGIN};
pub use schedule::{Phase, TYPICAL_SLOPE};
pub use solve::{Sortie, SortieError};
pub use track::{corner_cut_m, turn_lead_m};
