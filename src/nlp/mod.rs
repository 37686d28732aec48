//! A nonlinear program in stages, and two engines that solve it. Knows nothing of aircraft.

mod chain;
#[cfg(feature = "ipopt")]
pub mod ipopt;
mod native;
mod product;
#[cfg(test)]
mod tests;

pub use chain::{Bounds, Chain, Derivatives, Layout, Mixture, Multipliers, Vertex};
pub use product::add_product;

pub enum Engine {
    Native,
    #[cfg(feature = "ipopt")]
    Ipopt(ipopt::Ipopt),
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The largest scaled error allowed in the optimality conditions.
    pub tolerance: f64,
    /// The first barrier parameter. It only falls: adaptive rules stall on singular arcs.
    pub initial_barrier: f64,
    /// How far inside its bounds each variable starts, relative to their width.
    pub bound_push: f64,
    pub max_iterations: usize,
}

#[derive(Debug)]
pub struct Solution<const N: usize> {
    pub nodes: Vec<[f64; N]>,
    /// The weight of each vertex of each mixture.
    pub weights: Vec<Vec<f64>>,
    pub iterations: usize,
}

#[derive(Debug, PartialEq)]
pub enum Failure {
    /// The caller asked for it.
    Stopped,
    /// No local optimum was reached, for this reason. The program may or may not be infeasible.
    NotConverged(String),
}

impl Engine {
    /// Finds a local optimum. `keep_going` is asked at every iteration.
    pub fn solve<const N: usize, const X: usize, const U: usize, const R: usize>(
        &mut self,
        chain: &dyn Chain<N, X, U, R>,
        settings: Settings,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Solution<N>, Failure> {
        match self {
            Self::Native => native::solve(chain, settings, keep_going),
            #[cfg(feature = "ipopt")]
            Self::Ipopt(ipopt) => ipopt.solve(chain, settings, keep_going),
        }
    }
}
