//! Patterns, and the arms of a `match`.

use super::declaration::Ty;
use super::{Generator, Variable};
use crate::generate::Draw;

impl Generator<'_> {
    /// A pattern for `ty`. If it `binds` names, they can be read from here on.
    pub fn pattern(&mut self, ty: &Ty, depth: u32, binds: bool) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..10) {
            0..6 if binds && depth < 2 => self.bind(ty),
            6 if binds && depth > 0 => {
                format!("{} @ {}", self.bind(ty), self.shape(ty, inner, binds))
            }
            7 if depth > 0 => {
                format!("({} | {})", self.shape(ty, inner, false), self.shape(ty, inner, false))
            }
            8 if depth < 2 => "_".into(),
            _ => self.shape(ty, inner, binds),
        }
    }

    fn bind(&mut self, ty: &Ty) -> String {
        let name = self.name("n");
        self.readable.push(Variable { name: name.clone(), ty: ty.clone() });
        name
    }

    /// A pattern that looks into a value of `ty`.
    fn shape(&mut self, ty: &Ty, depth: u32, binds: bool) -> String {
        match ty {
            Ty::Bool => self.rng.bool().to_string(),
            Ty::Nat(_) | Ty::Int(_) => {
                let (a, b) = (self.number(ty), self.number(ty));
                let forms = [
                    format!("{a}"),
                    format!("{}..={}", a.min(b), a.max(b)),
                    format!("{a}.."),
                    format!("..={a}"),
                ];
                self.pick(&forms)
            }
            Ty::Bits(_) => "(0b00 | 0b11)".into(),
            Ty::Real => "_".into(),
            Ty::Array(_, element) if self.rng.bool() => {
                format!("[{}, ..]", self.pattern(element, depth, binds))
            }
            Ty::Array(_, element) => format!("[.., {}]", self.pattern(element, depth, binds)),
            Ty::Tuple(parts) => {
                format!(
                    "({}, {})",
                    self.pattern(&parts[0], depth, binds),
                    self.pattern(&parts[1], depth, binds)
                )
            }
            Ty::Option(_) | Ty::Named(_) => {
                let constructor = self.pick(&self.constructors(ty));
                constructor.with(
                    constructor
                        .fields
                        .iter()
                        .map(|field| self.pattern(field, depth, binds))
                        .collect(),
                )
            }
        }
    }

    /// A pattern that binds names, and sometimes a guard.
    pub fn guarded(&mut self, ty: &Ty, depth: u32) -> String {
        let pattern = self.pattern(ty, 2, true);
        if depth > 0 && self.percent(25) {
            format!("{pattern} if {}", self.condition(depth - 1))
        } else {
            pattern
        }
    }

    /// A `match` whose arms `body` gives. It ends with `_`, or with an arm for each variant.
    pub fn arms(&mut self, end: &str, body: &mut dyn FnMut(&mut Self) -> String) -> String {
        let Variable { name, ty } = self.subject();
        let known = self.readable.len();
        let mut text = format!("match({name}) {{\n");
        let mut arm = |this: &mut Self, pattern: String| {
            text += &format!("{pattern} => {}{end}", body(this));
            this.readable.truncate(known);
        };

        for _ in 0..self.rng.u8(..3) {
            let pattern = self.guarded(&ty, 1);
            arm(self, pattern);
        }
        let constructors = self.constructors(&ty);
        if constructors.is_empty() || constructors.len() > 3 {
            arm(self, "_".into());
        } else {
            for constructor in constructors {
                let pattern = constructor
                    .with(constructor.fields.iter().map(|field| self.bind(field)).collect());
                arm(self, pattern);
            }
        }
        text + "}"
    }
}
