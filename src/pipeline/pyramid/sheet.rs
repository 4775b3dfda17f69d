//! The chains of a source row, or of a cell at one zoom, by their labels. Pyramids store these bytes.
//!
//! Version 1 is a list of entries, in order of label. All numbers are LEB128, and the signed ones are
//! zigzag-coded first.
//!
//! | Field | Value |
//! |---|---|
//! | level | 0 to 7; for a border the highest that it divides, or 8 if it is outer |
//! | kind | 0 area, 1 line, 2 point, 3 border |
//! | collapse | 0, or one more than the last zoom at which it is collapsed |
//! | ids | how many, then each as 8 bytes, little-endian |
//! | chains | how many; for each how many points, then their signed steps in x and y from the one before, or from 0 |

use super::chains::{Chain, compare_chains, link};
use super::grid::Zoom;
use super::label::{FeatureId, Ids, Kind, Label, MOST_LEVELS, OUTER};
use crate::base::{Error, ErrorKind, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::{Bounds, Coord};

const KINDS: [Kind; 4] = [Kind::Area, Kind::Line, Kind::Point, Kind::Border];
const LONGEST_NUMBER: usize = 10;

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub label: Label,
    pub chains: Vec<Chain>,
}

#[derive(Default, PartialEq)]
pub struct Sheet {
    /// In order of label.
    pub entries: Vec<Entry>,
}

impl Sheet {
    /// Links the chains of each label.
    pub fn of(entries: Vec<Entry>, runtime: &Runtime) -> Result<Self> {
        let mut sheet = Self::unlinked(entries, runtime)?;
        for Entry { label, chains } in &mut sheet.entries {
            runtime.check()?;
            let own = std::mem::take(chains);
            if label.kind == Kind::Point {
                *chains = runtime.sorted(own, |a, b| compare_chains(a, b))?;
                chains.dedup();
            } else {
                *chains = link(own, runtime)?;
            }
        }
        Ok(sheet)
    }

    /// Only brings the chains of each label together.
    pub fn unlinked(mut entries: Vec<Entry>, runtime: &Runtime) -> Result<Self> {
        // An entry is large, so only its key is moved about.
        let key = |label: &Label| (label.level, label.feature());
        let mut order =
            runtime.collect(entries.iter().map(|own| key(&own.label)).zip(0..entries.len()))?;
        runtime.sort_by(&mut order, |a, b| {
            a.0.cmp(&b.0).then_with(|| entries[a.1].label.cmp(&entries[b.1].label))
        })?;
        let mut merged = runtime.with_capacity::<Entry>(entries.len())?;
        for (_, index) in order {
            let Entry { label, ref mut chains } = entries[index];
            match merged.last_mut().filter(|last| last.label == label) {
                Some(last) => runtime.extend(&mut last.chains, std::mem::take(chains))?,
                None if chains.is_empty() => {}
                None => merged.push(Entry { label, chains: std::mem::take(chains) }),
            }
        }
        Ok(Self { entries: merged })
    }

    pub fn chains(&self) -> impl Iterator<Item = &Chain> {
        self.entries.iter().flat_map(|entry| &entry.chains)
    }

    pub fn vertices(&self) -> usize {
        self.chains().map(Vec::len).sum()
    }

    pub fn bounds(&self) -> Bounds {
        self.chains().map(|chain| Bounds::around(chain)).collect()
    }

    /// Those that have something to show here, ascending.
    pub fn features(&self, zoom: Zoom, runtime: &Runtime) -> Result<Vec<FeatureId>> {
        let shown = self.entries.iter().filter(|entry| entry.label.is_shown_at(zoom));
        let mut features = runtime.collect(shown.map(|entry| entry.label.feature()))?;
        runtime.sort_unique(&mut features).map(|()| features)
    }

