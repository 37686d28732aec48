//! One interval of Hermite-Simpson collocation, the paper's equations (23) and (24), with its
//! derivatives by the chain rule. Controls are linear over the interval.

use nalgebra::{RowSVector, SMatrix, SVector};

use super::dynamics::{Dynamics, Expansion, Node, Outputs, STATES, STRETCH, Square, VARIABLES};
use crate::nlp::add_product;

pub type States = SVector<f64, STATES>;
type ByNode<const ROWS: usize> = SMatrix<f64, ROWS, VARIABLES>;

/// An interval's two nodes, and the outputs at each.
pub struct Interval<'a> {
    pub nominal_s: f64,
    pub nodes: [&'a Node; 2],
    pub outputs: [&'a Outputs; 2],
}

/// The first derivatives of an interval's defects in its left and right node, and its part of a Hessian.
pub struct IntervalExpansion<'a> {
    pub defects: [&'a mut ByNode<STATES>; 2],
    /// Added to. Complete once each node's own outputs are too, which is left to the caller because
    /// each node serves two intervals.
    pub hessians: &'a mut [Square; 2],
    /// Rows are the right node's variables.
    pub cross_hessian: &'a mut Square,
}

/// For each of an interval's nodes.
pub struct AtEnds {
    /// Of the one output that is limited at the interval's middle.
    pub middle_slopes: [RowSVector<f64, VARIABLES>; 2],
    /// Of the node's own outputs, in the Hessian.
    pub output_weights: [Outputs; 2],
}

fn rates(outputs: &Outputs) -> States {
    outputs.fixed_rows::<STATES>(0).into_owned()
}

impl Interval<'_> {
    pub fn duration_s(&self) -> f64 {
        self.nominal_s * self.nodes[1][STRETCH]
    }

    /// The node a `fraction` of the way along: states on their cubic, controls on their line.
    pub fn interpolate(&self, fraction: f64) -> Node {
        let [left, right] = self.nodes;
        let rise = (right - left).fixed_rows::<STATES>(0).into_owned();
        let [start, end] = self.outputs.map(|outputs| rates(outputs) * self.duration_s() - rise);
        let bulge = (start * (1.0 - fraction) - end * fraction) * (fraction * (1.0 - fraction));
        left.lerp(right, fraction) + bulge.fixed_resize(0.0)
    }

    pub fn defects(&self, middle: &Outputs) -> States {
        (self.nodes[1] - self.nodes[0]).fixed_rows::<STATES>(0)
            - self.mean_rates(middle) * self.duration_s()
    }

    fn mean_rates(&self, middle: &Outputs) -> States {
        rates(&(self.outputs[0] + middle * 4.0 + self.outputs[1])) / 6.0
    }

    /// The Hessian is that of the weighted defects and of one weighted output at the middle.
    pub fn expand(
        &self,
        dynamics: &Dynamics,
        ends: [&Expansion; 2],
        defect_weights: States,
        (limited, limit_weight): (usize, f64),
        into: IntervalExpansion,
    ) -> AtEnds {
        let (duration_s, middle) = (self.duration_s(), dynamics.expand(&self.interpolate(0.5)));
        let rate_weights: Outputs = (defect_weights * (-duration_s / 6.0)).fixed_resize(0.0);
        let middle_weights = Outputs::ith(limited, limit_weight) + rate_weights * 4.0;
        let middle_pull: States =
            middle.jacobian.fixed_columns::<STATES>(0).tr_mul(&middle_weights);
        let middle_hessian = middle.hessian(&middle_weights);

        let mut at_ends =
            AtEnds { middle_slopes: Default::default(), output_weights: [rate_weights; 2] };
        // How far the middle node's states move from the mean of the two ends', with each end.
        let mut bulges = [ByNode::<STATES>::zeros(); 2];
        let mut carried_left = Square::zeros();
        let mut with_stretch = [RowSVector::<f64, VARIABLES>::zeros(); 2];
        for (end, side) in [1.0, -1.0].into_iter().enumerate() {
            let (end_slopes, bulge) =
                (ends[end].jacobian.fixed_rows::<STATES>(0), &mut bulges[end]);
            *bulge = end_slopes * (side * duration_s / 8.0);
            if end == 1 {
                let rate_change = rates(&(self.outputs[0] - self.outputs[1]));
                bulge.set_column(STRETCH, &(rate_change * (self.nominal_s / 8.0)));
            }
            let middle_slopes = through_middle(&middle.jacobian, bulge);
            at_ends.middle_slopes[end] = middle_slopes.row(limited).into();
            let mean_slopes =
                (end_slopes + middle_slopes.fixed_rows::<STATES>(0) * 4.0) * (1.0 / 6.0);
            *into.defects[end] = mean_slopes * -duration_s;
            (0..STATES).for_each(|state| into.defects[end][(state, state)] -= side);

            let carried = through_middle(&middle_hessian, bulge).transpose();
            into.hessians[end] += through_middle(&carried, bulge);
            if end == 0 {
                carried_left = carried;
            }
            // The duration multiplies the rates, in the defects and in the middle node.
            with_stretch[end] = (middle_pull.tr_mul(&end_slopes) * (side / 8.0)
                - defect_weights.tr_mul(&mean_slopes))
                * self.nominal_s;
            at_ends.output_weights[end] +=
                (middle_pull * (side * duration_s / 8.0)).fixed_resize(0.0);
        }
        *into.cross_hessian = through_middle(&carried_left, &bulges[1]).transpose();
        let mut by_stretch = into.defects[1].column_mut(STRETCH);
        by_stretch -= self.mean_rates(&middle.outputs) * self.nominal_s;
        for (variable, (left, right)) in with_stretch[0].iter().zip(&with_stretch[1]).enumerate() {
            into.cross_hessian[(STRETCH, variable)] += left;
            into.hessians[1][(STRETCH, variable)] += right;
            into.hessians[1][(variable, STRETCH)] += right;
        }
        at_ends
    }
}

/// From derivatives in the middle node to those in an end: the middle moves half as far, and by the bulge.
#[inline(always)]
fn through_middle<const ROWS: usize>(
    by_middle: &ByNode<ROWS>,
    bulge: &ByNode<STATES>,
) -> ByNode<ROWS> {
    let mut by_end = *by_middle;
    by_end.as_mut_slice().iter_mut().for_each(|slope| *slope *= 0.5);
    add_product(&mut by_end, by_middle, bulge);
    by_end
}
