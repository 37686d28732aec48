//! The economy cruise at any level, mass, temperature and wind, from a table filled on demand.

use std::cell::{Cell, OnceCell};

use super::air::MeanAir;
use super::cruise_rate::CruiseRate;
use super::problem::NetworkProblem;
use crate::aircraft::{Airflow, FlowRegime};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::trajectory::filed::{CLIMB_MARGIN_M_S, FlightConditions, LIFT_MARGIN};

const SPEEDS: usize = 16;
/// The table's step in mass, as a share of the maximum take-off mass, and in the ISA deviation.
const MASS_STEP: f64 = 0.04;
const MASSES: usize = 60;
const DEVIATION_STEP_K: f64 = 5.0;
const DEVIATIONS: usize = 21;
/// A level with this margin to its limits can be held at several per cent more mass.
const AMPLE_MARGIN_M_S: f64 = 1.5;

pub struct CruiseTable<'a> {
    pub problem: NetworkProblem<'a>,
    /// The cells by level and ISA deviation, then by mass.
    cells: Vec<OnceCell<Vec<OnceCell<Box<CruiseCell>>>>>,
}

struct CruiseCell {
    level: Level,
    mass_kg: f64,
    deviation_k: f64,
    machs: [f64; SPEEDS],
    /// For each speed: the fuel flow, and the least margin to a limit, scaled as m/s of climb. Each
    /// is a value and its derivatives by mass and by temperature.
    values: [OnceCell<[[f64; 3]; 2]>; SPEEDS],
    /// The index of the speed that was last found to be best, where the next search begins.
    last_best: Cell<usize>,
}

impl<'a> CruiseTable<'a> {
    pub fn new(problem: NetworkProblem<'a>) -> Self {
        let cells = (0..problem.levels.len() * DEVIATIONS).map(|_| OnceCell::new()).collect();
        Self { problem, cells }
    }

    /// The level at which a metre costs least; `None` if none can be held.
    pub fn best_level(
        &self,
        mass_kg: f64,
        time_kg_s: f64,
        air: impl Fn(usize) -> MeanAir,
    ) -> Option<(usize, CruiseRate)> {
        /// Going down, the search ends once this many levels in a row bring no gain.
        const PATIENCE: usize = 5;
        let per_m = |rate: &CruiseRate| (rate.flow_kg_s + time_kg_s.max(0.0)) / rate.ground_m_s;
        let mut best: Option<(usize, CruiseRate)> = None;
        for level in (0..self.problem.levels.len()).rev() {
            if best.is_some_and(|(best, _)| best > level + PATIENCE) {
                break;
            }
            let rate = self.best(level, mass_kg, &air(level), time_kg_s);
            if rate.heaviest_kg >= mass_kg && best.is_none_or(|best| per_m(&rate) < per_m(&best.1))
            {
                best = Some((level, rate));
            }
        }
        best
    }

    /// [`Self::best`] with the aircraft's own fuel flow in place of the table's, and less what a
    /// slightly better speed would save.
    pub fn exact(&self, level: usize, mass_kg: f64, air: &MeanAir, time_kg_s: f64) -> CruiseRate {
        const PROBE_MACH: f64 = 0.004;
        let rate = self.best(level, mass_kg, air, time_kg_s);
        let flow_kg_s = self.flow_kg_s(level, mass_kg, air, rate.mach, 0.0);
        if rate.bend_kg_m <= 0.0 {
            return CruiseRate { flow_kg_s, ..rate };
        }
        // One Newton step, with the true slope of the cost and the table's curvature.
        let sound_m_s = rate.tas_m_s / rate.mach;
        let faster_kg_s = self.flow_kg_s(level, mass_kg, air, rate.mach + PROBE_MACH, 0.0);
        let faster_kg_m =
            (faster_kg_s + time_kg_s) / air.ground_speed_m_s((rate.mach + PROBE_MACH) * sound_m_s);
        let slope_kg_m = (faster_kg_m - (flow_kg_s + time_kg_s) / rate.ground_m_s) / PROBE_MACH
            - rate.bend_kg_m * PROBE_MACH / 2.0;
        let gain_kg_m =
            (slope_kg_m.powi(2) / (2.0 * rate.bend_kg_m)).min(slope_kg_m.abs() * PROBE_MACH);
        CruiseRate { flow_kg_s: flow_kg_s - gain_kg_m * rate.ground_m_s, ..rate }
    }

    /// The fuel flow in level flight, with a thrust of `more_n` beyond the drag.
    pub fn flow_kg_s(
        &self,
        level: usize,
        mass_kg: f64,
        air: &MeanAir,
        mach: f64,
        more_n: f64,
    ) -> f64 {
        let NetworkProblem { flight, levels, .. } = self.problem;
        let (temperature_k, mass_kg) = (air.temperature_k, mass_kg.max(flight.lightest_kg()));
        let tas_m_s = mach * speed_of_sound_m_s(temperature_k);
        let air = Airflow { level: levels[level], temperature_k, tas_m_s, mach };
        let drag_n = flight.aircraft.aerodynamics(&air, mass_kg, 0.0).drag_n;
        flight.aircraft.flow_kg_s(&air, drag_n + more_n, FlowRegime::Cruise)
    }

