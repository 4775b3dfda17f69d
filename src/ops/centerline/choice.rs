//! The set of chords that a line passes, built up from the main route.

use super::Routes;
use super::routes::Banks;
use super::skeleton::Gate;
use super::ways::Ways;
use crate::base::{IdRange, IdVec, Result};
use crate::geometry::{Coord, TriangleId};
use crate::layer::Distance;

#[derive(Clone, Copy)]
pub struct Style {
    /// If finite, side branches at least this long are kept, and the loops round islands.
    pub min_branch: Distance,
    pub extend: bool,
}

impl Style {
    pub const MAIN_CHANNEL: Self = Self { min_branch: Distance::INFINITE, extend: true };
}

pub struct Choice<'a> {
    routes: &'a Routes<'a>,
    is_open: IdVec<Gate, bool>,
}

impl<'a> Choice<'a> {
    /// `anchored` has the triangles that the line must reach, sorted, each with the place in it.
    pub fn new(
        routes: &'a Routes,
        style: Style,
        anchored: &[(TriangleId, Coord)],
        banks: &Banks,
    ) -> Result<Self> {
        let skeleton = routes.skeleton;
        let runtime = routes.runtime;
        let mut choice = Self {
            routes,
            is_open: runtime.per(IdRange::below(3 * skeleton.triangles.len()), |_| false)?,
        };
        let core = routes.core(banks)?;
        let has_branches = style.min_branch.get().is_finite();
        core.iter().for_each(|&gate| choice.set(gate, true));
        if anchored.is_empty() && !has_branches {
            return Ok(choice);
        }
        let ways = choice.ways()?;
        if has_branches {
            choice.add_loops(&ways)?;
        }
        for &(triangle, _) in anchored {
            choice.connect(triangle, &ways)?;
        }
        if has_branches {
            choice.add_branches(style.min_branch.get(), banks)?;
        }
        // What joins the route just short of its end leaves a stub, which is a corner again.
        if core.len() > 1 {
            let backwards = routes.main.iter().rev().map(|&gate| skeleton.through(gate));
            choice.drop_stub(runtime.collect(routes.main.iter().copied())?, anchored, banks)?;
            choice.drop_stub(runtime.collect(backwards)?, anchored, banks)?;
        }
        Ok(choice)
    }

    pub fn open_gates(&self, triangle: TriangleId) -> impl Iterator<Item = Gate> + Clone {
        self.routes.skeleton.gates(triangle).filter(|&gate| self.is_open[gate])
    }

    fn set(&mut self, gate: Gate, is_open: bool) {
        self.is_open[gate] = is_open;
        self.is_open[self.routes.skeleton.through(gate)] = is_open;
    }

    fn ways(&self) -> Result<Ways> {
        self.routes.ways_from(
            self.routes
                .skeleton
                .triangles
                .ids()
                .filter(|&triangle| self.open_gates(triangle).next().is_some()),
        )
    }

    fn connect(&mut self, triangle: TriangleId, ways: &Ways) -> Result<()> {
        for gate in self.routes.way_back(ways, triangle) {
            self.routes.runtime.check()?;
            if self.is_open[gate] {
                break;
            }
            self.set(gate, true);
        }
        Ok(())
    }

    /// A chord that no shortest way passes closes a loop.
    fn add_loops(&mut self, ways: &Ways) -> Result<()> {
        let skeleton = self.routes.skeleton;
        for gate in skeleton.triangles.ids().flat_map(|triangle| skeleton.gates(triangle)) {
            let sides = [gate, skeleton.through(gate)];
            if !self.is_open[gate]
                && sides.iter().all(|&gate| ways.back[gate.triangle()] != Some(gate))
            {
                self.set(gate, true);
                sides.iter().try_for_each(|gate| self.connect(gate.triangle(), ways))?;
            }
        }
        Ok(())
    }

    /// At each fork, the longer way goes on and the other is a branch of it.
    fn add_branches(&mut self, least: f64, banks: &Banks) -> Result<()> {
        let routes @ Routes { skeleton, runtime, .. } = self.routes;
        let ways = self.ways()?;
        let mut tips = runtime.per(skeleton.triangles.ids(), |triangle| triangle)?;
        let parent = |triangle: TriangleId| {
            ways.back[triangle].map(|gate| skeleton.through(gate).triangle())
        };
        for triangle in ways.order.iter().rev().copied() {
            runtime.check()?;
            if let Some(parent) = parent(triangle)
                .filter(|&parent| ways.distances[tips[triangle]] > ways.distances[tips[parent]])
            {
                tips[parent] = tips[triangle];
            }
        }
        let mut is_done = runtime.per(tips.ids(), |_| false)?;
        for triangle in ways.order.iter().copied() {
            runtime.check()?;
            let Some(fork) = parent(triangle).filter(|_| !is_done[triangle]) else { continue };
            let gates =
                routes.way_back(&ways, tips[triangle]).take_while(|gate| gate.triangle() != fork);
            let gates = runtime.collect(gates)?;
            gates.iter().for_each(|gate| is_done[gate.triangle()] = true);
            // What lies beyond a free end is its tail.
            if self.open_gates(fork).count() > 1
                && ways.distances[tips[triangle]] - ways.distances[fork] >= least
            {
                let tail = routes.tail_len(&gates, Some(skeleton.hub(fork).xy), banks)?;
                gates[tail..].iter().for_each(|&gate| self.set(gate, true));
            }
        }
        Ok(())
    }

    /// `gates` is the main route from one of its tips.
    fn drop_stub(
        &mut self,
        mut gates: Vec<Gate>,
        anchored: &[(TriangleId, Coord)],
        banks: &Banks,
    ) -> Result<()> {
        let skeleton = self.routes.skeleton;
        let anchor = |triangle: TriangleId| {
            anchored
                .binary_search_by_key(&triangle, |anchor| anchor.0)
                .ok()
                .map(|index| anchored[index].1)
        };
        let others =
            |gate: Gate| self.open_gates(gate.triangle()).filter(|&other| other != gate).count();
        let Some(first) = gates.iter().position(|&gate| self.is_open[gate]) else {
            return Ok(());
        };
        let is_plain =
            |gate: Gate, ways: usize| others(gate) == ways && anchor(gate.triangle()).is_none();
        let last = (first..gates.len()).find(|&index| !is_plain(skeleton.through(gates[index]), 1));
        let Some(last) = last.filter(|_| is_plain(gates[first], 0)) else { return Ok(()) };
        let arrival = skeleton.through(gates[last]);
        if others(arrival) == 0 {
            return Ok(());
        }
        gates.truncate(last + 1);
        let end = skeleton.crossing(gates[first]).xy;
        let junction = anchor(arrival.triangle()).unwrap_or(skeleton.hub(arrival.triangle()).xy);
        if skeleton.distance(end, junction) < self.routes.clearance(end, banks)? {
            gates.iter().for_each(|&gate| self.set(gate, false));
        }
        Ok(())
    }
}
