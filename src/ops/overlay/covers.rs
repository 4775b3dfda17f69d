//! The different sets of rows that cover the faces.

use crate::base::{IdRange, IdVec, Result, define_ids};
use crate::geometry::Coord;
use crate::layer::{PartId, RowId};
use crate::planar::{Coverage, FaceId, Labels};

define_ids! {
    /// A set of rows. The ids ascend with the first layer's rows, and then with the second's.
    pub CoverId;
}

pub struct Covers<'a> {
    pub coverage: &'a Coverage<'a>,
    has_two_layers: bool,
    /// Where its rows start, where those of the second layer do, and where they end.
    list: IdVec<CoverId, [usize; 3]>,
    rows: Vec<RowId>,
    parts_of: IdVec<RowId, IdRange<PartId>>,
}

impl<'a> Covers<'a> {
    /// With each face's set. The coverage's parts are in the order in which rows are to be listed.
    pub fn of(
        coverage: &'a Coverage,
        second_layer: Option<RowId>,
    ) -> Result<(Self, Labels<CoverId>)> {
        let Coverage { linework, faces, cover, runtime, .. } = coverage;
        let mut parts_of = runtime.per(linework.source.rows(), |_| IdRange::default())?;
        let mut end = PartId::new(0);
        for same in linework.parts.chunk_by(|a, b| a.row == b.row) {
            runtime.tick(end)?;
            parts_of[same[0].row] = end.until(end + same.len());
            end = end + same.len();
        }
        // A collection has several parts, for which its first one stands.
        let leaders =
            runtime.per(linework.parts.ids(), |part| parts_of[linework.row_of(part)].start)?;
        let is_first =
            |&part: &PartId| second_layer.is_none_or(|start| linework.row_of(part) < start);
        let lists = cover.lists(runtime)?;
        let by_layer = |face| lists.of(face).split_at(lists.of(face).partition_point(is_first));
        let covered = faces.ids().filter(|&face| !cover.is_bare(face));
        // Most comparisons end at the first row, which spares a look at the lists.
        let first_row = |face| by_layer(face).0.first().map(|&part| leaders[part]);
        let mut order = runtime.collect(covered.map(|face| (first_row(face), face)))?;
        let compare = |a: &(Option<PartId>, FaceId), b: &(Option<PartId>, FaceId)| {
            a.0.cmp(&b.0).then_with(|| {
                let [a, b] = [a.1, b.1].map(by_layer);
                leaders_in(a.0, &leaders)
                    .cmp(leaders_in(b.0, &leaders))
                    .then_with(|| leaders_in(a.1, &leaders).cmp(leaders_in(b.1, &leaders)))
            })
        };
        runtime.sort_by(&mut order, compare)?;
        let mut covers = Self {
            coverage,
            has_two_layers: second_layer.is_some(),
            list: IdVec::default(),
            rows: Vec::new(),
            parts_of,
        };
        let mut labels = runtime.per(faces.ids(), |_| None)?;
        for same in order.chunk_by(|a, b| compare(a, b).is_eq()) {
            runtime.check()?;
            let mut bounds = [covers.rows.len(); 3];
            for (parts, end) in
                <[_; 2]>::from(by_layer(same[0].1)).into_iter().zip(&mut bounds[1..])
            {
                runtime.extend(
                    &mut covers.rows,
                    leaders_in(parts, &leaders).map(|part| linework.row_of(part)),
                )?;
                *end = covers.rows.len();
            }
            same.iter().for_each(|&(_, face)| labels[face] = Some(covers.list.next_id()));
            runtime.push(&mut covers.list, bounds)?;
        }
        Ok((covers, labels))
    }

    /// Of the first layer and of the second.
    pub fn rows_of(&self, cover: CoverId) -> [&[RowId]; 2] {
        let [start, middle, end] = self.list[cover];
        [&self.rows[start..middle], &self.rows[middle..end]]
    }

    /// A vertex of a row that has area.
    pub fn place_of(&self, row: RowId) -> Option<Coord> {
        let linework = &self.coverage.linework;
        self.parts_of[row].clone().find_map(|part| linework.layer.place_of(linework.copy_of(part)))
    }

    /// Whether area may pass from the one to the other.
    pub fn may_trade(&self, one: CoverId, other: CoverId) -> bool {
        !self.has_two_layers || self.rows_of(one)[0] == self.rows_of(other)[0]
    }

    /// The parts that lend a piece their vertices, ascending: those of its rows in the first layer, or else
    /// in the second, that have the most dimensions.
    pub fn models_of(&self, cover: CoverId) -> impl Iterator<Item = PartId> {
        let linework = &self.coverage.linework;
        let [first, second] = self.rows_of(cover);
        let rows = if first.is_empty() { second } else { first };
        let dimensions = |row: RowId| linework.source.dimensions_of(row);
        let most = rows.iter().map(|&row| dimensions(row)).max_by_key(|own| (own.count(), own.z));
        let richest = rows.iter().filter(move |&&row| Some(dimensions(row)) == most);
        richest.flat_map(|&row| self.parts_of[row].clone())
    }
}

fn leaders_in(parts: &[PartId], leaders: &IdVec<PartId, PartId>) -> impl Iterator<Item = PartId> {
    parts.chunk_by(|&a, &b| leaders[a] == leaders[b]).map(|same| leaders[same[0]])
}
