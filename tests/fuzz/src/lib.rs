//! What the fuzz targets do with their bytes; `scripts/fuzz` runs them.
//!
//! An input that stands for several files has a line `--next--` between them.

// The program has no library, so its modules are compiled again here.
#[allow(dead_code, unused_imports)]
#[path = "../../../src/aircraft/mod.rs"]
mod aircraft;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/airspace/mod.rs"]
mod airspace;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/earth/mod.rs"]
mod earth;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/formats/mod.rs"]
mod formats;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/nlp/mod.rs"]
mod nlp;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/planner/mod.rs"]
mod planner;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/search/mod.rs"]
mod search;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/trajectory/mod.rs"]
mod trajectory;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/weather/mod.rs"]
mod weather;

mod exercise;
mod input;
mod mutator;
mod readers;
mod requests;

pub use mutator::mutate;
pub use readers::{aircraft, archive, charges, flight_record, navigation, stored, wind};
pub use requests::{request, route_text};
