//! Writes a shape in PostGIS's stored form, with the bytes that PostGIS itself would give it.

use super::{HAS_BOX, HAS_M, HAS_Z, SRIDS, VERSION_2};
use crate::base::{Id, Result, Runtime, STEPS_PER_CHECK};
use crate::layer::codec::refusals::MAX_VALUE_BYTES;
use crate::layer::codec::type_codes::{
    COLLECTION, LINE, MULTI_LINE, MULTI_POINT, MULTI_POLYGON, POINT, POLYGON,
};
use crate::layer::{Dimensions, Member, Shape, Vertex};

impl Shape {
    /// Appends all but the length that a value starts with. Appends nothing, and returns false, for what
    /// must be written as EWKB.
    pub fn write_stored(&self, bytes: &mut Vec<u8>, runtime: &Runtime) -> Result<bool> {
        let Dimensions { z, m } = self.dimensions;
        let vertex_bytes = 8 * self.dimensions.count();
        let at_most = 4
            + 12 * self.members.len()
            + 4 * self.path_count()
            + vertex_bytes * (self.vertices.len() + 1);
        if at_most > MAX_VALUE_BYTES || self.members.is_empty() || !SRIDS.contains(&self.srid) {
            return Ok(false);
        }
        runtime.reserve(bytes, at_most)?;
        let start = bytes.len();
        let flags = [(z, HAS_Z), (m, HAS_M), (self.needs_box(), HAS_BOX), (true, VERSION_2)];
        bytes.extend(&self.srid.to_be_bytes()[1..]);
        bytes.push(flags.into_iter().map(|(is_set, flag)| u8::from(is_set) * flag).sum());
        let box_start = bytes.len();
        bytes.resize(box_start + usize::from(self.needs_box()) * vertex_bytes, 0);
        let box_end = bytes.len();
        let mut writer = Writer { shape: self, bytes, extent: Extent::EMPTY, runtime };
        let is_written = writer.write_members()?;
        let extent = writer.extent.rounded_outward(self.dimensions).filter(|_| is_written);
        let Some(extent) = extent else {
            bytes.truncate(start);
            return Ok(false);
        };
        let places = bytes[box_start..box_end].as_chunks_mut().0.iter_mut();
        places.zip(extent).for_each(|(place, value)| *place = value.to_ne_bytes());
        Ok(true)
    }

    /// PostGIS leaves the box out where it can be read off the vertices.
    fn needs_box(&self) -> bool {
        match self.members[..] {
            [Member::Point] | [Member::MultiPoint(1), _] => false,
            [Member::Line] | [Member::MultiLine(1), _] => self.vertices.len() > 2,
            _ => true,
        }
    }
}

/// The least and the most of x, y, z and m.
struct Extent {
    least: [f64; 4],
    most: [f64; 4],
    /// Is not finite if a value was not.
    sum: f64,
}

impl Extent {
    const EMPTY: Self = Self { least: [f64::MAX; 4], most: [f64::MIN; 4], sum: 0.0 };

    #[inline]
    fn add<const N: usize>(&mut self, values: [f64; N]) {
        for (axis, value) in values.into_iter().enumerate() {
            self.least[axis] = if self.least[axis] < value { self.least[axis] } else { value };
            self.most[axis] = if self.most[axis] > value { self.most[axis] } else { value };
        }
    }

    /// `None` if single precision cannot hold it.
    fn rounded_outward(&self, dimensions: Dimensions) -> Option<[f32; 8]> {
        let mut rounded = [0.0; 8];
        for axis in 0..dimensions.count() {
            let [least, most] = [self.least[axis], self.most[axis]];
            let [low, high] = [least as f32, most as f32];
            rounded[2 * axis] = if f64::from(low) > least { low.next_down() } else { low };
            rounded[2 * axis + 1] = if f64::from(high) < most { high.next_up() } else { high };
        }
        (self.sum.is_finite() && rounded.iter().all(|value| value.is_finite())).then_some(rounded)
    }
}

struct Writer<'a> {
    shape: &'a Shape,
    bytes: &'a mut Vec<u8>,
    extent: Extent,
    runtime: &'a Runtime,
}

impl Writer<'_> {
    /// False if one is empty.
    fn write_members(&mut self) -> Result<bool> {
        let shape = self.shape;
        let mut first_path = 0;
        for &member in &shape.members {
            let paths = first_path..first_path + member.own_paths().count();
            let length = |path: usize| u32::new(shape.path(path).len());
            if paths.end > shape.path_count() || paths.clone().any(|path| length(path) == 0) {
                return Ok(false);
            }
            let (code, count) = match member {
                Member::Point => (POINT, 1),
                Member::Line => (LINE, length(first_path)),
                Member::Polygon(rings) => (POLYGON, rings),
                Member::MultiPoint(count) => (MULTI_POINT, count),
                Member::MultiLine(count) => (MULTI_LINE, count),
                Member::MultiPolygon(count) => (MULTI_POLYGON, count),
                Member::Collection(count) => (COLLECTION, count),
            };
            if count == 0 || (code == POINT && length(first_path) != 1) {
                return Ok(false);
            }
            self.bytes.extend([code, count].map(u32::to_ne_bytes).as_flattened());
            if code == POLYGON {
                let padding = (count % 2 == 1).then_some(0);
                for length in paths.clone().map(length).chain(padding) {
                    self.bytes.extend(length.to_ne_bytes());
                }
            }
            for path in paths.clone() {
                // PostGIS takes a polygon's box from its shell.
                self.write_path(shape.path(path), path == first_path)?;
            }
            first_path = paths.end;
        }
        Ok(true)
    }

    fn write_path(&mut self, path: &[Vertex], is_boxed: bool) -> Result<()> {
        let start = self.bytes.len();
        for block in path.chunks(STEPS_PER_CHECK) {
            self.runtime.check()?;
            let Dimensions { z, m } = self.shape.dimensions;
            match (z, m) {
                (false, false) => self.write(block, is_boxed, |own| [own.xy.x, own.xy.y]),
                (true, false) => self.write(block, is_boxed, |own| [own.xy.x, own.xy.y, own.z]),
                (false, true) => self.write(block, is_boxed, |own| [own.xy.x, own.xy.y, own.m]),
                (true, true) => {
                    self.write(block, is_boxed, |own| [own.xy.x, own.xy.y, own.z, own.m]);
                }
            }
        }
        // PostGIS compares the bytes of a ring's ends, so -0 would not close it on 0.
        if path[0].xy == path[path.len() - 1].xy {
            let last = self.bytes.len() - 8 * self.shape.dimensions.count();
            self.bytes.copy_within(start..start + 16, last);
        }
        Ok(())
    }

    #[inline]
    fn write<const N: usize>(
        &mut self,
        vertices: &[Vertex],
        is_boxed: bool,
        values_of: impl Fn(&Vertex) -> [f64; N],
    ) {
        let start = self.bytes.len();
        self.bytes.resize(start + 8 * N * vertices.len(), 0);
        let places = self.bytes[start..].as_chunks_mut::<8>().0.as_chunks_mut::<N>().0;
        let mut extent = Extent { ..self.extent };
        for (place, values) in places.iter_mut().zip(vertices.iter().map(values_of)) {
            *place = values.map(f64::to_ne_bytes);
            extent.add(values);
            extent.sum += values.into_iter().sum::<f64>();
        }
        self.extent = if is_boxed { extent } else { Extent { sum: extent.sum, ..self.extent } };
    }
}
