//! The economy cruise at any level, mass, temperature and wind, from a table that is filled as it is used.

use std::cell::OnceCell;

use super::Problem;
use super::surroundings::Air;
use crate::aircraft::Airflow;
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::search::stages::cheapest;
use crate::trajectory::filed::{self, Mission};

const SPEEDS: usize = 16;
/// The spacing of the table: in mass as a share of the greatest at take-off, and in temperature.
const MASS_STEP: f64 = 0.015;
const MASSES: usize = 160;
const WARMTH_STEP_K: f64 = 5.0;
const WARMTHS: usize = 21;
/// A little more than the optimiser keeps in hand.
const CLIMB_MARGIN_M_S: f64 = 1.25 * filed::CLIMB_MARGIN_M_S;
const LIFT_MARGIN: f64 = 1.5 * filed::LIFT_MARGIN;

pub struct Rates<'a> {
    problem: Problem<'a>,
    /// By level and temperature, then by mass.
    cells: Vec<OnceCell<Vec<OnceCell<Box<Cell>>>>>,
}

/// At each speed: a value, and its slopes in mass and in temperature.
type Planes = [[f64; 3]; SPEEDS];

struct Cell {
    machs: [f64; SPEEDS],
    flows_kg_s: Planes,
    /// Negative where the level cannot be held; in metres a second of climb, or what stands for that.
    margins: Planes,
    /// The best speed in still air, at the cost index.
    usual: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub mach: f64,
    pub ground_m_s: f64,
    pub flow_kg_s: f64,
}

impl<'a> Rates<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        Self {
            problem,
            cells: (0..problem.levels.len() * WARMTHS).map(|_| OnceCell::new()).collect(),
        }
    }

    /// The speed at which a metre costs least, where a second is worth `time_kg_s` of fuel; `None` if
    /// the level cannot be held at `heaviest_kg`.
    pub fn best(
        &self,
        level: usize,
        mass_kg: f64,
        heaviest_kg: f64,
        air: &Air,
        time_kg_s: f64,
    ) -> Option<Rate> {
        let (mission, isa_k) = (self.problem.mission, self.problem.levels[level].isa_temperature_k);
        let (mass_kg, heaviest_kg) =
            (mass_kg.max(mission.lightest_kg()), heaviest_kg.max(mission.lightest_kg()));
        let (cell, [more_kg, warmer_k]) = self.cell(level, mass_kg, air.temperature_k - isa_k)?;
        let at = |planes: &Planes, speed: usize, more_kg: f64, warmer_k: f64| {
            planes[speed][0] + planes[speed][1] * more_kg + planes[speed][2] * warmer_k
        };
        let flow = |speed: usize| at(&cell.flows_kg_s, speed, more_kg, warmer_k);
        let (most_kg, warmest_k) =
            (more_kg + heaviest_kg - mass_kg, warmer_k + air.warmest_k - air.temperature_k);
        let margin = |speed: usize| at(&cell.margins, speed, most_kg, warmest_k);
        let sound_m_s = speed_of_sound_m_s(air.temperature_k);
        let ground_m_s = |mach: f64| air.ground_speed_m_s(mach * sound_m_s);
        let cost = |speed: usize| (flow(speed) + time_kg_s) / ground_m_s(cell.machs[speed]);
        let costs_around = |middle: usize| [cost(middle - 1), cost(middle), cost(middle + 1)];

        // The cost has one dip, so the speed walks down to it from that of still air.
        let mut in_turn = (0..=cell.usual).rev().chain(cell.usual + 1..SPEEDS);
        let mut best = in_turn.find(|&speed| margin(speed) >= 0.0)?;
        let mut middle = best.clamp(1, SPEEDS - 2);
        let mut costs = costs_around(middle);
        while let Some(better) = [best.wrapping_sub(1), best + 1].into_iter().find(|&other| {
            other < SPEEDS
                && costs[other + 1 - middle] < costs[best + 1 - middle]
                && margin(other) >= 0.0
        }) {
            best = better;
            if (1..SPEEDS - 1).contains(&best) && best != middle {
                costs = if best > middle {
                    [costs[1], costs[2], cost(best + 1)]
                } else {
                    [cost(best - 1), costs[0], costs[1]]
                };
                middle = best;
            }
        }

        // Between the table's speeds: the lowest point of a parabola, or as near to it as can be held.
        let reach = |other: Option<usize>| match other.filter(|&other| other < SPEEDS) {
            Some(other) if margin(other) < 0.0 => margin(best) / (margin(best) - margin(other)),
            Some(_) => 1.0,
            None => 0.0,
        };
        let [below, here, above] = costs;
        let (bend, offset) = (below - 2.0 * here + above, best as f64 - middle as f64);
        let lowest = if bend > 0.0 {
            (below - above) / (2.0 * bend)
        } else {
            2.0 * (below - above).signum()
        };
        let x = lowest.clamp(offset - reach(best.checked_sub(1)), offset + reach(Some(best + 1)));
        let on_parabola = |below: f64, here: f64, above: f64| {
            here + x * ((above - below) / 2.0 + x * (below - 2.0 * here + above) / 2.0)
        };
        let mach = on_parabola(cell.machs[middle - 1], cell.machs[middle], cell.machs[middle + 1]);
        Some(Rate {
            mach,
            ground_m_s: ground_m_s(mach),
            flow_kg_s: on_parabola(flow(middle - 1), flow(middle), flow(middle + 1)),
        })
    }

    /// The nearest cell, and how far the mass and the temperature are from its own.
    fn cell(&self, level: usize, mass_kg: f64, warmth_k: f64) -> Option<(&Cell, [f64; 2])> {
        let (mission, standard) = (self.problem.mission, (WARMTHS / 2) as f64);
        let step_kg = MASS_STEP * mission.aircraft.limits.max_mass_kg;
        let (mass, warmth) = (
            (mass_kg / step_kg + 0.5) as usize,
            ((warmth_k / WARMTH_STEP_K + standard + 0.5) as usize).min(WARMTHS - 1),
        );
        let (own_kg, own_k) = (mass as f64 * step_kg, (warmth as f64 - standard) * WARMTH_STEP_K);
        let row = self.cells[level * WARMTHS + warmth]
            .get_or_init(|| (0..MASSES).map(|_| OnceCell::new()).collect());
        let cell = row.get(mass)?.get_or_init(|| {
            Box::new(Cell::new(mission, self.problem.levels[level], own_kg, own_k))
        });
        Some((cell, [mass_kg - own_kg, warmth_k - own_k]))
    }
}

