//! Direct legs between the fixes of a network.

use super::fan::Fan;
use super::graph::{DESTINATION, EdgeKind, FIRST_FIX, Graph, GraphNode, NodeKind, ORIGIN};
use crate::airspace::{PlaceIndex, WaypointSet};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position, RADIUS_M};

/// Directs join only fixes by way of which the flight is at most this many times as long as the
/// great circle, plus this distance.
const MAX_DETOUR: f64 = 1.2;
const DETOUR_ALLOWANCE_M: f64 = 100.0 * NAUTICAL_MILE_M;
/// If more fixes than this are in reach, directs go only to those that the fan keeps within its
/// radius and that are ahead, and to a few beyond it on the way to the destination.
const MAX_DIRECTS: usize = 48;
const FAN: Fan = Fan { sectors: 90, half_angle_deg: 180.0, keeps_farthest: true };
const FAN_RADIUS_M: f64 = 200.0 * NAUTICAL_MILE_M;
const AHEAD_WITHIN_DEG: f64 = 30.0;
/// Stands first in a list of directs that the fan has thinned.
const THINNED: u32 = u32::MAX;
/// Fixes on no airway are used for directs, unless the flight has more than this many near it.
const MAX_LONE_FIXES: usize = 3000;

/// A test of whether a place is near enough to the great circle to have directs.
fn on_the_way(graph: &Graph) -> impl Fn(Position) -> bool + use<> {
    let [origin, destination] = [ORIGIN, DESTINATION].map(|end| graph.position(end));
    let longest_m = MAX_DETOUR * origin.distance_m(destination) + DETOUR_ALLOWANCE_M;
    // Chords are shorter than distances, and far quicker to find.
    let chord_m = |a: Position, b: Position| (a.vector() - b.vector()).norm() * RADIUS_M;
    move |place| {
        chord_m(origin, place) + chord_m(place, destination) <= longest_m
            && origin.distance_m(place) + place.distance_m(destination) <= longest_m
    }
}

/// Adds the fixes on the way that are on no airway, and returns `false` if there are too many.
pub fn add_lone_fixes(graph: &mut Graph, set: &WaypointSet) -> bool {
    let is_on_the_way = on_the_way(graph);
    let is_usable = |&index: &usize| {
        is_on_the_way(set.positions()[index]) && set.waypoints()[index].kind.is_en_route()
    };
    let most = if set.segments().is_empty() { usize::MAX } else { MAX_LONE_FIXES + 1 };
    let usable: Vec<_> = (0..set.waypoints().len()).filter(is_usable).take(most).collect();
    let is_lone = |&&index: &&usize| usable.len() < most && set.network().fix_of(index).is_none();
    for &index in usable.iter().filter(is_lone) {
        graph.add_node(GraphNode::new(set.positions()[index], NodeKind::Listed(index)));
    }
    usable.len() < most
}

/// Adds the directs, and returns whether any in reach were left out.
pub fn add_directs(graph: &mut Graph, set: &WaypointSet, longest_m: f64) -> bool {
    let (network, is_on_the_way) = (set.network(), on_the_way(graph));
    let can_be_filed = |graph: &Graph, node: usize| match (
        network.fixes.get(node.wrapping_sub(FIRST_FIX)),
        graph.node(node).kind,
    ) {
        (Some(fix), _) => fix.can_be_filed,
        (None, NodeKind::Listed(index)) => set.can_be_filed(index),
        _ => true,
    };
    let is_usable: Vec<_> = (0..graph.node_count())
        .map(|node| is_on_the_way(graph.position(node)) && can_be_filed(graph, node))
        .collect();
    let lone =
        (FIRST_FIX + network.fixes.len()..graph.node_count()).filter(|&node| is_usable[node]);
    // Among the network's own fixes, the directs depend only on their length, so jobs share them.
    let shared = lone.clone().next().is_none().then(|| network.directs(longest_m));
    let lone = PlaceIndex::new(lone.map(|node| (node, graph.position(node))));
    let directs_from = |graph: &Graph, from: usize| -> Box<[u32]> {
        let place = graph.position(from);
        let within = |radius_m: f64| {
            let fixes = network
                .fix_index
                .within(place, radius_m)
                .filter(|&fix| network.fixes[fix].can_be_filed);
            fixes
                .map(|fix| FIRST_FIX + fix)
                .chain(lone.within(place, radius_m))
                .filter(|&to| to != from)
        };
        if within(longest_m).nth(MAX_DIRECTS).is_none() {
            return within(longest_m).map(|to| to as u32).collect();
        }
        let near = within(longest_m.min(FAN_RADIUS_M)).map(|to| (to, graph.position(to)));
        let kept = FAN.select(place, place.east_north().0, near);
        [THINNED].into_iter().chain(kept.into_iter().map(|to| to as u32)).collect()
    };

    let (destination, mut is_thinned) = (graph.position(DESTINATION), false);
    let least_cosine = AHEAD_WITHIN_DEG.to_radians().cos();
    for from in (0..graph.node_count()).filter(|&node| is_usable[node] && node != DESTINATION) {
        let (place, own) = (graph.position(from), std::cell::OnceCell::new());
        let directs: &[u32] =
            match shared.as_ref().and_then(|shared| shared.get(from.wrapping_sub(FIRST_FIX))) {
                Some(kept) => kept.get_or_init(|| directs_from(graph, from)),
                None => own.get_or_init(|| directs_from(graph, from)),
            };
        let (onward, thinned) =
            (GreatCircle::between(place, destination), directs.strip_prefix(&[THINNED]));
        let ahead = onward.left.cross(&place.vector());
        let is_ahead = |&to: &usize| {
            let chord = graph.position(to).vector() - place.vector();
            thinned.is_none() || chord.dot(&ahead) >= least_cosine * chord.norm()
        };
        let mut ends: Vec<_> =
            thinned.unwrap_or(directs).iter().map(|&to| to as usize).filter(is_ahead).collect();
        let farthest_m = 0.97 * longest_m.min(onward.length_m);
        let halvings_m = std::iter::successors(Some(farthest_m), |far_m| Some(far_m / 2.0));
        for far_m in halvings_m.take_while(|&far_m| far_m > FAN_RADIUS_M && thinned.is_some()) {
            let aim = onward.point(far_m, 0.0);
            let far = network
                .fix_index
                .nearest(aim)
                .map(|fix| FIRST_FIX + fix)
                .into_iter()
                .chain(lone.nearest(aim));
            ends.extend(far.filter(|&to| to != from && graph.distance_m(from, to) <= longest_m));
        }
        ends.extend((onward.length_m <= longest_m).then_some(DESTINATION));
        ends.into_iter()
            .filter(|&to| is_usable[to])
            .for_each(|to| graph.add_direct(from, to, EdgeKind::Direct));
        is_thinned |= thinned.is_some();
    }
    is_thinned
}
