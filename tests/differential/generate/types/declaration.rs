//! Types, and the items that declare them.

use super::Generator;
use crate::generate::Draw;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Bool,
    /// With the `n` of `nat{n}` and its kin.
    Nat(u32),
    Int(u32),
    Bits(u32),
    Real,
    Array(u32, Rc<Ty>),
    Tuple(Vec<Ty>),
    Option(Rc<Ty>),
    /// By its position among the items.
    Named(usize),
}

/// A struct, or a variant of an enum.
#[derive(Clone)]
pub struct Constructor {
    pub path: String,
    pub has_names: bool,
    pub fields: Vec<Ty>,
}

/// A struct or an enum.
#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub is_struct: bool,
    pub constructors: Vec<Constructor>,
}

/// The names of fields. Rust and Verilog reserve some of them.
pub const FIELDS: [&str; 3] = ["low", "type", "reg"];

impl Constructor {
    /// With these texts for its fields.
    pub fn with(&self, parts: Vec<String>) -> String {
        if parts.is_empty() {
            return self.path.clone();
        }
        if !self.has_names {
            return format!("{}({})", self.path, parts.join(", "));
        }
        let fields: Vec<_> =
            FIELDS.iter().zip(parts).map(|(name, part)| format!("{name}: {part}")).collect();
        format!("{} {{ {} }}", self.path, fields.join(", "))
    }
}

impl Generator<'_> {
    pub fn named(&mut self) -> Ty {
        if self.items.is_empty() { Ty::Bool } else { Ty::Named(self.rng.usize(..self.items.len())) }
    }

    pub fn ty(&mut self, depth: u32) -> Ty {
        if self.frames && self.percent(20) {
            return Ty::Array(9, self.pick(&[Ty::Nat(65_536), Ty::Int(20_000)]).into());
        }
        match self.rng.u8(..if depth == 0 { 8 } else { 13 }) {
            0 => Ty::Bool,
            1 | 2 => Ty::Nat(self.pick(&[1, 2, 5, 8, 256, 1000])),
            3 => Ty::Int(self.pick(&[1, 3, 4, 128, 200])),
            4 if self.reals => Ty::Real,
            4 => Ty::Bits(self.pick(&[2, 3, 8])),
            5..8 => self.named(),
            8 => Ty::Array(self.rng.u32(1..4), self.ty(depth - 1).into()),
            9 => Ty::Tuple(vec![self.ty(depth - 1), self.ty(depth - 1)]),
            _ => Ty::Option(self.ty(depth - 1).into()),
        }
    }

    pub fn spell(&self, ty: &Ty) -> String {
        match ty {
            Ty::Bool => "bool".into(),
            Ty::Nat(256) => "u8".into(),
            Ty::Int(128) => "i8".into(),
            Ty::Nat(bound) => format!("nat{{{bound}}}"),
            Ty::Int(bound) => format!("int{{{bound}}}"),
            Ty::Bits(width) => format!("bv{{{width}}}"),
            Ty::Real => "f32".into(),
            Ty::Array(length, element) => format!("[{}; {length}]", self.spell(element)),
            Ty::Tuple(parts) => format!("({}, {})", self.spell(&parts[0]), self.spell(&parts[1])),
            Ty::Option(payload) => format!("Option<{}>", self.spell(payload)),
            Ty::Named(item) => self.items[*item].name.clone(),
        }
    }

    /// The ways to make a value of `ty`, if it is a struct or an enum.
    pub fn constructors(&self, ty: &Ty) -> Vec<Constructor> {
        let variant =
            |path: &str, fields| Constructor { path: path.into(), has_names: false, fields };
        match ty {
            Ty::Option(payload) => {
                vec![variant("None", vec![]), variant("Some", vec![Ty::clone(payload)])]
            }
            Ty::Named(item) => self.items[*item].constructors.clone(),
            _ => Vec::new(),
        }
    }

    /// A constructor of `count` fields, and its declaration.
    fn constructor(&mut self, path: String, count: usize) -> (Constructor, String) {
        let fields: Vec<Ty> = (0..count).map(|_| self.ty(1)).collect();
        let types = fields.iter().map(|ty| self.spell(ty)).collect();
        let constructor = Constructor { path, has_names: self.rng.bool(), fields };
        let text = constructor.with(types);
        (constructor, text)
    }

    /// Adds an item, and gives its text.
    pub fn declare(&mut self) -> String {
        let name = self.name("T");
        if self.percent(30) {
            let count = self.rng.usize(1..4);
            let (only, text) = self.constructor(name.clone(), count);
            let end = if only.has_names { "" } else { ";" };
            self.items.push(Item { name, is_struct: true, constructors: vec![only] });
            return format!("struct {text}{end}\n");
        }

        let is_plain = self.percent(40);
        let is_numbered = is_plain && self.percent(40);
        let count = self.rng.usize(1..6);
        let default = self.rng.usize(..2 * count);

        let mut constructors = Vec::new();
        let mut variants = Vec::new();
        for at in 0..count {
            let fields = if is_plain { 0 } else { self.rng.usize(..3) };
            let (constructor, text) = self.constructor(format!("{name}::V{at}"), fields);
            let mark = if at == default { "#[default] " } else { "" };
            let number =
                if is_numbered { format!(" = {}", (3 * at + count) % 7) } else { String::new() };
            variants.push(format!("{mark}{}{number}", &text[name.len() + 2..]));
            constructors.push(constructor);
        }
        self.items.push(Item { name: name.clone(), is_struct: false, constructors });
        format!("enum {name} {{ {} }}\n", variants.join(", "))
    }
}
