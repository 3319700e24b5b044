//! Guarded actions and expressions as text for people, in the notation of Quartz.

use quartz_ir::expr::{Id, Op, RealOp, Sort};
use quartz_ir::function::Part;
use quartz_ir::hash::Map;
use quartz_ir::machine::{Contents, Machine, Role, Update};
use quartz_ir::names::Names;
use quartz_ir::source::Sources;
use quartz_ir::text::{Text, bare, origin, place_name};
use quartz_ir::typed::{Program, Scalar};

/// Spells the expressions of a machine.
pub struct Notation<'a> {
    pub(super) program: &'a Program,
    pub(super) machine: &'a Machine,
    /// The nodes that are shown by a name.
    pub names: Map<Id, String>,
}

impl<'a> Notation<'a> {
    /// A notation in which each register has its own name.
    pub fn new(program: &'a Program, machine: &'a Machine) -> Self {
        Self { program, machine, names: Map::default() }
    }

    /// `id` without parentheses around it. Operands more than `depth` levels in become `...`.
    pub fn show(&self, id: Id, depth: u32) -> String {
        bare(&self.spell(id, depth)).to_owned()
    }

    /// `id` by its name, or else spelled out in parentheses.
    pub fn operand(&self, id: Id, depth: u32) -> String {
        self.names.get(&id).cloned().unwrap_or_else(|| self.spell(id, depth))
    }

    fn spell(&self, id: Id, depth: u32) -> String {
        let (graph, vars) = (&self.machine.graph, &self.program.vars);
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        let is_name = node.op.is_declared() && !matches!(node.op, Op::Call(_));
        if depth == 0 && !args.is_empty() && !is_name {
            return "...".into();
        }
        // Many operands count as several levels, or calls of calls would fill pages.
        let levels = args.len().max(2).ilog2();
        let arg = |at: usize| self.operand(args[at], depth.saturating_sub(levels));
        let list = |from: usize| {
            (from..args.len()).map(|at| bare(&arg(at)).to_owned()).collect::<Vec<_>>().join(", ")
        };
        let infix = |symbol: &str| format!("({} {symbol} {})", arg(0), arg(1));
        let element =
            |var: quartz_ir::typed::VarId| match graph.value(args[0]).and_then(|at| at.to_u32()) {
                Some(at) => vars[var].element_name(at),
                None => format!("{}[{}]", vars[var].name, list(0)),
            };
        match node.op {
            Op::Const(value) => match node.sort {
                Sort::Bool => Scalar::Bool.spell(value),
                Sort::Real => Scalar::Real(graph.word).spell(value),
                Sort::Int | Sort::Data(_) => value.to_string(),
            },
            Op::Input(var) | Op::Read(var) => element(var),
            Op::Load(memory) => element(self.machine.memories[memory].var),
            Op::Reg(register) => self.machine.registers[register].name.clone(),
            Op::Updated(register) => format!("next({})", self.machine.registers[register].name),
            Op::Local(_, Some(var)) => vars[var].name.clone(),
            Op::Local(number, None) => format!("local{number}"),
            Op::Select(Some(var)) => vars[var].name.clone(),
            Op::Call(call) => {
                let callee = &self.program.callees[call.callee];
                let part = match call.part {
                    Part::Scalar(position) if callee.value_type().size() > 1 => {
                        format!(".{position}")
                    }
                    Part::Scalar(_) | Part::Whole => String::new(),
                    Part::Fault => ".fault".to_owned(),
                };
                format!("{}({}){part}", callee.name, list(1))
            }
            Op::Shl => infix("<<"),
            Op::Shr => infix(">>"),
            Op::Real(RealOp::ToInt { bits, is_signed }) => {
                format!("({} as {}{bits})", arg(0), if is_signed { 'i' } else { 'u' })
            }
            Op::Not => format!("!{}", arg(0)),
            Op::And | Op::BitAnd => infix("&"),
            Op::Or | Op::BitOr => infix("|"),
            Op::BitXor => infix("xor"),
            Op::Eq if let Some(test) = self.variant_test(args[0], args[1], true) => {
                format!("({test})")
            }
            Op::Slice(..) if let Some(field) = self.field(id) => field,
            Op::Eq if graph.value(args[0]).is_some() => format!("({} == {})", arg(1), arg(0)),
            Op::Eq | Op::Real(RealOp::Eq) => infix("=="),
            Op::Lt | Op::Real(RealOp::Lt) => infix("<"),
            Op::Real(RealOp::Le) => infix("<="),
            Op::Add if graph.value(args[0]).is_some() => format!("({} + {})", arg(1), arg(0)),
            Op::Add | Op::Real(RealOp::Add) => infix("+"),
            Op::Sub | Op::Monus | Op::Real(RealOp::Sub) => infix("-"),
            Op::Mul | Op::Real(RealOp::Mul) => infix("*"),
            Op::Div | Op::Real(RealOp::Div) => infix("/"),
            Op::Mod => infix("%"),
            Op::Concat(_) => infix("@"),
            Op::Ite | Op::Mux => format!("({} ? {} : {})", arg(0), arg(1), arg(2)),
            Op::Within(lo, hi) if lo == hi => format!("({} == {lo})", arg(0)),
            Op::Within(lo, hi) => format!("({} in {lo}..{hi})", arg(0)),
            Op::Slice(low, 1) => format!("{}{{{low}}}", arg(0)),
            Op::Slice(low, width) => format!("{}{{{}:{low}}}", arg(0), low + width - 1),
            Op::Narrow | Op::Fit(_) | Op::NonZero | Op::Real(RealOp::FromInt) => arg(0),
            Op::Table(table, _) => format!("table{}[{}]", table.0, list(0)),
            Op::Signed(_) => format!("bv2int({})", list(0)),
            Op::Reverse(_) => format!("reverse({})", list(0)),
            Op::Real(op) => format!("{}({})", format!("{op:?}").to_lowercase(), list(0)),
            op => format!(
                "{}({})",
                format!("{op:?}").split('(').next().unwrap_or_default().to_lowercase(),
                list(0)
            ),
        }
    }
}

