//! Esterel's data: its ports, its arithmetic, and what it takes from the host.

use crate::program;
use quartz_compiler::expr::CalleeId;
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::typed::Program;
use std::sync::Arc;

fn module(inside: &str) -> Program {
    program("strl", &format!("module M: {inside} end module"))
}

/// The outputs of each step, with `|` between steps.
fn outputs(mut interpreter: Interpreter<'_>, inputs: &[&[i128]]) -> String {
    let columns = interpreter.outputs.clone();
    let step = |row: &&[i128]| match interpreter
        .step(&row.iter().map(|&value| value.into()).collect::<Vec<Int>>())
    {
        Ok(step) => columns
            .iter()
            .zip(step.outputs)
            .map(|(column, value)| column.show(value))
            .collect::<Vec<_>>()
            .join(" "),
        Err(fault) => format!("{:?}", fault.kind()),
    };
    inputs.iter().map(step).collect::<Vec<_>>().join("|")
}

fn run(inside: &str, inputs: &[&[i128]]) -> String {
    outputs(Interpreter::new(&module(inside)), inputs)
}

#[test]
fn a_valued_signal_is_two_ports_and_a_sensor_one() {
    let program = module(
        "output O(float); input A, I : integer; sensor T, U : boolean; inputoutput next : integer; halt",
    );
    let names: Vec<&str> = program.ports.iter().map(|port| &*port.name).collect();
    let inputs = ["A", "I", "I_value", "T_value", "U_value", "next_in", "next_in_value"];
    assert_eq!(names, [&inputs[..], &["O", "O_value", "next_", "next_value"]].concat());
}

#[test]
fn an_input_holds_its_value_from_its_initial_one_on() {
    let inside = "input I := 7 : integer; output O : integer, P : integer; sustain O(?I) || sustain P(pre(?I))";
    assert_eq!(run(inside, &[&[0, 1], &[1, 2], &[0, 3]]), "1 7 1 7|1 2 1 7|1 2 1 2");
}

#[test]
fn both_sides_emit_an_inputoutput() {
    let inside = "inputoutput S : combine integer with +; emit S(1); pause; emit S(2); halt";
    assert_eq!(run(inside, &[&[1, 10], &[0, 20], &[1, 30], &[0, 40]]), "1 11|1 2|1 30|0 30");
}

#[test]
fn integers_are_those_of_c() {
    let inside = "sensor X, Y : integer; output Q : integer, R : integer, P : integer;
        loop emit Q(?X / ?Y); emit R(?X mod ?Y); emit P(?X * ?X * ?X * ?X * ?X + 1); pause end";
    for (x, y) in [(7_i32, 2_i32), (-7, 2), (7, -2), (-7, -2), (i32::MIN, -1), (i32::MAX, i32::MIN)]
    {
        let wanted = format!(
            "1 {} 1 {} 1 {}",
            x.wrapping_div(y),
            x.wrapping_rem(y),
            x.wrapping_pow(5).wrapping_add(1)
        );
        assert_eq!(run(inside, &[&[x.into(), y.into()]]), wanted);
    }
    assert_eq!(run(inside, &[&[1, 0]]), "DivisionByZero");
    assert_eq!(run("output O : integer; emit O(5 mod 3 - 7 mod 4)", &[&[]]), "1 -1");
}

#[test]
fn not_binds_looser_than_a_comparison() {
    let inside =
        "sensor X : integer; output O; loop if not ?X = 1 and ?X < 3 then emit O end; pause end";
    assert_eq!(run(inside, &[&[1], &[2], &[3]]), "0|1|0");
}

#[test]
fn floats_and_booleans_combine() {
    let inside = "constant HALF = .5f : float; output F : combine float with +, B : combine boolean with and;
        emit F(1.5e1f * HALF); emit B(true); pause; emit B(false) || emit F(-1.0f); pause; emit B(true)";
    assert_eq!(run(inside, &[&[], &[]]), "1 6.5 1 1|0 6.5 1 0");
}

#[test]
fn two_values_for_a_single_signal_are_a_fault() {
    let inside = "input A; output O : integer; sustain O(1) || await A; emit O(2)";
    assert_eq!(run(inside, &[&[1], &[1]]), "1 1|WriteConflict");
}

#[test]
fn a_constant_without_a_value_comes_from_the_nearest_module_that_has_one_or_from_the_host() {
    let text = "module M: constant N = 4 : integer; output O : integer; run Middle end module
        module Middle: output O : integer; run Inner end module
        module Inner: constant N, LIMIT, UNUSED : integer; output O : integer; emit O(N * LIMIT) end module";
    let program = program("strl", text);
    let inputs: Vec<String> = program.columns(true).into_iter().map(|column| column.name).collect();
    assert_eq!(inputs, ["LIMIT"]);
    assert_eq!(outputs(Interpreter::new(&program), &[&[5]]), "1 20");
}

#[test]
fn a_procedure_returns_its_references_and_a_function_combines() {
    let program = module(
        "procedure shift(integer, integer)(integer); function larger(integer, integer) : integer;
        output O : combine integer with larger, P : integer;
        var x := -1, y := -8 : integer in call shift(x, y)(2); emit O(x); emit O(-9); emit P(y) end var",
    );
    let functions = program.callees.clone();
    let mut interpreter = Interpreter::new(&program);
    interpreter.externs =
        Some(Arc::new(move |id: CalleeId, arguments: &[Int]| match &*functions[id].name {
            "larger" => vec![arguments[0].max(arguments[1])],
            _ => arguments[1..].to_vec(),
        }));
    assert_eq!(outputs(interpreter, &[&[]]), "1 -8 1 2");
}
