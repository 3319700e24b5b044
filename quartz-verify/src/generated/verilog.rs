//! The netlist of the Verilog as the second side of a product.
//!
//! Its flip-flops hold anything before the reset, so the proof covers a reset in the middle of a run too.

use super::netlist::Netlist;
use super::packing::Packed;
use super::product::{Kind, Output, Partition, Product, Quantity};
use super::timers;
use quartz_compiler::Generated;
use quartz_compiler::circuit::{Aig, Gate, Lit, Word};
use quartz_compiler::hash::Map;
use quartz_compiler::machine::{Machine, Role};
use quartz_compiler::number::{Int, Range};
use quartz_compiler::typed::{Column, Flow, Program, TraceColumn};
use quartz_compiler::verilog::{Module, Ram, Written};

/// Gives each extern constant the value that its `parameter` has. Says which those are, if there are any.
pub fn fix_parameters(program: &mut Program) -> Option<String> {
    for parameter in &mut program.parameters {
        parameter.values.get_or_insert_with(|| vec![Int::ZERO; parameter.port.ty.size() as usize]);
    }
    let (columns, row): (Vec<Column>, Vec<Int>) = program.given().into_iter().unzip();
    let given: Vec<String> = TraceColumn::all(&columns)
        .iter()
        .map(|column| format!("{} = {}", column.name, column.spell(&row)))
        .collect();
    (!given.is_empty()).then(|| format!("with {}", given.join(", ")))
}

/// The flip-flops of a netlist.
struct State<'n> {
    netlist: &'n Netlist,
    latches: Vec<Lit>,
}

impl State<'_> {
    /// The register `name`, if any of it is left. A bit that nothing reads counts as 0.
    fn word(&self, name: &str, range: Range) -> Option<Word> {
        let positions = self.netlist.latches.get(name)?;
        let bit =
            |at: usize| positions.get(&at).map_or(Lit::FALSE, |&position| self.latches[position]);
        Some(Word {
            bits: (0..range.width() as usize).map(bit).collect(),
            signed: range.is_signed(),
        })
    }
}

/// The product, or what keeps the netlist from being compared.
pub fn product<'a>(
    program: &'a Program,
    generated: &'a Generated,
    module: &Module,
    machine: &Machine,
    netlist: &Netlist,
) -> Result<Product<'a>, String> {
    let mut product = Product::new(program, generated, module.enable.is_some());
    let position = |names: &Map<String, Map<usize, usize>>, name: &str, bit: usize| {
        names
            .get(name)
            .and_then(|bits| bits.get(&bit))
            .copied()
            .ok_or_else(|| format!("yosys finds no bit {bit} of the port `{name}`"))
    };

    let mut given = Map::default();
    let is_active_low = module.is_reset_active_low;
    let reset = position(&netlist.inputs, &module.reset, 0)?;
    given.insert(reset, Lit::TRUE.when(is_active_low));
    if let Some(enable) = &module.enable {
        given.insert(position(&netlist.inputs, enable, 0)?, product.moves);
    }
    for (port, name) in
        program.ports.iter().zip(&module.ports).filter(|(port, _)| port.flow == Flow::Input)
    {
        let columns = port.columns();
        let words: Vec<Word> =
            columns.iter().map(|column| product.circuit.column(column)).collect();
        let bits = Packed::new(&mut product.circuit.aig, &port.ty, &words).bits;
        for (at, bit) in bits.into_iter().enumerate() {
            given.insert(position(&netlist.inputs, name, at)?, bit);
        }
    }

    let latches: Vec<Lit> = (0..netlist.latch_count()).map(|_| product.circuit.latch()).collect();
    let cycle = netlist.cycle(&mut product.circuit.aig, &given, &latches);
    let before = state_before_reset(&mut product.circuit.aig, module, netlist);
    let resetting = [(reset, Lit::FALSE.when(is_active_low))].into_iter().collect();
    let after_reset = netlist.cycle(&mut product.circuit.aig, &resetting, &before).next;
    for ((&latch, next), first) in latches.iter().zip(cycle.next).zip(after_reset) {
        let next = product.circuit.aig.ite(product.started, next, first);
        product.set_next(latch, next);
    }

    let state = State { netlist, latches };
    add_registers(&mut product, program, module, &generated.plain, machine, &state);
    module.rams.iter().for_each(|ram| add_ram(&mut product, program, machine, ram, &state));

    for (port, name) in
        program.ports.iter().zip(&module.ports).filter(|(port, _)| port.flow != Flow::Input)
    {
        let columns = port.columns();
        let word = |column| Product::column(column, &product.expected, program);
        let words: Vec<Word> = columns.iter().map(word).collect();
        let packed = Packed::new(&mut product.circuit.aig, &port.ty, &words);

        for (column, low) in columns.into_iter().zip(packed.places) {
            let range = column.leaf.scalar.range();
            let bits = packed.bits[low..][..range.width() as usize].to_vec();
            let expected = Word { bits, signed: range.is_signed() };
            let bits = (low..low + expected.bits.len())
                .map(|at| Ok(cycle.outputs[position(&netlist.outputs, name, at)?]));
            let found =
                Word { bits: bits.collect::<Result<_, String>>()?, signed: expected.signed };

            product.outputs.push(Output { column, expected, found });
        }
    }

    let done = if program.is_refined() {
        cycle.outputs[position(&netlist.outputs, "step_done", 0)?]
    } else {
        Lit::TRUE
    };
    product.compare(done);
    Ok(product)
}

