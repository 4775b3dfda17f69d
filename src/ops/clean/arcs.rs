//! A row that has changed has segments for its arcs, and so must all rows that share one with it.

use super::ledger::Ledger;
use super::reasons::Reason;
use crate::base::{DisjointSets, Result, Runtime};
use crate::layer::RowId;
use crate::ops::Workspace;

/// `arcs` are those that the layer had. A pinned row keeps its own.
pub fn straighten_neighbours(
    workspace: &mut Workspace,
    mut arcs: Vec<(u64, RowId)>,
    ledger: &mut Ledger,
    runtime: &Runtime,
) -> Result<()> {
    arcs.retain(|&(_, row)| workspace.is_changed(row) || !ledger.rank(row).is_pinned());
    if arcs.is_empty() {
        return Ok(());
    }
    runtime.sort_unique(&mut arcs)?;
    let rows = workspace.layer(runtime)?.rows();
    let mut groups = DisjointSets::new(rows.clone(), runtime)?;
    for pair in arcs.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        runtime.check()?;
        groups.join(pair[0].1, pair[1].1);
    }
    let mut curved = runtime.collect(arcs.into_iter().map(|(_, row)| row))?;
    runtime.sort_unique(&mut curved)?;
    let mut is_straight = runtime.per(rows, |_| false)?;
    for &row in &curved {
        runtime.check()?;
        is_straight[groups.find(row)] |= workspace.is_changed(row);
    }
    for row in curved.into_iter().filter(|&row| is_straight[groups.find(row)]) {
        ledger.add_footprint(workspace.layer(runtime)?.points_of(row), runtime)?;
        if !workspace.is_changed(row) {
            workspace.mark_changed(row, runtime)?;
            ledger.accounts[row].reasons.add(Reason::Unmatched);
        }
    }
    Ok(())
}
