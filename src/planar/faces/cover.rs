//! Which parts cover each face.
//!
//! A list for each face would grow with the square of the number of nested parts. So the faces are put in the
//! order of a walk, which makes a few *stays* inside each part: at most one for each time that it steps over its border.

use std::cmp::Ordering;

use super::{FaceId, FaceVisitor, Faces, Labels, Linework, OUTSIDE};
use crate::base::{DisjointSets, Groups, IdRange, IdVec, Result, Runtime, define_ids};
use crate::layer::{MAX_POSITIONS, PartId, PathId, too_many_vertices};

define_ids! {
    /// A face's place in the walk.
    pub Stop;
}

/// From its first stop up to, but without, its second.
pub type Stay = [Stop; 2];

/// A part covers what its shells wind round more often than its holes. For a valid one that is its
/// inside, and a loop that snapping has turned over counts for nothing.
pub struct Cover {
    faces: IdVec<Stop, FaceId>,
    stops: IdVec<FaceId, Stop>,
    depths: IdVec<FaceId, u32>,
    /// Ascending, and apart.
    stays: Groups<PartId, Stay>,
    firsts: Labels<PartId>,
    /// A part that winds twice or backwards round some face, and so is invalid.
    pub tangled: Option<PartId>,
}

impl Cover {
    pub fn new(linework: &Linework, faces: &Faces, runtime: &Runtime) -> Result<Self> {
        let parts = linework.parts.ids();
        let mut walk = Walk {
            faces: runtime.with_capacity(faces.ids().len())?.into(),
            depths: runtime.per(faces.ids(), |_| 0)?,
            depth: 0,
            windings: runtime.per(parts.clone(), |_| 0)?,
            entered: runtime.per(parts.clone(), |_| None)?,
            crossed: Vec::new(),
            stays: Vec::new(),
            tangled: None,
            linework,
            runtime,
        };
        walk.visit(OUTSIDE)?;
        faces.walk(&mut walk, runtime)?;
        let Walk { faces, depths, entered, stays, tangled, .. } = walk;
        let still_open =
            |(part, start): (PartId, &Option<Stop>)| Some((part, [(*start)?, faces.next_id()]));
        let stays = stays.iter().copied().chain(entered.entries().filter_map(still_open));
        let stays = Groups::new(parts.clone(), stays, runtime)?;
        let mut stops = runtime.per(depths.ids(), |_| Stop::default())?;
        faces.entries().for_each(|(stop, &face)| stops[face] = stop);
        let mut cover = Self { faces, stops, depths, stays, firsts: Labels::default(), tangled };
        cover.firsts = cover.first_of(parts, runtime)?;
        Ok(cover)
    }

    /// How many parts cover the face.
    #[inline]
    pub fn depth(&self, face: FaceId) -> usize {
        self.depths[face] as usize
    }

    #[inline]
    pub fn is_bare(&self, face: FaceId) -> bool {
        self.depths[face] == 0
    }

    /// The lowest of the parts that cover the face.
    #[inline]
    pub fn first(&self, face: FaceId) -> Option<PartId> {
        self.firsts[face]
    }

    /// The part that covers the face, if no other does.
    #[inline]
    pub fn only(&self, face: FaceId) -> Option<PartId> {
        self.firsts[face].filter(|_| self.depths[face] == 1)
    }

    #[inline]
    pub fn has(&self, face: FaceId, part: PartId) -> bool {
        let stop = self.stops[face];
        let stays = self.stays.of(part);
        stays.get(stays.partition_point(|stay| stay[1] <= stop)).is_some_and(|stay| stay[0] <= stop)
    }

    pub fn faces_of(&self, part: PartId) -> impl Iterator<Item = FaceId> + Clone {
        self.faces_in(self.stays.of(part))
    }

