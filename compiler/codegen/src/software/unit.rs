//! A routine or the module itself, from its statements to its functions.

use super::access::{self, Use};
use super::build::{self, Layout, Setting};
use super::code::{self, Frame};
use super::controller::{Block, Field, Function, FunctionId, Parameter, Purpose, Record};
use super::flow::{Node, NodeId, Outcome};
use super::listing::Listing;
use super::passes::outputs::{self, Joined};
use super::passes::{PASSES, liveness, places, sinking, undo};
use super::records::Records;
use super::work::{Attempt, Work};
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::Set;
use quartz_ir::structured::{Role, RoutineId};
use quartz_ir::typed::StmtId;

/// Whether a step of a routine ends it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Never,
    /// Its function tells.
    Sometimes,
    Always,
}

/// The first step of a routine, or its later ones.
#[derive(Clone, Copy)]
pub(super) struct Phase {
    /// None if it does nothing.
    pub function: Option<FunctionId>,
    pub ending: Ending,
}

pub(super) struct Unit {
    pub layout: Layout,
    pub records: Records,
    /// The variables that the state holds, in whichever record.
    pub fields: Set<VarId>,
    /// Of a routine: the signals that its own statements read, the parameter for its state, and its steps.
    is_read: Set<VarId>,
    pub state: Option<VarId>,
    pub start: Phase,
    pub resume: Option<Phase>,
    /// What runs its cleanups, if a caller drops it.
    pub drop: Option<FunctionId>,
}

/// The module's own part of a controller.
pub(super) struct Root {
    pub unit: Unit,
    pub fields: Vec<Field>,
    pub step: Block,
    pub outputs: Vec<Id>,
    pub events: Option<VarId>,
}

/// What compiles the units of one program.
pub(super) struct Compiler<'c, 'a> {
    pub work: &'c mut Work<'a>,
    pub setting: Setting<'c>,
    pub records: &'c mut Vec<Record>,
    pub listing: Option<&'c mut Listing>,
}

impl Compiler<'_, '_> {
    pub fn root(&mut self) -> Attempt<Root> {
        let program = &self.work.program;
        let name = program.name.clone();
        self.work.is_in_module = true;
        self.work.outputs = program.ports(false).map(|port| port.var).collect();
        let is_event = |var: &VarId| !program.vars[*var].storage.is_kept();
        self.work.transient.extend(self.work.outputs.iter().copied().filter(is_event));

        let layout = build::build(self.work, self.setting, self.work.program.body)?;
        let step = self.with_result(layout.threads[0].resume, None);
        let step = self.run_passes(&name, vec![step])?[0];

        let mut results = self.work.outputs.clone();
        results.push(self.work.faults.least);
        let mut kept = states(&layout);
        kept.extend(&self.work.start_flags);
        let trimmed = liveness::trim(self.work, &[step], &results, &kept);
        let step = self.list("trim", &name, trimmed.entries[0]);
        self.note_shares(self.work.program.body, &[step]);
        results.extend(&trimmed.fields);
        let step = sinking::sink_stores(self.work, step, &results);
        let step = self.list("sink-stores", &name, step);
        let step = places::name_places(self.work, &layout, &[step])[0];
        let step = self.list("name-places", &name, step);
        let Joined { step, outputs, events } = outputs::join_events(self.work, step);
        let step = self.list("join-events", &name, step);
        let (step, restored) = undo::restore_large_fields(self.work, step, &trimmed.fields);
        let step = self.list("restore-large-fields", &name, step);

        let records =
            Records::of(self.work, self.setting.survey, &layout, &trimmed.fields, self.records);
        let field = |&var: &VarId| Field {
            var,
            initial: self.work.initial_of(var),
            is_timer: self.work.timers.contains(&var),
            restores_itself: restored.contains(&var),
        };
        let fields: Vec<Field> = records.outermost.iter().map(field).collect();

        let read = access::reads(&self.work.program.graph, &outputs);
        let results: Vec<VarId> = read.into_iter().map(|access| access.var).collect();
        let mut given = records.outermost.clone();
        given.push(self.work.faults.least);
        let step = code::of(self.work, step, &records, &Frame { given: &given, results: &results });

        let none = Phase { function: None, ending: Ending::Never };
        let kept = trimmed.fields.into_iter().collect();
        let unit = Unit {
            layout,
            records,
            fields: kept,
            is_read: Set::default(),
            state: None,
            start: none,
            resume: None,
            drop: None,
        };
        Ok(Root { unit, fields, step, outputs, events })
    }