    /// The fuel that the cruise burns to gain a joule of energy for each kilogram of its mass.
    pub fn fuel_per_energy(
        &self,
        level: usize,
        mass_kg: f64,
        air: &MeanAir,
        rate: &CruiseRate,
    ) -> f64 {
        let more_n = 1e-3 * mass_kg * GRAVITY_M_S2;
        let flow = |more_n| self.flow_kg_s(level, mass_kg, air, rate.mach, more_n);
        (flow(more_n) - flow(-more_n)) / (2.0 * more_n) * mass_kg / rate.tas_m_s
    }

    /// The cruise at the speed at which a metre costs least, if a second is worth `time_kg_s`. If
    /// the level cannot be held, that is the speed which comes nearest to holding it.
    pub fn best(&self, level: usize, mass_kg: f64, air: &MeanAir, time_kg_s: f64) -> CruiseRate {
        let (flight, isa_k) = (self.problem.flight, self.problem.levels[level].isa_temperature_k);
        let mass_kg = mass_kg.max(flight.lightest_kg());
        let (cell, [more_kg, warmer_k]) = self.cell(level, mass_kg, air.temperature_k - isa_k);
        let at = |[value, by_mass, by_temperature]: [f64; 3]| {
            value + by_mass * more_kg + by_temperature * warmer_k
        };
        let flow = |speed: usize| at(cell.values(flight, speed)[0]);
        let margin = |speed: usize| at(cell.values(flight, speed)[1]);
        let sound_m_s = speed_of_sound_m_s(air.temperature_k);
        let ground_m_s = |mach: f64| air.ground_speed_m_s(mach * sound_m_s);
        let cost = |speed: usize| (flow(speed) + time_kg_s) / ground_m_s(cell.machs[speed]);
        let first = cell.last_best.get();
        let (strongest, spare_kg) = match margin(first) {
            AMPLE_MARGIN_M_S.. => (first, f64::INFINITY),
            _ => {
                peak(first, |speed| margin(speed) / (-cell.values(flight, speed)[1][1]).max(1e-12))
            }
        };
        let rate = |mach: f64, flow_kg_s: f64, speed: usize| CruiseRate {
            mach,
            tas_m_s: mach * sound_m_s,
            ground_m_s: ground_m_s(mach),
            flow_kg_s,
            flow_per_kg: cell.values(flight, speed)[0][1],
            heaviest_kg: mass_kg + spare_kg,
            bend_kg_m: 0.0,
        };
        if margin(strongest) < 0.0 || margin(strongest).is_nan() {
            return rate(cell.machs[strongest], flow(strongest), strongest);
        }

        // The cost has a single minimum, so walk down to it.
        let mut best = if margin(first) >= 0.0 { first } else { strongest };
        let mut middle = best.clamp(1, SPEEDS - 2);
        let mut costs = [cost(middle - 1), cost(middle), cost(middle + 1)];
        while let Some(better) = [best.wrapping_sub(1), best + 1].into_iter().find(|&other| {
            other < SPEEDS
                && costs[other + 1 - middle] < costs[best + 1 - middle]
                && margin(other) >= 0.0
        }) {
            best = better;
            if (1..SPEEDS - 1).contains(&best) && best != middle {
                costs = match best > middle {
                    true => [costs[1], costs[2], cost(best + 1)],
                    false => [cost(best - 1), costs[0], costs[1]],
                };
                middle = best;
            }
        }

        cell.last_best.set(best);

        // Between the table's speeds, take a parabola's minimum, or the nearest that can be held.
        let reach = |other: Option<usize>| match other.filter(|&other| other < SPEEDS) {
            Some(other) if margin(other) < 0.0 => margin(best) / (margin(best) - margin(other)),
            Some(_) => 1.0,
            None => 0.0,
        };
        let [below, here, above] = costs;
        let (bend, fall) = (below - 2.0 * here + above, below - above);
        let lowest = if bend > 0.0 { fall / (2.0 * bend) } else { 2.0 * fall.signum() };
        let offset = best as f64 - middle as f64;
        let x = lowest.clamp(offset - reach(best.checked_sub(1)), offset + reach(Some(best + 1)));
        let on_parabola = |below: f64, here: f64, above: f64| {
            here + x * ((above - below) / 2.0 + x * (below - 2.0 * here + above) / 2.0)
        };
        let mach = on_parabola(cell.machs[middle - 1], cell.machs[middle], cell.machs[middle + 1]);
        let bend_kg_m = if x == lowest && bend > 0.0 {
            bend / (cell.machs[1] - cell.machs[0]).powi(2)
        } else {
            0.0
        };
        CruiseRate {
            bend_kg_m,
            ..rate(mach, on_parabola(flow(middle - 1), flow(middle), flow(middle + 1)), best)
        }
    }

