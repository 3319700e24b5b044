//! The flat variables of a machine as parts of its ports.

use super::{Converter, codes};
use crate::software::controller::{Arm, Block, Stmt};
use crate::software::work::Lifetime;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::machine::Contents;
use quartz_ir::number::Range;
use quartz_ir::structured::{Bits, Role, Write};
use quartz_ir::typed::{Enum, Leaf, Port, Type};
use std::sync::Arc;

/// Where a flat variable is in an input.
#[derive(Clone)]
pub(super) struct Source {
    port: VarId,
    /// The operators that lead there. Each element has the length of its array.
    path: Vec<(Op, u32)>,
}

/// A part of an output that is being put together.
#[derive(Clone, Copy)]
struct Part<'p> {
    target: Id,
    leaves: &'p [Leaf],
    /// Its element in those.
    element: Id,
}

impl Converter<'_, '_> {
    /// The variable for an input port or an extern constant.
    pub(super) fn input(&mut self, port: &Port) -> VarId {
        let var = self.work.new_var(&port.name, port.ty.clone(), Lifetime::Step);
        self.work.program.vars[var].role = Role::Input;
        self.add_sources(
            &port.ty,
            &mut Source { port: var, path: Vec::new() },
            &mut port.leaves.iter(),
        );
        var
    }

    fn add_sources(
        &mut self,
        ty: &Type,
        source: &mut Source,
        leaves: &mut std::slice::Iter<'_, Leaf>,
    ) {
        let mut inner: Vec<(Op, u32, &Type)> = Vec::new();
        match ty {
            Type::Array(length, element) => inner.push((Op::Element, *length, element)),
            Type::Tuple(_) | Type::Struct(_) => {
                inner.extend(
                    (0..)
                        .zip(ty.parts())
                        .map(|(position, part)| (Op::Component(position), 0, part)),
                );
            }
            Type::Scalar(_) | Type::Enum(_) => {
                self.inputs.extend(leaves.next().map(|leaf| (leaf.parts[0].0, source.clone())));
                for (variant, own) in (0..).zip(
                    ty.as_enum().filter(|own| own.is_wide()).map_or(&[][..], |own| &own.variants),
                ) {
                    inner.extend(
                        (0..)
                            .zip(&own.fields.types)
                            .map(|(field, ty)| (Op::Payload { variant, field }, 0, ty)),
                    );
                }
            }
        }

        for (op, length, ty) in inner {
            source.path.push((op, length));
            self.add_sources(ty, source, leaves);
            source.path.pop();
        }
    }

    /// An `element` of the flat variable `var` of an input.
    pub(super) fn input_value(&mut self, var: VarId, element: Id) -> Id {
        let Source { port, path } = self.inputs[&var].clone();
        let mut value = self.work.read(port);
        let graph = self.work.graph();
        let mut stride = self.program.vars[var].length();
        for (op, length) in path {
            let mut args = vec![value];
            if op == Op::Element {
                stride /= length;
                let [divisor, modulus] = [stride, length].map(|number| graph.int(number));
                let row = graph.make(Op::Div, &[element, divisor]);
                args.push(graph.make(Op::Mod, &[row, modulus]));
            }
            value = graph.make(op, &args);
        }

        let Some(own) = graph.data_type(value).and_then(Type::as_enum).cloned() else {
            return value;
        };
        let code = match own.is_wide() {
            true => codes::by_variant(graph, &own, value, |graph, position| {
                graph.int(own.variants[position].tag)
            }),
            false => codes::encoded(graph, &own, value),
        };
        if graph.value(element).is_none() {
            return code;
        }
        if !self.codes.contains_key(&code) {
            let var = self.work.temporary_for(&self.program.vars[var].name, code);
            let set = self.assign(var, code);
            self.preamble.push(set);
            self.codes.insert(code, self.work.read(var));
        }
        self.codes[&code]
    }

    /// The statements that give each output port's variable among `outputs` its value.
    pub(super) fn outputs(&mut self, outputs: &[VarId]) -> Block {
        let mut block = Vec::new();
        let mut values = Map::default();
        for (var, contents) in &self.schedule.machine.outputs {
            values.insert(*var, self.flat_output(*var, contents, &mut block));
        }
        for (port, &var) in self.program.ports(false).zip(outputs) {
            let whole =
                Part { target: self.work.read(var), leaves: &port.leaves, element: Id::ZERO };
            self.add_output(&port.ty, whole, &values, &mut block);
        }
        block
    }

