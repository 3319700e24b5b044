//! In hardware, a product with a constant that has long runs of ones is a difference of shifts.
//!
//! Synthesis adds one row for each bit that is set, and in a negative number those are most.

use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::Machine;
use quartz_ir::typed::Program;

/// With more terms than this a product stays one, for a multiplier block to take.
const MOST_TERMS: usize = 4;
/// The terms of a wider product might not fit the widest numbers.
const WIDEST: u32 = 120;

pub(crate) fn shift_products(_: &Program, machine: &mut Machine) {
    let mut done = Map::default();
    machine.map_roots(|graph, root| {
        graph.rewrite(root, &mut done, &mut |graph, id, args| {
            let new = if graph[id].args == args { id } else { graph.remake(id, args) };
            difference(graph, new).unwrap_or(new)
        })
    });
}

fn difference(graph: &mut Graph, id: Id) -> Option<Id> {
    let (Op::Mul, &[a, b], range) = (graph[id].op, graph[id].args.as_slice(), graph[id].range)
    else {
        return None;
    };
    let (constant, other) =
        graph.value(a).map(|value| (value, b)).or(graph.value(b).map(|value| (value, a)))?;
    let magnitude =
        i128::try_from(constant.magnitude()).ok().filter(|_| range.width() <= WIDEST)?;
    let (mut rest, mut terms) =
        (if constant.is_negative() { -magnitude } else { magnitude }, Vec::new());
    // The non-adjacent form, which has the fewest digits other than 0.
    while rest != 0 && terms.len() <= MOST_TERMS {
        let power = 1 << rest.trailing_zeros();
        let term = if rest & power << 1 == 0 { power } else { -power };
        terms.push(term);
        rest -= term;
    }
    if terms.len() > MOST_TERMS
        || !(constant.is_negative() || terms.len() < magnitude.count_ones() as usize)
    {
        return None;
    }
    let mut sum = Id::ZERO;
    for (op, positive) in [(Op::Add, true), (Op::Sub, false)] {
        for term in terms.iter().filter(|&&term| (term > 0) == positive) {
            let power = graph.int(term.abs());
            let shifted = graph.make(Op::Mul, &[power, other]);
            sum = graph.make(op, &[sum, shifted]);
        }
    }
    Some(graph.narrow(sum, range))
}