    pub fn to_bytes(&self, runtime: &Runtime) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for Entry { label, chains } in &self.entries {
            let ids = label.ids.iter().rposition(|&id| id != 0).map_or(0, |last| last + 1);
            let collapse = label.collapses_at.map_or(0, |zoom| zoom.unsigned_abs() + 1);
            runtime.reserve(&mut bytes, 5 * LONGEST_NUMBER + size_of::<Ids>())?;
            for number in [label.level as u64, label.kind as u64, collapse.into(), ids as u64] {
                put(number, &mut bytes);
            }
            bytes.extend(label.ids[..ids].iter().flat_map(|id| id.to_le_bytes()));
            put(chains.len() as u64, &mut bytes);
            let mut earlier = Coord::zero();
            for chain in chains {
                runtime.reserve(&mut bytes, LONGEST_NUMBER)?;
                put(chain.len() as u64, &mut bytes);
                for block in chain.chunks(STEPS_PER_CHECK) {
                    runtime.check()?;
                    runtime.reserve(&mut bytes, 2 * LONGEST_NUMBER * block.len())?;
                    for &point in block {
                        let step = point - std::mem::replace(&mut earlier, point);
                        put(zigzag(step.x as i64), &mut bytes);
                        put(zigzag(step.y as i64), &mut bytes);
                    }
                }
            }
        }
        Ok(bytes)
    }

    pub fn read(bytes: &[u8], runtime: &Runtime) -> Result<Self> {
        Self::read_where(bytes, |_| true, runtime)
    }

    pub fn read_where(
        bytes: &[u8],
        is_wanted: impl Fn(&Label) -> bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut reader = Reader(bytes);
        let mut entries = Vec::new();
        while !reader.0.is_empty() {
            let label = reader.label().ok_or_else(damaged)?;
            let is_wanted = is_wanted(&label);
            let count = reader.count().ok_or_else(damaged)?;
            let mut chains = runtime.with_capacity(if is_wanted { count } else { 0 })?;
            let mut point = [0; 2];
            for _ in 0..count {
                let count = reader.count().ok_or_else(damaged)?;
                let mut chain = runtime.with_capacity(if is_wanted { count } else { 0 })?;
                for index in 0..count {
                    runtime.tick(index)?;
                    point = reader.point_after(point).ok_or_else(damaged)?;
                    if is_wanted {
                        chain.push(point.map(|own| own.cast_signed() as f64).into());
                    }
                }
                runtime.extend(&mut chains, is_wanted.then_some(chain))?;
            }
            runtime.extend(&mut entries, is_wanted.then_some(Entry { label, chains }))?;
        }
        Ok(Self { entries })
    }
}

#[inline]
fn zigzag(signed: i64) -> u64 {
    ((signed << 1) ^ (signed >> 63)).cast_unsigned()
}

#[inline]
fn put(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn damaged() -> Error {
    Error::new(
        ErrorKind::MalformedInput,
        "the saved linework of the pyramid is damaged",
        "Drop the target, and repeat the call to build it anew.",
    )
}

/// Each method gives `None` for bytes that the writer cannot have made.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    #[inline]
    fn number(&mut self) -> Option<u64> {
        if let [byte @ ..0x80, ref rest @ ..] = *self.0 {
            self.0 = rest;
            return Some(byte.into());
        }
        let mut number = 0;
        for (index, &byte) in self.0.iter().take(LONGEST_NUMBER).enumerate() {
            number |= u64::from(byte & 0x7f) << (7 * index);
            if byte < 0x80 {
                self.0 = &self.0[index + 1..];
                return Some(number);
            }
        }
        None
    }

    fn up_to(&mut self, most: usize) -> Option<usize> {
        usize::try_from(self.number()?).ok().filter(|&number| number <= most)
    }

    /// Of things that take a byte at least.
    fn count(&mut self) -> Option<usize> {
        self.up_to(self.0.len()).filter(|&count| count > 0)
    }

    #[inline]
    fn point_after(&mut self, [x, y]: [u64; 2]) -> Option<[u64; 2]> {
        let mut moved = |from: u64| {
            let step = self.number()?;
            Some(from.wrapping_add((step >> 1) ^ (step & 1).wrapping_neg()))
                .filter(|&to| to <= 1 << 52)
        };
        Some([moved(x)?, moved(y)?])
    }

    fn label(&mut self) -> Option<Label> {
        let level = self.up_to(OUTER)?;
        let kind = KINDS[self.up_to(KINDS.len() - 1)?];
        let collapses_at = Zoom::try_from(self.number()?).ok()? - 1;
        let mut ids = Ids::default();
        for id in &mut ids[..self.up_to(MOST_LEVELS)?] {
            let (bytes, rest) = self.0.split_first_chunk()?;
            *id = FeatureId::from_le_bytes(*bytes);
            self.0 = rest;
        }
        Some(Label { level, ids, kind, collapses_at: (collapses_at >= 0).then_some(collapses_at) })
    }
}
