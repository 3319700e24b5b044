//! Values of a given type.

use super::declaration::{FIELDS, Ty};
use super::{Generator, Variable};
use crate::generate::Draw;

impl Generator<'_> {
    /// An element, a component or a field of `whole`.
    pub fn part(&mut self, Variable { name, ty }: &Variable) -> Option<Variable> {
        let (path, ty) = match ty {
            Ty::Array(9, element) if self.percent(80) => ("[at]".to_owned(), Ty::clone(element)),
            Ty::Array(length, element) => {
                (format!("[{}]", self.rng.u32(..length)), Ty::clone(element))
            }
            Ty::Tuple(parts) => {
                let at = self.rng.usize(..parts.len());
                (format!(".{at}"), parts[at].clone())
            }
            Ty::Named(item) if self.items[*item].is_struct => {
                let only = &self.items[*item].constructors[0];
                let at = self.rng.usize(..only.fields.len());
                let field = if only.has_names { FIELDS[at].to_owned() } else { at.to_string() };
                (format!(".{field}"), only.fields[at].clone())
            }
            _ => return None,
        };
        Some(Variable { name: format!("{name}{path}"), ty })
    }

    /// Something to read. The latest names are the likeliest.
    pub fn subject(&mut self) -> Variable {
        let is_own = self.percent(15);
        let names = if is_own { &self.own } else { &self.readable };
        let at = self.rng.usize(..names.len()).max(self.rng.usize(..names.len()));

        let mut variable = names[at].clone();
        if is_own || self.percent(10) {
            variable.name = format!("pre({})", variable.name);
        }
        while self.percent(50)
            && let Some(part) = self.part(&variable)
        {
            variable = part;
        }
        variable
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let Variable { name, ty } = self.subject();
        match self.rng.u8(..6) {
            _ if ty == Ty::Bool => name,
            0 | 1 if depth > 0 => {
                format!("({name} {} {})", self.pick(&["==", "!="]), self.value(&ty, depth - 1))
            }
            2 => "go".into(),
            _ => {
                let known = self.readable.len();
                let test = self.guarded(&ty, depth);
                self.readable.truncate(known);
                format!("matches!({name}, {test})")
            }
        }
    }

    pub fn value(&mut self, ty: &Ty, depth: u32) -> String {
        match self.rng.u8(..10) {
            0..5 if let Some(read) = self.read(ty) => read,
            5 if depth > 0 => {
                format!(
                    "({} ? {} : {})",
                    self.condition(depth - 1),
                    self.value(ty, depth - 1),
                    self.value(ty, depth - 1)
                )
            }
            6 if depth > 0 => self.arms(",\n", &mut |this| this.value(ty, depth - 1)),
            _ => self.built(ty, depth.saturating_sub(1)),
        }
    }

    /// A variable that has `ty`, or for a number one that may or may not fit.
    fn read(&mut self, ty: &Ty) -> Option<String> {
        (0..12).find_map(|_| {
            let found = self.subject();
            match (ty, &found.ty) {
                _ if found.ty == *ty => Some(found.name),
                (Ty::Nat(_) | Ty::Int(_), Ty::Nat(_) | Ty::Int(_)) if self.percent(5) => {
                    Some(found.name)
                }
                (Ty::Nat(bound) | Ty::Int(bound), Ty::Nat(_) | Ty::Int(_)) => {
                    Some(format!("{} % {bound}", found.name))
                }
                _ => None,
            }
        })
    }

    /// A literal of a number type.
    pub fn number(&mut self, ty: &Ty) -> i64 {
        let (lo, end) = match *ty {
            Ty::Int(bound) => (-i64::from(bound), i64::from(bound)),
            Ty::Nat(bound) => (0, i64::from(bound)),
            _ => (0, 2),
        };
        let any = self.rng.i64(lo..end);
        self.pick(&[lo, 0, end - 1, any, any])
    }

    /// A value that is put together from its parts.
    fn built(&mut self, ty: &Ty, depth: u32) -> String {
        match ty {
            Ty::Bool if depth > 0 => self.condition(depth),
            Ty::Bool => self.rng.bool().to_string(),
            Ty::Nat(_) | Ty::Int(_) => self.number(ty).to_string(),
            &Ty::Bits(width) => format!("0b{:01$b}", self.rng.u32(..1 << width), width as usize),
            Ty::Real => self.pick(&["0.0", "-0.0", "1.5", "-2.25"]).into(),
            Ty::Array(length @ 3.., element) => {
                format!("[{}; {length}]", self.value(element, depth))
            }
            Ty::Array(length, element) => {
                let elements: Vec<_> = (0..*length).map(|_| self.value(element, depth)).collect();
                format!("[{}]", elements.join(", "))
            }
            Ty::Tuple(parts) => {
                format!("({}, {})", self.value(&parts[0], depth), self.value(&parts[1], depth))
            }
            Ty::Named(_) if self.percent(10) => format!("{}::default()", self.spell(ty)),
            Ty::Option(_) | Ty::Named(_) => {
                let constructor = self.pick(&self.constructors(ty));
                constructor
                    .with(constructor.fields.iter().map(|field| self.value(field, depth)).collect())
            }
        }
    }
}
