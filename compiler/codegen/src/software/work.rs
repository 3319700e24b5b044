//! What the stages share while they turn one program into a controller.

use super::access::{Access, Use};
use super::build::Promise;
use super::controller::{FaultSite, Faults, Function, FunctionId};
use super::flow::{Action, ActionId, Flow, Node, NodeId, Rounds};
use super::request::Request;
use quartz_ir::expr::{Graph, Id, Logic, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Program, Role, Var, Write};
use quartz_ir::typed::{ClockId, Scalar, StmtId, Storage, Type};
use std::rc::Rc;

/// Why a program has no software as it stands.
#[derive(Debug)]
pub(super) enum Obstacle {
    /// No order of these statements, and of the tests between them, suits all steps.
    Cycle(Vec<StmtId>),
    /// It has something that only the guarded actions can express.
    Unsupported(&'static str),
}

pub(super) type Attempt<T> = Result<T, Obstacle>;

/// How long a variable of the compiler's has to keep its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lifetime {
    /// No longer than a step.
    Step,
    /// As long as something reads it.
    Lasting,
}

pub(super) struct Work<'a> {
    pub request: &'a Request<'a>,
    /// The program, to whose variables and expressions the stages add.
    pub program: Program,
    pub flow: Flow,
    /// For a variable of which each thread of a parallel `for` has its own, the index of that `for`.
    pub owners: Map<VarId, VarId>,
    /// The variables that never carry a value from one step to the next.
    pub transient: Set<VarId>,
    pub timers: Set<VarId>,
    /// The arrays of flags that have become words, with their lengths.
    pub words: Map<VarId, u32>,
    /// The variables that only ever have one constant, with that.
    pub constants: Map<VarId, Id>,
    /// Whether the module itself is being compiled, and no routine.
    pub is_in_module: bool,
    /// The variables that hold the outputs after the step. Empty while a routine is compiled.
    pub outputs: Vec<VarId>,
    /// The indices of the `for` loops that wait.
    pub counters: Set<VarId>,
    /// For an event with delayed writes, the variable that takes those.
    pub carriers: Map<VarId, VarId>,
    /// For a port with delayed writes, the parameters that take those.
    pub promises: Map<VarId, Promise>,
    /// The variables whose writes are compared at run time.
    pub disputed: Set<VarId>,
    /// For such a variable, the one that holds the key of each scalar's first write in the step.
    pub claims: Map<VarId, VarId>,
    /// The fields that do not start with their defaults.
    pub initial: Map<VarId, Id>,
    /// For an action, the first statement that has made it.
    pub origins: Map<ActionId, StmtId>,
    /// Likewise for the condition of a test, and for the variable that holds a thread's place.
    pub tested_by: Map<Id, StmtId>,
    pub run_by: Map<VarId, StmtId>,
    /// The flags for a first step that something asks for.
    pub start_flags: Set<VarId>,
    pub functions: Vec<Function>,
    /// The written parameters that their functions also read, each with how.
    pub read_parameters: Map<(FunctionId, VarId), Use>,
    pub faults: Faults,
    site_numbers: Map<FaultSite, u32>,
    pub(super) known_accesses: Map<ActionId, Rc<[Access]>>,
}

/// The type of a fault's key.
pub(super) fn key_type() -> Type {
    Type::Scalar(Scalar::Bits(64))
}

impl<'a> Work<'a> {
    pub fn new(mut program: Program, request: &'a Request<'a>) -> Work<'a> {
        // Without a proof, the order that is found has to be one by the three-valued rules.
        if request.proved.is_some() {
            program.graph.logic = Logic::TwoValued;
        }

