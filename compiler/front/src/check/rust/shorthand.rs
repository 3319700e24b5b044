//! Small functions of `core` that are written out in terms of others: `mem::swap`, `try_into`, ...

use super::path::number;
use super::unify::Class;
use super::{Checked, Inference};
use crate::syntax::rust::{Expr, MethodCall};
use quartz_ir::function::{
    Bounds, Characters, ExprId, ExprKind, Method, Operation, Operator, Overflow, Statement, Ty,
};
use quartz_ir::source::Span;

/// The bit that tells a small letter of ASCII from its capital.
const CASE_BIT: u32 = 0x20;
/// The ten digits and the letters.
const HIGHEST_RADIX: u32 = 36;

/// A function of `core::mem`.
#[derive(Clone, Copy)]
pub(super) enum Exchange {
    Swap,
    Replace,
    Take,
}

impl Inference<'_, '_> {
    pub(super) fn exchange(
        &mut self,
        kind: Exchange,
        title: &str,
        given: &[Expr],
        span: Span,
    ) -> Checked<ExprId> {
        let ty = self.fresh();
        let mut types = vec![ty.clone().reference(true)];
        match kind {
            Exchange::Swap => types.push(ty.clone().reference(true)),
            Exchange::Replace => types.push(ty.clone()),
            Exchange::Take => {}
        }
        let mut statements = Vec::new();
        let arguments = self.arguments(title, &types, given, span)?;
        let arguments: Vec<ExprId> =
            arguments.into_iter().map(|argument| self.kept(argument, &mut statements)).collect();

        let place = self.deref(arguments[0]);
        let old = self.kept(place, &mut statements);
        let (new, result) = match kind {
            Exchange::Swap => {
                let other = self.deref(arguments[1]);
                (other, self.update(other, None, old, span))
            }
            Exchange::Replace => (arguments[1], old),
            Exchange::Take => (self.add(ExprKind::Default, ty, span), old),
        };
        statements.push(Statement::Expr(self.update(place, None, new, span)));
        Ok(self.sequence(statements, result))
    }

    /// The call of a method on `receiver`, if it is one of those here.
    pub(super) fn shorthand(
        &mut self,
        receiver: ExprId,
        call: &MethodCall,
        span: Span,
    ) -> Checked<Option<ExprId>> {
        let name = call.name.text.as_str();
        let ty = self.type_of(receiver);
        let parameters = match (name, &ty) {
            ("try_into", Ty::Int(_) | Ty::Slice(_)) => Vec::new(),
            ("to_ascii_uppercase" | "to_ascii_lowercase", &Ty::U8) => Vec::new(),
            ("to_digit", Ty::Char) => vec![Ty::U32],
            ("starts_with", Ty::Array(element, _) | Ty::Slice(element)) => {
                vec![Ty::Slice(element.clone()).reference(false)]
            }
            _ => return Ok(None),
        };
        let arguments = self.arguments(name, &parameters, &call.arguments, span)?;

        Ok(Some(match (name, ty) {
            ("try_into", Ty::Slice(element)) => {
                self.array_of_slice(receiver, Ty::clone(&element), span)
            }
            ("try_into", _) => {
                let ty = Ty::Result(self.unknowns.fresh(Class::Integer).into(), Ty::unit().into());
                self.add(ExprKind::Method(Method::TryFrom, vec![receiver]), ty, span)
            }
            ("to_digit", _) => self.digit(receiver, arguments[0], span),
            ("starts_with", _) => self.starts_with(receiver, arguments[0], span),
            ("to_ascii_uppercase", _) => self.in_other_case(receiver, Characters::Lowercase, span),
            _ => self.in_other_case(receiver, Characters::Uppercase, span),
        }))
    }

    /// Adds a `let` of a reference to the array or slice `whole`.
    fn kept_slice(&mut self, whole: ExprId, statements: &mut Vec<Statement>) -> ExprId {
        let place = self.as_slice(whole);
        let borrowed = self.borrow(place, false, false);
        self.kept(borrowed, statements)
    }

