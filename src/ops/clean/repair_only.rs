//! Repairs each row by itself, for layers whose rows are meant to overlap.

use super::crumbs::Crumbs;
use super::ledger::Ledger;
use super::reasons::Reason;
use super::single_types::SingleTypes;
use crate::base::Result;
use crate::geometry::Bounds;
use crate::layer::{Layer, Part, PartKind, PathId, Shape};
use crate::ops::repair::{Repair, Rule, defects};
use crate::ops::{Operation, PinnedFault, Workspace};

/// Takes the rows that are due. No row is another's neighbour, so crumbs are dropped.
pub fn repair_only(workspace: &mut Workspace, crumbs: &Crumbs, ledger: &mut Ledger) -> Result<()> {
    let Crumbs { came, runtime, .. } = *crumbs;
    let is_due = |row| ledger.is_due(row, || Bounds::EVERYTHING);
    for row in came.rows().filter(|&row| is_due(row) && ledger.rank(row).is_pinned()) {
        let fault =
            PinnedFault { row, place: came.place_of(row), is_invalid: true, overlaps: false };
        let is_invalid = !defects(came, row, runtime)?.is_empty();
        runtime.extend(&mut workspace.report.pinned_faults, is_invalid.then_some(fault))?;
    }
    let wanted = |part: &Part| is_due(part.row) && !ledger.rank(part.row).is_pinned();
    Repair { rule: Rule::Structure, wanted }.run(workspace, runtime)?;
    let repaired = runtime.collect(came.rows().filter(|&row| workspace.is_changed(row)))?;
    workspace.edit(runtime, |layer| {
        let mut changed = Vec::new();
        for &row in &repaired {
            let found = crumbs.of_row(layer, row)?;
            ledger.accounts[row].reasons.add(Reason::Invalid);
            let area = found.iter().map(|&(_, area)| area).sum();
            ledger.accounts[row].crumbled = area;
            ledger.accounts[row].dropped = area;
            for part in layer
                .parts_of(row)
                .filter(|part| part.kind == PartKind::Polygons && !found.is_empty())
            {
                let shape = without_crumbs(layer, &part, &found, crumbs)?;
                runtime.push(&mut changed, (part, shape))?;
            }
        }
        Ok(changed)
    })?;
    SingleTypes::of(came, runtime)?.restore(workspace, ledger, runtime)
}

fn without_crumbs(
    layer: &Layer,
    part: &Part,
    found: &[(PathId, f64)],
    Crumbs { runtime, .. }: &Crumbs,
) -> Result<Shape> {
    let mut shape = layer.blank_shape(part.row);
    for rings in layer.polygons_of(part) {
        if found.binary_search_by_key(&rings.start, |&(shell, _)| shell).is_err() {
            layer.copy_into(&mut shape, rings, runtime)?;
        }
    }
    layer.wrap_like(part, PartKind::Polygons, shape, runtime)
}
