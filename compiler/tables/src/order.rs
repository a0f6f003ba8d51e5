//! Orders a table's address bits. Synthesis builds each column as a tree of multiplexers over LUTs, splitting on the
//! top bit first, so the order decides how many subtrees are constant or shared.

use rustc_hash::FxHashMap;

use crate::Lut;

/// A larger table belongs in a memory.
const MOST_BITS: usize = 11;

/// The entries at each new address, where `order` lists the old address bits, lowest first.
pub(crate) fn reordered(entries: &[i64], order: &[usize]) -> Vec<i64> {
    let mut places = vec![0];
    order.iter().for_each(|bit| places.extend(places.clone().into_iter().map(|place| place | 1 << bit)));
    places.into_iter().map(|place| entries[place]).collect()
}

/// An order with smaller trees than the present one, if swaps find any.
pub(crate) fn better_order(entries: &[i64], columns: std::ops::Range<u32>, lut: Lut) -> Option<Vec<usize>> {
    let bits = entries.len().ilog2() as usize;
    let leaf_bits = lut.inputs() as usize;
    let cost = |order: &[usize]| tree_luts(&reordered(entries, order), columns.clone(), leaf_bits);
    let mut order: Vec<usize> =
        Some(bits).filter(|&bits| leaf_bits < bits && bits <= MOST_BITS).map(|bits| (0..bits).collect())?;
    let mut least = cost(&order);
    for (upper, lower) in
        (0..2).flat_map(|_| (leaf_bits..bits).rev()).flat_map(|upper| (0..upper).map(move |lower| (upper, lower)))
    {
        order.swap(upper, lower);
        match cost(&order) {
            luts if luts < least => least = luts,
            _ => order.swap(upper, lower),
        }
    }
    (!order.is_sorted()).then_some(order)
}

/// The distinct leaves that are not constant, and the distinct multiplexers whose sides differ.
fn tree_luts(entries: &[i64], columns: std::ops::Range<u32>, leaf_bits: usize) -> usize {
    // A node is its level and its content: a leaf's bits, or the numbers of a multiplexer's sides.
    let mut nodes: FxHashMap<(usize, u64), u64> = FxHashMap::default();
    let mut number = |level: usize, content: u64| {
        let next = nodes.len() as u64;
        *nodes.entry((level, content)).or_insert(next)
    };
    let constants = [0, u64::MAX >> (64 - (1 << leaf_bits))].map(|content| number(0, content));
    for column in columns {
        let leaf = |entries: &[i64]| entries.iter().fold(0, |bits, entry| bits << 1 | (entry >> column & 1) as u64);
        let mut row: Vec<u64> = entries.chunks(1 << leaf_bits).map(|entries| number(0, leaf(entries))).collect();
        for level in 1..=row.len().ilog2() as usize {
            let joined =
                |sides: &[u64]| if sides[0] == sides[1] { sides[0] } else { number(level, sides[0] << 32 | sides[1]) };
            row = row.chunks(2).map(joined).collect();
        }
    }
    nodes.len() - constants.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bits_that_choose_go_to_the_top() {
        // The lowest bit chooses between zero and a function of the four above it.
        let entries: Vec<i64> = (0..32).map(|at| 0x35c9 >> (at >> 1) & at & 1).collect();
        let order = better_order(&entries, 0..1, Lut::Four).unwrap();
        assert_eq!([&entries, &reordered(&entries, &order)].map(|entries| tree_luts(entries, 0..1, 4)), [3, 2]);
        assert_eq!(order[4], 0);
    }
}
