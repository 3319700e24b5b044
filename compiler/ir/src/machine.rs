//! The machine: registers, memories and outputs, each defined by an acyclic expression.

use crate::expr::{ActionId, Graph, Id, MemId, Node, Op, RegId, Sort};
use crate::hash::Set;
use crate::index;
use crate::number::Range;
use crate::source::Span;
use crate::typed::{FaultKind, LabelId, Site, StmtId, VarId};

/// The name of the registers that are timers.
pub const TIMER: &str = "timer";

index! {
    /// A thread of a [`Machine`]. The first is the module's body.
    ThreadId;
}

/// One step of a program as a function of its state and its inputs. All state starts as 0.
#[derive(Clone, Debug)]
pub struct Machine {
    /// The expressions.
    pub graph: Graph,
    /// The registers. Those that nothing needs are [`Machine::live`] no more.
    pub registers: Vec<Register>,
    /// Where the control flow can rest, each thread after the one around it.
    pub threads: Vec<Thread>,
    /// The registers of variables that get a value after each entry into their scope, and so need no first one.
    pub scoped: Vec<RegId>,
    /// Registers, each with a condition on the state under which the next macro step does not need it.
    pub dead: Vec<(RegId, Id)>,
    /// The arrays that are written in place.
    pub memories: Vec<Memory>,
    /// The value of each variable of an output port.
    pub outputs: Vec<(VarId, Contents)>,
    /// What can go wrong in a step.
    pub checks: Vec<Check>,
    /// In a test, what its assertions and assumptions read.
    pub readings: Vec<Reading>,
    /// Whether two immediate writes are found to disagree, if a step can be stuck. The conflict is
    /// then its fault.
    pub clash: Id,
    /// For each label, whether the step starts there.
    pub labels: Vec<Id>,
    /// Whether the body has ended before the step.
    pub terminated: Id,
    /// Whether a macro step begins, and whether it ends. With refined clocks the machine's step is one instant.
    pub begins: Id,
    /// See [`Machine::begins`].
    pub done: Id,
    /// The values of the expressions that were asked for.
    pub probes: Vec<Id>,
    /// The variables that the state holds, for `Debug`.
    pub shown: Vec<Shown>,
    /// Nodes that are worth a name of their own.
    pub names: Vec<(Id, String)>,
    /// Where each guarded action comes from.
    pub actions: Vec<Action>,
    /// For each action that lowering made: its statement, and the innermost
    /// [branch](ThreadKind::Branch) whose resumption leads to it.
    pub causes: Vec<(StmtId, ThreadId)>,
}

/// A scalar of the state.
#[derive(Clone, Debug)]
pub struct Register {
    /// A name for people. It need not be unique, or an identifier.
    pub name: String,
    /// What it holds.
    pub role: Role,
    /// The node for its value in this step, which has its sort and range.
    pub value: Id,
    /// Its value in the next step.
    pub next: Id,
}

/// What a register holds.
#[derive(Clone, Debug)]
pub enum Role {
    /// Where a thread rests. Threads that are never active together may share one.
    State,
    /// The steps that a delay has left.
    Counter,
    /// A variable, or a note about its delayed writes.
    Data,
}

/// Places of which the control flow is at no more than one.
#[derive(Clone, Debug)]
pub struct Thread {
    /// A name for people. It need not be unique, or an identifier.
    pub name: String,
    /// How it relates to its parent.
    pub kind: ThreadKind,
    /// The thread that starts it. The first is its own parent.
    pub parent: ThreadId,
    /// The register that holds its code.
    pub state: RegId,
    /// Its places.
    pub places: Vec<Place>,
    /// The first code of each place, and last the number of codes. A delay that counts in the
    /// state register has a code for each of its steps.
    pub codes: Vec<u32>,
    /// Whether it has been started and not left. Otherwise its code means nothing.
    pub active: Id,
}

/// Why some places have a thread of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadKind {
    /// They are the module's body, or a branch of a parallel statement.
    Branch,
    /// It is one place beside the parent's, such as the action of a `during`, and needs no code.
    Companion,
    /// They are those of a module that is called several times in sequence. The parent's code says
    /// where the call returns to.
    Call,
}

impl Thread {
    /// The number of its codes.
    pub fn size(&self) -> u32 {
        self.codes[self.places.len()]
    }

    /// The place that `code` belongs to.
    pub fn place(&self, code: u32) -> Option<&Place> {
        self.places.get(self.codes.partition_point(|&first| first <= code) - 1)
    }

    /// Whether a delay counts in its state register.
    pub fn counts(&self) -> bool {
        self.size() as usize > self.places.len()
    }
}

