//! The `legs` bound: a route costs at least the sum of its legs and turns.
//!
//! Dynamic programming gives the least such sum for every partial route, so routes come out in the
//! order of their bounds. `docs/method.md` lists what the bound assumes.

mod bend;
mod detour;
mod energy;
mod leg;
mod speed_changes;
mod table;
mod turns;

pub use leg::rough_least_fuel_kg;
use table::{Leeway, LegTable, Prices};

use super::branch_and_bound::{Interrupted, Open, Search, Tree};
use super::stages::{ByLeg, StageCosts, cheapest};
use super::tolls::Tolls;
use super::{Problem, Route};
use crate::airspace::Passage;

/// How often the bound on zone charges is refitted to the route that it favours.
const TOLL_FITS: usize = 4;
/// Rounding, in comparing two sums of the same terms.
const ROUNDING_KG: f64 = 1e-6;

pub struct LegTree<'a> {
    pub table: LegTable<'a>,
    tolls: Option<Tolls<'a>>,
    prices: Prices,
    /// The least sum from the start of each leg, over that leg, to the destination.
    to_go_kg: ByLeg<f64>,
    /// A point and the link before it, for every partial route that has been opened.
    links: Vec<(usize, usize)>,
    first_route: Route,
}

/// The routes that share a beginning.
#[derive(Clone, Copy)]
pub struct Prefix {
    /// The stage and point that it has reached, and the link of the point before.
    stage: usize,
    point: usize,
    before: usize,
    so_far_kg: f64,
    /// What its zone charges are known to add to that, and the crossing that it is in.
    surplus_kg: f64,
    crossing: Option<Passage>,
}

const ORIGIN: Prefix =
    Prefix { stage: 0, point: 0, before: 0, so_far_kg: 0.0, surplus_kg: 0.0, crossing: None };

impl<'a> LegTree<'a> {
    /// `None` if told to stop.
    pub fn new(problem: Problem<'a>, keep_going: &mut dyn FnMut() -> bool) -> Option<Self> {
        let (table, tolls) = (LegTable::new(problem, keep_going)?, problem.tolls(keep_going)?);
        let prices = Prices { legs_kg: Vec::new(), turn_counts: Vec::new() };
        let mut tree = Self {
            table,
            tolls,
            prices,
            to_go_kg: Vec::new(),
            links: Vec::new(),
            first_route: Route::new(),
        };
        let mut tried: Vec<(Route, f64)> = Vec::new();
        while tried.len() < if tree.tolls.is_some() { TOLL_FITS } else { 1 } {
            tree.reprice(Leeway::default());
            let (route, leaf, _) = tree.dive(ORIGIN, f64::NEG_INFINITY);
            if tried.iter().any(|(earlier, _)| *earlier == route) {
                break;
            }
            tree.tolls.iter_mut().for_each(|tolls| tolls.fit(&route));
            tried.push((route, leaf.bound_kg));
        }
        tree.first_route =
            tried.swap_remove(cheapest(tried.iter().map(|(_, bound_kg)| *bound_kg)).0).0;
        if let Some(tolls) = &mut tree.tolls {
            tolls.fit(&tree.first_route);
            tree.reprice(Leeway::default());
        }
        Some(tree)
    }

    fn reprice(&mut self, leeway: Leeway) {
        self.prices = self.table.prices(leeway);
        if let Some(tolls) = &self.tolls {
            for (stage, starts) in self.prices.legs_kg.iter_mut().enumerate() {
                for (from, ends) in starts.iter_mut().enumerate() {
                    ends.iter_mut()
                        .enumerate()
                        .for_each(|(to, price_kg)| *price_kg += tolls.leg_kg(stage, from, to));
                }
            }
        }
        self.to_go_kg = self.prices.legs_kg.clone();
        for stage in (1..self.to_go_kg.len()).rev() {
            (0..self.to_go_kg[stage].len()).for_each(|point| self.add_way_on(stage, point));
        }
    }

    /// Adds, to each leg into a point, the best turn and way on from it.
    fn add_way_on(&mut self, stage: usize, point: usize) {
        let mut onward: Vec<_> = self.to_go_kg[stage][point].iter().copied().enumerate().collect();
        onward.sort_by(|a, b| a.1.total_cmp(&b.1));
        for from in 0..self.to_go_kg[stage - 1].len() {
            let mut best_kg = f64::INFINITY;
            // No turn pays, so the dearer ways on need not be looked at.
            for &(next, to_go_kg) in &onward {
                if to_go_kg >= best_kg {
                    break;
                }
                best_kg = best_kg.min(to_go_kg + self.turn_kg(stage, [from, point, next]));
            }
            self.to_go_kg[stage - 1][from][point] += best_kg;
        }
    }

    fn turn_kg(&self, stage: usize, [from, point, next]: [usize; 3]) -> f64 {
        if stage == 0 || !self.prices.turn_counts[stage][point] {
            return 0.0;
        }
        self.table.costs[stage - 1][from][point].corners[1]
            .turn_kg(&self.table.costs[stage][point][next].corners[0])
    }

    fn root_bound_kg(&self) -> f64 {
        cheapest(self.to_go_kg[0][0].iter().copied()).1
    }

