//! Looks up what a SRID's coordinates mean.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::report;
use super::spi::Connection;
use super::text::literal;
use crate::base::{Error, Result, sql_number};
use crate::layer::{Cuts, Ruler, Units, ruler_of};

const WGS84: i32 = 4326;

#[derive(Default)]
pub struct SpatialRefs {
    schema: String,
    /// Its arguments have no names, so hints must not use any.
    is_in_aggregate: bool,
    known: RefCell<BTreeMap<i32, Option<Ruler>>>,
    may_read: Cell<Option<bool>>,
    has_warned: Cell<bool>,
}

impl SpatialRefs {
    /// `schema` is that of PostGIS, quoted.
    pub fn in_schema(schema: String, is_in_aggregate: bool) -> Self {
        Self { schema, is_in_aggregate, ..Self::default() }
    }

    /// How to pass those units.
    fn argument(&self, units: &str) -> String {
        if self.is_in_aggregate {
            format!("'{units}' as the third argument")
        } else {
            format!("units => '{units}'")
        }
    }

    /// The ruler for `units`. Warns, once a query, if one of `distances` looks like metres given as
    /// degrees.
    pub fn ruler(
        &self,
        units: Units,
        srid: i32,
        distances: impl IntoIterator<Item = (&'static str, f64)>,
    ) -> Result<Ruler> {
        if units == Units::Metres {
            return self.in_metres(srid)?.ok_or_else(|| no_metres(srid, &self.argument("srid")));
        }
        // The result needs no definition, so a role that may not read any still gets it.
        let in_metres = match srid {
            0 => None,
            _ if self.may_read()? => self.in_metres(srid)?,
            WGS84 => {
                return Ok(Ruler::Planar {
                    length_of_unit: 1.0,
                    cuts: Some(Cuts::for_unit(1f64.to_radians())),
                });
            }
            _ => None,
        };
        let Some(ground @ Ruler::Ground { .. }) = in_metres else { return Ok(Ruler::STORED) };
        if !self.has_warned.get()
            && let Some((argument, large)) =
                distances.into_iter().find(|(_, value)| *value > 1.0 && value.is_finite())
        {
            self.has_warned.set(true);
            report::warning(
                format!(
                    "{argument} {} is in degrees, because SRID {srid} is longitude and latitude",
                    sql_number(large)
                ),
                &format!("For a distance on the ground, add {}.", self.argument("metres")),
            );
        }
        Ok(ground.in_stored_unit())
    }

    fn may_read(&self) -> Result<bool> {
        if let Some(may_read) = self.may_read.get() {
            return Ok(may_read);
        }
        // Even looking up the table's name takes a right to its schema.
        let query = format!(
            "SELECT CASE WHEN pg_catalog.has_schema_privilege({}::pg_catalog.regnamespace, 'USAGE')
                         THEN pg_catalog.has_table_privilege({}, 'SELECT') END",
            literal(&self.schema),
            literal(&format!("{}.spatial_ref_sys", self.schema)),
        );
        Connection::with(|sql| {
            sql.each_row_read_only(&query, |row| {
                row.boolean(0).map(|may_read| self.may_read.set(Some(may_read)))
            })
        })?;
        Ok(self.may_read.get().unwrap_or_default())
    }

    fn in_metres(&self, srid: i32) -> Result<Option<Ruler>> {
        if srid == 0 {
            return Ok(None);
        }
        if let Some(&ruler) = self.known.borrow().get(&srid) {
            return Ok(ruler);
        }
        let ruler = Connection::with(|sql| self.look_up(srid, sql))?;
        self.known.borrow_mut().insert(srid, ruler);
        Ok(ruler)
    }

    /// A row may name only an authority and its code. The definition is then in another row, or from
    /// PostGIS 3.4 on in PROJ's database.
    fn look_up(&self, srid: i32, sql: &Connection) -> Result<Option<Ruler>> {
        let postgis = &self.schema;
        let first_ruler = |query: String| {
            let mut ruler = None;
            sql.each_row_read_only(&query, |row| {
                let [wkt, proj4] = [0, 1].map(|column| row.text(column).unwrap_or_default());
                ruler = ruler.or_else(|| ruler_of(&wkt, &proj4));
                Ok(())
            })
            .map(|()| ruler)
        };
        let own = format!("{postgis}.spatial_ref_sys own");
        let is_own = format!("own.srid OPERATOR(pg_catalog.=) {srid}");
        if let Some(ruler) =
            first_ruler(format!("SELECT srtext, proj4text FROM {own} WHERE {is_own}"))?
        {
            return Ok(Some(ruler));
        }
        let twin = first_ruler(format!(
            "SELECT twin.srtext, twin.proj4text FROM {own}, {postgis}.spatial_ref_sys twin
             WHERE {is_own} AND twin.auth_srid OPERATOR(pg_catalog.=) own.auth_srid
               AND pg_catalog.upper(twin.auth_name) OPERATOR(pg_catalog.=) pg_catalog.upper(own.auth_name)
             ORDER BY twin.srid"
        ))?;
        let mut can_ask_proj = false;
        let function = literal(&format!("{postgis}.postgis_srs(pg_catalog.text, pg_catalog.text)"));
        sql.each_row_read_only(&format!("SELECT pg_catalog.to_regprocedure({function})"), |row| {
            can_ask_proj = row.value(0).is_some();
            Ok(())
        })?;
        if twin.is_some() || !can_ask_proj {
            return Ok(twin);
        }
        first_ruler(format!(
            "SELECT known.srtext, known.proj4text
             FROM {own}, {postgis}.postgis_srs(pg_catalog.upper(own.auth_name), own.auth_srid::pg_catalog.text) known
             WHERE {is_own}"
        ))
    }
}

fn no_metres(srid: i32, stored_units: &str) -> Error {
    if srid == 0 {
        Error::invalid_argument(
            "units 'metres' needs a SRID, but the geometries have SRID 0",
            format!("Give them their SRID with ST_SetSRID, or use {stored_units}."),
        )
    } else {
        Error::invalid_argument(
            format!(
                "units 'metres' needs the unit of SRID {srid}, which spatial_ref_sys does not give"
            ),
            format!("Add the SRID's definition to spatial_ref_sys, or use {stored_units}."),
        )
    }
}
