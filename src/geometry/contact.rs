//! How two segments meet, decided exactly. A segment may have no length.

use super::{Bounds, Segment, Side, compare_xy, dot, side};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    /// They are apart, or have only an end in common.
    None,
    /// Their interiors cross in one point.
    Cross,
    /// An end of one lies inside the other, and they have nothing else in common.
    Touch,
    /// They have a stretch of some length in common.
    Overlap,
}

#[inline(always)]
pub fn contact([a, b]: Segment, [c, d]: Segment) -> Contact {
    // Most pairs are neighbours in a chain, which can only fold back on each other.
    for (joint, other_joint, end, other_end) in
        [(b, c, a, d), (a, d, b, c), (a, c, b, d), (b, d, a, c)]
    {
        if joint == other_joint {
            let folds = dot(end - joint, other_end - joint) > 0.0
                && side(joint, end, other_end) == Side::On;
            return if folds { Contact::Overlap } else { Contact::None };
        }
    }
    contact_with_no_common_end([a, b], [c, d])
}

fn contact_with_no_common_end([a, b]: Segment, [c, d]: Segment) -> Contact {
    let c_side = side(a, b, c);
    let d_side = side(a, b, d);
    if c_side == d_side && c_side != Side::On {
        return Contact::None;
    }
    let a_side = side(c, d, a);
    let b_side = side(c, d, b);
    if a_side == b_side && a_side != Side::On {
        Contact::None
    } else if a_side == b_side && c_side == d_side {
        collinear_contact([a, b], [c, d])
    } else if [a_side, b_side, c_side, d_side].contains(&Side::On) {
        Contact::Touch
    } else {
        Contact::Cross
    }
}

/// For segments on one line with no end in common.
fn collinear_contact([a, b]: Segment, [c, d]: Segment) -> Contact {
    if !Bounds::between(a, b).meets(&Bounds::between(c, d)) {
        Contact::None
    } else if compare_xy(a, b).is_eq() || compare_xy(c, d).is_eq() {
        Contact::Touch
    } else {
        Contact::Overlap
    }
}

#[cfg(test)]
mod tests {
    use geo::line_intersection::{LineIntersection, line_intersection};

    use super::*;
    use crate::geometry::{Coord, on_segment};

    #[test]
    fn agrees_with_geo_on_every_pair_of_a_small_grid() {
        let point = |n: i32| Coord { x: f64::from(n % 4), y: f64::from(n / 4 % 4) };
        for n in 0..1 << 16 {
            let [a, b, c, d] = [0, 4, 8, 12].map(|shift| point(n >> shift));
            let shares_end = |p| (p == a || p == b) && (p == c || p == d);
            let touch_at = |p| if shares_end(p) { Contact::None } else { Contact::Touch };
            let expected = if a == b || c == d {
                let (lone, other) = if a == b { (a, [c, d]) } else { (c, [a, b]) };
                if on_segment(other, lone) { touch_at(lone) } else { Contact::None }
            } else {
                match line_intersection(geo::Line::new(a, b), geo::Line::new(c, d)) {
                    None => Contact::None,
                    Some(LineIntersection::Collinear { .. }) => Contact::Overlap,
                    Some(LineIntersection::SinglePoint { is_proper: true, .. }) => Contact::Cross,
                    Some(LineIntersection::SinglePoint { intersection, .. }) => {
                        touch_at(intersection)
                    }
                }
            };
            assert_eq!(contact([a, b], [c, d]), expected, "{a:?} {b:?} {c:?} {d:?}");
        }
    }
}
