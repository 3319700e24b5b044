//! The registers that stand for the fields.
//!
//! The proof looks for numbers of the two states that are equal, or that move together. So a vector of bits is
//! cut into the pieces that the flat program has, and a word of waiting threads into one bit for each.

use super::context::Context;
use super::value::{Value, part_type};
use super::{Executor, Overflow, Way};
use crate::software::controller::Record;
use quartz_ir::expr::{Id, Op, RegId, Sort, VarId};
use quartz_ir::machine::Role;
use quartz_ir::number::Range;
use quartz_ir::typed::{Scalar, Type};
use std::collections::BTreeMap;

/// What holds one scalar.
#[derive(Clone)]
pub(super) struct Cell {
    scalar: Scalar,
    /// The lowest first.
    pieces: Vec<Piece>,
    /// The scalar as the cycle finds it.
    value: Id,
}

#[derive(Clone, Copy)]
struct Piece {
    register: RegId,
    low: u32,
    width: u32,
}

/// For each of a type's [leaves](Type::leaves), the widths of its pieces. None leave it whole.
type Cuts = Vec<Vec<u32>>;

impl Executor<'_> {
    pub(super) fn flag(&mut self, name: &str) -> RegId {
        self.machine.add_register(name.to_owned(), Role::Data, Sort::Bool, Range::BOOL)
    }

    /// The value of each field as the cycle finds it.
    pub(super) fn fields(&mut self) -> BTreeMap<VarId, Value> {
        // Registers start as 0, so the first cycle reads the initial values in their place.
        let has_begun = self.flag("has begun");
        self.machine.registers[has_begun].next = Id::TRUE;
        let has_begun = self.machine.registers[has_begun].value;

        let nowhere = Way { condition: Id::TRUE, values: BTreeMap::new() };
        let mut values = BTreeMap::new();
        for field in &self.controller.fields {
            let ty = &self.controller.vars[field.var].ty;
            let initial = self.evaluate(field.initial, &nowhere).scalars();
            let mut cells = Vec::new();
            self.add_variable(field.var, &Context::outermost(), &mut cells);

            let graph = self.graph();
            for (cell, initial) in cells.iter_mut().zip(initial) {
                if graph.value(initial).is_none_or(|number| number.is_true()) {
                    cell.value = graph.ite(has_begun, cell.value, initial);
                }
            }
            values.insert(field.var, value_in(&cells, ty));
            self.cells.insert(field.var, cells);
        }
        values
    }

    /// The value that the cycle before has left in `var`, which gets registers if it is no field.
    pub(super) fn kept_value(&mut self, var: VarId) -> Value {
        if !self.cells.contains_key(&var) {
            let mut cells = Vec::new();
            self.add_variable(var, &Context::outermost(), &mut cells);
            self.cells.insert(var, cells);
        }
        value_in(&self.cells[&var], &self.controller.vars[var].ty)
    }

    fn add_variable(&mut self, var: VarId, context: &Context, cells: &mut Vec<Cell>) {
        let controller = self.controller;
        let record_of = |ty: &Type| {
            let is_it = |record: &&Record| matches!(ty, Type::Struct(own) if *own == record.ty);
            controller.records.iter().find(is_it)
        };

        let ty = &controller.vars[var].ty;
        if let Some(record) = record_of(ty) {
            self.add_record(record, &context.in_call(controller, var), cells);
        } else if let Type::Array(length, element) = ty
            && let Some(record) = record_of(element)
        {
            (0..*length).for_each(|round| self.add_record(record, &context.in_round(round), cells));
        } else {
            let first = self.machine.registers.len();
            let cuts = self.cuts(var);
            self.add_cells(var, ty, &cuts, cells);

            let writers = context.writers(controller, var);
            for position in first..self.machine.registers.len() {
                self.writers.insert(RegId::at(position), writers.clone());
            }
        }
    }

    fn add_record(&mut self, record: &Record, context: &Context, cells: &mut Vec<Cell>) {
        record.vars.iter().for_each(|&field| self.add_variable(field, context, cells));
    }

    /// Adds the cells of a part of `var`, whose first leaf has the first of `cuts`.
    fn add_cells(&mut self, var: VarId, ty: &Type, mut cuts: &[Vec<u32>], cells: &mut Vec<Cell>) {
        match ty.as_stored() {
            Type::Scalar(scalar) => cells.push(self.cell(var, *scalar, &cuts[0])),
            Type::Enum(own) => cells.push(self.cell(var, own.scalar, &[])),
            Type::Array(length, element) => {
                (0..*length).for_each(|_| self.add_cells(var, element, cuts, cells));
            }
            whole @ (Type::Tuple(_) | Type::Struct(_)) => {
                for part in whole.parts() {
                    self.add_cells(var, part, cuts, cells);
                    cuts = &cuts[part.leaves()..];
                }
            }
        }
    }

    fn cuts(&self, var: VarId) -> Cuts {
        let own = &self.controller.vars[var];
        if self.controller.wait_words.contains(&var) {
            return vec![vec![1; own.ty.width() as usize]];
        }

        // The flat variables of one declaration follow each other, leaf by leaf and from the lowest bit.
        // Should they not fit, the proof may be harder, but any cut computes the same.
        let mut flat = self.program.vars.iter().filter(|flat| flat.span == own.span).peekable();
        let mut leaves = Vec::new();
        add_leaves(&own.ty, &mut leaves);

        let mut cuts = Vec::new();
        for scalar in leaves {
            // An array of flags may have become a word.
            if matches!(scalar, Scalar::Bits(_))
                && flat.next_if(|flat| flat.scalar == Scalar::Bool).is_some()
            {
                cuts.push(vec![1; scalar.width() as usize]);
                continue;
            }

            let mut widths: Vec<u32> = Vec::new();
            let mut total = 0;
            for piece in flat.by_ref() {
                widths.push(piece.scalar.width());
                total += piece.scalar.width();
                if total >= scalar.width() || !matches!(scalar, Scalar::Bits(_)) {
                    break;
                }
            }
            cuts.push(if widths.len() > 1 && total == scalar.width() {
                widths
            } else {
                Vec::new()
            });
        }
        cuts
    }

    fn cell(&mut self, var: VarId, scalar: Scalar, widths: &[u32]) -> Cell {
        let name = &self.controller.vars[var].name;
        let machine = &mut self.machine;
        if widths.is_empty() {
            let register =
                machine.add_register(name.clone(), Role::Data, scalar.sort(), scalar.range());
            let pieces = vec![Piece { register, low: 0, width: scalar.width() }];
            return Cell { scalar, pieces, value: machine.registers[register].value };
        }

        let mut cell = Cell { scalar, pieces: Vec::new(), value: Id::ZERO };
        let mut low = 0;
        for &width in widths {
            let range = Range::of_bits(width, false);
            let register = machine.add_register(name.clone(), Role::Data, Sort::Int, range);
            let piece = machine.registers[register].value;
            cell.value = machine.graph.make(Op::Concat(low), &[piece, cell.value]);
            cell.pieces.push(Piece { register, low, width });
            low += width;
        }
        cell
    }

    /// Gives each register the value that its variable has at the `end` of the cycle.
    pub(super) fn update_registers(&mut self, end: &Way) -> Vec<Overflow> {
        let mut overflows = Vec::new();
        for (var, cells) in std::mem::take(&mut self.cells) {
            let Some(value) = end.values.get(&var) else { continue };
            for (cell, mut next) in cells.iter().zip(value.scalars()) {
                let graph = &mut self.machine.graph;
                let range = cell.scalar.range();
                if cell.scalar.sort() == Sort::Int && !range.covers(graph[next].range) {
                    let lowest = graph.int(range.lo);
                    let highest = graph.int(range.hi);
                    let is_below = graph.make(Op::Lt, &[next, lowest]);
                    let is_above = graph.make(Op::Lt, &[highest, next]);
                    let register = self.machine.registers[cell.pieces[0].register].value;
                    overflows.push(Overflow { register, happens: graph.or(is_below, is_above) });
                    next = graph.narrow(next, range);
                }

                for &Piece { register, low, width } in &cell.pieces {
                    self.machine.registers[register].next = if cell.pieces.len() == 1 {
                        next
                    } else {
                        graph.make(Op::Slice(low, width), &[next])
                    };
                }
            }
        }
        overflows
    }
}

fn value_in(cells: &[Cell], ty: &Type) -> Value {
    let mut cells = cells.iter();
    Value::of_type(ty, &mut |_| cells.next().expect("each scalar has a cell").value)
}

/// Adds the scalar of each of the [leaves](Type::leaves) of `ty`.
fn add_leaves(ty: &Type, leaves: &mut Vec<Scalar>) {
    match ty.as_stored() {
        Type::Scalar(scalar) => leaves.push(*scalar),
        Type::Enum(own) => leaves.push(own.scalar),
        Type::Array(..) => add_leaves(part_type(ty, 0), leaves),
        whole @ (Type::Tuple(_) | Type::Struct(_)) => {
            whole.parts().iter().for_each(|part| add_leaves(part, leaves));
        }
    }
}
