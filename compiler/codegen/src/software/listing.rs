//! The flow graph after each pass, as text.

use super::flow::{Action, Node, NodeId, Store};
use super::sabotage;
use super::selection::Reasons;
use super::shares::Shares;
use super::work::Work;
use crate::passes::Sabotage;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::structured::Bits;
use quartz_ir::text::{Text, bare};
use quartz_ir::typed::Type;
use std::fmt;

/// An expression is cut off at this depth, so that a shared one is not spelled out again and again.
const DEEPEST: u32 = 8;

/// What the passes have made of each function.
#[derive(Debug, Default)]
pub struct Listing {
    /// In the order in which they have run.
    pub stages: Vec<Stage>,
    /// Where the code comes from in the end.
    pub shares: Shares,
    /// The fault that a test wants in each function.
    sabotage: Option<Sabotage>,
}

/// A function after a pass.
#[derive(Debug)]
pub struct Stage {
    /// The name of the pass.
    pub pass: &'static str,
    /// The name of the module.
    pub module: String,
    /// A line for each node.
    pub text: String,
}

impl Listing {
    /// The same listing, which plants a fault in the step.
    pub fn with(self, sabotage: Sabotage) -> Self {
        Listing { sabotage: Some(sabotage), ..self }
    }

    /// Forgets any earlier attempt. This one lacks the calls and the loops that there are `reasons` against.
    pub(super) fn begin(&mut self, reasons: &Reasons) {
        self.stages.clear();
        self.shares = Shares { reasons: reasons.clone(), ..Shares::default() };
    }

    /// Adds the graph that `pass` has given, and gives the one to go on with.
    pub(super) fn add(
        &mut self,
        work: &mut Work<'_>,
        pass: &'static str,
        module: &str,
        mut entry: NodeId,
    ) -> NodeId {
        if let Some(sabotage) = self.sabotage
            && sabotage.pass == pass
        {
            entry = sabotage::plant(sabotage, work, entry);
        }

        let mut printer = Printer { work, text: Text::default(), count: 0 };
        printer.graph(entry);
        self.stages.push(Stage { pass, module: module.to_owned(), text: printer.text.out });
        entry
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut before = "";
        for Stage { pass, module, text } in &self.stages {
            if text == before {
                writeln!(f, "// {module}, {pass}: no change\n")?;
            } else {
                writeln!(f, "// {module}, {pass}\n{text}")?;
            }
            before = text;
        }
        Ok(())
    }
}

struct Printer<'p, 'a> {
    work: &'p Work<'a>,
    text: Text,
    /// The nodes that have a number so far.
    count: usize,
}

impl Printer<'_, '_> {
    fn graph(&mut self, entry: NodeId) {
        let nodes = self.work.flow.in_order(&[entry]);
        let numbers: Map<NodeId, usize> = nodes.iter().copied().zip(self.count..).collect();
        self.count += nodes.len();

        for node in nodes {
            let number = numbers[&node];
            let to = |next: &NodeId| format!("-> {}", numbers[next]);
            let (line, inner) = match &self.work.flow[node] {
                Node::End => ("end".to_owned(), Vec::new()),
                Node::Unreachable => ("unreachable".to_owned(), Vec::new()),
                Node::Exit(outcome) => (format!("{outcome:?}").to_lowercase(), Vec::new()),
                Node::Do { action, next } => {
                    let body = self.work.flow.rounds_at(node).map(|rounds| rounds.body);
                    (
                        format!("{} {}", self.action(&self.work.flow[*action]), to(next)),
                        body.into_iter().collect(),
                    )
                }
                Node::Test { condition, then, otherwise } => (
                    format!("if {} {} else {}", self.value(*condition), to(then), to(otherwise)),
                    Vec::new(),
                ),
                Node::Switch { subject, arms } => {
                    let arms: Vec<String> = arms
                        .iter()
                        .map(|arm| format!("{:?} {}", arm.values, to(&arm.next)))
                        .collect();
                    (format!("match {}: {}", self.name(*subject), arms.join(", ")), Vec::new())
                }
                Node::Fork { threads, next } => (format!("fork {}", to(next)), threads.clone()),
                Node::Later { body, next } => (format!("later {}", to(next)), vec![*body]),
            };

            self.text.open(format!("{number}: {line}"));
            inner.into_iter().for_each(|entry| self.graph(entry));
            self.text.depth -= 1;
        }
    }

