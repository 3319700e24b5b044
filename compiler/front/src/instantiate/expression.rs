//! Expressions, with each port replaced by its argument and each index by its value.

use super::{Built, Instantiation, Selection};
use quartz_ir::expr::{Check, Fold, Id, Op};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::VarId;

impl Instantiation<'_> {
    pub(super) fn expression(&mut self, id: Id) -> Built<Id> {
        if let Some((epoch, known)) = self.nodes[id]
            && epoch == self.epoch
        {
            return Ok(known);
        }

        self.spend()?;
        let new = self.expression_anew(id)?;
        self.nodes[id] = Some((self.epoch, new));
        for position in self.comparisons.remove(&id).unwrap_or_default() {
            self.new.clues.decided_comparisons[position].node = new;
        }
        Ok(new)
    }

    fn expression_anew(&mut self, id: Id) -> Built<Id> {
        let node = &self.old.graph[id];
        let op = match node.op {
            Op::Variable(var) => return Ok(self.meaning(var)),
            Op::Final(var) => {
                let now = self.meaning(var);
                return Ok(self.new.at_step_end(now));
            }
            Op::Fold(fold) => return self.fold(fold, &node.args),
            Op::Fit(check) => Op::Fit(self.check(check)),
            op => op,
        };

        let mut args = Vec::with_capacity(node.args.len());
        for &arg in &node.args {
            // What a constant rules out may be a long fold.
            match (op, args.as_slice()) {
                (Op::Ite, [Id::TRUE]) => return self.expression(arg),
                (Op::Ite, [Id::FALSE]) => return self.expression(node.args[2]),
                (Op::And, [Id::FALSE]) | (Op::Or, [Id::TRUE]) => return Ok(args[0]),
                _ => args.push(self.expression(arg)?),
            }
        }

        let graph = &mut self.new.graph;
        if op.is_declared() {
            return Ok(graph.leaf(op, &args, node.sort, node.range));
        }
        let is_changed = |at: usize| self.old.graph.value(node.args[at]).is_none();
        Ok(match (op, args.as_slice()) {
            // The type checker knows these without the other operand, so a cycle does not wait for that.
            (Op::Lt, &[natural, Id::ZERO])
                if is_changed(1)
                    && !graph[natural].range.is_signed()
                    && !graph.can_fault(natural) =>
            {
                Id::FALSE
            }
            (Op::Ite, &[condition, then, otherwise])
                if then == otherwise && !graph.can_fault(condition) =>
            {
                then
            }
            _ => graph.make(op, &args),
        })
    }

    /// What `var` stands for. One that no scope has declared lasts as long as the ports do.
    pub(super) fn meaning(&mut self, var: VarId) -> Id {
        if self.bindings[var].is_none() {
            let frame = std::mem::take(&mut self.frame);
            self.declare(var);
            self.frame = frame;
        }
        self.bindings[var].unwrap_or_default()
    }

    /// `check`, about the variable that its own stands for.
    fn check(&mut self, check: Check) -> Check {
        let Some(var) = check.var else { return check };
        let place = self.meaning(var);
        match self.new.leaf_of(place) {
            Some((var, first)) => Check { var: Some(var), leaf: first + check.leaf, ..check },
            None => Check { var: None, leaf: 0, ..check },
        }
    }

    /// The values from `first` to `last`, if both are constants.
    pub(super) fn constant_bounds(&self, first: Id, last: Id) -> Option<Range> {
        Some(Range { lo: self.new.graph.value(first)?, hi: self.new.graph.value(last)? })
    }

    /// Runs `round` with `index` standing for each of `values` in turn.
    pub(super) fn each_round<T>(
        &mut self,
        index: VarId,
        values: Range,
        mut round: impl FnMut(&mut Self, Int) -> Built<T>,
    ) -> Built<Vec<T>> {
        let mut results = Vec::new();
        let mut value = values.lo;
        while value <= values.hi {
            self.spend()?;
            let constant = self.new.graph.int(value);
            self.bind(index, constant);
            results.push(round(self, value)?);
            value = value.offset(1);
        }
        Ok(results)
    }

    fn fold(&mut self, fold: Fold, args: &[Id]) -> Built<Id> {
        let (Op::Variable(index), &[_, first, last, term]) = (self.old.graph[args[0]].op, args)
        else {
            unreachable!("a fold has an index, two bounds and a term")
        };
        let first = self.expression(first)?;
        let last = self.expression(last)?;

        let is_selected = matches!(self.selection, Selection::Everything);
        let Some(values) = self.constant_bounds(first, last).filter(|_| is_selected) else {
            let index = self.declare(index);
            let args = [self.new.variable(index), first, last, self.expression(term)?];
            return Ok(self.new.graph.make(Op::Fold(fold), &args));
        };

        let terms = self.each_round(index, values, |this, _| this.expression(term))?;
        let graph = &mut self.new.graph;
        Ok(match fold {
            Fold::ForAll => graph.all(&terms),
            Fold::Exists => graph.any(&terms),
            Fold::Sum => graph.fold(Op::Add, &terms, Id::ZERO),
        })
    }
}
