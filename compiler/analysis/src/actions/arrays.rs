//! Large arrays: which variables stay arrays, and how those are read and written in place.

use super::{Incarnation, Lowering, Write};
use quartz_ir::expr::{Id, MemId, Op, Sort};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Contents, Machine, Memory, Role, Store, Update};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::Storage;
use quartz_ir::typed::{Program, StmtId, StmtKind, VarId};

/// Below this length, choosing among the elements is cheaper than an array.
const SHORTEST: u32 = 8;
/// Above this length, an output that is hardly written is copied by a loop.
const LONGEST_OUTPUT: u32 = 64;

/// How a variable is kept.
#[derive(Clone)]
pub(super) enum Form {
    /// Each element that is used has its own equation, and a register if it needs one.
    Cells,
    /// In place: a step costs what its reads and writes cost, whatever the length.
    Array,
    /// It has these values whenever it can be read.
    Constant(Vec<Int>),
}

#[derive(Clone, Copy, Default)]
struct Uses {
    /// An index is not constant.
    moving: bool,
    output: bool,
    immediate: u32,
    delayed: u32,
}

/// The variables for which `apart` holds need an equation for each element. One that is `cyclic`
/// cannot count as a constant.
pub(super) fn forms(
    program: &Program,
    cyclic: &Set<VarId>,
    apart: impl Fn(VarId) -> bool,
) -> Vec<Form> {
    let (graph, mut uses) = (&program.graph, vec![Uses::default(); program.vars.len()]);
    for node in (0..graph.size()).map(|at| &graph[Id::at(at)]) {
        if let Op::Read(var) | Op::Last(var) = node.op {
            uses[var].moving |= graph.value(node.args[0]).is_none();
        }
    }
    for stmt in &program.stmts {
        if let StmtKind::Assign { var, element, delayed, .. } = stmt.kind {
            let uses = &mut uses[var];
            uses.moving |= graph.value(element).is_none();
            let delayed = delayed || program.is_sequential(var);
            *(if delayed { &mut uses.delayed } else { &mut uses.immediate }) += 1;
        }
    }
    let outputs =
        program.ports(false).flat_map(|port| &port.leaves).flat_map(|leaf| leaf.parts.iter());
    outputs.for_each(|&(var, _)| uses[var].output = true);
    let form = |(at, var): (usize, &quartz_ir::typed::Var)| {
        let (uses, length) = (uses[at], var.length());
        // Each read looks at the writes of this step, and for an event at those of the last.
        let searched =
            uses.immediate + if var.storage == Storage::Event { uses.delayed } else { 0 };
        let wanted = (uses.moving && length >= SHORTEST)
            || (uses.output && length > LONGEST_OUTPUT && uses.delayed <= length / 2);
        let is_apart = var.storage == Storage::SequentialEvent || apart(VarId::at(at));
        if wanted && searched <= length / 2 && !is_apart { Form::Array } else { Form::Cells }
    };
    let mut forms: Vec<Form> = program.vars.iter().enumerate().map(form).collect();
    for stmt in &program.stmts {
        let StmtKind::Scope { vars, body } = &stmt.kind else { continue };
        let mut tables: Map<VarId, Map<usize, Int>> = Map::default();
        let is_table = |var: &&VarId| {
            program.vars[**var].storage == Storage::Memorized
                && program.vars[**var].length() > 1
                && uses[**var].delayed == 0
                && !cyclic.contains(*var)
        };
        tables.extend(vars.iter().filter(is_table).map(|&var| (var, Map::default())));
        if !tables.is_empty() {
            opening_constants(program, *body, &mut tables);
        }
        for (var, entries) in tables
            .into_iter()
            .filter(|(var, entries)| entries.len() == uses[*var].immediate as usize)
        {
            forms[var] = Form::Constant(
                (0..program.vars[var].length() as usize)
                    .map(|at| entries.get(&at).copied().unwrap_or_default())
                    .collect(),
            );
        }
    }
    forms
}

/// Collects the constants that `stmt` is certain to write as it starts, and tells whether it is
/// also certain to end there and then.
fn opening_constants(
    program: &Program,
    stmt: StmtId,
    tables: &mut Map<VarId, Map<usize, Int>>,
) -> bool {
    match program.stmts[stmt].kind {
        StmtKind::Assign { var, element, value, .. } => {
            if let (Some(table), Some(at), Some(value)) =
                (tables.get_mut(&var), program.graph.value(element), program.graph.value(value))
            {
                table.insert(at.magnitude() as usize, value);
            }
            true
        }
        StmtKind::Assert { .. } => true,
        StmtKind::Scope { body, .. } => opening_constants(program, body, tables),
        StmtKind::Seq(ref parts) => {
            parts.iter().all(|&part| opening_constants(program, part, tables))
        }
        StmtKind::Par(ref parts) => {
            parts.iter().filter(|&&part| !opening_constants(program, part, tables)).count() == 0
        }
        StmtKind::Pause(_)
        | StmtKind::Delay { .. }
        | StmtKind::Case { .. }
        | StmtKind::Loop { .. }
        | StmtKind::Abort { .. }
        | StmtKind::Suspend { .. }
        | StmtKind::Try { .. }
        | StmtKind::Select(_)
        | StmtKind::Defer { .. }
        | StmtKind::Throw(_) => false,
    }
}

