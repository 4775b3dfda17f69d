//! What differs between two sheets of a cell.

use crate::base::{Result, Runtime};
use crate::geometry::Bounds;
use crate::pipeline::pyramid::chains::{Chain, segment_bits};
use crate::pipeline::pyramid::label::{FeatureId, Kind};
use crate::pipeline::pyramid::sheet::{Entry, Sheet};

pub struct Changes {
    /// Ascending.
    pub features: Vec<FeatureId>,
    /// Round all that differs.
    pub bounds: Bounds,
}

impl Changes {
    pub fn between(old: &Sheet, new: &Sheet, runtime: &Runtime) -> Result<Self> {
        let mut changes = Self { features: Vec::new(), bounds: Bounds::EMPTY };
        for (own, other) in [(old, new), (new, old)] {
            for Entry { label, chains } in &own.entries {
                runtime.check()?;
                let twin = other.entries.binary_search_by_key(label, |entry| entry.label);
                let others = twin.map_or(&[][..], |index| &other.entries[index].chains);
                if chains != others {
                    runtime.push(&mut changes.features, label.feature())?;
                    changes.add_missing(chains, others, label.kind, runtime)?;
                }
            }
        }
        runtime.sort_unique(&mut changes.features)?;
        Ok(changes)
    }

    /// Takes in the segments that `chains` have more often than `others`.
    fn add_missing(
        &mut self,
        chains: &[Chain],
        others: &[Chain],
        kind: Kind,
        runtime: &Runtime,
    ) -> Result<()> {
        // Where lines end counts too, so they are not compared by their segments.
        if others.is_empty() || matches!(kind, Kind::Line | Kind::Point) {
            self.bounds =
                chains.iter().map(|own| Bounds::around(own)).fold(self.bounds, Bounds::union);
            return Ok(());
        }
        let mut counts = Vec::new();
        for (all, count) in [(chains, 1.0), (others, -1.0)] {
            let segments = all.iter().flat_map(|chain| chain.windows(2));
            runtime.extend(
                &mut counts,
                segments.map(|ends| (segment_bits([ends[0], ends[1]]), count)),
            )?;
        }
        runtime.sum_by_key(&mut counts)?;
        for (bits, _) in counts.into_iter().filter(|own| own.1 > 0.0) {
            let [a, b] = bits.map(|point| point.map(f64::from_bits).into());
            self.bounds = self.bounds.union(Bounds::between(a, b));
        }
        Ok(())
    }
}
