//! Reads the unit and the ellipsoid out of a row of `spatial_ref_sys`.

use super::Ruler;

const WGS84: (f64, f64) = (6_378_137.0, 298.257_223_563);

/// The ruler that measures a coordinate system in metres, if either of its definitions tells.
pub fn ruler_of(wkt: &str, proj4: &str) -> Option<Ruler> {
    // WKT 1 cannot express a rotated pole, and passes it off as a projection in metres.
    let rotated = [proj4, wkt].into_iter().find(|text| text.contains("+proj=ob_tran"));
    let rotated = rotated.and_then(|text| text.split('"').find_map(from_proj4));
    rotated.or_else(|| from_wkt(wkt)).or_else(|| from_proj4(proj4))
}

fn ground(
    (semi_major_axis, inverse_flattening): (f64, f64),
    radians_per_unit: f64,
) -> Option<Ruler> {
    // A sphere is written with an inverse flattening of 0.
    let flattening = if inverse_flattening > 1.0 { 1.0 / inverse_flattening } else { 0.0 };
    (is_sane(semi_major_axis) && is_sane(radians_per_unit)).then_some(Ruler::Ground {
        semi_major_axis,
        flattening,
        radians_per_unit,
    })
}

fn planar(length_of_unit: f64) -> Option<Ruler> {
    is_sane(length_of_unit).then_some(Ruler::Planar { length_of_unit, cuts: None })
}

fn is_sane(factor: f64) -> bool {
    (1e-12..=1e12).contains(&factor)
}

/// A `KEYWORD[...]` of well-known text, with the numbers directly inside it.
struct Clause {
    keyword: String,
    parent: Option<usize>,
    numbers: Vec<f64>,
}

fn clauses(wkt: &str) -> Vec<Clause> {
    let mut clauses = Vec::<Clause>::new();
    let mut open = None::<usize>;
    let unquoted: String = wkt.split('"').step_by(2).collect();
    for token in unquoted.split_inclusive(['[', ']', '(', ')', ',']) {
        let word = token.trim_end_matches(['[', ']', '(', ')', ',']).trim();
        if token.ends_with(['[', '(']) {
            clauses.push(Clause {
                keyword: word.to_ascii_uppercase(),
                parent: open,
                numbers: Vec::new(),
            });
            open = Some(clauses.len() - 1);
        } else if let Some(current) = open {
            clauses[current].numbers.extend(word.parse::<f64>());
            if token.ends_with([']', ')']) {
                open = clauses[current].parent;
            }
        }
    }
    clauses
}

/// Reads WKT 1 and WKT 2. Of a compound system, the horizontal part comes first.
fn from_wkt(wkt: &str) -> Option<Ruler> {
    const GEOGRAPHIC: [&str; 5] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
    const CARTESIAN: [&str; 6] =
        ["PROJCS", "PROJCRS", "PROJECTEDCRS", "GEOCCS", "LOCAL_CS", "ENGCRS"];
    let clauses = clauses(wkt);
    let is = |clause: &Clause, keywords: &[&str]| keywords.contains(&clause.keyword.as_str());
    let system =
        clauses.iter().position(|clause| is(clause, &GEOGRAPHIC) || is(clause, &CARTESIAN))?;
    let is_own_axis =
        |index: usize| clauses[index].keyword == "AXIS" && clauses[index].parent == Some(system);
    let unit = clauses.iter().find(|clause| {
        is(clause, &["UNIT", "LENGTHUNIT", "ANGLEUNIT"])
            && clause.parent.is_some_and(|parent| parent == system || is_own_axis(parent))
    })?;
    let factor = *unit.numbers.first()?;
    if is(&clauses[system], &CARTESIAN) || unit.keyword == "LENGTHUNIT" {
        return planar(factor);
    }
    let ellipsoid = clauses.iter().position(|clause| is(clause, &["SPHEROID", "ELLIPSOID"]))?;
    let &[axis, inverse_flattening] = clauses[ellipsoid].numbers.first_chunk()?;
    let axis_unit = clauses
        .iter()
        .find(|clause| clause.keyword == "LENGTHUNIT" && clause.parent == Some(ellipsoid));
    let metres_per_axis_unit = axis_unit.and_then(|unit| unit.numbers.first()).unwrap_or(&1.0);
    ground((axis * metres_per_axis_unit, inverse_flattening), factor)
}

fn from_proj4(proj4: &str) -> Option<Ruler> {
    let value = |key: &str| {
        proj4
            .split_whitespace()
            .find_map(|word| word.strip_prefix('+')?.strip_prefix(key)?.strip_prefix('='))
    };
    let number = |key: &str| value(key)?.parse::<f64>().ok();
    let projection = if value("proj")? == "ob_tran" { value("o_proj")? } else { value("proj")? };
    if ["longlat", "latlong", "lonlat", "latlon"].contains(&projection) {
        // Named ellipsoids of the Earth differ from WGS 84 by little more than a ten-thousandth.
        let ellipsoid = number("a").or(number("R")).map_or(WGS84, |a| {
            (a, number("rf").or(number("b").map(|b| a / (a - b))).unwrap_or_default())
        });
        return ground(ellipsoid, 1f64.to_radians());
    }
    planar(match (number("to_meter"), value("units")) {
        (Some(factor), _) => factor,
        (None, None | Some("m")) => 1.0,
        (None, Some("km")) => 1000.0,
        (None, Some("ft")) => 0.3048,
        (None, Some("us-ft")) => 1200.0 / 3937.0,
        (None, Some("yd")) => 0.9144,
        (None, Some(_)) => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEGREES: &str = r#"GEOGCS["a [b], c",DATUM["d",SPHEROID["e",6378137,298.25]],PRIMEM["f",0],UNIT["degree",0.0175]]"#;

    #[test]
    fn a_system_is_measured_by_its_own_unit_and_not_a_nested_one() {
        let feet = format!(r#"PROJCS["p",{DEGREES},PARAMETER["x",3],UNIT["foot",0.3048]]"#);
        let compound =
            |horizontal| format!(r#"COMPD_CS["c",{horizontal},VERT_CS["v",UNIT["metre",1]]]"#);
        let wkt2 = r#"PROJCRS["p",BASEGEOGCRS["g",ANGLEUNIT["d",0.0175]],CONVERSION["c",PARAMETER["x",1,LENGTHUNIT["m",1]]],
                      CS[Cartesian,2],AXIS["x",east,LENGTHUNIT["foot",0.3048]]]"#;
        for wkt in [&feet, &compound(&*feet), wkt2] {
            assert_eq!(ruler_of(wkt, ""), planar(0.3048), "{wkt}");
        }
        assert_eq!(ruler_of(&compound(DEGREES), ""), ground((6_378_137.0, 298.25), 0.0175));
    }

    #[test]
    fn proj4_stands_in_for_missing_text() {
        assert_eq!(ruler_of("", "+proj=lcc +units=ft"), planar(0.3048));
        assert_eq!(
            ruler_of("junk]]", "+proj=longlat +a=1737400 +b=1737400"),
            ground((1_737_400.0, 0.0), 1f64.to_radians())
        );
        assert_eq!(ruler_of("", "+proj=lcc +units=cubit"), None);
    }
}
