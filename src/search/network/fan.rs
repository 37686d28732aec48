//! Thins out the nodes in reach of a place, by keeping one on each bearing.

use nalgebra::Vector3;

use crate::earth::Position;

/// Equal sectors of bearing on both sides of a direction, in each of which one node is kept.
pub struct Fan {
    pub sectors: usize,
    pub half_angle_deg: f64,
    /// Whether a sector keeps its farthest node, instead of its nearest.
    pub keeps_farthest: bool,
}

impl Fan {
    pub const fn nearest(sectors: usize, half_angle_deg: f64) -> Self {
        Self { sectors, half_angle_deg, keeps_farthest: false }
    }

    /// The nodes that are kept when the fan is at `from` and points along the unit tangent `ahead`.
    pub fn select(
        &self,
        from: Position,
        ahead: Vector3<f64>,
        nodes: impl IntoIterator<Item = (usize, Position)>,
    ) -> Vec<usize> {
        let (left, half_rad) = (from.vector().cross(&ahead), self.half_angle_deg.to_radians());
        let (least_cosine, mut best) = (half_rad.cos(), vec![None::<(f64, usize)>; self.sectors]);
        for (node, place) in nodes {
            let (x, y) = (place.vector().dot(&ahead), place.vector().dot(&left));
            let away = (x * x + y * y).sqrt();
            if away > 1e-6 && x >= least_cosine * away {
                let share = f64::from((y as f32).atan2(x as f32)) / half_rad / 2.0 + 0.5;
                let merit = if self.keeps_farthest { away } else { -away };
                let sector =
                    &mut best[((share * self.sectors as f64) as usize).min(self.sectors - 1)];
                *sector = sector.filter(|(kept, _)| *kept >= merit).or(Some((merit, node)));
            }
        }
        best.into_iter().flatten().map(|(_, node)| node).collect()
    }
}
