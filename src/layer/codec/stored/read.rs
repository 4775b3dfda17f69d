//! Adds a row to a layer from PostGIS's stored form.

use super::{HAS_BOX, HAS_M, HAS_Z, SRIDS, VERSION_2};
use crate::base::{Id, Result, Runtime, STEPS_PER_CHECK};
use crate::layer::codec::type_codes::{
    COLLECTION, LINE, MULTI_LINE, MULTI_POINT, MULTI_POLYGON, POINT, POLYGON,
};
use crate::layer::{Dimensions, Layer, MAX_POSITIONS, Member, PathKind, RowId};

impl Layer {
    /// `stored` is without the length that it starts with. Adds nothing, and returns `None`, for what must
    /// be read as EWKB.
    pub fn push_stored(&mut self, stored: &[u8], runtime: &Runtime) -> Result<Option<RowId>> {
        let Some((&[high, middle, low, flags], rest)) = stored.split_first_chunk() else {
            return Ok(None);
        };
        let srid = i32::from_be_bytes([0, high, middle, low]);
        let dimensions = Dimensions { z: flags & HAS_Z != 0, m: flags & HAS_M != 0 };
        let box_len = if flags & HAS_BOX == 0 { 0 } else { 8 * dimensions.count() };
        let is_known = flags & !(HAS_Z | HAS_M | HAS_BOX) == VERSION_2 && SRIDS.contains(&srid);
        let Some(rest) = rest.get(box_len..).filter(|_| is_known) else { return Ok(None) };
        if (Reader { layer: self, rest, dimensions, runtime }).read_row()? {
            self.end_row(srid, dimensions, runtime).map(Some)
        } else {
            self.forget_open_row();
            Ok(None)
        }
    }
}

/// Each method that reads tells whether it found what it should.
struct Reader<'a> {
    layer: &'a mut Layer,
    rest: &'a [u8],
    dimensions: Dimensions,
    runtime: &'a Runtime,
}

impl<'a> Reader<'a> {
    fn read_row(&mut self) -> Result<bool> {
        let is_read = match self.header() {
            Some((COLLECTION, count)) => self.read_members(Member::Collection(count), count, None),
            Some((code, count)) => self.read_member(code, count),
            None => Ok(false),
        };
        Ok(is_read? && self.rest.is_empty())
    }

    /// Anything but a collection, so that the recursion is three calls deep at most.
    fn read_member(&mut self, code: u32, count: u32) -> Result<bool> {
        match code {
            POINT if count == 1 => self.read_single(Member::Point, PathKind::Point, count),
            LINE => self.read_single(Member::Line, PathKind::Line, count),
            POLYGON => self.read_polygon(count),
            MULTI_POINT => self.read_members(Member::MultiPoint(count), count, Some(POINT)),
            MULTI_LINE => self.read_members(Member::MultiLine(count), count, Some(LINE)),
            MULTI_POLYGON => self.read_members(Member::MultiPolygon(count), count, Some(POLYGON)),
            _ => Ok(false),
        }
    }

    fn read_members(&mut self, parent: Member, count: u32, only: Option<u32>) -> Result<bool> {
        self.runtime.push(&mut self.layer.members, parent)?;
        for _ in 0..count {
            match self.header().filter(|&(code, _)| only.is_none_or(|only| code == only)) {
                Some((code, count)) if self.read_member(code, count)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn read_single(&mut self, member: Member, kind: PathKind, vertices: u32) -> Result<bool> {
        self.runtime.push(&mut self.layer.members, member)?;
        self.read_path(kind, vertices.index())
    }

    fn read_polygon(&mut self, rings: u32) -> Result<bool> {
        let Some(lengths) = self.take(rings.index().div_ceil(2), 8) else { return Ok(false) };
        self.runtime.push(&mut self.layer.members, Member::Polygon(rings))?;
        for &length in &lengths.as_chunks().0[..rings.index()] {
            if !self.read_path(PathKind::Ring, u32::from_ne_bytes(length).index())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_path(&mut self, kind: PathKind, vertices: usize) -> Result<bool> {
        let stride = self.dimensions.count();
        let fits =
            vertices > 0 && self.layer.coords.len().saturating_add(vertices) <= MAX_POSITIONS;
        let Some(bytes) = self.take(vertices, 8 * stride).filter(|_| fits) else {
            return Ok(false);
        };
        for words in bytes.as_chunks().0.chunks(STEPS_PER_CHECK * stride) {
            self.runtime.check()?;
            let start = self.layer.coords.next_id();
            self.layer.push_words(words, f64::from_ne_bytes, self.dimensions, self.runtime)?;
            if !self.layer.is_in_range_from(start) {
                return Ok(false);
            }
        }
        self.layer.end_path(kind, self.runtime).map(|()| true)
    }

    /// A member's type and count; `None` for an empty one.
    fn header(&mut self) -> Option<(u32, u32)> {
        let &[code, count] = self.take(1, 8)?.as_chunks().0 else { return None };
        Some((u32::from_ne_bytes(code), u32::from_ne_bytes(count))).filter(|&(_, count)| count > 0)
    }

    fn take(&mut self, count: usize, size: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count.checked_mul(size)?)
    }
}
