//! `for` loops. An iterator is a number of items, and a way to the item at each position.

use super::control::Target;
use super::place::Place;
use super::{Flow, Run, Value, Word};
use crate::expr::Op;
use crate::function::{ExprId, ExprKind, LabelId, Method, Pattern, Ty};
use crate::number::Range;
use crate::typed::FaultKind;

struct Items {
    count: Word,
    source: Source,
}

enum Source {
    /// Numbers from this one upwards, which are within the range.
    Numbers(Word, Range),
    Values(Value),
    References(Place),
    /// Slices of this size, whose starts are `stride` apart. The last may be shorter.
    Pieces {
        slice: Place,
        size: Word,
        stride: Word,
    },
    /// Those of `inner` from `first` on, `stride` apart.
    Some {
        inner: Box<Items>,
        first: Word,
        stride: Word,
    },
    Reversed(Box<Items>),
    Numbered(Box<Items>),
    Copied(Box<Items>),
    Pairs(Box<[Items; 2]>),
}

impl<'r> Run<'r> {
    pub(super) fn for_loop(
        &mut self,
        id: ExprId,
        label: LabelId,
        pattern: &Pattern,
        items: ExprId,
        body: ExprId,
    ) -> Flow<Value> {
        let items = self.items(items)?;
        self.repeat(id, label, |this, rounds| {
            let position = Word::from(rounds as usize);
            let has_item = this.less(position, items.count);
            this.leave_unless(has_item, Target::Break(label))?;

            let item = this.item(&items, position);
            this.bind_value(pattern, item);
            this.expression(body)
        })
    }

    fn items(&mut self, id: ExprId) -> Flow<Items> {
        let (method, arguments) = match &self.function()[id].kind {
            ExprKind::Method(method, arguments) => (*method, arguments),
            &ExprKind::Range(bounds) => {
                let (start, end) = self.ends(bounds)?;
                let end = end.expect("a range that is gone through has an end");
                let values = Range { lo: self.range(start).lo, hi: self.range(end).hi.offset(-1) };
                return Ok(Items {
                    count: self.monus(end, start),
                    source: Source::Numbers(start, values),
                });
            }
            _ => unreachable!("this is no iterator"),
        };
        if let Ty::Iterator(_) = self.ty(arguments[0]) {
            return self.adapted(method, arguments, id);
        }

        let whole = self.expression(arguments[0])?;
        if let Ty::Array(..) = self.ty(arguments[0]) {
            return Ok(Items { count: whole.parts().len().into(), source: Source::Values(whole) });
        }
        let slice = whole.place();
        let length = self.length(&slice);
        let Some(&size) = arguments.get(1) else {
            return Ok(Items { count: length, source: Source::References(slice) });
        };

        let size = self.positive(size, id)?;
        let (count, stride) = match method {
            Method::Windows => {
                let one_more = self.plus(length, Word::ONE);
                (self.monus(one_more, size), Word::ONE)
            }
            Method::Chunks => (self.quotient_rounded_up(length, size), size),
            _ => (self.apply(Op::Div, [length, size]), size),
        };
        Ok(Items { count, source: Source::Pieces { slice, size, stride } })
    }

    /// The value of `argument`, or 1 in place of a 0, which is a fault of `id`.
    fn positive(&mut self, argument: ExprId, id: ExprId) -> Flow<Word> {
        let value = self.expression(argument)?.word();
        let is_zero = self.same(value, Word::ZERO);
        self.raise(is_zero, FaultKind::Assert, id);
        Ok(self.apply(Op::Max, [value, Word::ONE]))
    }

    fn adapted(&mut self, method: Method, arguments: &[ExprId], id: ExprId) -> Flow<Items> {
        let inner = Box::new(self.items(arguments[0])?);
        let all = inner.count;
        let (count, source) = match method {
            Method::Rev => (all, Source::Reversed(inner)),
            Method::Enumerate => (all, Source::Numbered(inner)),
            Method::Copied => (all, Source::Copied(inner)),
            Method::StepBy => {
                let stride = self.positive(arguments[1], id)?;
                (
                    self.quotient_rounded_up(all, stride),
                    Source::Some { inner, first: Word::ZERO, stride },
                )
            }
            Method::Skip => {
                let first = self.expression(arguments[1])?.word();
                (self.monus(all, first), Source::Some { inner, first, stride: Word::ONE })
            }
            Method::TakeItems => {
                let most = self.expression(arguments[1])?.word();
                (
                    self.least(all, most),
                    Source::Some { inner, first: Word::ZERO, stride: Word::ONE },
                )
            }
            Method::Zip => {
                let other = self.items(arguments[1])?;
                (self.least(all, other.count), Source::Pairs(Box::new([*inner, other])))
            }
            _ => unreachable!("`{}` gives no iterator", method.name()),
        };
        Ok(Items { count, source })
    }

    /// The item at `position`, which is below the count.
    fn item(&mut self, items: &Items, position: Word) -> Value {
        let position = self.narrow(position, Range::up_to(self.range(items.count).hi));
        match &items.source {
            &Source::Numbers(start, values) => {
                let number = self.plus(start, position);
                self.narrow(number, values).into()
            }
            Source::Values(array) => self.part_of(array, &[position]),
            Source::References(slice) => Value::reference(self.element(slice, position)),
            &Source::Pieces { ref slice, size, stride } => {
                let start = self.apply(Op::Mul, [position, stride]);
                let length = self.length(slice);
                let rest = self.monus(length, start);
                let length = self.least(size, rest);
                Value::reference(self.window(slice.clone(), start, length))
            }
            &Source::Some { ref inner, first, stride } => {
                let offset = self.apply(Op::Mul, [position, stride]);
                let position = self.plus(first, offset);
                self.item(inner, position)
            }
            Source::Reversed(inner) => {
                let taken = self.plus(position, Word::ONE);
                let position = self.monus(inner.count, taken);
                self.item(inner, position)
            }
            Source::Numbered(inner) => {
                let number = self.wrapped(position, crate::function::Integer::USIZE);
                [number.into(), self.item(inner, position)].into_iter().collect()
            }
            Source::Copied(inner) => {
                let reference = self.item(inner, position);
                self.read(&reference.place())
            }
            Source::Pairs(both) => both.iter().map(|side| self.item(side, position)).collect(),
        }
    }
}
