//! Programs in Rust's syntax: functions of the whole subset, and modules that use what they share with those.
//!
//! Where a program has a function `judge`, its output `o` is what that gives. The harness compiles the text
//! before the module with plain rustc, and holds the generated code to its values and its panics.

mod expression;
mod module;
mod statement;

pub use module::program as module_program;

use super::Draw;
use crate::shrink::replaceable;
use fastrand::Rng;

/// The functions of one program.
const FUNCTIONS: usize = 10;

const INTEGERS: [&str; 10] = ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "u128", "i128"];

/// The inputs of every program, which are also the parameters of `judge`.
pub const INPUTS: [(&str, &str); 8] = [
    ("which", "u8"),
    ("a", "u8"),
    ("b", "i8"),
    ("c", "u16"),
    ("d", "i32"),
    ("e", "u64"),
    ("f", "bool"),
    ("data", "[u8; 5]"),
];

const PRELUDE: &str = "\
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Stack { items: [u8; 3], len: usize, total: i16 }
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Command { Go(u8), #[default] Stop, Set { at: u8, to: i16 } }
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Level { #[default] Low = -2, Middle = 3, High }
const TABLE: [u16; 4] = [3, 500, 0, 65535];
impl Stack {
fn push(&mut self, item: u8) -> Result<(), Level> {
if self.len >= self.items.len() { return Err(Level::High); }
self.items[self.len] = item;
self.len += 1;
self.total = self.total.wrapping_add(item as i16);
Ok(())
}
fn pop(&mut self) -> Option<u8> {
self.len = self.len.checked_sub(1)?;
Some(self.items[self.len])
}
fn depth(&self) -> u8 { self.len as u8 }
}
fn checksum(bytes: &[u8]) -> u8 { bytes.iter().fold(0, |sum: u8, &byte| sum.rotate_left(1) ^ byte) }
fn bump(bytes: &mut [u8], by: u8) -> bool {
for byte in bytes.iter_mut() { *byte = byte.wrapping_add(by); }
bytes.contains(&0)
}
fn largest<const N: usize>(bytes: [u8; N]) -> u8 { bytes.into_iter().max().unwrap_or(N as u8) }
";

/// The type of a variable.
#[derive(Clone, Copy, PartialEq)]
enum Ty {
    Integer(&'static str),
    Bool,
    Float,
    /// `[u8; 5]`.
    Bytes,
    /// `Option<u8>`.
    Maybe,
    Stack,
    Command,
    Level,
}

impl Ty {
    fn name(self) -> &'static str {
        match self {
            Ty::Integer(name) => name,
            Ty::Bool => "bool",
            Ty::Float => "f32",
            Ty::Bytes => "[u8; 5]",
            Ty::Maybe => "Option<u8>",
            Ty::Stack => "Stack",
            Ty::Command => "Command",
            Ty::Level => "Level",
        }
    }
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    is_mutable: bool,
}

/// Where the text stands.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Function,
    /// It is both a function and a module, so it keeps to what means the same in both.
    Both,
    /// A module that may take time.
    Module,
}

struct Generator<'r> {
    rng: &'r mut Rng,
    setting: Setting,
    has_reals: bool,
    /// The widest integers are those before this position. Wide dividers make large circuits.
    widths: usize,
    variables: Vec<Variable>,
    /// The names of the loops around.
    loops: Vec<String>,
    /// The functions so far, each with its result.
    functions: Vec<(String, &'static str)>,
    /// The result of the function at hand.
    result: &'static str,
    names: u32,
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

fn parameters() -> String {
    INPUTS.map(|(name, ty)| format!("{name}: {ty}")).join(", ")
}

fn ports() -> String {
    INPUTS.map(|(name, ty)| format!("{ty} ?{name}")).join(", ")
}

fn arguments() -> String {
    INPUTS.map(|(name, _)| name).join(", ")
}

impl<'r> Generator<'r> {
    fn new(rng: &'r mut Rng, setting: Setting, reals: bool) -> Self {
        let has_reals = reals && rng.u8(..4) == 0;
        let widths = [6, 6, 8, 10][rng.usize(..4)];
        Generator {
            rng,
            setting,
            has_reals,
            widths,
            variables: Vec::new(),
            loops: Vec::new(),
            functions: Vec::new(),
            result: "u8",
            names: 0,
        }
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Brings the inputs into sight, and nothing else.
    fn begin(&mut self) {
        let variable = |(name, ty): (&str, &'static str)| {
            let ty = [Ty::Bool, Ty::Bytes]
                .into_iter()
                .find(|own| own.name() == ty)
                .unwrap_or(Ty::Integer(ty));
            Variable { name: name.to_owned(), ty, is_mutable: false }
        };
        self.variables = INPUTS.map(variable).into();
    }

    /// Statements, and an `i128` that depends on each variable that they have left in sight.
    fn body(&mut self, size: u32) -> (String, String) {
        self.begin();
        let text: String =
            (0..3).map(|_| self.declaration(true)).collect::<String>() + &self.statements(size);
        let mut mixed = "0_i128".to_owned();
        for Variable { name, ty, .. } in &self.variables[INPUTS.len()..] {
            let number = match ty {
                Ty::Integer(_) | Ty::Bool | Ty::Level => name.clone(),
                Ty::Float => format!("({name} * 16.0)"),
                Ty::Bytes => format!("checksum(&{name})"),
                Ty::Maybe => format!("{name}.unwrap_or(77)"),
                Ty::Stack => format!(
                    "({name}.total ^ (largest({name}.items) as i16) ^ ({name}.depth() as i16))"
                ),
                Ty::Command => format!("({name} == Command::Go(a))"),
            };
            mixed = format!("({mixed}.rotate_left(5) ^ ({number} as i128))");
        }
        (text, mixed)
    }

    fn function(&mut self) -> String {
        let name = self.name("f");
        self.result = self.integer_type();
        let size = self.rng.u32(1..7);
        let (statements, mixed) = self.body(size);
        let last = self.integer(self.result, 2);
        let result = self.result;
        self.functions.push((name.clone(), result));
        let folded = format!(
            "let mixed = {mixed};\n{last} ^ ((mixed ^ mixed >> 64 ^ mixed >> 32 ^ mixed >> 16 ^ mixed >> 8) as {result})"
        );
        let body = replaceable("0", &format!("{statements}{folded}"));
        format!("#[quartz(bound = 9)]\nfn {name}({}) -> {result} {{\n{body}\n}}\n", parameters())
    }
}

/// The marked text of a module that calls one of ten functions in each step.
pub fn program(rng: &mut Rng, reals: bool) -> String {
    let mut generator = Generator::new(rng, Setting::Function, reals);
    let functions: String = (0..FUNCTIONS).map(|_| generator.function()).collect();
    let arm = |(at, (name, _)): (usize, &(String, &str))| {
        format!("{at} => {name}({}) as i128,\n", arguments())
    };
    let arms: String = generator.functions.iter().enumerate().map(arm).collect();
    let choice = format!("match (which ^ a ^ data[4]) % {FUNCTIONS} {{\n{arms}_ => 0,\n}}");
    format!(
        "{PRELUDE}{functions}fn judge({}) -> i128 {{\n{choice}\n}}\npub module Top({}, i128 !o) {{\nimmediate always o = judge({});\n}}\n",
        parameters(),
        ports(),
        arguments(),
    )
}
