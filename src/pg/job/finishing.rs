//! Makes the target. It comes into being whole, in the job's last transaction.

use super::Job;
use super::fingerprint::Fingerprint;
use super::record::FINISHED;
use super::store::Store;
use super::target::{Occupant, in_the_way};
use crate::base::Result;
use crate::pg::boundary::spi::{Connection, literal};

impl Job<'_> {
    pub(super) fn finish(&self, sql: &Connection) -> Result<()> {
        let target = &self.request.target.name;
        self.lock_tables(sql)?;
        if Occupant::of(target, sql)?.is_some() {
            return Err(in_the_way(target));
        }
        sql.run(&self.layout.create);
        let fingerprint = self.fill_target(sql)?;
        let comment = self.record.clone().with(fingerprint).to_comment(FINISHED)?;
        sql.run(&format!(
            "{}; ANALYZE {target}; COMMENT ON TABLE {target} IS {}; {}",
            self.layout.index,
            literal(&comment),
            self.store.drop_command(),
        ));
        Ok(())
    }

    /// Row by row, so that the fingerprint is of the very rows that the target gets.
    fn fill_target(&self, sql: &Connection) -> Result<Fingerprint> {
        let Self { request, source, layout, store: Store { rows, done, .. }, .. } = self;
        let columns = &source.relation.columns;
        let geometry = source.geometry_column();
        let copied = || layout.copied.iter().map(|&place| &columns[place]);
        let names: Vec<_> = copied().chain([geometry]).map(|column| column.quoted()).collect();
        let mut types: Vec<_> =
            copied().map(|column| column.type_oid).chain([geometry.base.oid]).collect();
        let insert = sql
            .prepare_insert(&format!("{} ({})", request.target.name, names.join(", ")), &mut types);
        let extras = [
            format!("coalesce(d.geom::{}, {})", geometry.base.name, layout.unchanged_geometry),
            "d.number IS NOT NULL".to_owned(),
        ];
        let joins = format!(
            "LEFT JOIN {rows} r ON {} LEFT JOIN {done} d ON d.number = r.number AND d.pins IS NOT NULL",
            source.same_key()
        );
        sql.run(&format!("ANALYZE {done}"));
        let mut changed = 0;
        let fingerprint = source.scan(&extras, &joins, request.call, sql, |row| {
            let result = row.typed(columns.len(), geometry.base.oid)?;
            changed += i64::from(row.boolean(columns.len() + 1)?);
            let values = layout.copied.iter().map(|&place| row.datum(place)).chain([result]);
            // SAFETY: as prepared; the source's columns are locked.
            unsafe { insert.run_with_nulls(values) };
            Ok(())
        })?;
        let saved = sql.rows(&format!("SELECT count(pins) FROM {done}"), |row| row.bigint(0))?;
        if fingerprint.rows != self.record.fingerprint || saved != [changed] {
            return Err(self.source_changed());
        }
        Ok(fingerprint)
    }
}
