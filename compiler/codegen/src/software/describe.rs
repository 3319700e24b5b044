//! The code that tells what a state stands for: its labels, its variables, and whether it has ended.

use super::build::{Beginning, Parallel, Place, ThreadId};
use super::code::{locate_fields, ranges_of};
use super::controller::{Arm, Block, Function, FunctionId, LabelKind, Parameter, Purpose, Stmt};
use super::survey::Survey;
use super::unit::{Unit, snake_case};
use super::work::Work;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, ordered};
use quartz_ir::structured::{Call, Role, RoutineId, StmtKind};
use quartz_ir::typed::{LabelId, StmtId, Type};

/// An array of up to this many scalars is shown element by element.
const MOST_LISTED: u64 = 7;
/// Calls by different paths have different names for their variables. Past this many, those are left out.
const MOST_FUNCTIONS: usize = 256;

pub(super) struct Describer<'d, 'a> {
    pub work: &'d mut Work<'a>,
    pub survey: &'d Survey,
    pub units: &'d Map<RoutineId, Unit>,
    /// [`Purpose::Labels`] or [`Purpose::Variables`].
    pub purpose: Purpose,
    pub functions: Map<(RoutineId, String), Option<FunctionId>>,
}

/// A module or a routine, with what stands before the names in it.
#[derive(Clone, Copy)]
struct Subject<'s> {
    unit: &'s Unit,
    prefix: &'s str,
}

impl Describer<'_, '_> {
    pub fn root(&mut self, unit: &Unit) -> Block {
        let subject = Subject { unit, prefix: "" };
        let mut block = Vec::new();
        if self.purpose == Purpose::Variables {
            let ports: Vec<VarId> = self.work.program.ports(false).map(|port| port.var).collect();
            block = self.variables(subject, &ports, false);
        }
        block.extend(self.thread(subject, ThreadId(0)));
        locate_fields(self.work, &mut block, &unit.records);
        block
    }

    fn thread(&mut self, subject: Subject<'_>, id: ThreadId) -> Block {
        let thread = &subject.unit.layout.threads[id];
        let mut block =
            if self.purpose == Purpose::Variables { self.scopes(subject, id) } else { Vec::new() };
        let arms = (0..)
            .zip(&thread.codes)
            .map(|(code, places)| (vec![code], self.places(subject, id, places)));
        let arms = arms.collect();
        block.extend(self.choice(subject, id, arms));
        block
    }

    /// The body of the one of `arms` that has the code of the thread.
    fn choice(
        &mut self,
        subject: Subject<'_>,
        id: ThreadId,
        mut arms: Vec<(Vec<u32>, Block)>,
    ) -> Block {
        let thread = &subject.unit.layout.threads[id];
        arms.retain(|(codes, body)| !codes.is_empty() && !body.is_empty());
        if arms.first().is_none_or(|(codes, _)| codes.len() == thread.codes.len()) {
            return arms.pop().map(|(_, body)| body).unwrap_or_default();
        }

        arms.push((Vec::new(), Vec::new()));
        let arms = arms.into_iter().map(|(codes, body)| Arm {
            values: ranges_of(codes),
            guard: Id::TRUE,
            body,
        });
        vec![Stmt::Match { subject: self.work.read(thread.state), arms: arms.collect() }]
    }

    /// `stmt` and the statements around it in its thread.
    fn within(&self, subject: Subject<'_>, id: ThreadId, stmt: StmtId) -> Vec<StmtId> {
        let levels =
            self.survey[stmt].depth - self.survey[subject.unit.layout.threads[id].root].depth;
        self.survey.ancestors(stmt).take(levels as usize).chain([stmt]).collect()
    }

