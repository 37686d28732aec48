//! A grid that remembers which zone fills each of its cells. Most places are in a cell that no border
//! crosses, so their zone is known without a search.

use std::sync::atomic::{AtomicU32, Ordering};

/// A set has this many cells along each side for each square root of its edges, up to the most.
const SIDE_PER_ROOT_OF_EDGES: f64 = 8.0;
const MOST_SIDE: usize = 1024;
/// What a cell holds, unless it is a zone's index plus `FIRST_ZONE`.
const UNKNOWN: u32 = 0;
const ON_BORDER: u32 = 1;
const NO_ZONE: u32 = 2;
const FIRST_ZONE: u32 = 3;

pub struct ZoneGrid {
    /// The longitude and the latitude of the south-western corner, and the size of a cell.
    corner_deg: [f64; 2],
    cell_deg: [f64; 2],
    side: usize,
    cells: Vec<AtomicU32>,
}

impl ZoneGrid {
    /// The grid covers the box between two corners.
    pub fn new([lower, upper]: [[f64; 2]; 2], edges: usize) -> Self {
        let side = ((SIDE_PER_ROOT_OF_EDGES * (edges as f64).sqrt()) as usize).clamp(1, MOST_SIDE);
        let cell_deg = [0, 1].map(|axis| ((upper[axis] - lower[axis]) / side as f64).max(1e-9));
        let cells = (0..side * side).map(|_| AtomicU32::new(UNKNOWN)).collect();
        Self { corner_deg: lower, cell_deg, side, cells }
    }

    /// The zone that fills the cell of a place; `None` if a border may cross that cell. `survey` says
    /// the same of the box between two corners, and is called once for each cell.
    pub fn filling(
        &self,
        place_deg: [f64; 2],
        survey: impl FnOnce([[f64; 2]; 2]) -> Option<Option<usize>>,
    ) -> Option<Option<usize>> {
        let steps = [0, 1]
            .map(|axis| ((place_deg[axis] - self.corner_deg[axis]) / self.cell_deg[axis]).floor());
        steps.iter().all(|step| (0.0..self.side as f64).contains(step)).then_some(())?;
        let cell = &self.cells[steps[0] as usize * self.side + steps[1] as usize];
        if cell.load(Ordering::Relaxed) == UNKNOWN {
            let corner = |more: f64| {
                [0, 1]
                    .map(|axis| self.corner_deg[axis] + (steps[axis] + more) * self.cell_deg[axis])
            };
            let code = |zone: Option<usize>| zone.map_or(NO_ZONE, |zone| FIRST_ZONE + zone as u32);
            cell.store(
                survey([corner(0.0), corner(1.0)]).map_or(ON_BORDER, code),
                Ordering::Relaxed,
            );
        }
        let code = cell.load(Ordering::Relaxed);
        (code != ON_BORDER).then(|| code.checked_sub(FIRST_ZONE).map(|zone| zone as usize))
    }
}