    pub fn faces_in<'a>(&'a self, stays: &'a [Stay]) -> impl Iterator<Item = FaceId> + Clone {
        stays.iter().flat_map(|&[start, end]| &self.faces[start..end]).copied()
    }

    pub fn stays_of(&self, part: PartId) -> &[Stay] {
        self.stays.of(part)
    }

    /// What any of the parts covers, each face once.
    pub fn stays_of_all(&self, parts: IdRange<PartId>, runtime: &Runtime) -> Result<Vec<Stay>> {
        let mut stays = runtime.collect(parts.flat_map(|part| self.stays.of(part)).copied())?;
        runtime.sort_by(&mut stays, Ord::cmp)?;
        stays.dedup_by(|next, joined| {
            let is_joined = next[0] <= joined[1];
            joined[1] = if is_joined { joined[1].max(next[1]) } else { joined[1] };
            is_joined
        });
        Ok(stays)
    }

    /// For each face, the first of `parts` that covers it.
    pub fn first_of(
        &self,
        parts: impl Iterator<Item = PartId>,
        runtime: &Runtime,
    ) -> Result<Labels<PartId>> {
        let mut firsts = runtime.per(self.stops.ids(), |_| None)?;
        let mut unseen = self.unseen(runtime)?;
        for part in parts {
            unseen.take(self.stays.of(part), runtime, |face| firsts[face] = Some(part))?;
        }
        Ok(firsts)
    }

    /// For each face, the least of the parts that cover it and are among `parts`, which are then in order.
    pub fn least_of(
        &self,
        parts: &mut [PartId],
        compare: impl Fn(&PartId, &PartId) -> Ordering,
        runtime: &Runtime,
    ) -> Result<Labels<PartId>> {
        runtime.sort_by(parts, compare)?;
        self.first_of(parts.iter().copied(), runtime)
    }

    pub fn unseen(&self, runtime: &Runtime) -> Result<Unseen<'_>> {
        let ends = DisjointSets::new(IdRange::below(self.faces.len() + 1), runtime)?;
        Ok(Unseen { faces: &self.faces, ends })
    }

    /// Prepares the sums of a value over stays.
    pub fn tally(&self, value: impl Fn(FaceId) -> i128, runtime: &Runtime) -> Result<Tally> {
        let mut sum = 0;
        let sums = self.faces.iter().map(|&face| {
            sum += value(face);
            sum
        });
        runtime.collect([0].into_iter().chain(sums)).map(|before| Tally(before.into()))
    }

    /// The parts that cover each face, ascending. Only for work that takes as long as these are anyway.
    pub fn lists(&self, runtime: &Runtime) -> Result<Groups<FaceId, PartId>> {
        self.lists_for(|_| true, runtime)
    }

    /// [`Self::lists`], of which all but those `wanted` are empty.
    pub fn lists_for(
        &self,
        wanted: impl Fn(FaceId) -> bool,
        runtime: &Runtime,
    ) -> Result<Groups<FaceId, PartId>> {
        let faces = runtime.collect(self.faces.iter().copied().filter(|&face| wanted(face)))?;
        let count: usize = faces.iter().map(|&face| self.depth(face)).sum();
        runtime.ensure(count * size_of::<PartId>())?;
        if count > 4 * (MAX_POSITIONS - 1) {
            return Err(too_many_vertices());
        }
        let size = |face| if wanted(face) { self.depth(face) } else { 0 };
        let mut lists = Groups::of_sizes(self.stops.ids(), size, PartId::new(0), runtime)?;
        let before = self.tally(|face| wanted(face).into(), runtime)?.0;
        // For each stay, the places in `faces` of its first face and of the one after its last.
        let spans = self.stays.keys().flat_map(|part| {
            let places = |stay: &Stay| stay.map(|stop| before[stop] as usize);
            self.stays.of(part).iter().map(places).map(move |[first, end]| (first, (part, end)))
        });
        let spans = spans.filter(|&(first, (_, end))| first < end);
        let entered = Groups::new(IdRange::below(faces.len()), spans, runtime)?;
        // Each list is the one before it, merged with the parts that are entered in between.
        let [mut earlier, mut current] = [Vec::<(PartId, usize)>::new(), Vec::new()];
        for (place, &face) in faces.iter().enumerate() {
            std::mem::swap(&mut earlier, &mut current);
            earlier.retain(|&(_, end)| end > place);
            current.clear();
            runtime.reserve(&mut current, self.depth(face))?;
            let mut rest = &earlier[..];
            for &new in entered.of(place) {
                let lower;
                (lower, rest) = rest.split_at(rest.partition_point(|old| old.0 < new.0));
                current.extend_from_slice(lower);
                current.push(new);
            }
            current.extend_from_slice(rest);
            lists.of_mut(face).iter_mut().zip(&current).for_each(|(part, own)| *part = own.0);
            runtime.check_after(1 + current.len())?;
        }
        Ok(lists)
    }
}

/// The sum of the values before each stop.
pub struct Tally(IdVec<Stop, i128>);

impl Tally {
    pub fn over(&self, stays: &[Stay]) -> i128 {
        stays.iter().map(|&[start, end]| self.0[end] - self.0[start]).sum()
    }
}

/// Hands out each face once, however many stays have it.
pub struct Unseen<'a> {
    faces: &'a IdVec<Stop, FaceId>,
    /// The end of a stay is in one set with those before it, back to the last stop that is unseen.
    ends: DisjointSets<Stop>,
}

impl Unseen<'_> {
    pub fn take(
        &mut self,
        stays: &[Stay],
        runtime: &Runtime,
        mut visit: impl FnMut(FaceId),
    ) -> Result<()> {
        for &[start, end] in stays {
            let mut end = self.ends.find(end);
            while end > start {
                runtime.check()?;
                visit(self.faces[end - 1]);
                self.ends.join(end, end - 1);
                end = self.ends.find(end);
            }
        }
        runtime.check_after(stays.len())
    }
}

struct Walk<'a> {
    faces: IdVec<Stop, FaceId>,
    depths: IdVec<FaceId, u32>,
    depth: u32,
    windings: IdVec<PartId, i32>,
    /// Where the stay that a part is in has started.
    entered: IdVec<PartId, Option<Stop>>,
    /// The parts whose windings may have changed since the last stop.
    crossed: Vec<PartId>,
    stays: Vec<(PartId, Stay)>,
    tangled: Option<PartId>,
    linework: &'a Linework<'a>,
    runtime: &'a Runtime,
}

impl FaceVisitor for Walk<'_> {
    fn wind(&mut self, path: PathId, turn: i32) -> Result<()> {
        let part = self.linework.part_of(path);
        self.windings[part] += turn * self.linework.inside_turn(path);
        self.runtime.push(&mut self.crossed, part)
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        let stop = self.faces.next_id();
        for part in self.crossed.drain(..) {
            self.runtime.check()?;
            let winding = self.windings[part];
            if !(0..=1).contains(&winding) {
                self.tangled = Some(self.tangled.map_or(part, |other| other.min(part)));
            }
            if winding > 0 && self.entered[part].is_none() {
                self.entered[part] = Some(stop);
                self.depth += 1;
            } else if let Some(start) = self.entered[part].take_if(|_| winding <= 0) {
                self.runtime.push(&mut self.stays, (part, [start, stop]))?;
                self.depth -= 1;
            }
        }
        self.faces.push(face);
        self.depths[face] = self.depth;
        Ok(())
    }
}
