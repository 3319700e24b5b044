//! Random formulas, and their text.

use fastrand::Rng;
use std::fmt;

pub const ATOMS: [&str; 7] = ["a", "b", "o", "p", "(n == 1)", "w", "InitialStates"];

#[derive(Clone)]
pub enum Formula {
    /// One of [`ATOMS`].
    Atom(usize),
    Set(usize),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    /// `G[first..=last]` if it holds in all of those steps, and else `F[first..=last]`.
    Deadline {
        all: bool,
        first: u32,
        last: u32,
        of: Box<Formula>,
    },
    /// Equations, the innermost first, each with whether it is a least one; and the result.
    Fixpoints(Vec<(bool, usize, Formula)>, Box<Formula>),
}

use Formula::*;

pub fn unary(operator: &'static str, of: Formula) -> Formula {
    Unary(operator, of.into())
}

pub fn binary(operator: &'static str, a: Formula, b: Formula) -> Formula {
    Binary(operator, a.into(), b.into())
}

impl Formula {
    /// The same with each deadline as the `X`s that define it, which is how the explicit check takes it.
    pub fn spelled_out(&self) -> Formula {
        match self {
            Atom(_) | Set(_) | Fixpoints(..) => self.clone(),
            Unary(operator, of) => unary(operator, of.spelled_out()),
            Binary(operator, a, b) => binary(operator, a.spelled_out(), b.spelled_out()),
            Deadline { all, first, last, of } => {
                let (of, join) = (of.spelled_out(), if *all { "&" } else { "|" });
                let one_more = |later, _| binary(join, of.clone(), unary("X", later));
                let within = (*first..*last).fold(of.clone(), one_more);
                (0..*first).fold(within, |later, _| unary("X", later))
            }
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let binder = |least: bool| if least { "mu" } else { "nu" };
        match self {
            Atom(at) => f.write_str(ATOMS[*at]),
            Set(set) => write!(f, "z{set}"),
            Unary(operator, of) => write!(f, "({operator} {of})"),
            Deadline { all, first, last, of } => {
                write!(f, "({}[{first}..={last}] {of})", if *all { "G" } else { "F" })
            }
            Binary(operator, a, b) if operator.contains(char::is_alphabetic) => {
                write!(f, "[{a} {operator} {b}]")
            }
            Binary(operator, a, b) => write!(f, "({a} {operator} {b})"),
            Fixpoints(equations, result) => match (&equations[..], &**result) {
                ([(least, set, body)], Set(same)) if same == set => {
                    write!(f, "({} z{set}. {body})", binder(*least))
                }
                _ => {
                    write!(f, "(fixpoints {{ ")?;
                    for (least, set, body) in equations {
                        write!(f, "{} z{set} = {body}; ", binder(*least))?;
                    }
                    write!(f, "}} in {result})")
                }
            },
        }
    }
}

pub struct Generator<'r> {
    pub rng: &'r mut Rng,
    /// The sets that have been bound so far.
    pub sets: usize,
}

