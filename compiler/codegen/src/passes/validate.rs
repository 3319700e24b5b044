//! The invariants of each form. `quartzc build --emit passes` and the tests check them after every pass.

use super::form::Form;
use super::names;
use crate::code::{Block, Label, Stmt, Target, stale_reads};
use crate::flow::{Flow, Node, NodeId};
use crate::job::Job;
use crate::tree::{Tree, Work};
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::hash::Set;

type Verdict = Result<(), String>;

fn require(holds: bool, flaw: &str) -> Verdict {
    if holds { Ok(()) } else { Err(flaw.to_owned()) }
}

/// What is wrong with `form`.
pub(super) fn flaw(job: &mut Job<'_>, form: &Form) -> Option<String> {
    let mut validator = Validator { job, expressions: Vec::new() };
    let verdict = match form {
        Form::Assignments(assignments) => assignments.iter().try_for_each(|assignment| {
            validator.condition(assignment.guard)?;
            validator.set(assignment.target, assignment.value)
        }),
        Form::Tree(tree) => validator.tree(tree, &mut Set::default()),
        Form::Flow(flow) => validator.flow(flow, flow.start),
        Form::Code(block) => validator.code(block),
    };
    verdict.and_then(|()| validator.operators()).err()
}

struct Validator<'a, 'j> {
    job: &'a mut Job<'j>,
    expressions: Vec<Id>,
}

impl Validator<'_, '_> {
    fn operators(&self) -> Verdict {
        let graph = &self.job.machine.graph;
        let is_left_over = |id: Id| {
            matches!(graph[id].op, Op::Select(_) | Op::Write(_) | Op::Wire(_) | Op::Fit(_))
        };
        require(
            !graph.cone(&self.expressions).into_iter().any(is_left_over),
            "an operator of an earlier stage is left",
        )
    }

    fn condition(&mut self, id: Id) -> Verdict {
        self.expressions.push(id);
        require(self.job.machine.graph[id].sort == Sort::Bool, "a condition is no boolean")
    }

    fn set(&mut self, target: Target, value: Id) -> Verdict {
        self.expressions.push(value);
        let machine = &self.job.machine;
        let like = match target {
            Target::Register(register) => machine.registers[register].value,
            Target::Result(at) => self.job.results[at as usize],
            Target::Local(local) => local,
        };
        require(
            machine.graph[like].sort == machine.graph[value].sort,
            "a value is of another sort than its target",
        )
    }

    /// Adds what `id` reads to `read`.
    fn read(&mut self, id: Id, read: &mut Set<Target>) {
        read.extend(&self.job.reads.of(&self.job.machine.graph, id).current);
    }

    /// A set that follows the reads in `read`.
    fn ordered_set(&mut self, target: Target, value: Id, read: &mut Set<Target>) -> Verdict {
        self.read(value, read);
        require(!read.contains(&target), "a variable is written after it is read")?;
        self.set(target, value)
    }

    fn tree(&mut self, tree: &Tree, read: &mut Set<Target>) -> Verdict {
        let size = self.job.machine.threads[tree.thread].size();
        let starts = tree.arms.iter().map(|arm| arm.first).chain([size]);
        require(
            starts.eq([0].into_iter().chain(tree.arms.iter().map(|arm| arm.last + 1))),
            "the arms do not cover a thread's codes",
        )?;

        let before = read.clone();
        for arm in &tree.arms {
            let mut here = before.clone();
            for step in &arm.steps {
                self.condition(step.guard)?;
                self.read(step.guard, &mut here);
                match step.work {
                    Work::Set { target, value, .. } => {
                        self.ordered_set(target, value, &mut here)?
                    }
                    Work::Run(ref inner) => self.tree(inner, &mut here)?,
                }
            }
            read.extend(here);
        }
        Ok(())
    }

    fn flow(&mut self, flow: &Flow, start: NodeId) -> Verdict {
        for id in flow.reached(&[start]) {
            let node = &flow.nodes[id];
            require(
                node.successors().into_iter().all(|next| next < id),
                "a node leads to a later one",
            )?;
            match *node {
                Node::End => {}
                Node::Set { target, value, .. } => self.set(target, value)?,
                Node::Test { condition, .. } => self.condition(condition)?,
                Node::Switch { ref arms, .. } => {
                    let mut runs: Vec<(u32, u32)> =
                        arms.iter().flat_map(|(codes, _)| codes).copied().collect();
                    runs.sort_unstable();
                    require(
                        runs.windows(2).all(|pair| pair[0].1 < pair[1].0),
                        "two arms have the same code",
                    )?;
                }
                Node::Thread { body, .. } => self.flow(flow, body)?,
            }
        }
        Ok(())
    }

    fn code(&mut self, block: &Block) -> Verdict {
        self.block(block, &mut Vec::new())?;

        let job = &mut *self.job;
        require(
            !job.updates_in_place || stale_reads(job.machine, block).is_empty(),
            "an old value is read after its register is written",
        )?;
        require(
            !names::has_stale_use(job, block),
            "a named value is used after a write to what it reads",
        )?;

        require(
            !job.has_levels || !names::reads_an_unfinished_variable(job, block),
            "a variable is read before the last statement that writes it has ended",
        )
    }