    /// `Ok` with a copy of `slice`, if that is as long as the array which is wanted.
    fn array_of_slice(&mut self, slice: ExprId, element: Ty, span: Span) -> ExprId {
        let mut statements = Vec::new();
        let slice = self.kept_slice(slice, &mut statements);
        let ty = Ty::Array(element.into(), self.unknowns.fresh(Class::Number).into());
        let empty = self.add(ExprKind::Default, ty.clone(), span);
        let (declaration, array) = self.accumulator(empty);
        statements.push(declaration);

        let window = self.as_slice(array);
        let target = self.borrow(window, true, true);
        let copy = self.add(
            ExprKind::Method(Method::CopyFromSlice, vec![target, slice]),
            Ty::unit(),
            span,
        );
        let result = Ty::Result(ty.into(), Ty::unit().into());
        let copied = self.variant(&result, 0, Some(array), span);
        let copied = self.sequence(vec![Statement::Expr(copy)], copied);
        let nothing = self.add(ExprKind::Default, Ty::unit(), span);
        let refused = self.variant(&result, 1, Some(nothing), span);

        let whole = self.borrow(window, false, true);
        let wanted = self.add(ExprKind::Method(Method::Len, vec![whole]), Ty::USIZE, span);
        let found = self.length_of(slice);
        let fits = self.compared(found, Operator::Equal, wanted);
        let choice = self.either(fits, copied, refused);
        self.sequence(statements, choice)
    }

    /// `whole.len() >= start.len() && &whole[..start.len()] == start`.
    fn starts_with(&mut self, whole: ExprId, start: ExprId, span: Span) -> ExprId {
        let mut statements = Vec::new();
        let whole = self.kept_slice(whole, &mut statements);
        let start = self.kept(start, &mut statements);
        let (length, wanted) = (self.length_of(whole), self.length_of(start));
        let is_long_enough = self.compared(length, Operator::GreaterEqual, wanted);

        let whole = self.deref(whole);
        let bounds = Bounds { end: Some(wanted), ..Bounds::ALL };
        let head = self.add(ExprKind::Window(whole, bounds), self.type_of(whole), span);
        let head = self.borrow(head, false, false);
        let is_same = self.compared(head, Operator::Equal, start);
        let both = self.compared(is_long_enough, Operator::LazyAnd, is_same);
        self.sequence(statements, both)
    }

    /// The value of `letter` as a digit, if that is below `radix`.
    fn digit(&mut self, letter: ExprId, radix: ExprId, span: Span) -> ExprId {
        let mut statements = Vec::new();
        let letter = self.kept(letter, &mut statements);
        let radix = self.kept(radix, &mut statements);
        let constant = |this: &mut Self, value: u32| this.add(number(value.into()), Ty::U32, span);
        let minus = |this: &mut Self, left: ExprId, right: u32| {
            let operands = vec![left, constant(this, right)];
            let method = Method::Arithmetic(Operation::Sub, Overflow::Wraps);
            this.add(ExprKind::Method(method, operands), Ty::U32, span)
        };

        let above_two = minus(self, radix, 2);
        let most = constant(self, HIGHEST_RADIX - 2);
        let is_radix = self.compared(above_two, Operator::LessEqual, most);
        let claim = ExprKind::Assert(is_radix, "`to_digit` needs a radix from 2 to 36".to_owned());
        statements.push(Statement::Expr(self.add(claim, Ty::unit(), span)));

        let code = self.add(ExprKind::Cast(letter), Ty::U32, span);
        let bit = constant(self, CASE_BIT);
        let small = self.add(ExprKind::Binary(Operator::Or, code, bit), Ty::U32, span);
        let mut value = constant(self, u32::MAX);
        for (class, code, zero) in
            [(Characters::Alphabetic, small, b'a' - 10), (Characters::Digit, code, b'0')]
        {
            let is_of_class =
                self.add(ExprKind::Method(Method::IsAscii(class), vec![letter]), Ty::Bool, span);
            let own = minus(self, code, zero.into());
            value = self.either(is_of_class, own, value);
        }

        let value = self.kept(value, &mut statements);
        let ty = Ty::Option(Ty::U32.into());
        let is_digit = self.compared(value, Operator::Less, radix);
        let (some, none) =
            (self.variant(&ty, 1, Some(value), span), self.variant(&ty, 0, None, span));
        let choice = self.either(is_digit, some, none);
        self.sequence(statements, choice)
    }

    /// `byte`, with its case turned if it is one of `letters`.
    fn in_other_case(&mut self, byte: ExprId, letters: Characters, span: Span) -> ExprId {
        let mut statements = Vec::new();
        let byte = self.kept(byte, &mut statements);
        let is_letter =
            self.add(ExprKind::Method(Method::IsAscii(letters), vec![byte]), Ty::Bool, span);
        let bit = self.add(number(CASE_BIT.into()), Ty::U8, span);
        let turned = self.add(ExprKind::Binary(Operator::Xor, byte, bit), Ty::U8, span);
        let choice = self.either(is_letter, turned, byte);
        self.sequence(statements, choice)
    }
}