/// What a code of a state register stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Before the first step.
    Boot,
    /// At these labels.
    Labels(Vec<LabelId>),
    /// In this parallel statement.
    Parallel(StmtId),
    /// In this call of a module, whose own places are those of this thread.
    Call(StmtId, ThreadId),
    /// After the end.
    Ended,
}

/// An array of the state.
#[derive(Clone, Debug)]
pub struct Memory {
    /// The variable.
    pub var: VarId,
    /// The changes at the end of a step, in order.
    pub updates: Vec<Update>,
    /// Whether it is known that no element is written before all those below it have been.
    pub fills_in_order: bool,
}

/// A change to a memory.
#[derive(Clone, Copy, Debug)]
pub enum Update {
    /// If this holds, the action makes all elements 0.
    Clear(Id, ActionId),
    /// One element changes.
    Store(Store),
}

/// A write of one element.
#[derive(Clone, Copy, Debug)]
pub struct Store {
    /// In a memory, its write port. Stores that share one never write different elements in one step, and
    /// of two that write the same element, the later has no lower port.
    pub port: u32,
    /// Whether it runs.
    pub guard: Id,
    /// The element.
    pub element: Id,
    /// The value.
    pub value: Id,
    /// The guarded action that it comes from.
    pub action: ActionId,
}

/// The value of a whole variable.
#[derive(Clone, Debug)]
pub enum Contents {
    /// Each element.
    Elements(Vec<Id>),
    /// A memory as the step found it, or else zeros, with these changes in order.
    Patched(Option<MemId>, Vec<Store>),
}

/// Something that must not happen.
#[derive(Clone, Debug)]
pub struct Check {
    /// What sort of thing.
    pub kind: FaultKind,
    /// Whether it happens, in the form that is easiest to refute.
    pub goal: Id,
    /// The places to blame, each with whether it is to blame. One is if `goal` holds.
    pub cases: Vec<(Site, Id)>,
    /// The operator that clamps or wraps because of it, or else `Id::FALSE`.
    pub fit: Id,
    /// Of a write conflict, which writes it compares.
    pub rivals: Option<Rivals>,
}

/// Two writes that can give a variable different values for one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rivals {
    /// Both are immediate.
    Immediate,
    /// Both are delayed.
    Delayed,
    /// One is immediate, and the other a delayed one of the step before.
    CarriedAndImmediate,
}

/// A value that an assertion or an assumption reads.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// The variable.
    pub var: VarId,
    /// Whether the statement runs, and its condition is false.
    pub fails: Id,
    /// The element.
    pub element: Id,
    /// Its value.
    pub value: Id,
}

/// A variable's element as the state holds it.
#[derive(Clone, Debug)]
pub struct Shown {
    /// The variable.
    pub var: VarId,
    /// The element.
    pub element: u32,
    /// Whether the variable is in scope.
    pub visible: Id,
    /// The value.
    pub value: Id,
}

/// The origin of a guarded action.
#[derive(Clone, Copy, Debug)]
pub struct Action {
    /// The statement.
    pub span: Span,
}

impl Store {
    /// Its expressions, the guard first.
    pub fn roots(&mut self) -> [&mut Id; 3] {
        [&mut self.guard, &mut self.element, &mut self.value]
    }
}

impl Update {
    /// Its expressions, the guard first.
    pub fn operands(&self) -> Vec<Id> {
        match *self {
            Update::Clear(guard, _) => vec![guard],
            Update::Store(Store { guard, element, value, .. }) => vec![guard, element, value],
        }
    }
}

impl Contents {
    /// The value of one element, if each has its own.
    pub fn element(&self, at: u32) -> Id {
        if let Contents::Elements(elements) = self { elements[at as usize] } else { Id::ZERO }
    }

    /// Its expressions.
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Contents::Elements(elements) => elements.clone(),
            Contents::Patched(_, stores) => {
                stores.iter().flat_map(|&store| Update::Store(store).operands()).collect()
            }
        }
    }
}

impl Machine {
    /// A machine without state or outputs.
    pub fn new(graph: Graph) -> Self {
        Self {
            graph,
            registers: Vec::new(),
            threads: Vec::new(),
            scoped: Vec::new(),
            dead: Vec::new(),
            memories: Vec::new(),
            outputs: Vec::new(),
            checks: Vec::new(),
            readings: Vec::new(),
            clash: Id::FALSE,
            labels: Vec::new(),
            terminated: Id::FALSE,
            begins: Id::TRUE,
            done: Id::TRUE,
            probes: Vec::new(),
            shown: Vec::new(),
            names: Vec::new(),
            actions: Vec::new(),
            causes: Vec::new(),
        }
    }