    /// What a code stands for.
    fn places(&mut self, subject: Subject<'_>, id: ThreadId, places: &[Place]) -> Block {
        let mut block = Vec::new();
        let mut labels = Vec::new();
        for &place in places {
            let Place::At(stmt) = place else { continue };
            labels.extend(self.work.program.stmts[stmt].kind.labels().first());
            if let StmtKind::Call(call) = self.work.program.stmts[stmt].kind.clone() {
                block.extend(self.call(subject, stmt, &call));
            }
            for outer in self.within(subject, id, stmt) {
                match subject.unit.layout.parallels.get(&outer) {
                    Some(Parallel::Merged { companions, .. }) => {
                        let roots =
                            companions.iter().map(|&own| subject.unit.layout.threads[own].root);
                        labels.extend(roots.flat_map(|root| self.work.program.labels_in(root)));
                    }
                    Some(parallel) => block.extend(self.parallel(subject, outer, parallel)),
                    None => {}
                }
            }
        }

        labels.sort();
        labels.dedup();
        let mut all = self.labels(subject, &labels, places.len() > 1);
        all.append(&mut block);
        all
    }

    fn labels(&self, subject: Subject<'_>, labels: &[LabelId], is_doubtful: bool) -> Block {
        let mut names: Vec<(String, LabelKind)> = Vec::new();
        for &label in labels.iter().filter(|_| self.purpose == Purpose::Labels) {
            let label = &self.work.program.labels[label];
            let own = match &label.name {
                Some(name) => (format!("{}{name}", subject.prefix), LabelKind::Named),
                None => {
                    let line = self.work.request.sources.line(label.span);
                    (format!("line {line}{}", if is_doubtful { "?" } else { "" }), LabelKind::Line)
                }
            };
            let blocks = label
                .blocks
                .iter()
                .map(|block| (format!("{}{block}", subject.prefix), LabelKind::Block));
            for name in blocks.chain([own]) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        names.into_iter().map(|(name, kind)| Stmt::Label { name, kind }).collect()
    }

    fn parallel(&mut self, subject: Subject<'_>, stmt: StmtId, parallel: &Parallel) -> Block {
        match (parallel, &self.work.program.stmts[stmt].kind) {
            (Parallel::Forked { threads, beginning }, _) => {
                let then: Block = threads.iter().flat_map(|&id| self.thread(subject, id)).collect();
                match *beginning {
                    Beginning::ByFlag(flag)
                        if subject.unit.fields.contains(&flag) && !then.is_empty() =>
                    {
                        let condition = self.work.read(flag);
                        vec![Stmt::If { condition, then, otherwise: Vec::new() }]
                    }
                    Beginning::ByFlag(_) | Beginning::AtPlace | Beginning::Apart => then,
                }
            }
            (&Parallel::Rounds { thread, .. }, &StmtKind::Repeat(repetition)) => {
                let body = self.thread(subject, thread);
                let rounds = |body| Stmt::For {
                    index: repetition.index,
                    first: repetition.first,
                    last: repetition.last,
                    body,
                };
                Some(body).filter(|body| !body.is_empty()).map(rounds).into_iter().collect()
            }
            (Parallel::Waits(waits), _) if self.purpose == Purpose::Labels => {
                let word = self.work.read(waits.word);
                let mut block = Vec::new();
                for like in waits.threads.chunk_by(|a, b| a.label == b.label) {
                    let graph = self.work.graph();
                    let mask = graph.int(quartz_ir::number::Int::unsigned(
                        like.iter().map(|wait| 1 << wait.bit).sum(),
                    ));
                    let waiting = graph.make(Op::BitAnd, &[word, mask]);
                    let condition = graph.differ(waiting, Id::ZERO);
                    let then = self.labels(subject, &[like[0].label], false);
                    block.push(Stmt::If { condition, then, otherwise: Vec::new() });
                }
                block
            }
            (Parallel::Rounds { .. } | Parallel::Waits(_) | Parallel::Merged { .. }, _) => {
                Vec::new()
            }
        }
    }

    fn call(&mut self, subject: Subject<'_>, stmt: StmtId, call: &Call) -> Block {
        let mut block = Vec::new();
        let mut prefix = format!("{}{}", subject.prefix, call.prefix);
        if self.purpose == Purpose::Labels {
            let label = |name| Stmt::Label {
                name: format!("{}{name}", subject.prefix),
                kind: LabelKind::Block,
            };
            block.extend(call.blocks.iter().map(label));
            if !self.survey[self.work.program.routines[call.routine].body].has_names {
                prefix.clear();
            }
        }

        if let Some(function) = self.function(call.routine, prefix) {
            let slot = subject.unit.layout.slots.get(&stmt);
            let is_kept = slot.is_none_or(|slot| subject.unit.fields.contains(slot));
            let argument = |&slot: &VarId| {
                if is_kept { self.work.read(slot) } else { self.work.default_of(slot) }
            };
            block.push(Stmt::Call {
                function,
                arguments: slot.map(argument).into_iter().collect(),
                result: None,
            });
        }
        block
    }

    fn function(&mut self, routine: RoutineId, prefix: String) -> Option<FunctionId> {
        let key = (routine, prefix);
        if let Some(&known) = self.functions.get(&key) {
            return known;
        }
        if self.purpose == Purpose::Variables && self.functions.len() >= MOST_FUNCTIONS {
            return None;
        }

        let unit = &self.units[&routine];
        let mut body = self.thread(Subject { unit, prefix: &key.1 }, ThreadId(0));
        locate_fields(self.work, &mut body, &unit.records);

        let own = &self.work.program.routines[routine];
        let what = if self.purpose == Purpose::Labels { "labels" } else { "variables" };
        let function = Function {
            name: format!("{} {what}", snake_case(&own.name)),
            span: own.span,
            purpose: self.purpose,
            parameters: unit
                .state
                .iter()
                .map(|&var| Parameter { var, is_written: false })
                .collect(),
            result: None,
            body,
        };
        let id = (!function.body.is_empty())
            .then(|| FunctionId::push(&mut self.work.functions, function));
        self.functions.insert(key, id);
        id
    }

    /// Shows the variables of each scope of a thread, where the thread is inside that.
    fn scopes(&mut self, subject: Subject<'_>, id: ThreadId) -> Block {
        // For each scope the codes that are inside it, and those that may be.
        let mut inside: Map<StmtId, [Vec<u32>; 2]> = Map::default();
        for (code, places) in (0..).zip(&subject.unit.layout.threads[id].codes) {
            let stmts = places
                .iter()
                .filter_map(|place| if let Place::At(stmt) = place { Some(*stmt) } else { None });
            let mut counts: Map<StmtId, usize> = Map::default();
            for outer in stmts.clone().flat_map(|stmt| self.within(subject, id, stmt)) {
                *counts.entry(outer).or_default() += 1;
            }
            for (outer, count) in counts {
                inside.entry(outer).or_default()[usize::from(count < stmts.clone().count())]
                    .push(code);
            }
        }

        let mut block = Vec::new();
        for (scope, codes) in ordered(inside).into_iter().rev() {
            let StmtKind::Scope { vars, .. } = self.work.program.stmts[scope].kind.clone() else {
                continue;
            };
            let arms = codes.into_iter().zip([false, true]);
            let arms = arms
                .map(|(codes, is_doubtful)| (codes, self.variables(subject, &vars, is_doubtful)))
                .collect();
            block.extend(self.choice(subject, id, arms));
        }
        block
    }

    fn variables(&mut self, subject: Subject<'_>, vars: &[VarId], is_doubtful: bool) -> Block {
        let mut block = Vec::new();
        for &var in vars {
            let own = &self.work.program.vars[var];
            let holder = self.work.carriers.get(&var).copied().unwrap_or(var);
            if own.role == Role::Declared && subject.unit.fields.contains(&holder) {
                let name = format!("{}{}", subject.prefix, own.name);
                let value = self.value_of(var, holder);
                self.show(name, value, is_doubtful, &mut block);
            }
        }
        block
    }

    /// The value that the field `holder` has for `var`, in the type that the user has declared.
    fn value_of(&mut self, var: VarId, holder: VarId) -> Id {
        let value = self.work.read(holder);
        let Some(&length) = self.work.words.get(&var) else { return value };
        let graph = self.work.graph();
        let flag = |position: u32| {
            let position = graph.int(position);
            graph.make(Op::BitAt, &[value, position])
        };
        let flags: Vec<Id> = (0..length).map(flag).collect();
        graph.compose(
            &Type::Array(length, Type::Scalar(quartz_ir::typed::Scalar::Bool).into()),
            &flags,
        )
    }

    fn show(&mut self, name: String, value: Id, is_doubtful: bool, block: &mut Block) {
        match self.work.program.graph.data_type(value).cloned() {
            Some(ty @ (Type::Tuple(_) | Type::Struct(_))) => {
                for position in 0..ty.parts().len() {
                    let part = self.work.graph().make(Op::Component(position as u32), &[value]);
                    self.show(
                        format!("{name}.{}", ty.part_name(position)),
                        part,
                        is_doubtful,
                        block,
                    );
                }
            }
            Some(ty @ Type::Array(length, _)) if ty.size() <= MOST_LISTED => {
                for position in 0..length {
                    let index = self.work.graph().int(position);
                    let element = self.work.graph().make(Op::Element, &[value, index]);
                    self.show(format!("{name}[{position}]"), element, is_doubtful, block);
                }
            }
            Some(Type::Scalar(_) | Type::Array(..) | Type::Enum(_)) | None => {
                block.push(Stmt::Show { name, indices: Vec::new(), value, is_doubtful });
            }
        }
    }
}

/// Whether the module's body has ended.
pub(super) fn terminated(work: &mut Work<'_>, unit: &Unit) -> Id {
    let body = &unit.layout.threads[0];
    let Some(code) = body.codes.iter().position(|places| places.contains(&Place::Ended)) else {
        return Id::FALSE;
    };
    let state = work.read(body.state);
    let graph = work.graph();
    if graph.data_type(state).is_some() {
        return graph.make(Op::IsVariant(code as u32), &[state]);
    }
    let code = graph.int(code as u32);
    graph.equal(state, code)
}

/// The most names that `block` gives at once. `of_functions` has that for the functions so far.
pub(super) fn most_names(work: &Work<'_>, block: &[Stmt], of_functions: &[u32]) -> u32 {
    let of_stmt = |stmt: &Stmt| {
        let inner = stmt
            .blocks()
            .into_iter()
            .map(|inner| most_names(work, inner, of_functions))
            .max()
            .unwrap_or(0);
        match stmt {
            Stmt::Label { kind, .. } => u32::from(*kind != LabelKind::Line),
            Stmt::Call { function, .. } => of_functions[function.index()],
            Stmt::For { first, last, .. } => {
                let graph = &work.program.graph;
                let more = graph[*last].range.hi.checked_sub(graph[*first].range.lo);
                inner.saturating_mul(
                    more.and_then(|more| more.to_u32()).unwrap_or(0).saturating_add(1),
                )
            }
            Stmt::Let { .. }
            | Stmt::Assign(_)
            | Stmt::If { .. }
            | Stmt::Match { .. }
            | Stmt::Block { .. }
            | Stmt::Break(_)
            | Stmt::Loop(_)
            | Stmt::Show { .. } => inner,
        }
    };
    block.iter().map(of_stmt).fold(0, u32::saturating_add)
}

/// A few words for each code of each thread of `unit`.
pub(super) fn place_names(work: &mut Work<'_>, unit: &Unit) -> Vec<(Id, Vec<String>)> {
    let state_of = |thread: &super::build::Thread| {
        let state = work.read(thread.state);
        unit.records.locate(work, state, &mut Map::default())
    };
    let states: Vec<Id> = unit.layout.threads.iter().map(state_of).collect();

    let name = |place: &Place| {
        let stmt = match *place {
            Place::Start => return "start".to_owned(),
            Place::Ended => return "ended".to_owned(),
            Place::At(stmt) => &work.program.stmts[stmt],
        };
        let label = stmt.kind.labels().first().map(|&label| &work.program.labels[label]);
        let origin = quartz_ir::text::origin(
            work.request.sources,
            label.map_or(stmt.span, |label| label.span),
        );
        match (&stmt.kind, label) {
            (_, Some(label)) => label.name.clone().unwrap_or(origin),
            (StmtKind::Call(call), None) => {
                format!("{} at {origin}", work.program.routines[call.routine].name)
            }
            (_, None) => format!("threads at {origin}"),
        }
    };
    let names =
        |places: &Vec<Place>| places.iter().take(3).map(name).collect::<Vec<_>>().join(", ");
    states
        .into_iter()
        .zip(&unit.layout.threads)
        .map(|(state, thread)| (state, thread.codes.iter().map(names).collect()))
        .collect()
}
