//! The ports and the variables that a page shows.

use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::source::Sources;
use quartz_compiler::typed::{Column, Program, Scalar, TraceColumn, Var, VarId};
use std::collections::HashMap;

/// The most elements of one array, and the most signals in all.
const MOST_ELEMENTS: u32 = 64;
const MOST_SIGNALS: usize = 1_000;

pub struct Signals {
    pub all: Vec<Signal>,
    /// How many are past the limits.
    pub left_out: u64,
}

/// One scalar, or at a port one value of an enum.
pub struct Signal {
    pub name: String,
    pub origin: Origin,
}

/// The scalars of a signal in one step. It has none in a step that is stuck.
pub type Value = Option<Box<[Int]>>;

pub enum Origin {
    Input { column: TraceColumn },
    Output { column: TraceColumn, scalars: Vec<Column> },
    Local { var: VarId, element: u32 },
}

/// Whether the user has declared `var`. The compiler names its own by what they are for.
pub fn is_declared(var: &Var, sources: &Sources) -> bool {
    var.name.rsplit('.').next() == Some(sources.text(var.span).trim_start_matches("r#"))
}

impl Signals {
    pub fn of(program: &Program, sources: &Sources) -> Self {
        let mut signals = Self { all: Vec::new(), left_out: 0 };
        for is_input in [true, false] {
            let scalars = program.columns(is_input);
            for column in TraceColumn::all(&scalars) {
                let name = column.name.clone();
                let own = &scalars[column.scalars.clone()];
                let element = own[0].element;
                let origin = if is_input {
                    Origin::Input { column }
                } else {
                    Origin::Output { column, scalars: own.to_vec() }
                };
                signals.add(Signal { name, origin }, element);
            }
        }

        // Each call of a module has variables of the same names.
        let mut counts: HashMap<String, u32> = HashMap::new();
        let is_port = |var: &Var| program.ports.iter().any(|port| port.span == var.span);
        for (at, var) in program.vars.iter().enumerate() {
            if var.input || is_port(var) || !is_declared(var, sources) {
                continue;
            }
            let count = counts.entry(var.element_name(0)).or_default();
            *count += 1;
            let suffix = if *count > 1 { format!(" ({count})") } else { String::new() };
            for element in 0..var.length() {
                let origin = Origin::Local { var: VarId::at(at), element };
                signals.add(Signal { name: var.element_name(element) + &suffix, origin }, element);
            }
        }
        signals
    }

    fn add(&mut self, signal: Signal, element: u32) {
        if element < MOST_ELEMENTS && self.all.len() < MOST_SIGNALS {
            self.all.push(signal);
        } else {
            self.left_out += 1;
        }
    }
}

impl Signal {
    /// A step with a fault has no `outputs`. Their variables still tell what it has made of them.
    pub fn value(
        &self,
        interpreter: &Interpreter<'_>,
        inputs: &[Int],
        outputs: Option<&[Int]>,
    ) -> Value {
        let observed = |scalar: &Column| match scalar.leaf.parts[..] {
            [(var, _)] => interpreter.observed(var, scalar.element),
            _ => None,
        };
        match (&self.origin, outputs) {
            (Origin::Input { column }, _) => Some(column.values(inputs).into()),
            (Origin::Output { column, .. }, Some(outputs)) => Some(column.values(outputs).into()),
            (Origin::Output { scalars, .. }, None) => scalars.iter().map(observed).collect(),
            (&Origin::Local { var, element }, _) => {
                Some([interpreter.observed(var, element)?].into())
            }
        }
    }

    pub fn spell(&self, program: &Program, value: &Value) -> Option<String> {
        let scalars = value.as_ref()?;
        Some(match &self.origin {
            Origin::Input { column } | Origin::Output { column, .. } => {
                column.spell_values(scalars)
            }
            Origin::Local { var, .. } => program.vars[*var].spell(scalars[0]),
        })
    }

    pub fn is_bool(&self, program: &Program) -> bool {
        match &self.origin {
            Origin::Input { column } | Origin::Output { column, .. } => column.is_bool(),
            Origin::Local { var, .. } => program.vars[*var].scalar == Scalar::Bool,
        }
    }
}
