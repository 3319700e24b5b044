//! Simulates a batch's generated Verilog in one run of Icarus, and compares what it prints.

use crate::case::{Case, Failure};
use crate::{enums, tool};
use quartz_compiler::number::{Int, Range};
use quartz_compiler::typed::{Column, TraceColumn, Type};
use std::path::Path;

/// Each case's failure, or the failure of the whole batch.
pub fn run(cases: &[&Case], folder: &Path) -> Result<Vec<Option<Failure>>, Failure> {
    let benches = cases.iter().enumerate().map(|(at, case)| case.code.clone() + &bench(at, case));
    std::fs::write(folder.join("batch.v"), benches.collect::<String>()).unwrap();
    let mut iverilog = tool::command("iverilog");
    iverilog.args(["-g2005", "-o", "batch.vvp", "batch.v"]);
    tool::run(&mut iverilog, folder, "", "iverilog rejects the generated code")?;
    let output = tool::run(tool::command("vvp").arg("batch.vvp"), folder, "", "vvp dies")?;
    let mut lines = vec![Vec::new(); cases.len()];
    for (at, bits) in output.lines().filter_map(|line| line.strip_prefix("case ")?.split_once(' '))
    {
        lines[at.parse::<usize>().unwrap()].push(bits);
    }
    Ok(cases.iter().zip(lines).map(|(case, lines)| compare(case, &lines)).collect())
}

/// The bits of each column of a trace, highest first.
fn bits(columns: &[Column], row: &[Int], noise: bool) -> Vec<String> {
    let show = |column: TraceColumn| port_bits(&column.ty, column.values(row), noise);
    TraceColumn::all(columns).into_iter().map(show).collect()
}

/// The bits of the scalar or the enum that has these `scalars`, highest first. A value that the wires
/// cannot carry is clamped. `noise` is as for [`enums::at_port`].
fn port_bits(ty: &Type, scalars: &[Int], noise: bool) -> String {
    let digits = |value: Int, width: u32| {
        format!("{:01$b}", value.slice(0, width).magnitude(), width as usize)
    };
    let Some(own) = ty.as_enum() else {
        let is_signed = ty.scalar().unwrap().range().is_signed();
        return digits(Range::of_bits(ty.width(), is_signed).clamp(scalars[0]), ty.width());
    };
    if !own.is_wide() {
        return digits(enums::at_port(own, scalars[0], noise), own.width);
    }

    let position = own.position_of(scalars[0]);
    let variant = &own.variants[position];
    let mut fields = &scalars[own.scalars_of_variant(position)];
    let is_default = variant.tag == 0 && fields.iter().all(|value| !value.is_true());
    let mut bits =
        digits(enums::at_port(own.tags().unwrap(), scalars[0], noise && is_default), own.tag_width);
    // What follows a tag that no variant has is all noise.
    if bits == digits(variant.discriminant.into(), own.tag_width) {
        for (_, ty) in variant.fields.types.iter().flat_map(|field| field.columns("")) {
            bits.insert_str(
                0,
                &port_bits(ty, fields.split_off(..ty.size() as usize).unwrap(), noise),
            );
        }
    }
    let filler = if noise { "1" } else { "0" };
    filler.repeat(own.width as usize - bits.len()) + &bits
}

/// Runs the inputs twice, with a reset before each run. Both buses have a spare top bit, so that
/// neither is empty.
fn bench(at: usize, case: &Case) -> String {
    let (hardware, mut connections) = (&case.hardware, String::from(".clk(clk)"));
    connections += if hardware.active_low_reset { ", .rst_n(!rst)" } else { ", .rst(rst)" };
    // While the enable is low, neither a clock edge nor other inputs may move the state.
    let mut idle = "";
    if hardware.clock_enable {
        connections += ", .ce(ce)";
        idle = "ce = 0; in = ~value; tick; ce = 1;";
    }
    let mut substeps = String::new();
    if case.program.is_refined() {
        connections += ", .step_done(done)";
        let bound = case.program.substeps;
        substeps = format!("repeat ({bound}) if (!done) begin tick; {idle} in = value; #1; end");
    }
    let [inputs, outputs] = [("in", true), ("out", false)].map(|(bus, inputs)| {
        case.program.ports(inputs).fold(0, |low, port| {
            connections += &format!(", .{}({bus}[{low} +: {}])", port.name, port.ty.width());
            low + port.ty.width()
        })
    });
    let columns = case.program.columns(true);
    // A literal for each column: Icarus cannot read a token of more than 16,000 characters or so.
    let step = |(at, row): (usize, &Vec<Int>)| {
        let literal = |bits: &String| format!(", {}'b{bits}", bits.len());
        let value: String = bits(&columns, row, at % 2 == 1).iter().rev().map(literal).collect();
        format!("step({{1'b0{value}}});\n")
    };
    let steps: String = case.inputs[..case.tolerant.len()].iter().enumerate().map(step).collect();
    format!(
        "
        module bench{at};
            reg clk = 0, rst = 0, ce = 1;
            reg [{inputs}:0] in;
            wire [{outputs}:0] out;
            wire done;
            assign out[{outputs}] = 0;
            {name} subject({connections});
            task tick; begin #1 clk = 1; #1 clk = 0; end endtask
            task step(input [{inputs}:0] value); begin
                {idle} in = value; #1; {substeps}
                $display(\"case {at} %b\", out); tick;
            end endtask
            initial repeat (2) begin
                #1 in = 0; rst = 1; tick; rst = 0;
                {steps}
            end
        endmodule\n",
        name = case.program.name,
    )
}

fn compare(case: &Case, lines: &[&str]) -> Option<Failure> {
    assert_eq!(lines.len(), 2 * case.tolerant.len(), "the bench prints a line for each step");
    let columns = case.program.columns(false);
    let steps = case.tolerant.iter().flatten().enumerate();
    let first = steps.clone().map(|step| ("the Verilog differs", step));
    let second = steps.map(|step| ("the Verilog differs after a reset", step));
    first.chain(second).zip(lines).find_map(|((stage, (step, (outputs, _))), &(mut line))| {
        let expected = bits(&columns, outputs, false);
        let cut = |bits: &String| {
            let column;
            (line, column) = line.split_at(line.len() - bits.len());
            column
        };
        let found: Vec<&str> = expected.iter().map(cut).collect();
        (found != expected)
            .then(|| case.mismatch(stage, step, &expected.join(", "), &found.join(", ")))
    })
}
