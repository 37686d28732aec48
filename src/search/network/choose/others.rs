//! The next-best routes.

use super::{ChoiceError, Chooser, Chosen};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};
use crate::search::network::estimate::Estimator;
use crate::search::network::labels::Breadth;

/// Two routes are distinct if one has a point this far from the other.
const DISTINCT_M: f64 = NAUTICAL_MILE_M;

impl Chooser<'_> {
    /// The best, and after it as many other routes as were asked for and can be found, by cost.
    pub(super) fn distinct_routes(
        &mut self,
        estimator: &mut Estimator,
    ) -> Result<Vec<Chosen>, ChoiceError> {
        let wanted = self.wishes.other_routes;
        if wanted > 0 {
            let window_kg = self.best().map_or(0.0, |best| 0.25 * best.cost_kg);
            let breadth = Breadth {
                labels: 2 * wanted + 2,
                window_kg,
                by_route: true,
                is_hasty: false,
                ..Breadth::first(estimator.restrictions.caution)
            };
            let searched = estimator.search(breadth, &mut self.keep_going());
            let mut routes: Vec<Vec<Position>> = Vec::new();
            for candidate in searched.map_or(Vec::new(), |found| found.candidates) {
                // One more than was asked for, since estimates may put two in the wrong order.
                if routes.len() > wanted + 1
                    || !routes.iter().all(|route| are_distinct(route, &candidate.outline.points))
                {
                    continue;
                }
                match self.fly(&mut estimator.restrictions, &candidate, false) {
                    Ok(cost_kg) => routes.extend(cost_kg.map(|_| candidate.outline.points)),
                    Err(_) => break,
                }
            }
            if !self.observer.keep_going() {
                return Err(ChoiceError::Stopped);
            }
        }
        self.flown.sort_by(|a, b| a.cost_kg.total_cmp(&b.cost_kg));
        let mut routes: Vec<Chosen> = Vec::new();
        for flown in self.flown.drain(..) {
            if routes.len() <= wanted
                && routes
                    .iter()
                    .all(|route| are_distinct(&route.outline.points, &flown.outline.points))
            {
                routes.push(flown);
            }
        }
        Ok(routes)
    }
}

fn are_distinct(a: &[Position], b: &[Position]) -> bool {
    let strays = |points: &[Position], from: &[Position]| {
        let legs: Vec<_> =
            from.array_windows().map(|&[start, end]| GreatCircle::between(start, end)).collect();
        let is_near = |point: Position, leg: &GreatCircle| {
            let (along_m, left_m) = leg.along_and_left_m(point);
            left_m.abs() < DISTINCT_M && (-DISTINCT_M..leg.length_m + DISTINCT_M).contains(&along_m)
        };
        points.iter().any(|&point| !legs.iter().any(|leg| is_near(point, leg)))
    };
    strays(a, b) || strays(b, a)
}
