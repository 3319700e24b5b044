//! The typed code for Rust as the second side of a product.

use super::product::{Output, Product};
use quartz_compiler::Generated;
use quartz_compiler::circuit::Word;
use quartz_compiler::typed::Program;

/// The product, unless the code is too large for one.
pub fn product<'a>(program: &'a Program, generated: &'a Generated) -> Option<Product<'a>> {
    let code = generated.rust.as_ref()?;
    let mut product = Product::new(program, generated, false);
    let own_latches = product.circuit.next.len();
    product.circuit.go_on_with(&code.machine, program);

    let found: Vec<Word> = code.outputs.iter().map(|&id| product.circuit.number(id)).collect();
    let done = product.circuit.flag(code.machine.done);
    product.add_registers(&code.machine, |branches, register| {
        branches.around_and_inside(code.writers.get(&register).map_or(&[], Vec::as_slice))
    });

    // No output depends on a register that the circuit has not needed so far.
    for overflow in &code.overflows {
        if product.circuit.known(overflow.register).is_some() {
            let happens = product.circuit.flag(overflow.happens);
            product.overflows = product.circuit.aig.or(product.overflows, happens);
        }
    }
    product.circuit.close();

    // All state starts as 0.
    for next in &mut product.circuit.next[own_latches..] {
        *next = product.circuit.aig.and(product.started, *next);
    }

    for (column, found) in program.columns(false).into_iter().zip(found) {
        let expected = Product::column(&column, &product.expected, program);
        product.outputs.push(Output { column, expected, found });
    }
    product.compare(done);
    Some(product)
}
