//! A seed in, the text of a program out, with the marks that [`crate::shrink`] reads.
//!
//! The generator aims at programs that are well typed and, outside the cyclic family, mostly
//! free of cycles and conflicts. It need not always hit: the caller draws again.

mod again;
mod clocks;
mod controllers;
mod draw;
mod expression;
mod functions;
mod joins;
mod parts;
mod protocols;
mod repeats;
mod sequential;
mod statement;
mod types;

pub use functions::INPUTS as PARAMETERS_OF_JUDGE;

use crate::shrink::optional;
use draw::Draw;
use fastrand::Rng;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Scalar, Type};

/// A kind of program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The core statements over scalars.
    Core,
    /// Small controllers that wait, count and set constants, on which the equations for hardware do most.
    Control,
    /// All types and statements.
    Language,
    /// Programs with few states, and no care taken over cycles, conflicts and loop bodies.
    Cyclic,
    /// Refined clocks around and inside all statements.
    Clocks,
    /// Six to ten threads that talk to each other, with calls, replicated modules and timers.
    Controllers,
    /// Enums, structs and patterns, in up to five threads.
    Types,
    /// A few large expressions in many states, on variables that sibling threads write.
    Repeats,
    /// Loops over buffers, like threads, and modules that are called from several places.
    Parts,
    /// Threads that only wait and then join, and scopes that an input enables, with a few events as outputs.
    Joins,
    /// Ten functions of all that one may hold, which plain rustc judges.
    Functions,
    /// Rust's syntax in modules: `for`, casts, masks, and methods that change their receivers.
    Syntax,
    /// Calls that return and fail, `select`, `defer` and devices, under all preemptions.
    Protocols,
}

impl Family {
    pub const ALL: [(&str, Family); 13] = [
        ("core", Family::Core),
        ("control", Family::Control),
        ("language", Family::Language),
        ("cyclic", Family::Cyclic),
        ("clocks", Family::Clocks),
        ("controllers", Family::Controllers),
        ("types", Family::Types),
        ("repeats", Family::Repeats),
        ("parts", Family::Parts),
        ("joins", Family::Joins),
        ("functions", Family::Functions),
        ("syntax", Family::Syntax),
        ("protocols", Family::Protocols),
    ];

    /// How many programs a run draws, unless it is told.
    pub fn default_count(self) -> u64 {
        match self {
            Family::Controllers | Family::Functions => 12,
            Family::Types | Family::Parts | Family::Syntax | Family::Protocols => 24,
            _ => 60,
        }
    }

    /// How many steps each program runs. A controller needs more to reach its later calls.
    pub fn steps(self) -> usize {
        if matches!(
            self,
            Family::Controllers | Family::Parts | Family::Functions | Family::Protocols
        ) {
            96
        } else {
            32
        }
    }
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    readable: bool,
    /// Whether the current thread may write it immediately.
    immediate: bool,
    /// Whether the current thread may write it with a delay.
    delayed: bool,
    /// Whether it is a `let mut` or a `mut` port.
    mutable: bool,
    /// An immediate write depends only on lower ranks. 0 if none can reach it.
    rank: u32,
    /// The depth of its clock.
    depth: u32,
}

impl Variable {
    fn constant(name: String, ty: Type) -> Variable {
        Variable {
            name,
            ty,
            readable: true,
            immediate: false,
            delayed: false,
            mutable: false,
            rank: 0,
            depth: 0,
        }
    }
}