    pub fn routine(&mut self, routine: RoutineId) -> Attempt<Unit> {
        let own = self.work.program.routines[routine].clone();
        let layout = build::build(self.work, self.setting, own.body)?;
        let has_ended = self.work.flag("ended");

        let mut endings = Vec::new();
        let mut entries = Vec::new();
        for entry in [layout.threads[0].start, layout.threads[0].resume] {
            let ending = match self.work.flow.outcomes(&[entry])[..] {
                [] if !entries.is_empty() => break,
                [] | [Outcome::Ended] => Ending::Always,
                [Outcome::Paused] => Ending::Never,
                _ => Ending::Sometimes,
            };
            endings.push(ending);
            entries
                .push(self.with_result(entry, (ending == Ending::Sometimes).then_some(has_ended)));
        }
        if layout.threads[0].drop != NodeId::END {
            entries.push(self.with_result(layout.threads[0].drop, None));
        }
        let is_read = self.work.signals_read_from(&entries);
        let entries = self.run_passes(&own.name, entries)?;

        let mut results = vec![has_ended, self.work.faults.least];
        for &entry in &entries {
            let accesses = self.work.accesses_from(entry).into_iter().map(|access| access.var);
            results.extend(
                accesses.filter(|&var| self.work.program.vars[var].role == Role::VariablePort),
            );
        }
        let mut trimmed = liveness::trim(self.work, &entries, &results, &states(&layout));
        for entry in &mut trimmed.entries {
            *entry = self.list("trim", &own.name, *entry);
        }
        self.note_shares(own.body, &trimmed.entries);
        trimmed.entries = places::name_places(self.work, &layout, &trimmed.entries);
        for entry in &mut trimmed.entries {
            *entry = self.list("name-places", &own.name, *entry);
        }

        let mut records =
            Records::of(self.work, self.setting.survey, &layout, &trimmed.fields, self.records);
        let state = records.gather_outermost(self.work, &own.name, self.records);
        let none = Phase { function: None, ending: Ending::Never };
        let fields = trimmed.fields.into_iter().collect();
        let mut unit =
            Unit { layout, records, fields, is_read, state, start: none, resume: None, drop: None };

        let name = snake_case(&own.name);
        let drop =
            trimmed.entries.split_off(endings.len()).pop().filter(|&entry| entry != NodeId::END);
        let is_single = trimmed.entries.iter().all(|&entry| entry == trimmed.entries[0]);
        for (position, (entry, ending)) in trimmed.entries.into_iter().zip(endings).enumerate() {
            let name = if is_single {
                name.clone()
            } else {
                format!("{name} {}", ["start", "step"][position])
            };
            let result = (ending == Ending::Sometimes).then_some(has_ended);
            let function = match position {
                _ if entry == NodeId::END => None,
                1 if is_single => unit.start.function,
                _ => Some(self.function(&unit, name, own.span, entry, result)),
            };
            match position {
                0 => unit.start = Phase { function, ending },
                _ => unit.resume = Some(Phase { function, ending }),
            }
        }
        unit.drop =
            drop.map(|entry| self.function(&unit, format!("{name} drop"), own.span, entry, None));
        Ok(unit)
    }

    /// `entry` without exits. It sets `has_ended` to whether that is its outcome.
    fn with_result(&mut self, entry: NodeId, has_ended: Option<VarId>) -> NodeId {
        self.work.rewrite(entry, &mut |work, _, node| match (node, has_ended) {
            (Node::Exit(outcome), Some(has_ended)) => {
                let action = work.set(has_ended, Id::from(outcome == Outcome::Ended));
                work.flow.then(action, NodeId::END)
            }
            (Node::Exit(_) | Node::Unreachable, _) => NodeId::END,
            (node, _) => work.flow.add(node),
        })
    }

