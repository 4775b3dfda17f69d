//! A polygon that was several on its way through a cleaning is a polygon again once it is one.

use super::ledger::Ledger;
use crate::base::{Result, Runtime};
use crate::layer::{Layer, Member, Part, PartKind, RowId};
use crate::ops::Workspace;

/// For each part of a layer, in order: its row, and whether it is a single polygon.
pub struct SingleTypes(Vec<(RowId, bool)>);

impl SingleTypes {
    pub fn of(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let is_single = |part: &Part| part.kind == PartKind::Polygons && !part.is_multi(layer);
        runtime.collect(layer.parts().map(|part| (part.row, is_single(&part)))).map(Self)
    }

    pub fn restore(
        &self,
        workspace: &mut Workspace,
        ledger: &Ledger,
        runtime: &Runtime,
    ) -> Result<()> {
        workspace.edit(runtime, |layer| {
            let mut changed = Vec::new();
            for parts in
                self.0.chunk_by(|a, b| a.0 == b.0).filter(|parts| ledger.is_changed(parts[0].0))
            {
                runtime.check()?;
                for (part, &(row, was_single)) in layer.parts_of(parts[0].0).zip(parts) {
                    if was_single
                        && part.is_multi(layer)
                        && layer.polygons_of(&part).nth(1).is_none()
                    {
                        let mut shape = layer.blank_shape(row);
                        layer
                            .polygons_of(&part)
                            .try_for_each(|rings| layer.copy_into(&mut shape, rings, runtime))?;
                        shape.members.resize(1, Member::Polygon(0));
                        runtime.push(&mut changed, (part, shape))?;
                    }
                }
            }
            Ok(changed)
        })?;
        // A row that is empty has no parts in the layer.
        let layer = workspace.layer(runtime)?;
        let emptied = self.0.iter().filter(|&&(row, was_single)| {
            was_single && matches!(layer.members_of(row), [Member::MultiPolygon(0)])
        });
        let emptied = runtime.collect(emptied.map(|&(row, _)| {
            let mut shape = layer.blank_shape(row);
            shape.members.push(Member::Polygon(0));
            (row, shape, true)
        }))?;
        workspace.put_rows(emptied, runtime)
    }
}
