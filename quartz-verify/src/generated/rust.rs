//! The code for Rust as the second side of a product.

use super::product::{Output, Product, output_words};
use quartz_compiler::Generated;
use quartz_compiler::typed::Program;

pub fn product<'a>(program: &'a Program, generated: &'a Generated) -> Product<'a> {
    let (code, mut product) = (&generated.rust, Product::new(program, generated, false));
    let own_latches = product.circuit.next.len();
    product.circuit.go_on_with(&code.machine, program);

    let found = output_words(&mut product.circuit, &code.machine, program);
    let (done, strays) =
        (product.circuit.flag(code.machine.done), product.circuit.flag(code.strays));
    product.add_state(&code.machine, &code.origin, program);

    // All state starts as 0.
    for next in &mut product.circuit.next[own_latches..] {
        *next = product.circuit.aig.and(product.started, *next);
    }

    for column in program.columns(false) {
        let [expected, found] =
            [&product.expected, &found].map(|words| Product::column(&column, words, program));
        product.outputs.push(Output { column, expected, found });
    }
    product.compare(done, strays);
    product
}