/// The guarded actions of `machine`, one a line. Of those with one target, the last that runs wins.
pub fn listing(program: &Program, machine: &Machine, sources: &Sources) -> String {
    lines(program, machine, Some(sources))
}

/// The same without what it says of the source.
pub fn listing_without_lines(program: &Program, machine: &Machine) -> String {
    lines(program, machine, None)
}

fn lines(program: &Program, machine: &Machine, sources: Option<&Sources>) -> String {
    let remark =
        |span| sources.map_or(String::new(), |sources| format!("  // {}", origin(sources, span)));
    let (graph, mut text, mut notation) =
        (&machine.graph, Text::default(), Notation::new(program, machine));
    let faults: Vec<_> = machine.checks.iter().flat_map(|check| &check.cases).collect();
    let mut roots: Vec<Id> = faults.iter().map(|case| case.1).collect();
    let (registers, memories) = machine.live(&roots);
    roots.extend(registers.iter().map(|&register| machine.registers[register].next));
    roots.extend(
        memories
            .iter()
            .flat_map(|&memory| &machine.memories[memory].updates)
            .flat_map(Update::operands),
    );
    roots.extend(machine.outputs.iter().flat_map(|output| output.1.operands()));
    text.line(format!(
        "// The guarded actions of {}. Of those with one target, the last that runs wins.",
        program.name
    ));
    let mut names = Names::default();
    program.ports.iter().for_each(|port| _ = names.reserve(&port.name));
    for &id in &registers {
        let register = &machine.registers[id];
        let name = names.fresh(
            &if matches!(register.role, Role::Data) {
                format!("held {}", register.name)
            } else {
                register.name.clone()
            },
            |_| true,
        );
        if let Some(thread) = machine.thread_in(id)
            && let Some(sources) = sources
        {
            let codes = thread
                .places
                .iter()
                .enumerate()
                .map(|(code, place)| format!("{code} {}", place_name(program, sources, place)));
            text.line(format!("// {name}: {}", codes.collect::<Vec<_>>().join("; ")));
        }
        notation.names.insert(register.value, name);
    }
    let (cone, mut uses) = (graph.cone(&roots), Map::<Id, u32>::default());
    cone.iter().flat_map(|&id| &graph[id].args).for_each(|&arg| *uses.entry(arg).or_default() += 1);
    let define = |text: &mut Text, notation: &Notation<'_>, target: &str, id: Id| {
        let value = |id| bare(&notation.operand(id, u32::MAX)).to_owned();
        let opened = matches!(graph[id].op, Op::Select(_)) && !notation.names.contains_key(&id);
        text.line(format!(
            "true => {target} = {}",
            value(if opened { graph[id].args[0] } else { id })
        ));
        for write in graph[id].args.iter().skip(1).filter(|_| opened).map(|&write| &graph[write]) {
            let Op::Write(action) = write.op else { continue };
            text.line(format!(
                "{} => {target} = {}{}",
                value(write.args[0]),
                value(write.args[1]),
                remark(machine.actions[action].span)
            ));
        }
    };
    for id in cone {
        let (count, height) = (uses.get(&id).copied().unwrap_or(0), graph[id].height);
        let wish = match graph[id].op {
            Op::Select(var) if count > 0 => var.map_or("value", |var| &program.vars[var].name),
            Op::Select(_) | Op::Write(_) => continue,
            _ if height > 2 && (count > 1 || height % 16 == 0) => "t",
            _ => continue,
        };
        let name = names.fresh(wish, |_| true);
        define(&mut text, &notation, &name, id);
        notation.names.insert(id, name);
    }
    let value = |id| bare(&notation.operand(id, u32::MAX)).to_owned();
    for (var, contents) in &machine.outputs {
        let var = &program.vars[*var];
        match contents {
            Contents::Elements(elements) => (0..)
                .zip(elements)
                .for_each(|(at, &id)| define(&mut text, &notation, &var.element_name(at), id)),
            Contents::Patched(_, stores) => stores.iter().for_each(|store| {
                text.line(format!(
                    "{} => {}[{}] = {}",
                    value(store.guard),
                    var.name,
                    value(store.element),
                    value(store.value)
                ))
            }),
        }
    }
    for register in registers.iter().map(|&register| &machine.registers[register]) {
        define(
            &mut text,
            &notation,
            &format!("next({})", notation.names[&register.value]),
            register.next,
        );
    }
    for memory in memories.iter().map(|&memory| &machine.memories[memory]) {
        let name = &program.vars[memory.var].name;
        for update in &memory.updates {
            text.line(match *update {
                Update::Clear(guard, _) => format!("{} => next({name}) = default", value(guard)),
                Update::Store(store) => format!(
                    "{} => next({name}[{}]) = {}",
                    value(store.guard),
                    value(store.element),
                    value(store.value)
                ),
            });
        }
    }
    faults.iter().for_each(|(site, fails)| {
        text.line(format!("{} => fault[{}]{}", value(*fails), site.kind.name(), remark(site.span)))
    });
    text.out
}
