//! Compares the variables that `Debug` shows with those that the interpreter holds.

use crate::case::{Case, Failure};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::typed::{Scalar, VarId};
use std::collections::BTreeMap;

/// `states` has what `Debug` gives after each `try_step`, or nothing for a step with a fault.
pub fn compare<'a>(case: &Case, states: impl Iterator<Item = Option<&'a str>>) -> Option<Failure> {
    let mut interpreter = Interpreter::new(&case.program);
    for (step, (state, inputs)) in states.zip(&case.inputs).enumerate() {
        let Some(state) = state else { continue };
        interpreter.step(inputs).expect("`try_step` has been compared already");
        for (name, values) in variables(case, &interpreter) {
            for after in state.split(&format!(", {name}: ")).skip(1) {
                let shown = first_value(after);
                // A `?` says that the variable's scope may not be running.
                let is_exact = !shown.starts_with('[') && !shown.ends_with('?');
                if is_exact && !values.iter().any(|value| value == shown) {
                    let expected = format!("{name}: {}", values.join(" or "));
                    return Some(case.mismatch("Debug differs", step, &expected, state));
                }
            }
        }
    }
    None
}

/// `text` up to the comma or the brace that ends a field.
fn first_value(text: &str) -> &str {
    let mut depth = 0;
    let ends = |letter: char| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        depth < 0 || depth == 0 && letter == ','
    };
    text.split(ends).next().unwrap().trim_end()
}

/// For each name that no real has, the values of all variables that have it.
fn variables(case: &Case, interpreter: &Interpreter<'_>) -> BTreeMap<String, Vec<String>> {
    let mut variables = BTreeMap::<_, Vec<_>>::new();
    let mut reals = Vec::new();
    for (at, var) in case.program.vars.iter().enumerate() {
        for element in 0..var.length() {
            let value = interpreter.held(VarId::at(at), element);
            let text = match var.scalar {
                _ if let Some(own) = &var.codes => own.spell(value),
                Scalar::Real(_) => {
                    reals.push(var.element_name(element));
                    continue;
                }
                Scalar::Bool => value.is_true().to_string(),
                _ => value.to_string(),
            };
            variables.entry(var.element_name(element)).or_default().push(text);
        }
    }
    // Where a call passes a constant for a `let` port, only a function has a variable for that.
    variables.retain(|name, _| !reals.contains(name) && !name.ends_with(".copied"));
    variables
}
