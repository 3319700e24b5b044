//! The typed code for Rust as the second side of a product.

use super::owners::Owners;
use super::product::{Kind, Output, Product, Quantity};
use quartz_compiler::Generated;
use quartz_compiler::circuit::Word;
use quartz_compiler::machine::Machine;
use quartz_compiler::typed::Program;

/// The product, unless the code is too large for one.
pub fn product<'a>(program: &'a Program, generated: &'a Generated) -> Option<Product<'a>> {
    let code = generated.rust.as_ref()?;
    let mut product = Product::new(program, generated, false);
    add_carried_events(&mut product, program, &generated.plain);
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

/// The program keeps a delayed write to an array of events as an index and a value, and the code keeps the array
/// that results. So the program's side gets that array too.
fn add_carried_events(product: &mut Product<'_>, program: &Program, plain: &Machine) {
    for (var, stores) in &plain.carried {
        let is_built = |id| plain.graph.value(id).is_some() || product.circuit.known(id).is_some();
        if !stores.iter().flat_map(|store| [store.guard, store.element, store.value]).all(is_built)
        {
            continue;
        }

        let range = program.vars[*var].scalar.range();
        for word in product.circuit.patched(None, range, program.vars[*var].length(), stores) {
            let owners = Owners::default();
            product.add_quantity(Quantity { word, range, kind: Kind::Number, owners });
        }
    }
}