    fn name(&self, var: VarId) -> String {
        let own = &self.work.program.vars[var];
        match own.role {
            quartz_ir::structured::Role::Hidden => {
                format!("{}#{}", own.name.replace(' ', "_"), var.0)
            }
            _ => own.name.clone(),
        }
    }

    fn action(&self, action: &Action) -> String {
        match action {
            Action::Store(Store { write, is_delayed, .. }) => {
                let target = self.value(write.target);
                let target = match write.bits {
                    Bits::All => target,
                    Bits::Slice { low, width } => format!("{target}{{{}:{low}}}", low + width - 1),
                    Bits::At(position) => format!("{target}{{{}}}", self.value(position)),
                };
                let target = if *is_delayed { format!("next({target})") } else { target };
                format!("{target} = {}", self.value(write.value))
            }
            Action::Reset(var) => format!("enter {}", self.name(*var)),
            Action::Move { state, place } => format!("move {} to {place}", self.name(*state)),
            Action::Check { fails, .. } => format!("fault if {}", self.value(*fails)),
            Action::Show { value, .. } => format!("show {}", self.value(*value)),
            Action::Call { function, arguments, result } => {
                let arguments: Vec<String> = arguments.iter().map(|&id| self.value(id)).collect();
                let result = result.map(|var| format!("{} = ", self.name(var))).unwrap_or_default();
                format!(
                    "{result}{}({})",
                    self.work.functions[*function].name.replace(' ', "_"),
                    arguments.join(", ")
                )
            }
            Action::For(rounds) => {
                let until = rounds
                    .until
                    .map(|var| format!(" until {}", self.name(var)))
                    .unwrap_or_default();
                format!(
                    "for {} in {}..={}{until}",
                    self.name(rounds.index),
                    self.value(rounds.first),
                    self.value(rounds.last)
                )
            }
        }
    }

    fn value(&self, id: Id) -> String {
        bare(&self.operand(id, 0)).to_owned()
    }

    fn operand(&self, id: Id, depth: u32) -> String {
        if depth > DEEPEST {
            return "...".to_owned();
        }
        let graph = &self.work.program.graph;
        let args: Vec<String> =
            graph[id].args.iter().map(|&arg| self.operand(arg, depth + 1)).collect();
        let variant = |ty: Option<&Type>, position: u32| {
            ty.and_then(Type::as_enum)
                .map(|own| own.variants[position as usize].name.clone())
                .unwrap_or_default()
        };
        let whole = graph[id].args.first().and_then(|&whole| graph.data_type(whole));

        match graph[id].op {
            Op::Const(value) => graph
                .type_holding(id)
                .scalar()
                .map(|scalar| scalar.spell(value))
                .unwrap_or_default(),
            Op::Variable(var) => self.name(var),
            Op::Final(var) => format!("last({})", self.name(var)),
            Op::Component(position) => format!(
                "{}.{}",
                args[0],
                whole.map(|ty| ty.part_name(position as usize)).unwrap_or_default()
            ),
            Op::Element => format!("{}[{}]", args[0], bare(&args[1])),
            Op::Payload { variant: position, field } => {
                format!("{}.{}.{field}", args[0], variant(whole, position))
            }
            Op::IsVariant(position) => format!("({} is {})", args[0], variant(whole, position)),
            Op::Variant(_, position) => {
                format!("{}({})", variant(graph.data_type(id), position), args.join(", "))
            }
            Op::Compose(_) => format!("{{{}}}", args.join(", ")),
            Op::Fill(_) => format!("[{}; _]", args[0]),
            Op::Narrow => args[0].clone(),
            Op::Not => format!("!{}", args[0]),
            op => match symbol(op) {
                Some(symbol) => format!("({} {symbol} {})", args[0], args[1]),
                None => format!("{}({})", format!("{op:?}").to_lowercase(), args.join(", ")),
            },
        }
    }
}

fn symbol(op: Op) -> Option<&'static str> {
    let symbols = [
        (Op::And, "&"),
        (Op::Or, "|"),
        (Op::Eq, "=="),
        (Op::Lt, "<"),
        (Op::Add, "+"),
        (Op::Sub, "-"),
        (Op::Mul, "*"),
    ];
    symbols.into_iter().find(|&(own, _)| own == op).map(|(_, symbol)| symbol)
}
