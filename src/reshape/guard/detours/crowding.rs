//! Tells from a sample how often detours cross each other, since finding all crossings may take far too long.

use super::detour::Detour;
use crate::base::{Result, Runtime};
use crate::geometry::index::{PackedTree, hash_segment};
use crate::geometry::{Bounds, Contact, Segment, contact, ordered};
use crate::reshape::ConstrainedGraph;

const SAMPLES: usize = 256;

pub fn crossings_per_segment<'a>(
    detours: impl Iterator<Item = &'a Detour> + Clone,
    edges: &ConstrainedGraph,
    runtime: &Runtime,
) -> Result<f64> {
    let coords = edges.graph.coords();
    let segments = detours.flat_map(|detour| {
        let may_cross = edges.is_on_loose_edge(detour.start);
        let ends =
            move |index: usize| [index, index + 1].map(|end| detour.vertex(end, coords).point);
        (0..detour.segment_count()).map(move |index| (ends(index), may_cross))
    });
    let stride = (segments.clone().count() / SAMPLES).max(1) as u64;
    // By their coordinates, so that the order of the rows has no part in it.
    let is_sample = |own: &(Segment, bool)| hash_segment(ordered(own.0)).is_multiple_of(stride);
    let samples = runtime.collect(segments.clone().filter(is_sample))?;
    let boxes = runtime.collect(samples.iter().map(|own| Bounds::around(&own.0)))?;
    let tree = PackedTree::<usize>::of_boxes(&boxes.into(), runtime)?;
    let mut crossings = 0;
    for (ends, may_cross) in segments {
        runtime.check()?;
        let bounds = Bounds::around(&ends);
        tree.any(
            |other| Ok(other.meets(&bounds)),
            |&sample| {
                let (other, may_cross_too) = samples[sample];
                let is_near =
                    Bounds::around(&other).meets(&bounds) && !(may_cross && may_cross_too);
                crossings += usize::from(is_near && contact(ends, other) == Contact::Cross);
                Ok(false)
            },
        )?;
    }
    Ok(crossings as f64 / samples.len().max(1) as f64)
}
