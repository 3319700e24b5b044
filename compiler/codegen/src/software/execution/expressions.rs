//! The values of expressions on one way through the code.

use super::value::{Value, as_number, wrapped};
use super::{Executor, Way, enums};
use quartz_ir::expr::{Fold, Id, Op, Sort, VarId};
use quartz_ir::function::{Invocation, Part};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Enum, Type};
use quartz_ir::{integer_operators, machine_operators};

/// Where an expression is evaluated.
struct Scope<'w> {
    way: &'w Way,
    /// The indices of the folds around it.
    indices: Map<VarId, Id>,
    known: Map<Id, Value>,
}

/// The values that the index of a loop or a fold may take.
pub(super) struct Rounds {
    first: Id,
    last: Id,
    next: Option<Int>,
    highest: Int,
}

pub(super) struct Round {
    pub index: Id,
    /// That it is between the bounds.
    pub runs: Id,
}

impl<'a> Executor<'a> {
    pub(super) fn evaluate(&mut self, id: Id, way: &Way) -> Value {
        self.value(id, &mut Scope { way, indices: Map::default(), known: Map::default() })
    }

    pub(super) fn enum_of(&self, id: Id) -> Option<&'a Enum> {
        self.controller.graph.data_type(id).and_then(Type::as_enum).map(|own| &**own)
    }

    fn value(&mut self, id: Id, scope: &mut Scope<'_>) -> Value {
        if let Some(known) = scope.known.get(&id) {
            return known.clone();
        }
        self.work += 1;
        let value = self.value_anew(id, scope);
        scope.known.insert(id, value.clone());
        value
    }

    fn scalar(&mut self, id: Id, scope: &mut Scope<'_>) -> Id {
        self.value(id, scope).scalar()
    }

    fn value_anew(&mut self, id: Id, scope: &mut Scope<'_>) -> Value {
        const HAS_VARIANTS: &str = "only an enum has variants";
        let code = &self.controller.graph;
        let node = &code[id];
        let args = node.args.as_slice();
        match node.op {
            Op::Const(value) => Value::Scalar(self.graph().constant(value, node.sort)),
            Op::Variable(var) => match scope.indices.get(&var) {
                Some(&index) => Value::Scalar(index),
                None => {
                    let value = scope.way.values.get(&var).or(self.fixed.get(&var));
                    value.expect("typed code declares each variable before its use").clone()
                }
            },
            Op::Component(position) => {
                self.value(args[0], scope).parts()[position as usize].clone()
            }
            Op::Element => {
                let array = self.value(args[0], scope);
                let index = self.scalar(args[1], scope);
                self.element(array.parts(), index)
            }
            Op::Pick => {
                let values = self.values(args, scope);
                self.element(&values[1..], values[0].scalar())
            }
            Op::Compose(_) => Value::Parts(self.values(args, scope).into()),
            Op::Fill(ty) => {
                let Type::Array(length, _) = code.types[ty] else {
                    unreachable!("only an array is filled")
                };
                Value::Parts(vec![self.value(args[0], scope); length as usize].into())
            }
            Op::Variant(_, position) => {
                let own = self.enum_of(id).expect(HAS_VARIANTS);
                let fields = self.values(args, scope);
                enums::variant(self.graph(), own, position as usize, fields)
            }
            Op::IsVariant(position) => {
                let own = self.enum_of(args[0]).expect(HAS_VARIANTS);
                let value = self.value(args[0], scope);
                Value::Scalar(enums::is_variant(self.graph(), own, &value, position as usize))
            }
            Op::Payload { variant, field } => {
                let own = self.enum_of(args[0]).expect(HAS_VARIANTS);
                let value = self.value(args[0], scope);
                enums::payload(self.graph(), own, &value, variant as usize, field as usize)
            }
            Op::Ite | Op::Mux => match self.scalar(args[0], scope) {
                Id::TRUE => self.value(args[1], scope),
                Id::FALSE => self.value(args[2], scope),
                condition => {
                    let sides = self.values(&args[1..], scope);
                    Value::choice(self.graph(), condition, &sides[0], &sides[1])
                }
            },
            Op::Eq => {
                let sides = self.values(args, scope);
                Value::Scalar(sides[0].equals(self.graph(), &sides[1]))
            }
            Op::Call(call) => {
                let operands: Vec<Id> =
                    self.values(args, scope).iter().flat_map(Value::scalars).collect();
                self.function_call(id, call, &operands)
            }
            Op::Fold(fold) => {
                let result = self.fold(fold, args, scope);
                Value::Scalar(self.in_own_type(id, result))
            }
            // Rust has nothing for it, so a value that breaks the promise goes on as it is.
            Op::Narrow => {
                let value = self.scalar(args[0], scope);
                Value::Scalar(self.in_own_type(id, value))
            }
            Op::Not
            | Op::And
            | Op::Or
            | Op::Lt
            | Op::Within(..)
            | Op::BitAt
            | Op::Table(..)
            | Op::Real(_)
            | integer_operators!() => {
                let operands: Vec<Id> = args.iter().map(|&arg| self.scalar(arg, scope)).collect();
                let result = self.operator(id, operands);
                Value::Scalar(self.in_own_type(id, result))
            }
            Op::Final(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Select(_)
            | Op::Write(_)
            | Op::Fit(_)
            | Op::NonZero
            | machine_operators!() => unreachable!("typed code has no {:?}", node.op),
        }
    }

    fn values(&mut self, ids: &[Id], scope: &mut Scope<'_>) -> Vec<Value> {
        ids.iter().map(|&id| self.value(id, scope)).collect()
    }

    /// The values of the Rust type that the code's node `id` has.
    fn machine_range(&self, id: Id) -> Range {
        let range = self.controller.graph[id].range;
        Range::of_bits(range.width().next_power_of_two().clamp(8, 128), range.is_signed())
    }

    fn in_own_type(&mut self, id: Id, value: Id) -> Id {
        let range = self.machine_range(id);
        wrapped(self.graph(), value, range)
    }

    /// The operator of the code's node `id` on other `operands`.
    fn operator(&mut self, id: Id, mut operands: Vec<Id>) -> Id {
        let node = &self.controller.graph[id];
        match node.op {
            Op::Exp2 => return self.bit_mask(operands[0], self.machine_range(id).width()),
            Op::BitAt => {
                let bits = self.machine_range(node.args[0]).width().max(u32::BITS);
                let mask = self.bit_mask(operands[1], bits);
                let bit = self.graph().make(Op::BitAnd, &[operands[0], mask]);
                return self.graph().differ(bit, Id::ZERO);
            }
            Op::Table(table, _) => {
                let length = self.controller.graph.tables[table].len();
                operands[0] = self.guarded(operands[0], length);
            }
            // A circuit takes the low part to be no wider than it is said to be, and Rust does not.
            Op::Concat(low) if self.graph()[operands[1]].range.width() > low => {
                let high = self.graph().make(node.op, &[operands[0], Id::ZERO]);
                return self.graph().make(Op::BitOr, &[high, operands[1]]);
            }
            _ => {}
        }
        self.graph().make(node.op, &operands)
    }

    /// `1.wrapping_shl(position)` in a type of this many `bits`.
    pub(super) fn bit_mask(&mut self, position: Id, bits: u32) -> Id {
        let position = wrapped(self.graph(), position, Range::up_to(bits - 1));
        self.graph().make(Op::Exp2, &[position])
    }

    /// `index`, masked or capped so that it is below `length`.
    pub(super) fn guarded(&mut self, index: Id, length: usize) -> Id {
        let graph = self.graph();
        let all = Range::up_to(length as u32 - 1);
        if length == 1 {
            return Id::ZERO;
        }
        let index = as_number(graph, index);
        if length.is_power_of_two() {
            return wrapped(graph, index, all);
        }
        let index = wrapped(graph, index, Range::of_bits(u32::BITS, false));
        graph.clamp(index, all)
    }

    pub(super) fn element(&mut self, elements: &[Value], index: Id) -> Value {
        let index = self.guarded(index, elements.len());
        if let Some(position) = self.graph().value(index) {
            return elements[position.magnitude() as usize].clone();
        }

        self.work += elements.len();
        if self.is_exhausted() {
            return elements[0].clone();
        }
        Value::element(self.graph(), &elements.iter().collect::<Vec<_>>(), index)
    }

    /// The value of `call`, which is the code's node `id`, on the scalars of its `operands`. What cannot be
    /// looked into stays a call, of which nothing is known.
    fn function_call(&mut self, id: Id, call: Invocation, operands: &[Id]) -> Value {
        let mut parts =
            (0..).map(
                |position| {
                    if call.part == Part::Fault { Part::Fault } else { Part::Scalar(position) }
                },
            );
        Value::of_type(&self.controller.graph.type_holding(id), &mut |scalar| {
            let (graph, part) = (&mut self.machine.graph, parts.next().unwrap_or(call.part));
            let node = graph.leaf(
                Op::Call(Invocation { part, ..call }),
                operands,
                scalar.sort(),
                scalar.range(),
            );
            self.opening.node(graph, node).unwrap_or(node)
        })
    }

    fn fold(&mut self, fold: Fold, args: &[Id], scope: &mut Scope<'_>) -> Id {
        let Op::Variable(var) = self.controller.graph[args[0]].op else {
            unreachable!("a fold has an index")
        };
        let (op, neutral) = match fold {
            Fold::ForAll => (Op::And, Id::TRUE),
            Fold::Exists => (Op::Or, Id::FALSE),
            Fold::Sum => (Op::Add, Id::ZERO),
        };
        let first = self.scalar(args[1], scope);
        let last = self.scalar(args[2], scope);

        let mut rounds = self.rounds(first, last);
        let mut terms = Vec::new();
        while let Some(Round { index, runs }) = self.next_round(&mut rounds) {
            let mut inner =
                Scope { way: scope.way, indices: scope.indices.clone(), known: Map::default() };
            inner.indices.insert(var, index);
            let mut term = self.scalar(args[3], &mut inner);
            if self.graph()[neutral].sort == Sort::Int {
                term = as_number(self.graph(), term);
            }
            terms.push(self.graph().ite(runs, term, neutral));
        }
        self.graph().fold(op, &terms, neutral)
    }

    pub(super) fn rounds(&self, first: Id, last: Id) -> Rounds {
        let graph = &self.machine.graph;
        Rounds { first, last, next: Some(graph[first].range.lo), highest: graph[last].range.hi }
    }

    pub(super) fn next_round(&mut self, rounds: &mut Rounds) -> Option<Round> {
        let number = rounds.next?;
        if number > rounds.highest || self.is_exhausted() {
            return None;
        }
        rounds.next = number.checked_add(Int::ONE);
        self.work += 1;

        let graph = self.graph();
        let index = graph.int(number);
        let is_early = graph.make(Op::Lt, &[index, rounds.first]);
        let is_late = graph.make(Op::Lt, &[rounds.last, index]);
        let is_outside = graph.or(is_early, is_late);
        Some(Round { index, runs: graph.not(is_outside) })
    }
}