    fn run_passes(&mut self, name: &str, mut entries: Vec<NodeId>) -> Attempt<Vec<NodeId>> {
        for entry in &mut entries {
            *entry = self.list("build", name, *entry);
        }
        for pass in &PASSES {
            for entry in &mut entries {
                let new = (pass.run)(self.work, *entry)?;
                *entry = self.list(pass.name, name, new);
            }
            // The first pass has found the order, and nothing else needs a test that decides nothing.
            self.work.flow.keeps_tests = false;
        }
        Ok(entries)
    }

    /// Lists what `pass` has given. The result is `entry`, unless a test has a fault planted in it.
    fn list(&mut self, pass: &'static str, name: &str, entry: NodeId) -> NodeId {
        match &mut self.listing {
            Some(listing) => listing.add(self.work, pass, name, entry),
            None => entry,
        }
    }

    fn note_shares(&mut self, body: StmtId, entries: &[NodeId]) {
        if let Some(listing) = &mut self.listing {
            listing.shares.add(self.work, body, entries);
        }
    }

    fn function(
        &mut self,
        unit: &Unit,
        name: String,
        span: quartz_ir::source::Span,
        entry: NodeId,
        result: Option<VarId>,
    ) -> FunctionId {
        let id = FunctionId::at(self.work.functions.len());
        let mut parameters: Vec<Parameter> = Vec::new();
        for access in self.work.accesses_from(entry) {
            let is_port = matches!(
                self.work.program.vars[access.var].role,
                Role::ValuePort | Role::VariablePort
            );
            let var = match unit.state {
                Some(state) if unit.fields.contains(&access.var) => state,
                _ if is_port || access.var == self.work.faults.least => access.var,
                _ => continue,
            };

            if access.is_read() {
                let is_compared = self.work.is_signal(var) && !unit.is_read.contains(&var);
                self.work
                    .read_parameters
                    .insert((id, var), if is_compared { Use::Inspect } else { Use::Read });
            }
            let is_written = access.kind == Use::Write;
            match parameters.iter_mut().find(|parameter| parameter.var == var) {
                Some(known) => known.is_written |= is_written,
                None => parameters.push(Parameter { var, is_written }),
            }
        }
        parameters.sort_by_key(|parameter| (Some(parameter.var) != unit.state, parameter.var));

        let given: Vec<VarId> = parameters.iter().map(|parameter| parameter.var).collect();
        let body = code::of(
            self.work,
            entry,
            &unit.records,
            &Frame { given: &given, results: result.as_slice() },
        );
        self.work.functions.push(Function {
            name,
            span,
            purpose: Purpose::Step,
            parameters,
            result,
            body,
        });
        id
    }
}

/// The variables that say where the threads are, and which of them still wait.
fn states(layout: &Layout) -> Vec<VarId> {
    let threads = layout.threads.iter().filter(|thread| thread.codes.len() > 1);
    threads.map(|thread| thread.state).chain(wait_words(layout)).collect()
}

pub(super) fn wait_words(layout: &Layout) -> impl Iterator<Item = VarId> {
    layout.parallels.values().filter_map(|parallel| match parallel {
        build::Parallel::Waits(waits) => Some(waits.word),
        build::Parallel::Forked { .. }
        | build::Parallel::Rounds { .. }
        | build::Parallel::Merged { .. } => None,
    })
}

/// The names of the passes that the module's own step goes through, in order.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    let for_all = PASSES.iter().map(|pass| pass.name);
    ["build"].into_iter().chain(for_all).chain([
        "trim",
        "sink-stores",
        "name-places",
        "join-events",
        "restore-large-fields",
    ])
}

/// `SendFrame` as `send_frame`.
pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for (at, letter) in name.char_indices() {
        if letter.is_ascii_uppercase()
            && name[..at].ends_with(|before: char| before.is_ascii_lowercase())
        {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}