    /// Adds a register that keeps its value.
    pub fn add_register(&mut self, name: String, role: Role, sort: Sort, range: Range) -> RegId {
        let value = self.graph.leaf(Op::Reg(RegId::at(self.registers.len())), &[], sort, range);
        RegId::push(&mut self.registers, Register { name, role, value, next: value })
    }

    /// The node that reads `register` as scheduled code has updated it.
    pub fn updated(&mut self, register: RegId) -> Id {
        let Node { sort, range, .. } = self.graph[self.registers[register].value];
        self.graph.leaf(Op::Updated(register), &[], sort, range)
    }

    /// The variable whose value the node `id` is, if it is a plain read of just one.
    pub fn variable_of(&self, id: Id) -> Option<VarId> {
        let node = &self.graph[id];
        match node.op {
            Op::Read(var) | Op::Input(var) | Op::Local(_, Some(var)) | Op::Select(Some(var)) => {
                Some(var)
            }
            Op::Load(memory) => Some(self.memories[memory].var),
            Op::Narrow => self.variable_of(node.args[0]),
            Op::Reg(register) | Op::Updated(register) => {
                let value = self.registers[register].value;
                let mut holders = self.shown.iter().filter(|shown| shown.value == value);
                let first = holders.next()?.var;
                holders.all(|other| other.var == first).then_some(first)
            }
            _ => None,
        }
    }

    /// The threads whose codes `register` holds.
    pub fn threads_in(&self, register: RegId) -> impl Iterator<Item = &Thread> {
        self.threads.iter().filter(move |thread| thread.state == register)
    }

    /// Replaces every expression that the machine holds.
    pub fn map_roots(&mut self, mut change: impl FnMut(&mut Graph, Id) -> Id) {
        let mut roots: Vec<&mut Id> =
            vec![&mut self.terminated, &mut self.begins, &mut self.done, &mut self.clash];
        roots.extend(self.registers.iter_mut().map(|register| &mut register.next));
        roots.extend(self.threads.iter_mut().map(|thread| &mut thread.active));
        for update in self.memories.iter_mut().flat_map(|memory| &mut memory.updates) {
            match update {
                Update::Clear(guard, _) => roots.push(guard),
                Update::Store(store) => roots.extend(store.roots()),
            }
        }
        for (_, contents) in &mut self.outputs {
            match contents {
                Contents::Elements(elements) => roots.extend(elements),
                Contents::Patched(_, stores) => {
                    roots.extend(stores.iter_mut().flat_map(Store::roots))
                }
            }
        }
        for check in &mut self.checks {
            roots.extend([&mut check.goal, &mut check.fit]);
            roots.extend(check.cases.iter_mut().map(|case| &mut case.1));
        }
        for reading in &mut self.readings {
            roots.extend([&mut reading.fails, &mut reading.element, &mut reading.value]);
        }
        roots.extend(self.names.iter_mut().map(|entry| &mut entry.0));
        roots.extend(self.labels.iter_mut().chain(&mut self.probes));
        roots
            .extend(self.shown.iter_mut().flat_map(|shown| [&mut shown.visible, &mut shown.value]));
        for root in roots {
            *root = change(&mut self.graph, *root);
        }
    }

    /// The registers and the memories on which the outputs or `roots` depend, in any step.
    pub fn live(&self, roots: &[Id]) -> (Vec<RegId>, Vec<MemId>) {
        let (mut registers, mut memories, mut seen) = (Vec::new(), Vec::new(), Set::default());
        let (mut stack, mut reached) = ([roots, &[self.done]].concat(), Vec::new());
        for (_, contents) in &self.outputs {
            stack.extend(contents.operands());
            if let Contents::Patched(Some(memory), _) = contents {
                reached.push(*memory);
            }
        }
        loop {
            while let Some(memory) = reached.pop() {
                if !memories.contains(&memory) {
                    memories.push(memory);
                    stack.extend(self.memories[memory].updates.iter().flat_map(Update::operands));
                }
            }
            let Some(id) = stack.pop() else { break };
            if seen.insert(id) {
                stack.extend_from_slice(&self.graph[id].args);
                match self.graph[id].op {
                    Op::Reg(register) => {
                        registers.push(register);
                        stack.push(self.registers[register].next);
                    }
                    Op::Load(memory) => reached.push(memory),
                    _ => {}
                }
            }
        }
        registers.sort();
        memories.sort();
        (registers, memories)
    }
}
