//! Descends two trees together, until a leaf of one meets anything of the other.

use super::format::Nodes;
use super::{Content, Tree};
use crate::base::{Result, Runtime};
use crate::layer::agree_on_srid;

pub fn may_overlap(a: &Tree, b: &Tree, runtime: &Runtime) -> Result<bool> {
    agree_on_srid(&mut a.srid(), b.srid())?;
    if a.height == 0 || b.height == 0 {
        return Ok(false);
    }
    let level = |tree: &Tree| i32::from(tree.grid.exponent) + tree.height as i32;
    let (large, small) = if level(a) >= level(b) { (a, b) } else { (b, a) };
    let mut large_nodes = large.nodes;
    let mut small_nodes = small.nodes;
    let large_root = large_nodes.next()?;
    let small_root = small_nodes.next()?;
    for (index, (&outer, &inner)) in large_root.iter().zip(&small_root).enumerate() {
        // Both roots are centred on the origin, so the smaller one lies in that corner of each quarter.
        let mut nodes = large_nodes;
        let mut content = outer;
        for _ in level(small)..level(large) {
            if content != Content::Split || inner == Content::Nothing {
                break;
            }
            let quarters = nodes.next()?;
            quarters[..3 - index].iter().try_for_each(|&earlier| nodes.skip(earlier, runtime))?;
            content = quarters[3 - index];
        }
        if meet([(content, &mut nodes), (inner, &mut small_nodes)], small.height, runtime)? {
            return Ok(true);
        }
        if index < 3 {
            large_nodes.skip(outer, runtime)?;
        }
    }
    Ok(false)
}

/// For the same cell in two trees. Unless they meet, it goes past both. `height` bounds the recursion.
fn meet(
    [(a, a_nodes), (b, b_nodes)]: [(Content, &mut Nodes); 2],
    height: u32,
    runtime: &Runtime,
) -> Result<bool> {
    if a == Content::Nothing || b == Content::Nothing {
        return a_nodes.skip(a, runtime).and(b_nodes.skip(b, runtime)).map(|()| false);
    }
    if a != Content::Split || b != Content::Split || height == 0 {
        return Ok(true);
    }
    runtime.check()?;
    for (a, b) in a_nodes.next()?.into_iter().zip(b_nodes.next()?) {
        if meet([(a, a_nodes), (b, b_nodes)], height - 1, runtime)? {
            return Ok(true);
        }
    }
    Ok(false)
}
