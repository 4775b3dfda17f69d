//! `seam_collapse`, `seam_drop_small`, `seam_snap` and `seam_generalize`.

use crate::base::{PartitionOptions, Result};
use crate::layer::{Area, Distance, Layer, Units};
use crate::ops::Workspace;
use crate::ops::collapse::{Collapse, CollapseOptions, LineUse};
use crate::ops::drop_small::{DropOptions, DropSmall};
use crate::ops::snap::{Lattice, Snap};
use crate::pg::boundary::{Call, PerRow, sql_function};
use crate::pipeline::generalize;
use crate::pipeline::generalize::Generalize;

sql_function!(
    #[window]
    fn seam_collapse(
        call: &Call,
        geom: Layer,
        max_width: PerRow<Distance>,
        units: Units,
        options: PartitionOptions<CollapseOptions>,
    ) -> Result<Workspace> {
        let max_widths = max_width.or(Distance::ZERO, &call.runtime)?;
        let widths = max_widths.iter().map(|width| ("max_width", width.get()));
        let ruler = call.ruler(units, &geom, widths)?;
        let min_elongation = options.shared.min_elongation.unwrap_or_default();
        let uses_lines = options.shared.use_lines.unwrap_or(false);
        let line_use = if uses_lines { LineUse::Followed } else { LineUse::Ignored };
        call.run(&Collapse { max_widths, min_elongation, line_use, ruler }, geom)
    }
);

sql_function!(
    #[window]
    fn seam_drop_small(
        call: &Call,
        geom: Layer,
        min_area: Area,
        min_length: Distance,
        units: Units,
        options: PartitionOptions<DropOptions>,
    ) -> Result<Workspace> {
        let sizes = [("min_area", min_area.get()), ("min_length", min_length.get())];
        let ruler = call.ruler(units, &geom, sizes)?;
        let keep_rows = options.shared.keep_rows.unwrap_or(true);
        let rows = &options.rows.into();
        let keeps_line = &|_| false;
        call.run(&DropSmall { min_area, min_length, keep_rows, keeps_line, rows, ruler }, geom)
    }
);

sql_function!(
    #[window]
    fn seam_snap(
        call: &Call,
        geom: Layer,
        grid_size: Distance,
        _options: PartitionOptions,
    ) -> Result<Workspace> {
        call.run(&Snap { lattice: Lattice::new(grid_size)?, stays: &|_| false }, geom)
    }
);

sql_function!(
    #[window]
    fn seam_generalize(
        call: &Call,
        geom: Layer,
        pixel_size: Distance,
        collapse: PerRow<bool>,
        units: Units,
        options: PartitionOptions<generalize::Options>,
    ) -> Result<Workspace> {
        let may_collapse = collapse.or(false, &call.runtime)?;
        let ruler = call.ruler(units, &geom, [("pixel_size", pixel_size.get())])?;
        let PartitionOptions { shared: options, rows } = options;
        call.run(&Generalize { pixel_size, may_collapse, options, rows: rows.into(), ruler }, geom)
    }
);
