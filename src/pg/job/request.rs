//! The arguments of a call.

use super::options::Options;
use super::record::Record;
use super::relation::Kind;
use super::source::Source;
use super::target::Target;
use crate::base::{Error, Result, sql_number};
use crate::layer::{Distance, Ruler, Units};
use crate::ops::simplify::{Method, Settings};
use crate::pg::boundary::call::Call;
use crate::pg::boundary::spi::Connection;

pub struct Request<'a> {
    pub call: &'a Call,
    pub source: u32,
    pub target: Target,
    pub tolerance: Distance,
    method: Method,
    units: Units,
    pub batch_vertices: i64,
    pub options: Options,
}

impl<'a> Request<'a> {
    pub fn of(call: &'a Call, sql: &Connection) -> Result<Self> {
        // SAFETY: as declared in the SQL script.
        let request = unsafe {
            Self {
                call,
                source: call.argument::<i32>(0, "source")? as u32,
                target: Target::look_up(&call.argument::<String>(1, "target")?, sql)?,
                tolerance: call.argument(2, "tolerance")?,
                method: call.argument(3, "method")?,
                units: call.argument(4, "units")?,
                batch_vertices: call.argument(5, "batch_vertices")?,
                options: call.argument(6, "options")?,
            }
        };
        if request.batch_vertices < 1 {
            return Err(Error::invalid_argument(
                format!("batch_vertices must be at least 1, but is {}", request.batch_vertices),
                "The default is 5000000.",
            ));
        }
        Ok(request)
    }

    /// Distances on a geography are metres, as they are in PostGIS.
    pub fn units_for(&self, source: &Source) -> Units {
        if source.geometry_column().base.kind == Kind::Geography {
            Units::Metres
        } else {
            self.units
        }
    }

    /// With no fingerprint yet.
    pub fn record(&self, source: &Source) -> Record {
        let units = if self.units_for(source) == Units::Metres { "metres" } else { "srid" };
        Record {
            version: source.version,
            source: source.name().to_owned(),
            tolerance: sql_number(self.tolerance.get()),
            method: self.method.name().to_owned(),
            units: units.to_owned(),
            batch_vertices: self.batch_vertices,
            options: self.options.clone(),
            fingerprint: String::new(),
            other_columns: Vec::new(),
        }
    }

    pub fn settings(&self, ruler: Ruler) -> Settings {
        Settings {
            method: self.method,
            simplify_boundary: self.options.simplify_boundary.unwrap_or(true),
            ruler,
            options: self.options.of_method(),
        }
    }
}
