//! An assignment of any values becomes one for each scalar and each slice.

use super::expression::{Flat, Stored};
use super::{Built, Flattening};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Set;
use quartz_ir::structured::{Bits, Write};
use quartz_ir::typed::{Arm, Scalar, StmtId, StmtKind, Storage, Var, VarId};

/// A write of one scalar.
#[derive(Clone, Copy)]
struct Store {
    var: VarId,
    element: Id,
    value: Id,
}

impl Flattening<'_> {
    pub(super) fn assignment(
        &mut self,
        stmt: StmtId,
        writes: &[Write],
        delayed: bool,
    ) -> Built<StmtId> {
        let mut stores = Vec::new();
        for write in writes {
            let target = self.value(write.target)?;
            let value = self.value(write.value)?;
            match (write.bits, &target) {
                (Bits::At(position), Flat::Stored(vector)) => {
                    return self.moving_bit(stmt, vector, position, &value, delayed);
                }
                (Bits::Slice { low, width }, Flat::Stored(vector)) => {
                    let bits = self.read(&value);
                    self.add_slice(vector, low..low + width, bits, &mut stores);
                }
                _ => self.add_stores(&target, &value, &mut stores)?,
            }
        }
        self.all_at_once(stmt, stores, delayed)
    }

    /// A bit whose position is only known at run time is one of all the single bits. Such a write
    /// is alone in its statement.
    fn moving_bit(
        &mut self,
        stmt: StmtId,
        vector: &Stored,
        position: Id,
        value: &Flat,
        delayed: bool,
    ) -> Built<StmtId> {
        let positions = self.whole.graph[position].range;
        let position = self.scalar(position)?;
        let bit = self.read(value);

        let mut arms = Vec::new();
        for low in positions.lo.magnitude() as u32..=positions.hi.magnitude() as u32 {
            let mut stores = Vec::new();
            self.add_slice(vector, low..low + 1, bit, &mut stores);
            let number = self.flat.graph.int(low);
            arms.push(Arm {
                condition: self.flat.graph.equal(position, number),
                body: self.all_at_once(stmt, stores, delayed)?,
                span: self.whole.stmts[stmt].span,
                order: self.whole.stmts[stmt].order,
            });
        }
        let otherwise = self.add(StmtKind::Seq(Vec::new()), stmt);
        Ok(self.add(StmtKind::Case { arms, otherwise }, stmt))
    }

    fn add_stores(&mut self, target: &Flat, value: &Flat, stores: &mut Vec<Store>) -> Built<()> {
        let targets = self.parts(target)?;
        if let (Flat::Stored(single), true) = (target, target.is_single()) {
            let value = self.read(value);
            match single.leaf().scalar {
                Scalar::Bits(width) => self.add_slice(single, 0..width, value, stores),
                _ => stores.push(Store {
                    var: single.leaf().parts[0].0,
                    element: single.element,
                    value,
                }),
            }
            return Ok(());
        }

        let values = self.parts(value)?;
        let mut pairs = targets.iter().zip(values.iter());
        pairs.try_for_each(|(target, value)| self.add_stores(target, value, stores))
    }

    /// Adds the stores that give the bits of `vector` at these `positions` the values `bits`.
    fn add_slice(
        &mut self,
        vector: &Stored,
        positions: std::ops::Range<u32>,
        bits: Id,
        stores: &mut Vec<Store>,
    ) {
        for &(var, low) in vector.leaf().parts.iter().filter(|part| positions.contains(&part.1)) {
            let slice = Op::Slice(low - positions.start, self.flat.vars[var].scalar.width());
            let value = self.flat.graph.make(slice, &[bits]);
            stores.push(Store { var, element: vector.element, value });
        }
    }

    /// The `stores` as one statement. One must not see what an earlier one has written, as in
    /// `(a, b) = (b, a)`, so what it reads of that is copied first.
    fn all_at_once(&mut self, stmt: StmtId, stores: Vec<Store>, delayed: bool) -> Built<StmtId> {
        let mut written: Set<VarId> = Set::default();
        let mut copies = Vec::new();
        let mut own = Vec::new();
        for Store { var, mut element, mut value } in stores {
            if !written.is_empty() {
                let index = Scalar::Nat((self.flat.vars[var].length() - 1).into());
                element = self.unaffected(stmt, element, index, &written, &mut copies)?;
                let scalar = self.flat.vars[var].scalar;
                value = self.unaffected(stmt, value, scalar, &written, &mut copies)?;
            }
            if self.flat.is_sequential(var) {
                written.insert(var);
            }
            own.push(Store { var, element, value });
        }

        let mut parts = Vec::new();
        for &Store { var, element, value } in copies.iter().chain(&own) {
            let delayed = delayed && !self.flat.is_sequential(var);
            parts.push(self.add(StmtKind::Assign { var, element, value, delayed }, stmt));
        }
        self.spend(0)?;

        let body = if let [only] = parts[..] { only } else { self.add(StmtKind::Seq(parts), stmt) };
        if copies.is_empty() {
            return Ok(body);
        }
        let vars = copies.iter().map(|copy| copy.var).collect();
        Ok(self.add(StmtKind::Scope { vars, body }, stmt))
    }

    /// `value`, or a copy of it if it reads one of the `written` variables.
    fn unaffected(
        &mut self,
        stmt: StmtId,
        value: Id,
        scalar: Scalar,
        written: &Set<VarId>,
        copies: &mut Vec<Store>,
    ) -> Built<Id> {
        let cone = self.flat.graph.cone(&[value]);
        self.spend(cone.len() / 8)?;
        let graph = &mut self.flat.graph;
        let is_written =
            |node: &Id| matches!(graph[*node].op, Op::Read(var) if written.contains(&var));
        if !cone.iter().any(is_written) {
            return Ok(value);
        }

        let copy = Var {
            name: "the value before".into(),
            path: String::new(),
            dimensions: Vec::new(),
            scalar,
            codes: None,
            storage: Storage::Sequential,
            input: false,
            is_hidden: true,
            clock: self.whole.stmts[stmt].clock,
            span: self.whole.stmts[stmt].span,
        };
        let var = VarId::push(&mut self.flat.vars, copy);
        copies.push(Store { var, element: Id::ZERO, value });
        Ok(graph.leaf(Op::Read(var), &[Id::ZERO], scalar.sort(), scalar.range()))
    }
}
