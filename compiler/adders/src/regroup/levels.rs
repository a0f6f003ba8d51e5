//! Keeps the groups within a depth limit. A part of level l is a load of 2^l, and a tree of depth d carries 2^d.

use super::groups::{Groups, Growth, NO_GROWTH, Supply};
use super::residue::Part;

/// The work that checking one group's level counts for.
const WORK_OF_CHECK: u64 = 4;

fn level_for(load: i128) -> u32 {
    (load as u128).next_power_of_two().ilog2()
}

impl Groups {
    pub fn load(&self, parts: &[Part]) -> i128 {
        parts.iter().map(|part| 1 << self.group(part.term.node).level).sum()
    }

    /// The load of one group made of these parts.
    pub fn joint_load(&self, parts: &[Part]) -> i128 {
        1 << level_for(self.load(parts))
    }

    pub fn load_of(&self, supply: Supply) -> i128 {
        match supply {
            Supply::Zero => 0,
            Supply::Node(term) => 1 << self.group(term.node).level,
            Supply::Pair { parts, .. } => self.joint_load(&parts),
        }
    }

    /// How the group grows when these parts of it become one.
    pub fn growth(&self, group: u32, parts: &[Part]) -> Growth {
        Growth { group, load: self.joint_load(parts) - self.load(parts) }
    }

    /// How the group that holds the supply grows when the supply is used.
    pub fn growth_for(&self, supply: Supply) -> Growth {
        match supply {
            Supply::Pair { group, parts, .. } => self.growth(group, &parts),
            Supply::Zero | Supply::Node(_) => NO_GROWTH,
        }
    }

    /// Gives a group the least level that its parts allow.
    #[inline]
    pub fn measure(&mut self, group: u32) {
        if self.max_depth.is_some() {
            let load = self.load(&self.group(group).parts);
            self.group_mut(group).level = level_for(load);
        }
    }

    /// Raises levels until every group can take its growth. Where that would pass the limit, it changes nothing and
    /// returns false.
    pub fn make_room<const N: usize>(&mut self, growths_in: impl Fn(&Self) -> [Growth; N]) -> bool {
        let Some(limit) = self.max_depth else { return true };
        // The log holds each raised group with its former level.
        let mut undo_log: Vec<(u32, u32)> = Vec::new();
        // A raised level may be one that the growths depend on, so they are worked out again until none rises.
        loop {
            let growths = growths_in(self);
            let raised_before = undo_log.len();
            let growing = growths.iter().filter(|growth| growth.load > 0);
            self.waiting.clear();
            self.waiting.extend(growing.map(|growth| growth.group));
            while let Some(group) = self.waiting.pop() {
                self.work += WORK_OF_CHECK;
                let gain: i128 = growths.iter().filter(|growth| growth.group == group).map(|growth| growth.load).sum();
                let level = self.group(group).level;
                let needed = level_for(self.load(&self.group(group).parts) + gain);
                if needed <= level {
                    continue;
                }
                if needed > limit {
                    for (raised, former_level) in undo_log.into_iter().rev() {
                        self.group_mut(raised).level = former_level;
                    }
                    return false;
                }
                undo_log.push((group, level));
                self.group_mut(group).level = needed;
                self.visit_readers(group);
            }
            if undo_log.len() == raised_before {
                return true;
            }
        }
    }
}
