//! Draws the pieces a batch at a time, so that few are held at once.

use super::covers::{CoverId, Covers};
use crate::base::Result;
use crate::layer::{RowId, Shape};
use crate::planar::{Coverage, Outlines, Ring, Workbench};

const BATCH_VERTICES: usize = 1 << 16;

pub struct Piece<'a, T> {
    /// Of the first layer and of the second.
    pub rows: [&'a [RowId]; 2],
    pub area: f64,
    pub geometry: T,
}

pub fn visit<T: Send>(
    covers: &Covers,
    outlines: &Outlines<CoverId>,
    encode: impl Fn(&Shape) -> Result<T> + Sync,
    mut take: impl FnMut(Piece<T>) -> Result<()>,
) -> Result<()> {
    let coverage @ Coverage { linework, runtime, .. } = covers.coverage;
    let assembler = coverage.assembler(outlines);
    let mut polygons = outlines.polygons().peekable();
    while polygons.peek().is_some() {
        let mut vertices = 0;
        let mut batch = Vec::new();
        while let Some(rings) = polygons.next_if(|_| vertices < BATCH_VERTICES) {
            runtime.push(&mut batch, rings)?;
            vertices += rings.iter().map(Ring::vertices).sum::<usize>();
        }
        let drawn = runtime.map_ranges(batch.len(), vertices, |range| {
            let mut bench = Workbench::default();
            let mut models = Vec::new();
            let mut shape = linework.source.blank_shape(RowId::new(0));
            runtime.try_collect(batch[range].iter().map(|&rings| {
                let cover = rings[0].label;
                models.clear();
                runtime.extend(&mut models, covers.models_of(cover))?;
                shape.clear(linework.source.dimensions_of(linework.row_of(models[0])));
                assembler.new_polygons([rings].into_iter(), &models, &mut bench, &mut shape)?;
                let halves = rings.iter().flat_map(|ring| outlines.halves_of(ring)).copied();
                let area = coverage.area_within(halves)?.max(0.0);
                Ok(Piece { rows: covers.rows_of(cover), area, geometry: encode(&shape)? })
            }))
        })?;
        drawn.into_iter().flatten().try_for_each(&mut take)?;
    }
    Ok(())
}