    /// The nearest cell, and how far the mass and the temperature are from its own.
    fn cell(&self, level: usize, mass_kg: f64, deviation_k: f64) -> (&CruiseCell, [f64; 2]) {
        let NetworkProblem { flight, levels, .. } = self.problem;
        let (step_kg, isa) =
            (MASS_STEP * flight.aircraft.limits.max_mass_kg, (DEVIATIONS / 2) as f64);
        let mass = ((mass_kg / step_kg + 0.5) as usize).min(MASSES - 1);
        let deviation = ((deviation_k / DEVIATION_STEP_K + isa + 0.5) as usize).min(DEVIATIONS - 1);
        let (own_kg, own_k) = (mass as f64 * step_kg, (deviation as f64 - isa) * DEVIATION_STEP_K);
        let new_row = || (0..MASSES).map(|_| OnceCell::new()).collect();
        let new_cell = || Box::new(CruiseCell::new(flight, levels[level], own_kg, own_k));
        let row = self.cells[level * DEVIATIONS + deviation].get_or_init(new_row);
        (row[mass].get_or_init(new_cell), [mass_kg - own_kg, deviation_k - own_k])
    }
}

/// Climbs from one speed to that of the greatest value. Returns that speed, and the top of the
/// parabola through its value and its neighbours'.
fn peak(mut speed: usize, value: impl Fn(usize) -> f64) -> (usize, f64) {
    let neighbours = |speed: usize| {
        [speed.wrapping_sub(1), speed + 1].map(|other| (other < SPEEDS).then(|| value(other)))
    };
    loop {
        let here = value(speed);
        match neighbours(speed) {
            [Some(below), _] if below > here => speed -= 1,
            [_, Some(above)] if above > here => speed += 1,
            [Some(below), Some(above)] => {
                return (
                    speed,
                    here + (above - below).powi(2) / (8.0 * (2.0 * here - below - above)).max(1e-9),
                );
            }
            _ => return (speed, here),
        }
    }
}

impl CruiseCell {
    fn new(flight: &FlightConditions, level: Level, mass_kg: f64, deviation_k: f64) -> Self {
        let most = flight.mach_range(level, mass_kg).1;
        let is_fixed = flight.speeds.mach.is_some();
        let least =
            if is_fixed { most } else { flight.aircraft.clean_mach(level, mass_kg).min(most) };
        let machs =
            std::array::from_fn(|i| least + (most - least) * i as f64 / (SPEEDS - 1) as f64);
        let last_best = Cell::new(SPEEDS * 3 / 4);
        Self { level, mass_kg, deviation_k, machs, values: Default::default(), last_best }
    }

    #[inline]
    fn values(&self, flight: &FlightConditions, speed: usize) -> &[[f64; 3]; 2] {
        self.values[speed].get_or_init(|| {
            // The derivatives are finite differences, over 1 kg and over 0.01 K.
            let [own, heavier, warmer] =
                [[0.0, 0.0], [1.0, 0.0], [0.0, 0.01]].map(|[more_kg, warmer_k]| {
                    self.flow_and_margin(
                        flight,
                        self.machs[speed],
                        self.mass_kg + more_kg,
                        self.deviation_k + warmer_k,
                    )
                });
            [0, 1].map(|i| [own[i], heavier[i] - own[i], (warmer[i] - own[i]) / 0.01])
        })
    }

    fn flow_and_margin(
        &self,
        flight: &FlightConditions,
        mach: f64,
        mass_kg: f64,
        deviation_k: f64,
    ) -> [f64; 2] {
        let (aircraft, level) = (flight.aircraft, self.level);
        let temperature_k = level.isa_temperature_k + deviation_k;
        let air = Airflow::new(level, temperature_k, mach * speed_of_sound_m_s(temperature_k));
        let steady = aircraft.steady(&air, mass_kg);
        let per_n = air.tas_m_s / (mass_kg * GRAVITY_M_S2);
        let climb_m_s = (aircraft.climb_thrust_n(&air) - steady.drag_n) * per_n;
        let margins = [
            climb_m_s - flight.min_residual_climb_m_s - CLIMB_MARGIN_M_S,
            (steady.max_thrust_n - steady.drag_n) * per_n - CLIMB_MARGIN_M_S,
            (1.0 - LIFT_MARGIN - steady.lift_fraction) * 30.0,
            (aircraft.limits.loaded_ceiling_m(mass_kg, deviation_k) - level.altitude_m) / 200.0,
        ];
        [steady.fuel_flow_kg_s, margins.into_iter().fold(f64::INFINITY, f64::min)]
    }
}
