//! Looks up what a SRID's coordinates mean.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::CStr;

use pgrx::pg_sys::{self, Oid};

use super::report;
use crate::error::{Error, Result, sql_number};
use crate::layer::{Distance, Ruler, Units, ruler_of};

pub struct SpatialRefs {
    geometry_type: Oid,
    known: RefCell<BTreeMap<i32, Option<Ruler>>>,
    has_warned: Cell<bool>,
}

impl SpatialRefs {
    /// `spatial_ref_sys` is in the schema of PostGIS's type, whatever the search path.
    pub fn beside(geometry_type: Oid) -> Self {
        Self { geometry_type, known: RefCell::default(), has_warned: Cell::new(false) }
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
        // SAFETY: on the main thread, during a call.
        let ruler =
            unsafe { self.definitions(srid) }.and_then(|[wkt, proj4]| ruler_of(&wkt, &proj4));
        self.known.borrow_mut().insert(srid, ruler);
        Ok(ruler)
    }

    /// Works on bytes, because the schema's name is in the server's encoding.
    unsafe fn definitions(&self, srid: i32) -> Option<[String; 2]> {
        unsafe {
            let tuple = pg_sys::SearchSysCache1(
                pg_sys::SysCacheIdentifier::TYPEOID as i32,
                self.geometry_type.into(),
            );
            let schema =
                (*pg_sys::GETSTRUCT(tuple).cast::<pg_sys::FormData_pg_type>()).typnamespace;
            pg_sys::ReleaseSysCache(tuple);
            let schema =
                CStr::from_ptr(pg_sys::quote_identifier(pg_sys::get_namespace_name(schema)));
            let rest = format!(".spatial_ref_sys WHERE srid OPERATOR(pg_catalog.=) {srid}\0");
            let query =
                [b"SELECT srtext, proj4text FROM ", schema.to_bytes(), rest.as_bytes()].concat();

            pg_sys::SPI_connect();
            pg_sys::SPI_execute(query.as_ptr().cast(), true, 1);
            let table = pg_sys::SPI_tuptable;
            let definitions = (pg_sys::SPI_processed > 0).then(|| {
                [1, 2].map(|column| {
                    match pg_sys::SPI_getvalue(*(*table).vals, (*table).tupdesc, column) {
                        text if text.is_null() => String::new(),
                        text => CStr::from_ptr(text).to_string_lossy().into_owned(),
                    }
                })
            });
            pg_sys::SPI_finish();
            definitions
        }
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