        let unset = VarId::default();
        let faults = Faults {
            is_checked: unset,
            least: unset,
            sites: Vec::new(),
            names: vec![String::new()],
        };
        let mut work = Work {
            request,
            program,
            flow: Flow::new(),
            owners: Map::default(),
            transient: Set::default(),
            timers: Set::default(),
            words: Map::default(),
            constants: Map::default(),
            is_in_module: false,
            outputs: Vec::new(),
            counters: Set::default(),
            carriers: Map::default(),
            promises: Map::default(),
            disputed: Set::default(),
            claims: Map::default(),
            initial: Map::default(),
            origins: Map::default(),
            tested_by: Map::default(),
            run_by: Map::default(),
            start_flags: Set::default(),
            functions: Vec::new(),
            read_parameters: Map::default(),
            faults,
            site_numbers: Map::default(),
            known_accesses: Map::default(),
        };
        work.faults.is_checked = work.flag("checked");
        work.faults.least = work.new_var("fault", key_type(), Lifetime::Step);
        work
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.program.graph
    }

    /// A sequential variable of the compiler's.
    pub fn new_var(&mut self, name: &str, ty: Type, lifetime: Lifetime) -> VarId {
        let var = Var {
            name: name.to_owned(),
            prefix_length: 0,
            ty,
            storage: Storage::Sequential,
            role: Role::Hidden,
            clock: ClockId(0),
            span: Span::default(),
        };
        let var = VarId::push(&mut self.program.vars, var);
        if lifetime == Lifetime::Step {
            self.transient.insert(var);
        }
        var
    }

    /// A variable that goes with `var`: its name has this `suffix`, and it has the same owner.
    pub fn companion(&mut self, var: VarId, suffix: &str, ty: Type, lifetime: Lifetime) -> VarId {
        let name = format!("{} {suffix}", self.program.vars[var].name);
        let new = self.new_var(&name, ty, lifetime);
        if let Some(&owner) = self.owners.get(&var) {
            self.owners.insert(new, owner);
        }
        new
    }

    pub fn flag(&mut self, name: &str) -> VarId {
        self.new_var(name, Type::Scalar(Scalar::Bool), Lifetime::Step)
    }

    /// A number from 0 to `most`, for one step.
    pub fn number(&mut self, name: &str, most: u32) -> VarId {
        self.new_var(name, Type::Scalar(Scalar::Nat(most.into())), Lifetime::Step)
    }

    /// The index of a loop of the compiler's, which takes the values below `length`.
    pub fn index_below(&mut self, length: u32) -> VarId {
        let index = self.number("at", length - 1);
        self.program.vars[index].role = Role::Index(quartz_ir::number::Range::up_to(length - 1));
        index
    }

    /// A variable for one step that can hold `value`.
    pub fn temporary_for(&mut self, name: &str, value: Id) -> VarId {
        let ty = self.program.graph.type_holding(value);
        self.new_var(name, ty, Lifetime::Step)
    }

    pub fn read(&mut self, var: VarId) -> Id {
        self.program.variable(var)
    }

    pub fn default_of(&mut self, var: VarId) -> Id {
        let ty = self.program.vars[var].ty.clone();
        self.graph().default_of(&ty)
    }

    pub fn set(&mut self, var: VarId, value: Id) -> Action {
        Action::plain(Write { target: self.read(var), bits: Bits::All, value })
    }

    pub fn set_number(&mut self, var: VarId, value: impl Into<Int>) -> Action {
        let value = self.graph().int(value);
        self.set(var, value)
    }

    pub fn clear(&mut self, var: VarId) -> Action {
        let default = self.default_of(var);
        self.set(var, default)
    }

    /// A test, which is never of a negation: `if a` and `if !a` then have a beginning in common.
    pub fn test(&mut self, condition: Id, then: NodeId, otherwise: NodeId) -> NodeId {
        let node = &self.program.graph[condition];
        match node.op {
            Op::Not => self.flow.test(node.args[0], otherwise, then),
            _ => self.flow.test(condition, then, otherwise),
        }
    }

    /// Whether every read of `var` in a step has to wait for all its immediate writes.
    pub fn is_signal(&self, var: VarId) -> bool {
        let var = &self.program.vars[var];
        let is_written = matches!(var.role, Role::Declared | Role::Hidden | Role::VariablePort);
        is_written && !var.storage.is_sequential()
    }

    /// The variable that `place` is, or is a part of.
    pub fn root_of(&self, place: Id) -> VarId {
        let (var, _) = self.program.leaf_of(place).expect("a place is in a variable");
        var
    }

    /// `id` with `new` in place of the variable `old`.
    pub fn substitute(&mut self, id: Id, old: VarId, new: VarId) -> Id {
        let mut done = Map::from_iter([(self.read(old), self.read(new))]);
        self.graph().substitute(id, &mut done)
    }

    /// The part of `var` that lies as `place` does in its own variable.
    pub fn with_root(&mut self, place: Id, var: VarId) -> Id {
        let mut node = self.program.graph[place].clone();
        let Some(whole) = node.args.first_mut() else { return self.read(var) };
        *whole = self.with_root(*whole, var);
        self.graph().make(node.op, &node.args)
    }

    /// The value of the field `var` before the first step.
    pub fn initial_of(&mut self, var: VarId) -> Id {
        self.initial.get(&var).copied().unwrap_or_else(|| self.default_of(var))
    }

    pub fn site_number(&mut self, site: FaultSite) -> u32 {
        let sites = &mut self.faults.sites;
        *self.site_numbers.entry(site).or_insert_with(|| {
            sites.push(site);
            sites.len() as u32 - 1
        })
    }

    /// Numbers the faults inside functions in their order, which those of one statement go by.
    pub fn number_sites_of_functions(&mut self) {
        let all = self.program.callees.iter().flat_map(|callee| &callee.sites);
        let mut sites: Vec<_> = all
            .map(|site| (site.kind, site.span))
            .filter(|&(kind, span)| self.request.checks(span, kind))
            .collect();
        sites.sort();
        sites.into_iter().for_each(|(kind, span)| _ = self.site_number(FaultSite { kind, span }));
    }

    pub fn name_number(&mut self, name: &str) -> u32 {
        let names = &mut self.faults.names;
        let known = names.iter().skip(1).position(|other| other == name).map(|at| at + 1);
        known.unwrap_or_else(|| {
            names.push(name.to_owned());
            names.len() - 1
        }) as u32
    }

    /// `entries` with each node replaced by what `change` makes of it. That gets the old node's number, and
    /// the node with its new successors. It does not enter threads and loops.
    pub fn rewrite_all(
        &mut self,
        entries: &[NodeId],
        change: &mut dyn FnMut(&mut Self, NodeId, Node) -> NodeId,
    ) -> Vec<NodeId> {
        let mut done: Map<NodeId, NodeId> = Map::default();
        for id in self.flow.in_order(entries).into_iter().rev() {
            let node = self.flow[id].with_successors(|next| done[&next]);
            done.insert(id, change(self, id, node));
        }
        entries.iter().map(|entry| done[entry]).collect()
    }

    pub fn rewrite(
        &mut self,
        entry: NodeId,
        change: &mut dyn FnMut(&mut Self, NodeId, Node) -> NodeId,
    ) -> NodeId {
        self.rewrite_all(&[entry], change)[0]
    }

    /// The same inside loops too. `change` sees a loop after its body.
    pub fn rewrite_deep(
        &mut self,
        entries: &[NodeId],
        change: &mut dyn FnMut(&mut Self, NodeId, Node) -> NodeId,
    ) -> Vec<NodeId> {
        self.rewrite_all(entries, &mut |work, id, node| {
            let (Some(rounds), &Node::Do { action, next }) = (work.flow.rounds_at(id), &node)
            else {
                return change(work, id, node);
            };
            let body = work.rewrite_deep(&[rounds.body], change)[0];
            let action = work.with_body(action, body);
            change(work, id, Node::Do { action, next })
        })
    }

    /// `entry` with each action, in loops too, replaced by the part that `change` puts before what follows.
    pub fn replace_actions(
        &mut self,
        entry: NodeId,
        change: &mut dyn FnMut(&mut Self, &Action, NodeId) -> Option<NodeId>,
    ) -> NodeId {
        let new = self.rewrite_deep(&[entry], &mut |work, _, node| {
            if let Node::Do { action, next } = node
                && let Some(new) = change(work, &work.flow[action].clone(), next)
            {
                return new;
            }
            work.flow.add(node)
        });
        new[0]
    }

    /// The loop `action` with another body.
    pub fn with_body(&mut self, action: ActionId, body: NodeId) -> ActionId {
        let Action::For(rounds) = self.flow[action] else { return action };
        let new = self.flow.action(Action::For(Rounds { body, ..rounds }));
        if let Some(&origin) = self.origins.get(&action) {
            self.origins.entry(new).or_insert(origin);
        }
        new
    }

    /// The obstacle of a cycle through `actions`.
    pub fn cycle_of(&self, actions: impl IntoIterator<Item = ActionId>) -> Obstacle {
        let origins = actions.into_iter().filter_map(|action| self.origins.get(&action));
        Obstacle::Cycle(origins.copied().collect())
    }
}
