//! Keeps the groups within a depth limit. A part of level l is a load of 2^l, and a tree of depth d carries 2^d.

use super::groups::{Groups, Part, Source};

/// A group, and the load that it is about to gain.
pub(super) type Growth = (u32, i128);

pub(super) const NO_GROWTH: Growth = (0, 0);

fn level_for(load: i128) -> u32 {
    (load as u128).next_power_of_two().ilog2()
}

impl Groups {
    pub fn load(&self, parts: &[Part]) -> i128 {
        parts.iter().map(|part| 1 << self.groups[part.term.index()].level).sum()
    }

    /// The load of one group made of these parts.
    pub fn joint_load(&self, parts: &[Part]) -> i128 {
        1 << level_for(self.load(parts))
    }

    pub fn load_of(&self, source: Source) -> i128 {
        match source {
            Source::Zero => 0,
            Source::Node(term) => 1 << self.groups[term.index()].level,
            Source::Pair { parts, .. } => self.joint_load(&parts),
        }
    }

    /// For when these parts of the group become one.
    pub fn growth(&self, group: u32, parts: &[Part]) -> Growth {
        (group, self.joint_load(parts) - self.load(parts))
    }

    pub fn growth_for(&self, source: Source) -> Growth {
        if let Source::Pair { group, parts, .. } = source { self.growth(group, &parts) } else { NO_GROWTH }
    }

    /// Gives a group the least level that its parts allow.
    pub fn measure(&mut self, group: u32) {
        if self.max_depth.is_some() {
            self.groups[group as usize].level = level_for(self.load(&self.groups[group as usize].parts));
        }
    }

    /// Raises levels until every group can take its growth. It changes nothing where that would pass the limit.
    pub fn make_room<const N: usize>(&mut self, growth: impl Fn(&Self) -> [Growth; N]) -> bool {
        let Some(limit) = self.max_depth else { return true };
        let mut raised: Vec<(u32, u32)> = Vec::new();
        loop {
            // A raised level may be one that the growth depends on.
            let (growth, before) = (growth(self), raised.len());
            let mut waiting: Vec<u32> = growth.iter().filter(|each| each.1 > 0).map(|each| each.0).collect();
            while let Some(group) = waiting.pop() {
                let more: i128 = growth.iter().filter(|each| each.0 == group).map(|each| each.1).sum();
                let own = &self.groups[group as usize];
                let level = level_for(self.load(&own.parts) + more);
                self.work += 4;
                if level > limit.max(own.level) {
                    raised.into_iter().rev().for_each(|(group, level)| self.groups[group as usize].level = level);
                    return false;
                }
                if level > own.level {
                    waiting.extend(&own.readers);
                    raised.push((group, std::mem::replace(&mut self.groups[group as usize].level, level)));
                }
            }
            if raised.len() == before {
                return true;
            }
        }
    }
}
