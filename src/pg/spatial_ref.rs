//! Looks up what a SRID's coordinates mean.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::report;
use super::spi::Connection;
use crate::error::{Error, Result, sql_number};
use crate::layer::{Distance, Ruler, Units, ruler_of};

pub struct SpatialRefs {
    schema: String,
    known: RefCell<BTreeMap<i32, Option<Ruler>>>,
    has_warned: Cell<bool>,
}

impl SpatialRefs {
    /// `schema` is that of PostGIS, quoted.
    pub fn in_schema(schema: String) -> Self {
        Self { schema, known: RefCell::default(), has_warned: Cell::new(false) }
    }

    /// The ruler for `units`. Warns, once a query, if one of `distances` looks like metres given as
    /// degrees.
    pub fn ruler(
        &self,
        units: Units,
        srid: i32,
        distances: impl IntoIterator<Item = (&'static str, Distance)>,
    ) -> Result<Ruler> {
        if units == Units::Metres {
            return self.in_metres(srid)?.ok_or_else(|| no_metres(srid));
        }
        if !self.has_warned.get()
            && let Some((argument, large)) = distances
                .into_iter()
                .find(|(_, value)| value.get() > 1.0 && value.get().is_finite())
            && let Some(Ruler::Ground { .. }) = self.in_metres(srid)?
        {
            self.has_warned.set(true);
            report::warning(
                format!(
                    "{argument} {} is in degrees, because SRID {srid} is longitude and latitude",
                    sql_number(large.get())
                ),
                "For a distance on the ground, add units => 'metres'.",
            );
        }
        Ok(Ruler::STORED)
    }

    fn in_metres(&self, srid: i32) -> Result<Option<Ruler>> {
        if srid == 0 {
            return Ok(None);
        }
        if let Some(&ruler) = self.known.borrow().get(&srid) {
            return Ok(ruler);
        }
        let mut ruler = None;
        let query = format!(
            "SELECT srtext, proj4text FROM {}.spatial_ref_sys WHERE srid OPERATOR(pg_catalog.=) {srid}",
            self.schema
        );
        Connection::with(|sql| {
            sql.each_row_read_only(&query, |row| {
                let [wkt, proj4] = [0, 1].map(|column| row.text(column).unwrap_or_default());
                ruler = ruler_of(&wkt, &proj4);
                Ok(())
            })
        })?;
        self.known.borrow_mut().insert(srid, ruler);
        Ok(ruler)
    }
}

fn no_metres(srid: i32) -> Error {
    if srid == 0 {
        Error::invalid_argument(
            "units 'metres' needs a SRID, but the geometries have SRID 0",
            "Give them their SRID with ST_SetSRID, or use units => 'srid'.",
        )
    } else {
        Error::invalid_argument(
            format!(
                "units 'metres' needs the unit of SRID {srid}, which spatial_ref_sys does not give"
            ),
            "Add the SRID's definition to spatial_ref_sys, or use units => 'srid'.",
        )
    }
}
