//! A step has to end, so each `while` and each `loop` needs a reason to.
//!
//! That is the function's `bound`, or else a number in the condition that each round moves towards the
//! end. If it could wrap past that end, the loop gets the number of values of its type as a bound.

use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::{
    Condition, ExprId, ExprKind, Function, Integer, LabelId, LocalId, Method, Operation, Operator,
    Pattern, PatternKind, Statement,
};
use quartz_ir::number::Int;

/// A `usize` that is compared with a length can grow by this much without wrapping.
const SMALL_STEP: u32 = 1 << 16;

/// Sets the bound of each loop that needs one, and gives an error for each that lacks one.
pub(super) fn bound_loops(function: &mut Function, given: Option<u32>) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for id in function.expressions_in(function.body) {
        let ExprKind::Loop { label, ref condition, body, .. } = function[id].kind else { continue };
        let found = match (given, condition) {
            (Some(rounds), _) => Some(Ending::Within(rounds)),
            (None, Some(Condition { pattern: None, value })) => {
                Analysis { function, id, label, body }.ending(*value)
            }
            (None, _) => None,
        };

        let span = function[id].span;
        let has_references = function[id].ty.has_references();
        match (found, &mut function.exprs[id].kind) {
            (Some(_), _) if has_references => {
                let error =
                    Diagnostic::new(Kind::Unsupported, span, "a `loop` cannot give a reference");
                errors.push(error.help("give an index instead"));
            }
            (Some(Ending::Within(rounds)), ExprKind::Loop { bound, .. }) => *bound = Some(rounds),
            (Some(_), _) => {}
            (None, _) => {
                let message =
                    "a step has to end, and nothing shows a bound on the rounds of this loop";
                let help = format!(
                    "put `#[quartz(bound = N)]` before `fn {}`, for at most N rounds, or write a `for`",
                    function.name
                );
                errors.push(Diagnostic::new(Kind::Limit, span, message).help(help));
            }
        }
    }
    errors
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// Whatever the values are.
    Certain,
    /// Within this many rounds, unless something overflows.
    Within(u32),
}

/// What a write does to a number.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    /// By this constant, or else by something that is not negative.
    Up(Option<Int>),
    Down(Option<Int>),
    /// It loses a bit, and gets nearer to 0.
    Shrinks,
    /// It is shifted to the left.
    LosesBits,
    Other,
}

#[derive(Clone, Copy)]
struct Write {
    id: ExprId,
    change: Change,
}

/// A variable with the fields that follow it. References on the way do not count.
#[derive(PartialEq)]
struct Location {
    root: LocalId,
    fields: Vec<usize>,
    /// Whether it is all of that, and no element.
    is_whole: bool,
}

struct Analysis<'f> {
    function: &'f Function,
    id: ExprId,
    label: LabelId,
    body: ExprId,
}

fn binds_mutably(pattern: &Pattern) -> bool {
    let is_exclusive =
        matches!(pattern.ty, quartz_ir::function::Ty::Reference { is_mutable: true, .. });
    matches!(pattern.kind, PatternKind::Binding { by_reference, .. } if by_reference == Some(true) || is_exclusive)
        || pattern.inner().iter().any(binds_mutably)
}