/// Any state, but that a RAM which the reset leaves as it is has its first contents.
fn state_before_reset(aig: &mut Aig, module: &Module, netlist: &Netlist) -> Vec<Lit> {
    let mut state: Vec<Lit> = (0..netlist.latch_count()).map(|_| aig.add(Gate::Input)).collect();
    let kept = module.rams.iter().filter(|ram| matches!(ram.written, Written::All));
    for name in kept.flat_map(|ram| (0..ram.length).map(|at| format!("{}[{at}]", ram.words))) {
        for &position in netlist.latches.get(&name).into_iter().flat_map(Map::values) {
            state[position] = netlist
                .first_value(position)
                .map_or(state[position], |value| Lit::TRUE.when(value));
        }
    }
    state
}

fn add_registers(
    product: &mut Product<'_>,
    program: &Program,
    module: &Module,
    lowered: &Machine,
    machine: &Machine,
    state: &State<'_>,
) {
    for (id, name) in &module.registers {
        let register = &machine.registers[*id];
        let range = machine.graph[register.value].range;
        let owners = product.branches.before_passes(lowered, machine, *id);
        let Some(word) = state.word(name, range) else { continue };
        if let Role::Timer = register.role {
            timers::add(product, program, &word, &owners);
            continue;
        }
        product.add_quantity(Quantity { word, range, kind: Kind::of(&register.role), owners });
    }
}

/// Adds the words of `ram` as they read.
fn add_ram(
    product: &mut Product<'_>,
    program: &Program,
    machine: &Machine,
    ram: &Ram,
    state: &State<'_>,
) {
    let range = program.vars[ram.var].scalar.range();
    let memory = machine.memories.iter().find(|memory| memory.var == ram.var);
    let owners =
        memory.map(|memory| product.branches.of_memory(machine, memory)).unwrap_or_default();
    let number = |word: Word, range: Range| Quantity {
        word,
        range,
        kind: Kind::Number,
        owners: owners.clone(),
    };

    let marks = match &ram.written {
        Written::All => None,
        Written::Flags(name) => Some(
            (0..ram.length as usize)
                .map(|at| {
                    let position = state.netlist.latches.get(name).and_then(|bits| bits.get(&at));
                    position.map_or(Lit::FALSE, |&position| state.latches[position])
                })
                .collect::<Vec<Lit>>(),
        ),
        Written::Count(name) => {
            state.word(name, Range::up_to(2 * ram.length.next_power_of_two() - 1)).map(|count| {
                let aig = &mut product.circuit.aig;
                let marks: Vec<Lit> = (0..ram.length)
                    .map(|at| aig.less(&Word::constant(at.into()), &count))
                    .collect();

                // Until it is full, the count is the index of the next write.
                product.partitions.push(Partition {
                    bits: marks[marks.len() - 1..].to_vec(),
                    owners: owners.clone(),
                    is_guarded: false,
                });
                product.add_quantity(number(count, Range::up_to(ram.length)));
                marks
            })
        }
    };

    for at in 0..ram.length as usize {
        let Some(mut word) = state.word(&format!("{}[{at}]", ram.words), range) else { continue };
        let is_written = marks.as_ref().map_or(Lit::TRUE, |marks| marks[at]);
        word.bits.iter_mut().for_each(|bit| *bit = product.circuit.aig.and(is_written, *bit));
        product.add_quantity(number(word, range));
    }
}
