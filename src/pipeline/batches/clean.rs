//! Cleaning as the operation of a table job. A row's state is a [`RowChange`].
//!
//! A batch mends the faults that its own rows have a part in, and those that it thereby makes for rows
//! that are finished. So after its last change, every row has been seen without a fault.

use std::borrow::Cow;

use super::batch::{Batch, Role};
use super::horizon::Horizon;
use super::operation::{Overview, Save, Step, TableOperation};
use super::row_change::RowChange;
use crate::base::{IdVec, Result, Runtime, sql_number};
use crate::geometry::Bounds;
use crate::layer::{Area, Distance, Layer, RowId, Ruler};
use crate::ops::clean::{
    Areas, Clean, CrumbSize, Crumbs, Duty, Ledger, OverlapRule, Reason, Scope, repair_only,
    tiny_distance,
};
use crate::ops::repair::has_sound_paths;
use crate::ops::{Report, Workspace};

/// In a column of single polygons, what is cut off a row is a crumb if it is under this share of it.
const CRUMB_SHARE: f64 = 0.02;
/// Enough for the threads to share, while few are held twice.
const ROWS_PER_BLOCK: usize = 1024;

pub struct CleanTable {
    pub gap_width: Distance,
    /// `None` picks one from the whole table.
    pub snap_distance: Option<Distance>,
    pub overlap_rule: OverlapRule,
    /// `None` picks what suits the column.
    pub min_area: Option<Area>,
    pub repair_only: bool,
}

impl TableOperation for CleanTable {
    fn mends(&self) -> bool {
        true
    }

    fn snap_distance(&self) -> f64 {
        self.snap_distance.map_or(0.0, Distance::get)
    }

    fn arguments(&self) -> Vec<(&'static str, String)> {
        vec![
            ("gap_width", sql_number(self.gap_width.get())),
            ("snap_distance", sql_number(self.snap_distance.map_or(-1.0, Distance::get))),
            ("overlap_rule", self.overlap_rule.name().to_owned()),
        ]
    }

    fn distances(&self) -> Vec<(&'static str, f64)> {
        vec![("gap_width", self.gap_width.get()), ("snap_distance", self.snap_distance())]
    }

    /// Leaves room for a row that an earlier batch has grown.
    fn reach(&self, table: &Overview) -> Distance {
        let reach = if self.repair_only { 0.0 } else { 3.0 * self.margin(table) };
        Distance::try_from(reach).unwrap_or(Distance::INFINITE)
    }

    fn step(
        &self,
        layer: Layer,
        batch: &Batch,
        table: &Overview,
        save: &mut Save,
        runtime: &Runtime,
    ) -> Result<Step> {
        let came = rows_as_they_came(&layer, batch, runtime)?;
        let settings = Clean {
            gap_width: self.gap_width,
            snap_distance: Some(Distance::try_from(self.snap_distance_in(table))?),
            overlap_rule: self.overlap_rule,
            crumb_size: match self.min_area {
                Some(area) => CrumbSize::Area(area),
                None if table.is_single_polygon => CrumbSize::ShareOfRow(CRUMB_SHARE),
                None => CrumbSize::NONE,
            },
            ranks: runtime.per(layer.rows(), |row| batch.facts[row].rank)?,
            ruler: table.ruler,
        };
        let mut ledger =
            Ledger::new(&came, &settings.ranks, Some(self.scope(batch, table, runtime)?), runtime)?;
        ledger.mark_repeats(|row| !batch.states[row].is_empty(), runtime)?;
        let earlier =
            runtime.try_collect(batch.states.iter().map(|state| RowChange::read(state)))?;
        for (account, change) in ledger.accounts.iter_mut().zip(&earlier) {
            account.overlapped = change.overlapped;
            account.crumbled = change.crumbled;
            account.dropped = change.dropped;
        }
        let grown = layer
            .rows()
            .filter(|&row| batch.roles[row] == Role::Own && !batch.states[row].is_empty());
        let grown = runtime.collect(grown.filter_map(|row| layer.bounds_of(row)))?;
        let mut changes: IdVec<RowId, _> = earlier.into();
        let mut workspace = Workspace::new(layer);
        if self.repair_only {
            let crumbs =
                Crumbs { came: &came, size: settings.crumb_size, ruler: &table.ruler, runtime };
            repair_only(&mut workspace, &crumbs, &mut ledger)?;
            leave_arcs_to_postgis(&mut workspace, &came, &mut ledger, &mut changes, runtime)?;
        } else {
            settings.mend(&mut workspace, Some(&came), &mut ledger, runtime)?;
            let wanted = self.unseen(grown, &ledger, batch, table, runtime)?;
            if !wanted.is_empty() {
                return Ok(Step::Wants(wanted));
            }
        }
        save_changes(workspace, &came, &ledger, changes, &table.ruler, save, runtime)?;
        Ok(Step::Done(Report::default()))
    }
}

impl CleanTable {
    fn snap_distance_in(&self, table: &Overview) -> f64 {
        self.snap_distance.map_or_else(|| tiny_distance(table.extent, &table.ruler), Distance::get)
    }

    /// How far from a border that changes other rows bear on that. It may be bent to a vertex that
    /// then moves, and all of a narrow gap is within half its width.
    fn margin(&self, table: &Overview) -> f64 {
        self.gap_width.get() / 2.0 + 2.0 * self.snap_distance_in(table)
    }

