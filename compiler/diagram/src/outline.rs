//! What a machine is made of: its tree of threads, and the guarded actions of each.

use quartz_ir::expr::{ActionId, Graph, Id, Op};
use quartz_ir::machine::{Contents, Machine, Place, Role, Store, ThreadKind, Update};
use quartz_ir::source::Span;
use quartz_ir::typed::{Program, StmtId, StmtKind, VarId};

/// A thread. Its number is that of its state register.
pub(super) struct Thread<'a> {
    pub places: &'a [Place],
    /// The thread that runs it, and that one's code meanwhile.
    pub parent: Option<(usize, u32)>,
    pub children: Vec<usize>,
    pub span: Span,
}

/// A guarded action.
pub(super) struct Effect {
    pub guard: Id,
    pub what: What,
    /// The thread whose resumption leads to it.
    pub thread: usize,
    /// It runs only while this thread has a code between these two.
    pub needs: Option<(usize, u32, u32)>,
}

#[derive(Clone, Copy)]
pub(super) enum What {
    /// This `Write` node moves this thread.
    Move(usize, Id),
    /// A parallel statement starts.
    Fork,
    Assign(StmtId),
    /// The variables of this scope take their defaults.
    Declare(StmtId),
    /// A delay starts: the counter with this node gets this value.
    Load(Id, Id),
    /// The counter with this node goes down.
    Count(Id),
    /// An element of an array is written, for the next step if the flag is set.
    Store(VarId, Store, bool),
    Clear(VarId),
    /// An output whose writes were merged when a cycle was unrolled has this value.
    Output(VarId, u32, Id),
}

/// A companion is not among them: what it does counts as done by the thread that it goes along with.
pub(super) fn threads<'a>(program: &Program, machine: &'a Machine) -> Vec<Thread<'a>> {
    let mut threads: Vec<Thread<'a>> = Vec::new();
    let branches = machine.threads.iter().take_while(|thread| thread.kind == ThreadKind::Branch);
    for (at, thread) in branches.enumerate() {
        let mut parent = None;
        let mut span = program.span;
        if at > 0 {
            parent = Some((thread.parent.index(), thread.parent_code));
            span = program.stmts[thread.body].span;
            threads[thread.parent.index()].children.push(at);
        }
        threads.push(Thread { places: &thread.places, parent, children: Vec::new(), span });
    }
    threads
}

/// The moves of each thread in order, and then all else in the order of the control flow.
pub(super) fn effects(program: &Program, machine: &Machine, threads: usize) -> Vec<Effect> {
    let (graph, mut effects) = (&machine.graph, Vec::new());
    let cause = |action: ActionId| machine.causes.get(action.index()).copied().unwrap_or_default();
    let mut add = |guard: Id, what: What, action: Option<ActionId>| {
        let needs = needs(graph, guard, 5);
        let thread = match action {
            Some(action) => cause(action).1.index(),
            None => needs.map_or(0, |needs| needs.0),
        };
        effects.push(Effect { guard, what, thread, needs });
    };
    let (mut written, mut assigned) = (Vec::new(), vec![false; program.vars.len()]);
    for (at, register) in machine.registers.iter().enumerate() {
        for &write in &graph[register.next].args {
            let (Op::Write(action), &[guard, value]) = (graph[write].op, &graph[write].args[..])
            else {
                continue;
            };
            let stmt = cause(action).0;
            if at < threads {
                add(guard, What::Move(at, write), Some(action));

                if let Some(code) = graph.value(value).and_then(|code| code.to_u32())
                    && machine.threads[at].place(code) == Some(&Place::Parallel(stmt))
                {
                    written.push((action, guard, What::Fork));
                }
            } else if let Role::Counter = register.role {
                let reads = |id: &Id| graph[*id].args.contains(&register.value);
                let what = if reads(&value) || graph[value].args.iter().any(reads) {
                    What::Count(register.value)
                } else {
                    What::Load(register.value, value)
                };
                written.push((action, guard, what));
            } else if let StmtKind::Scope { vars, .. } = &program.stmts[stmt].kind
                && vars.iter().any(|&var| program.vars[var].storage.is_kept())
            {
                // The other write of a scope is the one that keeps what its variable holds.
                let base =
                    if let Op::Select(_) = graph[value].op { graph[value].args[0] } else { value };
                if graph.value(base).is_some() {
                    written.push((action, guard, What::Declare(stmt)));
                }
            }
        }
    }
    let mut reached = vec![false; graph.size()];
    let updates = machine.memories.iter().flat_map(|memory| &memory.updates);
    (machine.registers.iter().map(|register| register.next))
        .chain(machine.outputs.iter().flat_map(|output| output.1.operands()))
        .chain(updates.flat_map(Update::operands))
        .for_each(|root| reached[root] = true);
    for at in (0..graph.size()).rev() {
        if !reached[at] {
            continue;
        }
        let node = &graph[Id::at(at)];
        node.args.iter().for_each(|&arg| reached[arg] = true);
        if let Op::Write(action) = node.op
            && let stmt = cause(action).0
            && let StmtKind::Assign { var, delayed, .. } = program.stmts[stmt].kind
        {
            assigned[var] |= !delayed;
            written.push((action, node.args[0], What::Assign(stmt)));
        }
    }
    written.sort_by_key(|entry| entry.0);
    written.into_iter().for_each(|(action, guard, what)| add(guard, what, Some(action)));
    for &(var, ref contents) in &machine.outputs {
        match contents {
            Contents::Patched(_, stores) => stores
                .iter()
                .for_each(|&store| add(store.guard, What::Store(var, store, false), None)),
            Contents::Elements(_) if assigned[var] => {}
            Contents::Elements(elements) => {
                for (at, &id) in (0..).zip(elements) {
                    if id != Id::FALSE && id != Id::ZERO && !matches!(graph[id].op, Op::Reg(_)) {
                        let flag = super::words::is_signal(&program.vars[var]);
                        add(if flag { id } else { Id::TRUE }, What::Output(var, at, id), None);
                    }
                }
            }
        }
    }
    for memory in &machine.memories {
        for &update in &memory.updates {
            match update {
                Update::Clear(guard, _) => add(guard, What::Clear(memory.var), None),
                Update::Store(store) => {
                    add(store.guard, What::Store(memory.var, store, true), None)
                }
            }
        }
    }
    effects
}

/// The narrowest test of the innermost thread among the first `depth` levels of a conjunction.
fn needs(graph: &Graph, id: Id, depth: u32) -> Option<(usize, u32, u32)> {
    let node = &graph[id];
    match node.op {
        Op::Within(lo, hi) => match graph[node.args[0]].op {
            Op::Reg(register) => Some((register.index(), lo, hi)),
            _ => None,
        },
        Op::And if depth > 0 => {
            match (needs(graph, node.args[0], depth - 1), needs(graph, node.args[1], depth - 1)) {
                (Some(a), Some(b)) if (b.0, a.2 - a.1) > (a.0, b.2 - b.1) => Some(b),
                (a, b) => a.or(b),
            }
        }
        _ => None,
    }
}