impl Analysis<'_> {
    fn ending(&self, condition: ExprId) -> Option<Ending> {
        let ExprKind::Binary(operator, left, right) = self.function[condition].kind else {
            return None;
        };
        let endings = match operator {
            Operator::LazyAnd => [self.ending(left), self.ending(right)],
            Operator::Less | Operator::LessEqual => [
                self.moving(left, true, operator, right),
                self.moving(right, false, operator, left),
            ],
            Operator::Greater | Operator::GreaterEqual => [
                self.moving(left, false, operator, right),
                self.moving(right, true, operator, left),
            ],
            Operator::Unequal => [self.meeting(left, right), self.meeting(right, left)],
            _ => return None,
        };
        endings.into_iter().flatten().min_by_key(|&ending| ending != Ending::Certain)
    }

    fn location(&self, id: ExprId) -> Option<Location> {
        let kind = &self.function[id].kind;
        let mut location = match *kind {
            ExprKind::Local(root) => {
                return Some(Location { root, fields: Vec::new(), is_whole: true });
            }
            ExprKind::Borrow { place, .. } => self.location(place)?,
            _ => self.location(kind.base()?)?,
        };
        match *kind {
            ExprKind::Field(_, position) if location.is_whole => location.fields.push(position),
            ExprKind::Index { .. } | ExprKind::Window(..) => location.is_whole = false,
            _ => {}
        }
        Some(location)
    }

    /// All in the loop that may change `location`.
    fn writes(&self, location: &Location) -> Vec<Write> {
        let overlaps = |place: ExprId| {
            self.location(place).is_some_and(|own| {
                own.root == location.root
                    && own.fields.iter().zip(&location.fields).all(|(a, b)| a == b)
            })
        };
        let mut writes = Vec::new();
        for id in self.function.expressions_in(self.id) {
            let lends = |pattern: &Pattern, place| binds_mutably(pattern) && overlaps(place);
            let is_lent = match &self.function[id].kind {
                &ExprKind::Assign { place, operator, value } if overlaps(place) => {
                    let is_same = self.location(place).as_ref() == Some(location) && self.function[place].ty.integer().is_some();
                    writes.push(Write { id, change: if is_same { self.change(place, operator, value) } else { Change::Other } });
                    false
                }
                &ExprKind::Borrow { place, is_mutable, .. } => is_mutable && overlaps(place),
                ExprKind::Match(subject, arms) => arms.iter().any(|arm| lends(&arm.pattern, *subject)),
                ExprKind::If { condition, .. } | ExprKind::Loop { condition: Some(condition), .. } => {
                    condition.pattern.as_ref().is_some_and(|pattern| lends(pattern, condition.value))
                }
                ExprKind::Block { statements, .. } => statements.iter().any(|statement| {
                    matches!(*statement, Statement::Let { ref pattern, value: Some(value), .. } if lends(pattern, value))
                }),
                _ => false,
            };
            writes.extend(is_lent.then_some(Write { id, change: Change::Other }));
        }
        writes
    }

    fn change(&self, place: ExprId, operator: Option<Operator>, value: ExprId) -> Change {
        let function = self.function;
        let is_itself = |id: ExprId| self.location(id) == self.location(place);
        let (operator, operand) = match (operator, &function[value].kind) {
            (Some(operator), _) => (operator, value),
            (None, &ExprKind::Binary(operator, left, right)) if is_itself(left) => {
                (operator, right)
            }
            (None, _) => return Change::Other,
        };

        let constant = function.literal(operand);
        let is_natural = constant.map_or_else(
            || function[operand].ty.integer().is_some_and(|own| !own.is_signed),
            |own| !own.is_negative(),
        );
        let is_above = |least: u32| constant.is_some_and(|own| own > least.into());
        match operator {
            Operator::Arithmetic(Operation::Add) if is_natural => Change::Up(constant),
            Operator::Arithmetic(Operation::Sub) if is_natural => Change::Down(constant),
            Operator::Arithmetic(Operation::Shr) if is_above(0) => Change::Shrinks,
            Operator::Arithmetic(Operation::Div) if is_above(1) => Change::Shrinks,
            Operator::Arithmetic(Operation::Shl) if is_above(0) => Change::LosesBits,
            Operator::And
                if let ExprKind::Binary(Operator::Arithmetic(Operation::Sub), left, one) =
                    function[operand].kind
                    && is_itself(left)
                    && function.literal(one) == Some(Int::ONE) =>
            {
                Change::Shrinks
            }
            _ => Change::Other,
        }
    }

    /// Whether the loop changes nothing that `id` reads.
    fn is_steady(&self, id: ExprId) -> bool {
        let kind = &self.function[id].kind;
        match (kind, self.location(id)) {
            // No write changes a length, unless it replaces the reference.
            (ExprKind::Method(Method::Len, arguments), _)
                if self.function.is_plain_place(arguments[0]) =>
            {
                let replaces = |write: &Write| matches!(self.function[write.id].kind, ExprKind::Assign { place, .. } if self.function[place].ty.has_references());
                self.location(arguments[0])
                    .is_some_and(|own| !self.writes(&own).iter().any(replaces))
            }
            (_, Some(location)) if location.is_whole => self.writes(&location).is_empty(),
            _ => kind.children().into_iter().all(|inner| self.is_steady(inner)),
        }
    }

    /// The writes to the integer variable `id`, and its type, if each round that goes on has one for which
    /// `makes_progress` holds.
    fn counter(
        &self,
        id: ExprId,
        makes_progress: impl Fn(Change) -> bool,
    ) -> Option<(Vec<Write>, Integer)> {
        let location = self.location(id).filter(|own| own.is_whole)?;
        let writes = self.writes(&location);
        let steps: Vec<ExprId> = writes
            .iter()
            .filter(|write| makes_progress(write.change))
            .map(|write| write.id)
            .collect();
        let mut is_skipped = false;
        let has_stepped = self.has_stepped(self.body, false, &steps, &mut is_skipped);
        (has_stepped && !is_skipped).then_some((writes, self.function[id].ty.integer()?))
    }

    /// Whether each way to the end of `id` has passed one of `steps`, given whether it has `before`.
    /// `is_skipped` is set if a `continue` comes without one.
    fn has_stepped(
        &self,
        id: ExprId,
        before: bool,
        steps: &[ExprId],
        is_skipped: &mut bool,
    ) -> bool {
        let mut inside = |id: ExprId, before: bool| self.has_stepped(id, before, steps, is_skipped);
        match self.function[id].kind {
            ExprKind::Continue(label) => {
                *is_skipped |= label == self.label && !before;
                true
            }
            ExprKind::Block { label: None, ref statements, tail } => {
                let mut now = before;
                for statement in statements {
                    now = match *statement {
                        Statement::Expr(expr) => inside(expr, now),
                        Statement::Let { value, otherwise, .. } => {
                            value.into_iter().chain(otherwise).for_each(|own| _ = inside(own, now));
                            now
                        }
                    };
                }
                tail.map_or(now, |tail| inside(tail, now))
            }
            ExprKind::If { ref condition, then, otherwise } => {
                inside(condition.value, before);
                inside(then, before) & otherwise.map_or(before, |own| inside(own, before))
            }
            ExprKind::Match(subject, ref arms) => {
                inside(subject, before);
                arms.iter().fold(true, |all, arm| all & inside(arm.body, before))
            }
            ref kind => {
                kind.children().into_iter().for_each(|own| _ = inside(own, before));
                before
                    || steps.contains(&id)
                    || matches!(kind, ExprKind::Break { .. } | ExprKind::Return(_))
            }
        }
    }

    /// Whether `write` runs at most once in a round.
    fn is_once(&self, write: &Write) -> bool {
        let inside = self.function.expressions_in(self.body);
        let is_loop = |id: &&ExprId| {
            matches!(self.function[**id].kind, ExprKind::Loop { .. } | ExprKind::For { .. })
        };
        inside.contains(&write.id)
            && !inside
                .iter()
                .filter(is_loop)
                .any(|&own| self.function.expressions_in(own).contains(&write.id))
    }

    /// For a comparison that holds until `number` has grown, or else fallen, past `end`.
    fn moving(
        &self,
        number: ExprId,
        grows: bool,
        operator: Operator,
        end: ExprId,
    ) -> Option<Ending> {
        let is_strict = matches!(operator, Operator::Less | Operator::Greater);
        let step = |change: Change, grows: bool| match (change, grows) {
            (Change::Up(by), true) | (Change::Down(by), false) => Some(by),
            _ => None,
        };
        let floor =
            self.function.literal(end).filter(|_| !grows).map(|end| end.offset(is_strict.into()));
        if floor.is_some_and(Int::is_true)
            && !floor?.is_negative()
            && self.only(number, Change::Shrinks).is_some()
        {
            return Some(Ending::Certain);
        }

        // An unsigned number that shrinks reaches 0, which is above nothing.
        let is_unsigned = |integer: Integer| !integer.is_signed;
        if !grows && is_strict && self.only(number, Change::Shrinks).is_some_and(is_unsigned) {
            return Some(Ending::Certain);
        }

        // `i + 4 <= length` moves with `i`.
        let (counter, is_bare) = match self.function[number].kind {
            ExprKind::Binary(Operator::Arithmetic(Operation::Add), left, right)
                if self.is_steady(right) =>
            {
                (left, false)
            }
            _ => (number, true),
        };
        let (writes, integer) = self
            .counter(counter, |change| step(change, grows).flatten().is_some_and(Int::is_true))?;
        let steps: Vec<Option<Int>> =
            writes.iter().map(|write| step(write.change, grows)).collect::<Option<_>>()?;
        let bound = Ending::Within(1u32.checked_shl(integer.bits).unwrap_or(u32::MAX));
        if !self.is_steady(end) {
            let other = self.writes(&self.location(end).filter(|own| own.is_whole)?);
            return other.iter().all(|write| step(write.change, !grows).is_some()).then_some(bound);
        }

        let are_once = writes.iter().all(|write| self.is_once(write));
        let is_by_one = steps == [Some(Int::ONE)] && is_strict && is_bare;
        let is_small = |value: Option<Int>| value.is_some_and(|own| own <= SMALL_STEP.into());
        let is_near = is_small(self.function.literal(end))
            || matches!(self.function[end].kind, ExprKind::Method(Method::Len, _));
        let has_room = grows
            && integer.bits >= 32
            && is_near
            && steps.iter().copied().all(is_small)
            && (is_bare || is_small(self.offset(number)));
        Some(if are_once && (is_by_one || has_room) { Ending::Certain } else { bound })
    }

    fn offset(&self, sum: ExprId) -> Option<Int> {
        self.function.literal(*self.function[sum].kind.children().last()?)
    }

    /// The type of `number`, if each round changes it in this way and no other.
    fn only(&self, number: ExprId, change: Change) -> Option<Integer> {
        let (writes, integer) = self.counter(number, |own| own == change)?;
        writes.iter().all(|write| write.change == change).then_some(integer)
    }

    /// For `number != end`.
    fn meeting(&self, number: ExprId, end: ExprId) -> Option<Ending> {
        let is_zero = self.function.literal(end) == Some(Int::ZERO);
        let shrinks = self.only(number, Change::Shrinks).is_some_and(|integer| !integer.is_signed);
        let runs_out = is_zero && (shrinks || self.only(number, Change::LosesBits).is_some());

        let (writes, _) = self.counter(number, |change| change != Change::Other)?;
        let is_by_one = |write: &Write| {
            matches!(write.change, Change::Up(Some(Int::ONE)) | Change::Down(Some(Int::ONE)))
        };
        let counts = matches!(&writes[..], [only] if is_by_one(only) && self.is_once(only))
            && self.is_steady(end);
        (runs_out || counts).then_some(Ending::Certain)
    }
}
