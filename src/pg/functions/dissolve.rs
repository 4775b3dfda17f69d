//! `seam_dissolve`.

use crate::base::{Error, ErrorKind, Result, sql_number};
use crate::layer::{Distance, Layer, Ruler, Units};
use crate::ops::dissolve::{Dissolve, Dissolved};
use crate::pg::boundary::{Call, Encoded, Geometry, NewGeometry, Optional, State, sql_function};

struct Group {
    layer: Layer,
    /// Those of the first row that has vertices; `None` in the form without them.
    settings: Option<(Distance, Units)>,
    /// The empty row of the highest type, which is the result if there is no other.
    empty: Option<Encoded>,
}

sql_function!(
    #[aggregate]
    fn seam_dissolve_step(
        call: &Call,
        state: Option<State<Group>>,
        geom: Option<Geometry>,
        gap_width: Optional<Result<Distance>>,
        units: Optional<Result<Units>>,
    ) -> Result<State<Group>> {
        let new = || Group { layer: Layer::admitting_non_finite(), settings: None, empty: None };
        let state = State::or_new(state, new, call)?;
        let settings = gap_width.0.map(|width| Ok((width?, units.0.unwrap_or(Ok(Units::Srid))?)));
        let index = state.get().layer.row_count();
        state.get().push(geom, settings, call).map_err(|error| in_group(error.in_row(index)))?;
        Ok(state)
    }
);

sql_function!(
    #[aggregate]
    fn seam_dissolve_result(
        call: &Call,
        state: Option<State<Group>>,
    ) -> Result<Option<NewGeometry<'static>>> {
        let result = state.map(|state| state.get().result(call).map_err(in_group)).transpose()?;
        Ok(result.flatten().map(NewGeometry::Encoded))
    }
);

fn in_group(error: Error) -> Error {
    error.naming_row(|index| format!("row {} of the group", index + 1))
}

impl Group {
    fn push(
        &mut self,
        geom: Option<Geometry>,
        settings: Option<Result<(Distance, Units)>>,
        call: &Call,
    ) -> Result<()> {
        let row = call.push_geometry(geom, &mut self.layer)?;
        if !self.layer.paths_of(row).is_empty() {
            return settings.map_or(Ok(()), |settings| self.agree_on(settings?));
        }
        self.empty = self.empty.take().max(geom.map(|geom| call.copy_of(geom)).transpose()?);
        Ok(())
    }

    fn agree_on(&mut self, settings @ (width, units): (Distance, Units)) -> Result<()> {
        let (first_width, first_units) = *self.settings.get_or_insert(settings);
        let (name, values) = if width != first_width {
            ("gap_width", [width, first_width].map(|width| sql_number(width.get())))
        } else if units != first_units {
            ("units", [units, first_units].map(|units| format!("'{units:?}'").to_lowercase()))
        } else {
            return Ok(());
        };
        let hint = format!("Give all rows of a group the same {name}, or add it to GROUP BY.");
        Err(Error::unlike_first_row(name, &values[0], &values[1])
            .hinting(ErrorKind::InvalidArgument, &hint))
    }

    fn result(&mut self, call: &Call) -> Result<Option<Encoded>> {
        let Self { layer, settings, empty } = self;
        let runtime = &call.runtime;
        layer.finish_reading();
        let dissolve = match *settings {
            None => Dissolve { gap_width: Distance::ZERO, ruler: Ruler::STORED },
            Some((gap_width, units)) => Dissolve {
                gap_width,
                ruler: call.ruler(units, layer, [("gap_width", gap_width.get())])?,
            },
        };
        if !layer.arcs().is_empty() {
            call.tell_of_arcs_once();
        }
        let Some(Dissolved { shape, losses, has_dropped_heights }) =
            dissolve.run(layer, runtime)?
        else {
            return Ok(empty.clone());
        };
        call.tell_of_first_emptied(&losses);
        if has_dropped_heights {
            call.warn_of_dropped_heights_once();
        }
        Encoded::new(&shape, runtime).map(Some)
    }
}