impl Generator<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn plain(&mut self) -> Formula {
        match self.rng.u8(..10) {
            0..3 => unary("!", self.plain()),
            3 => binary(self.pick(&["&", "|", "->"]), self.plain(), self.plain()),
            _ => Atom(self.rng.usize(..ATOMS.len())),
        }
    }

    /// A path formula with at most `size` operators over what `leaf` makes.
    pub fn path(&mut self, size: u32, leaf: &dyn Fn(&mut Self) -> Formula) -> Formula {
        let Some(size) = size.checked_sub(1) else { return leaf(self) };
        let left = self.rng.u32(..=size);
        let operator = match self.rng.u8(..12) {
            0..4 => {
                return unary(self.pick(&["X", "G", "G", "F", "F", "!"]), self.path(size, leaf));
            }
            4 | 5 => return unary(self.pick(&["PSX", "PWX", "PG", "PF"]), self.path(size, leaf)),
            6 | 7 => self.pick(&["SU", "WU", "SB", "WB", "SW", "WW"]),
            8 => self.pick(&["PSU", "PWU", "PSB", "PWB", "PSW", "PWW"]),
            _ => self.pick(&["&", "|", "->", "->", "<->"]),
        };
        binary(operator, self.path(left, leaf), self.path(size - left, leaf))
    }

    /// A state formula with a deadline, in places that need it once and in places that need it again and again.
    pub fn with_deadline(&mut self) -> Formula {
        let last = self.rng.u32(1..=4);
        let first = if self.rng.bool() { 0 } else { self.rng.u32(..=last) };
        let of = if first == last { self.path(1, &Self::plain) } else { self.plain() };
        let deadline = Deadline { all: self.rng.bool(), first, last, of: of.into() };

        let path = match self.rng.u8(..8) {
            0 => deadline,
            1 => unary("F", binary("&", self.plain(), deadline)),
            2 => binary(self.pick(&["SU", "WU", "PSU"]), deadline, self.plain()),
            3 => unary("G", binary("<->", self.plain(), deadline)),
            4 => unary("G", binary("->", self.plain(), unary(self.pick(&["A", "E"]), deadline))),
            _ => unary("G", binary("->", self.plain(), deadline)),
        };
        unary(self.pick(&["A", "A", "A", "E"]), path)
    }

    /// A state formula without fixpoints and predecessors: beside those, a delay is no timer.
    pub fn computation_tree(&mut self, depth: u32) -> Formula {
        let Some(depth) = depth.checked_sub(1) else { return self.plain() };
        let inner = self.computation_tree(depth);
        let path = match self.pick(&["X", "G", "F", "F", "SU", "WU", "<>", "&", "|"]) {
            "<>" => return unary(self.pick(&["<>", "[]"]), inner),
            join @ ("&" | "|") => return binary(join, inner, self.computation_tree(depth)),
            until @ ("SU" | "WU") => binary(until, inner, self.computation_tree(depth / 2)),
            operator => unary(operator, inner),
        };
        unary(self.pick(&["A", "E"]), path)
    }

    /// A state formula in which `sets` occur, and only positively.
    pub fn state(&mut self, depth: u32, sets: &[usize]) -> Formula {
        let Some(depth) = depth.checked_sub(1) else {
            return self
                .rng
                .choice(sets)
                .filter(|_| self.rng.u8(..4) > 0)
                .map_or_else(|| self.plain(), |&set| Set(set));
        };
        match self.rng.u8(..16) {
            0..4 => {
                let path = match self.pick(&["X", "G", "F", "SU", "WU"]) {
                    until @ ("SU" | "WU") => {
                        binary(until, self.state(depth, sets), self.state(0, sets))
                    }
                    operator => unary(operator, self.state(depth, sets)),
                };
                unary(self.pick(&["A", "A", "E"]), path)
            }
            4 | 5 => {
                unary(self.pick(&["A", "E"]), self.path(2, &|this| this.state(depth / 2, &[])))
            }
            6..9 => unary(self.pick(&["<>", "[]", "[]", "<:>", "[:]"]), self.state(depth, sets)),
            9..12 => binary(self.pick(&["&", "|"]), self.state(0, &[]), self.state(depth, sets)),
            12 => binary(self.pick(&["&", "|"]), self.state(depth, sets), self.state(depth, sets)),
            13 => unary("!", self.state(depth, &[])),
            _ => {
                let own: Vec<usize> = (self.sets
                    ..self.sets + self.rng.usize(1..4).min(self.rng.usize(1..5)))
                    .collect();
                self.sets += own.len();
                let all = [sets, &own].concat();
                let equation = |&set: &usize| {
                    let step = unary(self.pick(&["<>", "[]"]), self.state(depth.min(1), &all));
                    (
                        self.rng.bool(),
                        set,
                        binary(self.pick(&["&", "|"]), self.state(depth / 2, &all), step),
                    )
                };
                Fixpoints(
                    own.iter().map(equation).collect(),
                    Set(own[self.rng.usize(..own.len())]).into(),
                )
            }
        }
    }
}