    fn scope(&self, batch: &Batch, table: &Overview, runtime: &Runtime) -> Result<Scope> {
        let duty = |row: RowId| match batch.roles[row] {
            Role::Own => Duty::Always,
            Role::Wide if self.repair_only && batch.holds(batch.facts[row].bounds.centre()) => {
                Duty::Always
            }
            _ if self.repair_only => Duty::Never,
            Role::Wide => Duty::InCore,
            Role::Finished => Duty::OnceChangedOrInCore,
            Role::Context | Role::Deferred => Duty::Never,
        };
        let own = batch.facts.entries().filter(|&(row, _)| batch.roles[row] == Role::Own);
        let core = own.map(|(_, facts)| facts.bounds).fold(batch.tile, Bounds::union);
        let core = core.grown(
            self.margin(table),
            table.ruler.scale_over(&[core.intersection(table.extent).centre()]),
        );
        Ok(Scope { duties: runtime.per(batch.roles.ids(), duty)?, core })
    }

    /// The boxes to load before the result can be trusted. `grown` are those of the own rows that an
    /// earlier batch has changed.
    fn unseen(
        &self,
        grown: Vec<Bounds>,
        ledger: &Ledger,
        batch: &Batch,
        table: &Overview,
        runtime: &Runtime,
    ) -> Result<Vec<Bounds>> {
        let horizon =
            Horizon { known: &batch.known, extent: table.extent, ruler: &table.ruler, runtime };
        let footprints = grown.into_iter().chain(ledger.footprints.iter().copied());
        let mut wanted = horizon.beyond(footprints, self.margin(table))?;
        if let Some(land) = &ledger.land {
            // A sliver within the snap distance is filled too.
            let width = self.gap_width.get().max(self.snap_distance_in(table));
            runtime.extend(&mut wanted, horizon.ends_of_gaps(land, width)?)?;
        }
        Ok(wanted)
    }
}

fn rows_as_they_came(layer: &Layer, batch: &Batch, runtime: &Runtime) -> Result<Layer> {
    let mut came = layer.try_clone(runtime)?;
    let changed = batch.states.entries().filter(|(_, state)| !state.is_empty());
    let shapes = changed.map(|(row, state)| Ok((row, RowChange::row_as_it_came(state, runtime)?)));
    came.replace_rows(runtime.try_collect(shapes)?, runtime)?;
    Ok(came)
}

/// Arcs are valid if `ST_IsValid` says so, as in `seam_repair`. Such rows are saved as segments.
fn leave_arcs_to_postgis(
    workspace: &mut Workspace,
    came: &Layer,
    ledger: &mut Ledger,
    changes: &mut IdVec<RowId, RowChange>,
    runtime: &Runtime,
) -> Result<()> {
    for row in came.rows().filter(|&row| came.has_plain_arcs(row)) {
        if ledger.is_due(row, || Bounds::EVERYTHING)
            && !ledger.rank(row).is_pinned()
            && has_sound_paths(came, row, runtime)?
        {
            workspace.mark_changed(row, runtime)?;
            ledger.accounts[row].reasons.add(Reason::Invalid);
            changes[row].awaits_verdict = true;
        }
    }
    Ok(())
}

/// `changes` has what earlier batches saved.
fn save_changes(
    mut workspace: Workspace,
    came: &Layer,
    ledger: &Ledger,
    mut changes: IdVec<RowId, RowChange>,
    ruler: &Ruler,
    save: &mut Save,
    runtime: &Runtime,
) -> Result<()> {
    let mut rows = runtime.collect(came.rows().filter(|&row| ledger.is_changed(row)))?;
    for fault in std::mem::take(&mut workspace.report.pinned_faults) {
        changes[fault.row].is_pinned_invalid |= fault.is_invalid;
        changes[fault.row].overlaps_pinned |= fault.overlaps;
        runtime.push(&mut rows, fault.row)?;
    }
    runtime.sort_unique(&mut rows)?;
    for block in rows.chunks(ROWS_PER_BLOCK) {
        let vertices = block.iter().map(|&row| came.positions_of(row).len()).sum::<usize>();
        let saved = runtime.gather(block.len(), 8 * vertices, |index, saved| {
            let row = block[index];
            let account = &ledger.accounts[row];
            let old = came.shape_with(row, &[], runtime)?;
            let new = workspace.shape_of(row, runtime)?;
            let mut change = RowChange {
                is_as_it_came: new.is_none(),
                overlapped: account.overlapped,
                crumbled: account.crumbled,
                dropped: account.dropped,
                areas: Areas::between(&old, new.as_deref().unwrap_or(&old), ruler, runtime)?,
                ..changes[row]
            };
            change.reasons.add_all(account.reasons);
            if ledger.rank(row).is_pinned() {
                // What its new vertices add and take is rounding.
                change.areas = Areas { before: change.areas.before, ..Areas::default() };
            }
            let state = change.to_bytes(&old, runtime)?;
            runtime.push(saved, (row, new.unwrap_or(Cow::Owned(old)), state))
        })?;
        saved.iter().try_for_each(|(row, shape, state)| save(*row, shape, state))?;
    }
    Ok(())
}
