//! Layers from well-known text and back, so that a test shows its shapes.

use pg_seam::base::Runtime;
use pg_seam::geometry::Coord;
use pg_seam::layer::codec::lenient::parse_wkt;
use pg_seam::layer::{Layer, Member, Shape};

pub fn runtime() -> Runtime {
    Runtime::unlimited(1)
}

pub fn layer_of(rows: &[&str]) -> Layer {
    let mut layer = Layer::default();
    for row in rows {
        let (shape, _) = parse_wkt(row.as_bytes(), &runtime()).unwrap();
        layer.push_shape(&shape, &runtime()).unwrap();
    }
    layer
}

/// As in `0 0,1 1`.
pub fn text_of(points: impl IntoIterator<Item = Coord>) -> String {
    let texts: Vec<_> = points.into_iter().map(|Coord { x, y }| format!("{x} {y}")).collect();
    texts.join(",")
}

pub fn sorted(texts: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut texts: Vec<_> = texts.into_iter().collect();
    texts.sort();
    texts
}

pub fn rows_of(layer: &Layer) -> Vec<String> {
    layer.rows().map(|row| wkt_of(&layer.shape_with(row, &[], &runtime()).unwrap())).collect()
}

pub fn wkt_of(shape: &Shape) -> String {
    let mut paths = shape.paths().map(|(_, path)| {
        let vertices = path.iter().map(|vertex| {
            let z = if shape.dimensions.z { format!(" {}", vertex.z) } else { String::new() };
            text_of([vertex.xy]) + &z
        });
        vertices.collect::<Vec<_>>().join(",")
    });
    member_text(&mut shape.members.iter().copied(), &mut paths, true)
}

fn member_text(
    members: &mut impl Iterator<Item = Member>,
    paths: &mut impl Iterator<Item = String>,
    is_named: bool,
) -> String {
    let member = members.next().unwrap();
    let mut inner = |count, are_named| -> Vec<_> {
        (0..count).map(|_| member_text(members, paths, are_named)).collect()
    };
    let (name, items) = match member {
        Member::MultiPoint(count) => ("MULTIPOINT", inner(count, false)),
        Member::MultiLine(count) => ("MULTILINESTRING", inner(count, false)),
        Member::MultiPolygon(count) => ("MULTIPOLYGON", inner(count, false)),
        Member::Collection(count) => ("GEOMETRYCOLLECTION", inner(count, true)),
        Member::Point => ("POINT", paths.take(1).collect()),
        Member::Line => ("LINESTRING", paths.take(1).collect()),
        Member::Polygon(rings) => {
            ("POLYGON", (0..rings).map(|_| format!("({})", paths.next().unwrap())).collect())
        }
    };
    let name = if is_named { name } else { "" };
    match items.join(",") {
        text if text.is_empty() => format!("{name} EMPTY"),
        text => format!("{name}({text})"),
    }
}