    fn least_tolls_kg(&self) -> f64 {
        let sizes = self.to_go_kg.iter().map(Vec::len).chain([1]).enumerate();
        let points: Vec<Vec<_>> =
            sizes.map(|(stage, size)| (0..size).map(|point| (stage, point)).collect()).collect();
        self.tolls.as_ref().map_or(0.0, |tolls| {
            StageCosts::new(&points, |&(stage, from), &(_, to)| tolls.leg_kg(stage, from, to))
                .least()
        })
    }

    /// Each way on from a prefix, which is kept as a link for them.
    fn children(&mut self, prefix: Prefix) -> Vec<Open<Prefix>> {
        let Prefix { stage, point, .. } = prefix;
        let (from, link) =
            (if stage == 0 { 0 } else { self.links[prefix.before].0 }, self.links.len());
        self.links.push((point, prefix.before));
        let child = |(next, to_go_kg): (usize, &f64)| {
            let mut child = Prefix { stage: stage + 1, point: next, before: link, ..prefix };
            let turned_kg = prefix.so_far_kg + self.turn_kg(stage, [from, point, next]);
            child.so_far_kg = turned_kg + self.prices.legs_kg[stage][point][next];
            child.surplus_kg += self
                .tolls
                .as_ref()
                .map_or(0.0, |tolls| tolls.advance(&mut child.crossing, stage, point, next));
            Open { bound_kg: turned_kg + to_go_kg + child.surplus_kg, node: child }
        };
        self.to_go_kg[stage][point].iter().enumerate().map(child).collect()
    }

    /// Follows the cheapest way on to the destination. Returns that route, its bound, and the ways
    /// not taken that are bounded below `limit_kg`. Going straight down keeps ties from being opened
    /// level by level.
    fn dive(
        &mut self,
        mut prefix: Prefix,
        limit_kg: f64,
    ) -> (Route, Open<Prefix>, Vec<Open<Prefix>>) {
        let mut not_taken = Vec::new();
        while prefix.stage < self.to_go_kg.len() {
            let mut children = self.children(prefix);
            prefix =
                children.swap_remove(cheapest(children.iter().map(|child| child.bound_kg)).0).node;
            not_taken.extend(children.into_iter().filter(|child| child.bound_kg < limit_kg));
        }
        let backwards = std::iter::successors(Some(self.links[prefix.before]), |&(_, before)| {
            Some(self.links[before])
        });
        let mut route: Route = backwards.take(prefix.stage - 1).map(|(point, _)| point).collect();
        route.reverse();
        prefix.surplus_kg = self.tolls.as_ref().map_or(0.0, |tolls| tolls.surplus_kg(&route));
        (route, Open { bound_kg: prefix.so_far_kg + prefix.surplus_kg, node: prefix }, not_taken)
    }
}

impl Tree for LegTree<'_> {
    type Node = Prefix;

    fn first_route(&self) -> Route {
        self.first_route.clone()
    }

    fn root(&mut self, budget_kg: f64) -> Open<Prefix> {
        let fuel_kg = self.table.spare_fuel_kg(budget_kg - self.least_tolls_kg());
        self.reprice(Leeway {
            fuel_kg,
            cost_kg: (budget_kg - self.root_bound_kg()).clamp(0.0, fuel_kg),
        });
        Open { bound_kg: self.root_bound_kg(), node: ORIGIN }
    }

    fn branch(
        &mut self,
        open: Open<Prefix>,
        search: &mut Search,
    ) -> Result<Vec<Open<Prefix>>, Interrupted> {
        let (route, leaf, mut not_taken) = self.dive(open.node, search.best_kg());
        // A route whose charges turn out higher waits its turn.
        if leaf.bound_kg > open.bound_kg + ROUNDING_KG && route != self.first_route {
            not_taken.push(leaf);
        } else {
            search.try_route(&route, leaf.bound_kg)?;
        }
        Ok(not_taken)
    }

    fn has_more_below(&mut self, count: usize, cost_kg: f64) -> bool {
        /// Dives that may end above the cost, for each that is wanted below it.
        const PATIENCE: usize = 4;
        let (links, mut waiting, mut found) = (self.links.len(), vec![ORIGIN], 0);
        for _ in 0..PATIENCE * count {
            let Some(prefix) = waiting.pop().filter(|_| found <= count) else { break };
            let (_, leaf, not_taken) = self.dive(prefix, cost_kg);
            found += usize::from(leaf.bound_kg < cost_kg);
            waiting.extend(not_taken.into_iter().map(|open| open.node));
        }
        self.links.truncate(links);
        found > count
    }
}

#[cfg(test)]
impl LegTree<'_> {
    /// Every route with its bound, for flights within the budget.
    pub fn all_bounds(&mut self, budget_kg: f64) -> Vec<(Route, f64)> {
        self.reprice(Leeway::default());
        let (mut open, mut bounds) = (vec![self.root(budget_kg)], Vec::new());
        while let Some(Open { node, bound_kg: promised_kg }) = open.pop() {
            let (route, leaf, not_taken) = self.dive(node, f64::INFINITY);
            assert!(leaf.bound_kg >= promised_kg - ROUNDING_KG);
            bounds.push((route, leaf.bound_kg));
            open.extend(not_taken);
        }
        bounds
    }
}