struct Generator<'r> {
    rng: &'r mut Rng,
    family: Family,
    /// Whether this program has reals, and so no Verilog.
    reals: bool,
    /// Whether its numbers go beyond a few bits.
    wide: bool,
    /// Whether it has variables as in Rust, and how many loops a `break` could leave here.
    lets: bool,
    loops: u32,
    variables: Vec<Variable>,
    exceptions: Vec<String>,
    /// The indices of the generic statements around, with their last values.
    indices: Vec<(String, u32)>,
    /// The large conditions so far, which may be used again.
    conditions: Vec<String>,
    /// Macros and called modules.
    items: Vec<String>,
    /// The variables that this thread has written since it last paused.
    written: Vec<String>,
    /// The highest rank that decides whether the current statement runs.
    floor: u32,
    /// The part of `floor` that outlasts a pause: what preemptions test.
    watched: u32,
    /// Expressions read only ranks below this.
    ceiling: u32,
    /// The highest rank that has been read since this was cleared.
    read: u32,
    clocks: clocks::Clocks,
    /// The depth of the clock on which this thread last paused.
    substep: u32,
    names: u32,
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng, family: Family, reals: bool) -> String {
    match family {
        Family::Controllers => return controllers::program(rng),
        Family::Types => return types::program(rng, reals),
        Family::Repeats => return repeats::program(rng),
        Family::Parts => return parts::program(rng),
        Family::Protocols => return protocols::program(rng),
        Family::Joins => return joins::program(rng),
        Family::Functions => return functions::program(rng, reals),
        Family::Syntax => return functions::module_program(rng, reals),
        Family::Core | Family::Control | Family::Language | Family::Cyclic | Family::Clocks => {}
    }

    let reals = reals && family == Family::Language && rng.u8(..4) == 0;
    let wide = rng.bool();
    let lets = rng.u8(..100) < crate::setting("QUARTZ_LETS").unwrap_or(40);
    let mut generator = Generator {
        lets,
        loops: 0,
        rng,
        family,
        reals,
        wide: wide && matches!(family, Family::Core | Family::Language),
        variables: Vec::new(),
        exceptions: Vec::new(),
        indices: Vec::new(),
        conditions: Vec::new(),
        items: Vec::new(),
        written: Vec::new(),
        floor: 0,
        watched: 0,
        ceiling: u32::MAX,
        read: 0,
        clocks: clocks::Clocks::default(),
        substep: 0,
        names: 0,
    };
    generator.top()
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Whether to keep to the rules that avoid cycles and conflicts, this once.
    fn careful(&mut self) -> bool {
        self.percent(if self.family == Family::Cyclic { 35 } else { 97 })
    }

    fn top(&mut self) -> String {
        let (cyclic, control) = (self.family == Family::Cyclic, self.family == Family::Control);
        let mut ports = String::from("event ?go");
        self.variables.push(Variable::constant("go".into(), Type::Scalar(Scalar::Bool)));
        for position in 0..if cyclic { self.rng.u32(0..3) } else { self.rng.u32(2..6) } {
            let ty = if position == 0 || control { Type::Scalar(Scalar::Bool) } else { self.ty() };
            let name = self.name("i");
            ports += &optional(&format!(", {ty} ?{name}"));
            self.variables.push(Variable::constant(name, ty));
        }
        for _ in 0..if cyclic || control { self.rng.u32(2..5) } else { self.rng.u32(3..8) } {
            let hidden = !cyclic && self.percent(40);
            let port = if self.lets && self.percent(35) {
                self.mutable_port()
            } else {
                self.declare("o", hidden)
            };
            ports += &optional(&format!(", {port}"));
        }
        if self.family == Family::Language {
            (0..self.rng.u32(..3)).for_each(|_| self.table());
        }
        let size = self.rng.u32(match self.family {
            Family::Cyclic | Family::Control => 2..12,
            Family::Clocks => 4..20,
            _ => 4..32,
        });
        let body = match self.rng.u8(..10) {
            0..4 => format!("loop {}", self.round(size)),
            4..6 => self.threads("||", size, |this, size| format!("loop {}", this.round(size))),
            _ => self.block(size),
        };
        let mut attributes = String::new();
        if self.percent(if cyclic { 10 } else { 75 }) {
            attributes += &optional("#[quartz(allow(write_conflict))]\n");
        }
        if self.family == Family::Clocks {
            attributes += &format!("#[quartz(substeps = {})]\n", self.pick(&[6, 40, 40, 40]));
        }
        if self.reals && self.percent(30) {
            attributes += &optional("#[quartz(word = 64)]\n");
        }
        let items: String = self.items.iter().map(|item| optional(item)).collect();
        format!("{attributes}pub module Top({ports}) {{\n{body}}}\n{items}")
    }

    /// A new variable, as its declaration spells it. A `hidden` one is an output with `!`.
    fn declare(&mut self, prefix: &str, hidden: bool) -> String {
        let (name, ty) = (self.name(prefix), self.ty());
        let event = self.percent(if ty == Type::Scalar(Scalar::Bool) { 70 } else { 25 });
        let text = format!(
            "{}{ty} {}{name}",
            if event { "event " } else { "" },
            if hidden { "!" } else { "" }
        );
        let (immediate, delayed) = match self.rng.u8(..10) {
            0..2 => (true, true),
            2..5 if !hidden && self.family != Family::Cyclic => (false, true),
            _ => (true, false),
        };
        let rank = match (immediate, hidden) {
            (false, _) => 0,
            (true, true) => 1000,
            (true, false) if prefix == "o" => self.rng.u32(40..100),
            (true, false) => self.rng.u32(1..60),
        };
        let (readable, depth) = (!hidden, self.clocks.lowest);
        self.variables.push(Variable {
            name,
            ty,
            readable,
            immediate,
            delayed,
            mutable: false,
            rank,
            depth,
        });
        text
    }

    fn table(&mut self) {
        let (name, length) = (self.name("Table"), self.pick(&[2, 3, 5, 8, 20]));
        let scalar = self.scalar();
        let entries: Vec<String> = (0..length).map(|_| self.literal(scalar)).collect();
        self.items.push(format!("macro {name} = [{}];\n", entries.join(", ")));
        let ty = Type::Array(length, Type::Scalar(scalar).into());
        self.variables.push(Variable::constant(name, ty));
    }

    fn width(&mut self) -> u32 {
        match self.rng.u8(..4) {
            _ if !self.wide => self.rng.u32(2..10),
            0 => self.rng.u32(2..10),
            1 => self.rng.u32(2..=128),
            _ => self.pick(&[7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128]),
        }
    }

    fn scalar(&mut self) -> Scalar {
        if matches!(self.family, Family::Cyclic | Family::Control) {
            let numbers = [Scalar::Nat(2u32.into()), Scalar::Nat(3u32.into())];
            return if self.percent(80) { Scalar::Bool } else { self.pick(&numbers) };
        }
        let width = self.width();
        let mut greatest = |width| match self.rng.bool() {
            true => Int::mask(width),
            false => Int::unsigned(self.rng.u128(1..=Int::mask(width).magnitude())),
        };
        let (nat, int) = (greatest(width), greatest(width - 1));
        match self.rng.u8(..20) {
            0..4 if self.reals => Scalar::Real(32),
            4..9 if self.family == Family::Language => Scalar::Bits(width),
            9..13 => Scalar::Nat(nat),
            13..16 => Scalar::Int(int),
            _ => Scalar::Bool,
        }
    }

    fn ty(&mut self) -> Type {
        let family = self.family;
        match family {
            Family::Language if self.percent(10) => {
                let length = self.pick(&[16, 17, 32, 50, 64, 100]);
                Type::Array(length, Type::Scalar(self.scalar()).into())
            }
            Family::Language => self.nested_type(2),
            Family::Clocks if self.percent(4) => {
                Type::Array(17, Type::Scalar(self.scalar()).into())
            }
            Family::Clocks if self.percent(40) => self.nested_type(1),
            Family::Cyclic if self.percent(8) => Type::Array(2, Type::Scalar(Scalar::Bool).into()),
            _ => Type::Scalar(self.scalar()),
        }
    }

    fn nested_type(&mut self, depth: u32) -> Type {
        match self.rng.u8(..10) {
            0..3 if depth > 0 => {
                Type::Array(self.rng.u32(1..6), self.nested_type(depth - 1).into())
            }
            3 if depth > 0 => {
                Type::Tuple((0..self.rng.u32(2..4)).map(|_| self.nested_type(depth - 1)).collect())
            }
            _ => Type::Scalar(self.scalar()),
        }
    }
}

/// A value of `scalar`, often at or next to an edge.
pub fn value(rng: &mut Rng, scalar: Scalar) -> Int {
    if let Scalar::Real(_) = scalar {
        return Int::from_real(f64::from(rng.i16(-400..400)) / 16.0);
    }
    let range = scalar.range();
    let any = Int::unsigned(rng.u128(..)).slice(0, range.width());
    range.clamp(match rng.u8(..10) {
        0 => range.lo,
        1 => range.hi,
        2 => range.hi.offset(-1),
        3..6 => rng.i128(-3..8).into(),
        _ if range.is_signed() => any.as_signed(range.width()),
        _ => any,
    })
}