impl Write {
    pub(super) fn store(&self) -> Store {
        Store {
            port: 0,
            guard: self.guard,
            element: self.element,
            value: self.value,
            action: self.action,
        }
    }
}

impl Lowering<'_> {
    /// Makes the memory and the equations of `var`, and gives its contents in this step.
    pub(super) fn store_array(
        &mut self,
        var: VarId,
        incarnations: &[usize],
        stored: bool,
    ) -> Contents {
        let (declared, old) = (&self.program.vars[var], var.index());
        let (sort, range) = (declared.scalar.sort(), declared.scalar.range());
        let memorized = declared.storage.is_kept();
        let memory = (stored && memorized).then(|| {
            MemId::push(
                &mut self.machine.memories,
                Memory { var, updates: Vec::new(), fills_in_order: false, outlasts_reset: false },
            )
        });
        let mut pending = Vec::new();
        for (position, &incarnation) in incarnations.iter().enumerate() {
            let entry = self.incarnations[incarnation].entry.filter(|_| incarnation != old);
            let (immediate, delayed) = (
                self.incarnations[incarnation].immediate.clone(),
                self.incarnations[incarnation].delayed.clone(),
            );
            if let Some(memory) = memory {
                let Machine { memories, graph, .. } = &mut self.machine;
                let store = |write: &Write| Store {
                    guard: graph.and(write.guard, entry.map_or(Id::TRUE, |entry| entry.0)),
                    ..write.store()
                };
                let stores = immediate.iter().chain(&delayed).map(store).map(Update::Store);
                let clear = entry.map(|(entered, action)| Update::Clear(entered, action));
                memories[memory].updates.extend(clear.into_iter().chain(stores));
            }
            // An event's delayed writes are all that it holds. Otherwise they serve conflict checks alone.
            if stored && (!memorized || !self.incarnations[old].immediate.is_empty()) {
                let lives = self.lives(incarnations, position);
                pending.extend(delayed.iter().map(|write| self.remember(var, write, lives)));
            }
        }
        self.forbid_carried(var, &pending);
        for &incarnation in incarnations {
            for (element, wire) in self.incarnations[incarnation].reads.clone() {
                let graph = &mut self.machine.graph;
                let mut base = match memory.filter(|_| incarnation == old) {
                    Some(memory) => graph.leaf(Op::Load(memory), &[element], sort, range),
                    None => {
                        let zero = graph.constant(Int::ZERO, sort);
                        graph.after(element, zero)
                    }
                };
                let mut hits = |store: Store| {
                    let same = graph.equal(store.element, element);
                    graph.and(store.guard, same)
                };
                let writes = self.incarnations[incarnation]
                    .immediate
                    .iter()
                    .map(|write| Write { guard: hits(write.store()), ..*write });
                let writes: Vec<Write> = writes.filter(|write| write.guard != Id::FALSE).collect();
                let carried: Vec<_> = pending
                    .iter()
                    .filter(|_| incarnation == old)
                    .map(|&store| (hits(store), store.value))
                    .collect();
                let hits: Vec<Id> = carried.iter().map(|entry| entry.0).collect();
                for (hit, value) in carried.into_iter().filter(|_| !memorized) {
                    base = graph.ite(hit, value, base);
                }
                self.equations[wire].writes = writes;
                (self.equations[wire].base, self.equations[wire].carried) =
                    (base, graph.any(&hits));
                self.work += pending.len() + self.incarnations[incarnation].immediate.len();
                if self.is_too_large() {
                    break;
                }
            }
        }
        if memorized {
            pending.clear();
        } else if !pending.is_empty() {
            self.machine.carried.push((var, pending.clone()));
        }
        let Incarnation { immediate, delayed, .. } = &self.incarnations[old];
        let shown = if self.program.is_sequential(var) { delayed } else { immediate };
        pending.extend(shown.iter().map(Write::store));
        Contents::Patched(memory, pending)
    }

    /// Registers that hold a delayed write until the next step.
    fn remember(&mut self, var: VarId, write: &Write, lives: Id) -> Store {
        let (declared, guard) =
            (&self.program.vars[var], self.machine.graph.and(write.guard, lives));
        // Until its own clock ticks, the variable keeps what it has.
        let takes = self.machine.graph.or(self.ticks[declared.clock], guard);
        let mut hold = |part: &str, id: Id, sort: Sort, range: Range| {
            if self.machine.graph.value(id).is_some() && part != "pending" {
                return id;
            }
            let register = self.machine.add_register(
                format!("{}_{part}", declared.name),
                Role::Data,
                sort,
                range,
            );
            let held = self.machine.registers[register].value;
            self.machine.registers[register].next = self.machine.graph.ite(takes, id, held);
            self.machine.registers[register].value
        };
        Store {
            port: 0,
            guard: hold("pending", guard, Sort::Bool, Range::BOOL),
            element: hold("index", write.element, Sort::Int, Range::up_to(declared.length() - 1)),
            value: hold("value", write.value, declared.scalar.sort(), declared.scalar.range()),
            action: write.action,
        }
    }
}