    fn block(&mut self, block: &Block, labels: &mut Vec<Label>) -> Verdict {
        for (at, stmt) in block.iter().enumerate() {
            let outer = labels.len();
            match *stmt {
                Stmt::Set(target, value, _) => self.set(target, value)?,
                Stmt::If(condition, ..) => self.condition(condition)?,
                Stmt::Let(id) => self.expressions.push(id),
                Stmt::Labelled(label, _) => labels.push(label),
                Stmt::Exit(label) => {
                    require(labels.contains(&label), "an exit is outside its block")?;
                    require(at + 1 == block.len(), "a statement follows an exit")?;
                }
                Stmt::Match(..) | Stmt::Thread(..) | Stmt::Declare(_) => {}
            }

            for inner in stmt.blocks() {
                self.block(inner, labels)?;
            }
            labels.truncate(outer);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::flaw;
    use crate::code::{Label, Stmt, Target};
    use crate::job::Job;
    use crate::passes::form::Form;
    use crate::tree::{Arm, Step, Tree, Work};
    use quartz_analysis::proof::lower_checked;
    use quartz_front::check::{Subject, check};
    use quartz_front::load::{FileId, Unit};
    use quartz_ir::expr::{Id, RegId};
    use quartz_ir::machine::ThreadId;
    use quartz_ir::options::Options;
    use quartz_ir::source::{Source, Sources, Span};

    const STATE: RegId = RegId(0);

    /// The flaw of a form for a machine whose one thread has the codes 0 to 2.
    fn flaw_of(form: impl FnOnce(&mut Job<'_>) -> Form) -> String {
        let text = "module M() { pause; }";
        let mut sources = Sources::default();
        let span = Span {
            start: 0,
            end: text.len() as u32,
            source: sources.add(Source::new("M.qrz", text)),
        };
        let unit = Unit::load(&mut sources, span, None, &mut Vec::new());
        let (module, _) = unit.modules(FileId(0)).next().unwrap();
        let (program, _) = check(
            &unit,
            &quartz_front::names::Names::of(&unit, &sources),
            module,
            Subject::Module,
            &Options::default(),
            &mut Vec::new(),
        );

        let program = quartz_front::flatten::flat_form(&program).unwrap();
        let mut machine = lower_checked(&program, &[], &Options::default(), &sources).unwrap();
        let mut job = Job::new(&program, &mut machine, &[]);
        let form = form(&mut job);
        flaw(&mut job, &form).unwrap_or_default()
    }

    fn tree(last: u32, steps: Vec<Step>) -> Form {
        Form::Tree(Tree { thread: ThreadId(0), arms: vec![Arm { first: 0, last, steps }] })
    }

    #[test]
    fn a_tree_covers_its_codes() {
        assert_eq!(flaw_of(|_| tree(2, Vec::new())), "");
        assert!(flaw_of(|_| tree(1, Vec::new())).contains("do not cover"));
    }

    #[test]
    fn a_variable_is_not_written_after_it_is_read() {
        let reads_itself = |job: &mut Job<'_>| {
            let flag = job.local(Id::TRUE, None);
            let work = Work::Set { target: Target::Local(flag), value: Id::TRUE, action: None };
            tree(2, vec![Step { guard: flag, work }])
        };
        assert!(flaw_of(reads_itself).contains("written after it is read"));
    }

    #[test]
    fn an_old_value_is_not_read_after_its_register_is_written() {
        let writes_twice = |job: &mut Job<'_>| {
            let old = job.machine.registers[STATE].value;
            Form::Code(
                [Id::ZERO, old].map(|value| Stmt::Set(Target::Register(STATE), value, None)).into(),
            )
        };
        assert_eq!(flaw_of(writes_twice), "");

        let in_place = |job: &mut Job<'_>| {
            job.updates_in_place = true;
            writes_twice(job)
        };
        assert!(flaw_of(in_place).contains("old value"));
    }

    /// Code that names `!flag`, sets `flag` in a branch, and there uses `!flag` after the statements `between`.
    fn use_after_write(job: &mut Job<'_>, between: fn(Id) -> Vec<Stmt>) -> Form {
        let flag = job.local(Id::TRUE, None);
        let copy = job.local(Id::TRUE, None);
        let opposite = job.machine.graph.not(flag);

        let mut branch = vec![Stmt::Set(Target::Local(flag), Id::TRUE, None)];
        branch.extend(between(opposite));
        branch.push(Stmt::Set(Target::Local(copy), opposite, None));
        Form::Code(vec![Stmt::Let(opposite), Stmt::If(Id::TRUE, branch, Vec::new())])
    }

    #[test]
    fn a_name_does_not_outlive_a_write_to_what_it_reads() {
        assert!(flaw_of(|job| use_after_write(job, |_| Vec::new())).contains("named value"));
        assert_eq!(flaw_of(|job| use_after_write(job, |id| vec![Stmt::Let(id)])), "");
    }

    #[test]
    fn hardware_for_few_cells_finishes_a_variable_before_the_statement_that_reads_it() {
        let in_hardware = |job: &mut Job<'_>| {
            job.has_levels = true;
            use_after_write(job, |id| vec![Stmt::Let(id)])
        };
        assert!(flaw_of(in_hardware).contains("before the last statement"));
    }

    #[test]
    fn an_exit_has_its_block() {
        assert!(flaw_of(|_| Form::Code(vec![Stmt::Exit(Label(1))])).contains("outside its block"));
    }
}
