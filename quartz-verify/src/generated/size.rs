//! Whether a proof under a limit on work is small enough to start.
//!
//! Neither yosys nor a random run counts its work, so the limit cannot stop them once they run.

use super::product::Product;
use super::{Backend, rust};
use quartz_compiler::Generated;
use quartz_compiler::expr::{Graph, Id, Op};
use quartz_compiler::typed::Program;

/// Hardly any proof asks the solver less often than this, and each time costs work for every gate.
const FEWEST_QUERIES: u64 = 50;
/// Yosys makes about 35 gates for each pair of bits in a divider, and takes minutes over a wider one.
const WIDEST_DIVISION: u32 = 32;

/// Whether `work` can pay for the proof of the code for `backend`.
pub fn is_affordable(
    program: &Program,
    generated: &Generated,
    backend: Backend,
    work: u64,
) -> bool {
    if backend == Backend::Verilog
        && let Ok((_, machine)) = &generated.verilog
        && has_wide_division(&machine.graph)
    {
        return false;
    }

    // The size of the Verilog's circuit is known only after yosys, so that of the Rust stands for both.
    let Some(Product { circuit, .. }) = rust::product(program, generated) else { return false };
    !circuit.approximate && circuit.aig.gates.len() as u64 <= work / FEWEST_QUERIES
}

fn has_wide_division(graph: &Graph) -> bool {
    let is_wide = |&operand: &Id| graph[operand].range.width() > WIDEST_DIVISION;
    (0..graph.size())
        .map(|at| &graph[Id::at(at)])
        .any(|node| matches!(node.op, Op::Div | Op::Mod) && node.args.iter().any(is_wide))
}
