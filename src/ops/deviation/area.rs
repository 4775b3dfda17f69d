//! The area between two lineworks: what an odd number of their rings and lines surround.

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, compare_xy, length, ordered};
use crate::layer::{Dimensions, Layer, PathId, PathKind, RowId, Ruler, Vertex};
use crate::planar::{FaceId, FaceVisitor, Faces, node};

pub fn between(layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<f64> {
    let mut loops = Layer::default();
    let mut add = |points: &[Coord]| {
        loops.push_path(
            PathKind::Line,
            points.iter().copied().map(Vertex::flat),
            Dimensions::default(),
            runtime,
        )
    };
    let mut open = [Vec::new(), Vec::new()];
    for (row, open) in open.iter_mut().enumerate() {
        for chain in layer.paths_of(RowId::new(row)).map(|path| layer.chain(path)) {
            if chain.first() == chain.last() { add(chain)? } else { runtime.push(open, chain)? }
        }
    }
    for [original, result] in pair_up(open, runtime)? {
        let [a, b] = ends(original);
        let [c, d] = ends(result);
        let is_reversed = length(a - d) + length(b - c) < length(a - c) + length(b - d);
        let (c, d) = if is_reversed { (d, c) } else { (c, d) };
        [original, result, &[a, c], &[b, d]].into_iter().try_for_each(&mut add)?;
    }
    loops.end_row(0, Dimensions::default(), runtime)?;
    loops.drop_repeats(runtime)?;
    let faces = Faces::new(node(&mut loops, runtime)?.graph, runtime)?;
    let mut sum = OddArea { is_odd: false, area: 0.0, faces: &faces, ruler, runtime };
    faces.walk(&mut sum, runtime)?;
    Ok(sum.area)
}

fn ends(chain: &[Coord]) -> [Coord; 2] {
    [chain[0], chain[chain.len() - 1]]
}

/// Open lines go together in order if there are as many on both sides, else by their ends.
fn pair_up<'a>(
    [mut originals, mut results]: [Vec<&'a [Coord]>; 2],
    runtime: &Runtime,
) -> Result<Vec<[&'a [Coord]; 2]>> {
    if originals.len() == results.len() {
        return runtime.collect(originals.into_iter().zip(results).map(Into::into));
    }
    let compare = |a: &&[Coord], b: &&[Coord]| {
        let a = ordered(ends(a));
        let b = ordered(ends(b));
        compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
    };
    runtime.sort_by(&mut results, compare)?;
    runtime.sort_by(&mut originals, compare)?;
    let mut results = results.into_iter().peekable();
    runtime.collect(originals.into_iter().filter_map(|original| {
        while results.next_if(|result| compare(result, &original).is_lt()).is_some() {}
        Some([original, results.next_if(|result| compare(result, &original).is_eq())?])
    }))
}

struct OddArea<'a> {
    is_odd: bool,
    area: f64,
    faces: &'a Faces,
    ruler: &'a Ruler,
    runtime: &'a Runtime,
}

impl FaceVisitor for OddArea<'_> {
    fn wind(&mut self, _: PathId, _: i32) -> Result<()> {
        self.is_odd ^= true;
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        if self.is_odd {
            self.area += self.faces.area_within(
                self.faces.border_of(face).iter().copied(),
                self.ruler,
                self.runtime,
            )?;
        }
        Ok(())
    }
}
