//! Names for threads, from what the user wrote in them.

use quartz_ir::hash::Map;
use quartz_ir::typed::{Program, StmtId, StmtKind};

/// The statements that are searched for a name.
const MOST_SEARCHED: usize = 64;

/// Finds names for the threads of one program.
pub(super) struct Naming<'p> {
    program: &'p Program,
    callees: Map<StmtId, &'p str>,
}

impl<'p> Naming<'p> {
    pub fn new(program: &'p Program) -> Self {
        let calls = program.calls.iter();
        let callees = calls.filter_map(|call| Some((call.body?, call.name.as_str()))).collect();
        Self { program, callees }
    }

    /// The module that `body` calls, or else its first named label, or the variable that it writes most often.
    pub fn thread(&self, body: StmtId) -> String {
        let name = self.callees.get(&body).copied().or_else(|| self.search(body)).unwrap_or("wait");
        name.rsplit('.').next().unwrap_or(name).to_lowercase()
    }

    fn search(&self, body: StmtId) -> Option<&'p str> {
        let program = self.program;
        let mut written: Vec<&str> = Vec::new();
        let mut stack = vec![body];
        for _ in 0..MOST_SEARCHED {
            let Some(stmt) = stack.pop() else { break };
            match program.stmts[stmt].kind {
                StmtKind::Pause(label) | StmtKind::Delay { label, .. }
                    if program.labels[label].name.is_some() =>
                {
                    return program.labels[label].name.as_deref();
                }
                StmtKind::Assign { var, .. } if !program.vars[var].is_hidden => {
                    written.push(&program.vars[var].name)
                }
                ref kind => stack.extend(kind.children().into_iter().rev()),
            }
        }

        written
            .iter()
            .rev()
            .max_by_key(|&name| written.iter().filter(|&other| other == name).count())
            .copied()
    }
}
