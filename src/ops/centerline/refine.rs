//! Adds vertices along long sides, where the line would otherwise zigzag or miss a square end.
//!
//! Even spacing would never end on a very long, thin polygon. So a side gets a vertex only across
//! from one that the other bank has, half a width away from a corner, and in its middle as
//! long as it leads up to a fork.

use std::collections::VecDeque;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{
    Bounds, Chord, Coord, CornerId, Scale, Side, SideId, Triangulation, cross, dot, length,
    nudged_from, side,
};
use crate::layer::Vertex;

/// A new vertex keeps this share of the width away from those that the side has.
const CLEARANCE: f64 = 0.35;
/// The tangent of the least turn that makes a corner.
const CORNER_TANGENT: f64 = 1.2;
/// The tangent of the widest angle that makes a point, towards which the width shrinks for ever.
const POINT_TANGENT: f64 = 2.5;
/// Two for each side of a corner. Where rings touch there, the width shrinks for ever too.
const INSETS: u8 = 4;
/// A triangle lower than this many floating-point steps is left alone.
const LEAST_STEPS: f64 = 4096.0;

#[derive(Clone, Copy)]
struct Role {
    /// How many more vertices may be set beside it, if it is a corner.
    insets: u8,
    /// Whether the other bank gets a vertex across from it. One that is such a vertex casts no other.
    casts: bool,
}

/// A share of the way along a side, and whether a vertex there casts.
type Place = (f64, bool);

/// Side `k` starts at corner `k`, before and after refining.
fn side_from(corner: CornerId) -> SideId {
    SideId::new(corner.index())
}

pub fn refine(
    mesh: &mut Triangulation,
    vertices: &mut IdVec<CornerId, Vertex>,
    scale: Scale,
    runtime: &Runtime,
) -> Result<()> {
    let mut roles = runtime.per(vertices.ids(), |_| Role { insets: 0, casts: true })?;
    for &[from, to] in mesh.sides().iter() {
        let [a, b, c] = [from, to, mesh.sides()[side_from(to)][1]].map(|index| vertices[index].xy);
        let before = scale.offset(a, b);
        let after = scale.offset(b, c);
        let turn = cross(before, after);
        let onward = dot(before, after);
        if turn > (CORNER_TANGENT * onward).max(-POINT_TANGENT * onward) {
            roles[to].insets = INSETS;
        }
    }
    let mut pending = VecDeque::from(runtime.collect(mesh.sides().ids())?);
    while let Some(index) = pending.pop_front() {
        runtime.check()?;
        let [from, to] = mesh.sides()[index];
        let apex = mesh.apex(index)?;
        let corners = [from, to, apex].map(|index| (vertices[index], roles[index]));
        let beyond = mesh
            .beyond(index)?
            .map(|(corners, are_sides)| (corners.map(|index| vertices[index].xy), are_sides));
        // A lone triangle needs a chord.
        let halved = (vertices.len() == 3
            || beyond
                .is_some_and(|beyond| fans_out(corners.map(|corner| corner.0.xy), beyond, scale)))
        .then_some((0.5, true));
        let place = match across(corners, scale) {
            None => inset(mesh, index, vertices, &mut roles, scale)?.or(halved),
            found => found,
        };
        let Some((share, casts)) = place else { continue };
        let [a, b, c] = corners.map(|(vertex, _)| vertex.xy);
        let point = nudged_from(Side::Right, [a, b], a + (b - a) * share);
        if is_thin([a, b, c], LEAST_STEPS)
            || side(a, b, point) == Side::Right
            || side(b, c, point) != Side::Left
            || side(c, a, point) != Side::Left
        {
            continue;
        }
        let new = vertices.next_id();
        mesh.split_side(index, point)?;
        runtime.push(vertices, corners[0].0.towards(corners[1].0, share, point))?;
        runtime.push(&mut roles, Role { insets: 0, casts })?;
        runtime.ensure(size_of::<SideId>() * pending.len())?;
        pending.extend(mesh.neighbours(new).chain([new]).map(side_from));
    }
    Ok(())
}

pub fn is_thin(corners: [Coord; 3], steps: f64) -> bool {
    let [a, b, c] = corners;
    let bounds = Bounds::around(&corners);
    cross(b - a, c - a) <= steps * bounds.step() * (bounds.size().x + bounds.size().y)
}

/// Whether a long, narrow triangle lies beside another that has no long side on the other bank, as
/// before an island or a fork. Their midpoints would be far from the middle.
fn fans_out(
    [from, to, apex]: [Coord; 3],
    ([a, b, c], are_sides): ([Coord; 3], [bool; 2]),
    scale: Scale,
) -> bool {
    let distance = |p: Coord, q: Coord| length(scale.offset(p, q));
    let size = distance(from, to);
    let height = cross(scale.offset(a, b), scale.offset(a, c)) / distance(a, b);
    let has_bank = [distance(b, c), distance(c, a)]
        .into_iter()
        .zip(are_sides)
        .any(|(own, is_side)| is_side && own > 0.3 * size);
    !has_bank && size > 2.0 * height.max(distance(from, apex).min(distance(to, apex)))
}

/// How far along the side from the first corner to the second a vertex belongs, across from the third.
fn across([(from, _), (to, _), (apex, role)]: [(Vertex, Role); 3], scale: Scale) -> Option<Place> {
    let along = scale.offset(from.xy, to.xy);
    let toward = scale.offset(from.xy, apex.xy);
    let size = length(along);
    let share = Chord::new(from.xy, to.xy, scale).share_at(apex.xy);
    let height = cross(along, toward) / size;
    (role.casts && share.min(1.0 - share) * size > CLEARANCE * height).then_some((share, false))
}

/// Half a width from a corner, on a side that is longer than the polygon is wide.
fn inset(
    mesh: &Triangulation,
    index: SideId,
    vertices: &IdVec<CornerId, Vertex>,
    roles: &mut IdVec<CornerId, Role>,
    scale: Scale,
) -> Result<Option<Place>> {
    let ends = mesh.sides()[index];
    let Some(corner) = ends.iter().position(|&end| roles[end].insets > 0) else { return Ok(None) };
    let [from, to] = ends.map(|end| vertices[end].xy);
    let along = scale.offset(from, to);
    // In lengths of the side: x along it from its middle, and y away from it.
    let local = |point: CornerId| {
        let offset = scale.offset(from, vertices[point].xy);
        Coord { x: dot(along, offset), y: cross(along, offset) } / dot(along, along)
            - (0.5, 0.0).into()
    };
    let Some([a, b]) = mesh.exit(index, |point| local(point).x < 0.0)?.map(|ends| ends.map(local))
    else {
        return Ok(None);
    };
    // The wider of the middle and the place nearest to the corner that this side of the bank reaches.
    let width_at = |x: f64| a.y + (b.y - a.y) * (a.x - x) / (a.x - b.x);
    let width =
        width_at(0.0).max(width_at((corner as f64 - 0.5).max(a.x.min(b.x)).min(a.x.max(b.x))));
    let share = if corner == 0 { width / 2.0 } else { 1.0 - width / 2.0 };
    let is_long = width > 0.0 && width < 0.99;
    roles[ends[corner]].insets -= u8::from(is_long);
    Ok(is_long.then_some((share, true)))
}
