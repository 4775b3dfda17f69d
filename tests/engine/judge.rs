//! Judges a replacement by brute force, in whole numbers. It shares no code with the guard.

pub type Point = [i64; 2];
pub type Segment = [Point; 2];

fn turn(a: Point, b: Point, c: Point) -> i64 {
    ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).signum()
}

fn lies_on([a, b]: Segment, point: Point) -> bool {
    turn(a, b, point) == 0 && a.min(b) <= point && point <= a.max(b)
}

/// Whether two segments have a point in common that is not one of `allowed`.
fn meet([a, b]: Segment, [c, d]: Segment, allowed: &[Point]) -> bool {
    let ends = [(a, [c, d]), (b, [c, d]), (c, [a, b]), (d, [a, b])];
    let common: Vec<_> =
        ends.into_iter().filter(|&(end, other)| lies_on(other, end)).map(|(end, _)| end).collect();
    (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0)
        || common.iter().any(|point| !allowed.contains(point) || *point != common[0])
}

pub fn segments_of(chain: &[Point]) -> impl Iterator<Item = Segment> {
    chain.windows(2).map(|ends| [ends[0], ends[1]])
}

/// The angle that a chain sweeps, seen from a point that is not on it.
fn sweep(chain: &[Point], [x, y]: [f64; 2]) -> f64 {
    let angle = |[a, b]: Segment| {
        let [[ax, ay], [bx, by]] = [a, b].map(|end| [end[0] as f64 - x, end[1] as f64 - y]);
        (ax * by - ay * bx).atan2(ax * bx + ay * by)
    };
    segments_of(chain).map(angle).sum()
}

fn is_simple(chain: &[Point]) -> bool {
    let segments: Vec<_> = segments_of(chain).collect();
    let last = segments.len() - 1;
    (0..=last).all(|later| {
        let [from, to] = segments[later];
        let joints = |earlier: usize| {
            let closes = earlier == 0 && later == last && to == chain[0];
            Vec::from_iter(
                (earlier + 1 == later).then_some(from).into_iter().chain(closes.then_some(to)),
            )
        };
        from != to
            && (0..later).all(|earlier| !meet(segments[earlier], [from, to], &joints(earlier)))
    })
}

/// The segments at the start of a chain, in the order that they come after it going round.
fn order_after(chain: &[Point], others: &[Segment]) -> Vec<Point> {
    let centre = chain[0];
    let angle = |[x, y]: Point| ((y - centre[1]) as f64).atan2((x - centre[0]) as f64);
    let from_chain = |end: Point| (angle(end) - angle(chain[1])).rem_euclid(std::f64::consts::TAU);
    let passing = others.iter().filter(|&&other| lies_on(other, centre));
    let mut ends: Vec<_> = passing.flatten().copied().filter(|&end| end != centre).collect();
    ends.sort_by(|&a, &b| from_chain(a).total_cmp(&from_chain(b)));
    ends
}

/// Whether `new` may take the place of `old`, among all `others`. A lone point is a segment too.
pub fn is_allowed(old: &[Point], new: &[Point], others: &[Segment]) -> bool {
    let ends = [old[0], old[old.len() - 1]];
    let is_clear = |chain: &[Point]| {
        is_simple(chain)
            && segments_of(chain).all(|own| others.iter().all(|&other| !meet(own, other, &ends)))
    };
    // A segment is tried at its ends and at many places between them, which are not on the grid.
    let places = others.iter().flat_map(|&[a, b]| {
        (0..=23).map(move |step| {
            [0, 1].map(|axis| a[axis] as f64 + (b[axis] - a[axis]) as f64 * f64::from(step) / 23.0)
        })
    });
    let mut places =
        places.filter(|&place| !ends.map(|end| end.map(|value| value as f64)).contains(&place));
    let direction = |ring: &[Point]| {
        segments_of(ring).map(|[a, b]| a[0] * b[1] - a[1] * b[0]).sum::<i64>().signum()
    };
    let backwards = |chain: &[Point]| Vec::from_iter(chain.iter().rev().copied());
    is_clear(old)
        && is_clear(new)
        && places.all(|place| (sweep(old, place) - sweep(new, place)).abs() < 1.0)
        && order_after(old, others) == order_after(new, others)
        && order_after(&backwards(old), others) == order_after(&backwards(new), others)
        && (ends[0] != ends[1] || direction(old) == direction(new))
}
