//! Makes the target. It comes into being whole, in the job's last transaction.

use super::changes;
use super::fingerprint::Fingerprint;
use super::request::Product;
use super::starting::Job;

use super::target::{Occupant, in_the_way};
use crate::base::Result;
use crate::pg::boundary::{Connection, Parameter, Statement, literal};

pub fn finish(job: &Job, sql: &Connection) -> Result<()> {
    let target = &job.request.target.name;
    job.lock_tables(sql)?;
    if Occupant::of(target, sql)?.is_some() {
        return Err(in_the_way(target));
    }
    sql.run(&job.layout.create);
    let product = job.request.product;
    let fingerprint = match product {
        Product::Copy => fill_target(job, sql)?,
        Product::Changes => changes::fill(job, sql)?,
    };
    let comment = job.identity.to_comment(product.last_stage(), &fingerprint)?;
    sql.run(&format!(
        "{}; ANALYZE {target}; COMMENT ON TABLE {target} IS {}; {}",
        job.layout.index,
        literal(&comment),
        job.store.drop_command(),
    ));
    Ok(())
}

/// Row by row, so that the fingerprint is of the very rows that the target gets.
fn fill_target(job: &Job, sql: &Connection) -> Result<Fingerprint> {
    let Job { request, source, layout, .. } = job;
    let columns = &source.relation.columns;
    let geometry = source.geometry_column();
    let copied = || layout.copied.iter().map(|&place| &columns[place]);
    let names: Vec<_> = copied().chain([geometry]).map(|column| column.quoted()).collect();
    let types = copied().map(|column| column.type_oid).chain([geometry.base.oid]).collect();
    let table = format!("{} ({})", request.target.name, names.join(", "));
    let mut insert = Statement::insert(&table, types, request.call, sql);
    let extras =
        [format!("coalesce(d.geom::{}, {})", geometry.base.name, layout.unchanged_geometry)];
    job.scan_results(&extras, sql, |row| {
        let places = layout.copied.iter().copied().chain([columns.len()]);
        insert.run(&places.map(|place| Parameter::from(row.value(place))).collect::<Vec<_>>())
    })
}