impl Cell {
    fn new(mission: &Mission, level: Level, mass_kg: f64, warmth_k: f64) -> Self {
        const NUDGES: [(f64, f64); 3] = [(0.0, 0.0), (1.0, 0.0), (0.0, 0.01)];
        let (aircraft, most) = (mission.aircraft, mission.mach_range(level, mass_kg).1);
        let least = if mission.speeds.mach.is_some() {
            most
        } else {
            mission.aircraft.clean_mach(level, mass_kg).min(most)
        };
        let machs: [f64; SPEEDS] =
            std::array::from_fn(|i| least + (most - least) * i as f64 / (SPEEDS - 1) as f64);
        let mut cell =
            Self { machs, flows_kg_s: [[0.0; 3]; SPEEDS], margins: [[0.0; 3]; SPEEDS], usual: 0 };
        for (speed, mach) in machs.into_iter().enumerate() {
            let [own, heavier, warmer] = NUDGES.map(|(more_kg, warmer_k)| {
                let (mass_kg, temperature_k) =
                    (mass_kg + more_kg, level.isa_temperature_k + warmth_k + warmer_k);
                let air =
                    Airflow::new(level, temperature_k, mach * speed_of_sound_m_s(temperature_k));
                let (steady, per_n) =
                    (aircraft.steady(&air, mass_kg), air.tas_m_s / (mass_kg * GRAVITY_M_S2));
                let margins = [
                    (aircraft.climb_thrust_n(&air) - steady.drag_n) * per_n
                        - mission.climb_in_hand_m_s
                        - CLIMB_MARGIN_M_S,
                    (steady.max_thrust_n - steady.drag_n) * per_n - CLIMB_MARGIN_M_S,
                    (1.0 - LIFT_MARGIN - steady.lift_fraction) * 30.0,
                    (aircraft.limits.loaded_ceiling_m(mass_kg, warmth_k + warmer_k)
                        - level.altitude_m)
                        / 200.0,
                ];
                [steady.fuel_flow_kg_s, margins.into_iter().fold(f64::INFINITY, f64::min)]
            });
            for (index, planes) in [&mut cell.flows_kg_s, &mut cell.margins].into_iter().enumerate()
            {
                planes[speed][0] = own[index];
                planes[speed][1] = (heavier[index] - own[index]) / NUDGES[1].0;
                planes[speed][2] = (warmer[index] - own[index]) / NUDGES[2].1;
            }
        }
        let per_m =
            |speed: usize| (cell.flows_kg_s[speed][0] + mission.cost_index_kg_s) / machs[speed];
        Self { usual: cheapest((0..SPEEDS).map(per_m)).0, ..cell }
    }
}