    /// The value of the flat variable `var`: a scalar, or else an array that statements in `block` fill.
    fn flat_output(&mut self, var: VarId, contents: &Contents, block: &mut Block) -> Id {
        let own = &self.program.vars[var];
        if let (Contents::Elements(elements), []) = (contents, &own.dimensions[..]) {
            return self.value(elements[0]);
        }

        let ty = Type::Array(own.length(), Arc::new(Type::Scalar(own.scalar)));
        let array = self.work.new_var(&own.name, ty.clone(), Lifetime::Step);
        let first = match contents {
            Contents::Elements(elements) => {
                let elements: Vec<Id> =
                    elements.iter().map(|&element| self.value(element)).collect();
                self.work.graph().compose(&ty, &elements)
            }
            Contents::Patched(Some(memory), _) => self.work.read(self.memories[memory]),
            Contents::Patched(None, _) => self.work.default_of(array),
        };
        block.push(self.assign(array, first));
        if let Contents::Patched(_, stores) = contents {
            block.extend(stores.iter().map(|&store| self.store(array, store)));
        }
        self.work.read(array)
    }

    /// The scalar or the code that the first leaf of `part` holds.
    fn scalar(&mut self, part: Part<'_>, values: &Map<VarId, Id>) -> Id {
        let graph = self.work.graph();
        let mut whole = Id::ZERO;
        for &(var, low) in part.leaves[0].parts.iter() {
            let mut own = values[&var];
            if graph.data_type(own).is_some() {
                own = graph.make(Op::Element, &[own, part.element]);
            }
            whole = if low == 0 { own } else { graph.make(Op::Concat(low), &[own, whole]) };
        }
        whole
    }

    fn add_output(
        &mut self,
        ty: &Type,
        part: Part<'_>,
        values: &Map<VarId, Id>,
        block: &mut Block,
    ) {
        let Part { target, mut leaves, element } = part;
        let value = match ty {
            Type::Scalar(_) => self.scalar(part, values),
            Type::Enum(own) if own.is_wide() => {
                return block.push(self.wide_output(own, part, values));
            }
            Type::Enum(own) => {
                let code = self.scalar(part, values);
                codes::decoded(self.work.graph(), own, code)
            }
            Type::Array(..)
                if let &[(var, _)] = &leaves[0].parts[..]
                    && self.work.program.graph.data_type(values[&var]) == Some(ty) =>
            {
                values[&var]
            }
            Type::Array(length, inner) => {
                let index = self.work.index_below(*length);
                let position = self.work.read(index);
                let graph = self.work.graph();
                let [count, last] = [*length, length - 1].map(|number| graph.int(number));
                let row = graph.make(Op::Mul, &[element, count]);
                let element = graph.make(Op::Add, &[row, position]);
                let target = graph.make(Op::Element, &[target, position]);

                let mut body = Vec::new();
                self.add_output(inner, Part { target, leaves, element }, values, &mut body);
                return block.push(Stmt::For { index, first: Id::ZERO, last, body });
            }
            Type::Tuple(_) | Type::Struct(_) => {
                for (position, inner) in (0..).zip(ty.parts()) {
                    let target = self.work.graph().make(Op::Component(position), &[target]);
                    self.add_output(inner, Part { target, leaves, element }, values, block);
                    leaves = &leaves[inner.leaves()..];
                }
                return;
            }
        };
        block.push(Stmt::Assign(Write { target, bits: Bits::All, value }));
    }

    fn wide_output(&mut self, own: &Arc<Enum>, part: Part<'_>, values: &Map<VarId, Id>) -> Stmt {
        let ty = self.work.graph().type_id(&Type::Enum(own.clone()));
        let mut leaves = &part.leaves[1..];
        let mut arms = Vec::new();
        for (position, variant) in (0..).zip(&own.variants) {
            let mut body = Vec::new();
            let mut fields = Vec::new();
            for inner in &variant.fields.types {
                let field = self.work.new_var("field", inner.clone(), Lifetime::Step);
                let target = self.work.read(field);
                self.add_output(inner, Part { target, leaves, ..part }, values, &mut body);
                leaves = &leaves[inner.leaves()..];
                fields.push(target);
            }

            let value = self.work.graph().make(Op::Variant(ty, position), &fields);
            body.push(Stmt::Assign(Write { target: part.target, bits: Bits::All, value }));
            arms.push(Arm { values: vec![Range::just(variant.tag.into())], guard: Id::TRUE, body });
        }
        Stmt::Match { subject: self.scalar(part, values), arms }
    }
}
