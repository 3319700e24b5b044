//! The machine: registers, memories and outputs, each defined by an acyclic expression.

use crate::expr::{ActionId, Graph, Id, MemId, Node, Op, RegId, Sort};
use crate::hash::Set;
use crate::index;
use crate::number::{Int, Range};
use crate::source::Span;
use crate::typed::{FaultKind, LabelId, Site, StmtId, VarId};

index! {
    /// A thread of a [`Machine`]. The first is the module's body.
    ThreadId;
}

/// One step of a program as a function of its state and its inputs. All state starts as 0.
#[derive(Clone, Debug)]
pub struct Machine {
    /// The expressions.
    pub graph: Graph,
    /// The registers, first the state of each thread. Those that nothing needs are [`Machine::live`] no more.
    pub registers: Vec<Register>,
    /// Where the control flow can rest, each thread after the one around it, and companions last.
    pub threads: Vec<Thread>,
    /// The delays, each with its counter.
    pub delays: Vec<Delay>,
    /// The registers that serve only the substeps of one macro step.
    pub transient: Vec<RegId>,
    /// The arrays that are written in place.
    pub memories: Vec<Memory>,
    /// The delayed writes to arrays of events, as the registers hold them for this step.
    pub carried: Vec<(VarId, Vec<Store>)>,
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
    /// Whether it has to keep its value if this step does not write it. Where that does not hold, nothing
    /// reads it before its next write. It is false in the first step, or else always true.
    pub is_needed: Id,
    /// If a pass has added it, the registers of lowering whose work it does.
    pub replaces: Vec<RegId>,
}

impl Register {
    /// Whether its first value matters.
    pub fn needs_reset(&self) -> bool {
        self.is_needed == Id::TRUE
    }
}

/// An `await(n)`.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    /// Where the control flow rests meanwhile.
    pub label: LabelId,
    /// The thread that waits.
    pub thread: ThreadId,
    /// The register that holds the steps that it has left. Delays that exclude each other share one.
    pub counter: RegId,
    /// Its length, if that is a constant.
    pub steps: Option<Int>,
}

/// What a register holds.
#[derive(Clone, Debug)]
pub enum Role {
    /// Where a thread rests.
    State,
    /// The steps that a delay has left.
    Counter,
    /// A shift register with feedback that takes the place of a counter. Only for hardware.
    Timer,
    /// Whether the control flow is at this place. Only for hardware.
    At(Place),
    /// Whether it is not, for a place at which the control flow starts. Only for hardware.
    NotAt(Place),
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
    /// The parent's code while it runs, if it is a branch.
    pub parent_code: u32,
    /// The statement that it runs.
    pub body: StmtId,
    /// The register that holds its code.
    pub state: RegId,
    /// Its places. The code of each is its position.
    pub places: Vec<Place>,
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
}

impl Thread {
    /// The number of its codes.
    pub fn size(&self) -> u32 {
        self.places.len() as u32
    }

    /// The place that `code` belongs to.
    pub fn place(&self, code: u32) -> Option<&Place> {
        self.places.get(code as usize)
    }
}

/// What a code of a state register stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Before the first step.
    Boot,
    /// At this label.
    Label(LabelId),
    /// In this parallel statement.
    Parallel(StmtId),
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
    /// Whether the reset of the hardware leaves it as it is.
    pub outlasts_reset: bool,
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
    pub fn roots(&mut self) -> Vec<&mut Id> {
        match self {
            Update::Clear(guard, _) => vec![guard],
            Update::Store(store) => store.roots().into(),
        }
    }

    /// Its expressions, the guard first.
    pub fn operands(&self) -> Vec<Id> {
        match *self {
            Update::Clear(guard, _) => vec![guard],
            Update::Store(Store { guard, element, value, .. }) => vec![guard, element, value],
        }
    }
}

impl Contents {
    /// Its expressions.
    pub fn roots(&mut self) -> Vec<&mut Id> {
        match self {
            Contents::Elements(elements) => elements.iter_mut().collect(),
            Contents::Patched(_, stores) => stores.iter_mut().flat_map(Store::roots).collect(),
        }
    }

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
            delays: Vec::new(),
            transient: Vec::new(),
            memories: Vec::new(),
            carried: Vec::new(),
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
        RegId::push(
            &mut self.registers,
            Register { name, role, value, next: value, is_needed: Id::TRUE, replaces: Vec::new() },
        )
    }

    /// A name for the register that is the `word` of `thread`, such as its state.
    pub fn name_in(&self, thread: ThreadId, word: &str) -> String {
        if thread.0 == 0 {
            word.to_owned()
        } else {
            format!("{} {word}", self.threads[thread].name)
        }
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

    /// The thread whose codes `register` holds.
    pub fn thread_in(&self, register: RegId) -> Option<&Thread> {
        // The state registers come first, in the order of their threads.
        self.threads.get(register.index())
    }

    /// Replaces every expression that the machine holds.
    pub fn map_roots(&mut self, mut change: impl FnMut(&mut Graph, Id) -> Id) {
        let mut roots: Vec<&mut Id> =
            vec![&mut self.terminated, &mut self.begins, &mut self.done, &mut self.clash];
        for register in &mut self.registers {
            roots.extend([&mut register.next, &mut register.is_needed]);
        }
        roots.extend(self.threads.iter_mut().map(|thread| &mut thread.active));
        let updates = self.memories.iter_mut().flat_map(|memory| &mut memory.updates);
        roots.extend(updates.flat_map(Update::roots));
        roots.extend(self.outputs.iter_mut().flat_map(|(_, contents)| contents.roots()));
        roots.extend(self.carried.iter_mut().flat_map(|(_, stores)| stores).flat_map(Store::roots));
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
