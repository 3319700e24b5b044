//! Builds a batch's generated Rust into one program, and compares what it prints.

use crate::case::{Case, Expected, Failure};
use crate::generate::PARAMETERS_OF_JUDGE;
use crate::{debug, enums, tickless, tool};
use quartz_compiler::number::Int;
use quartz_compiler::rust::identifier;
use quartz_compiler::typed::{Scalar, Type};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Each case's failure, or the failure of the whole batch.
pub fn run(cases: &[&Case], folder: &Path) -> Result<Vec<Option<Failure>>, Failure> {
    let (mut text, mut subjects) = (include_str!("harness.rs").to_owned(), String::new());
    for (at, case) in cases.iter().enumerate() {
        text += &format!("mod m{at} {{\n{}\n{}}}\n", case.code, adapter(case));
        subjects += &format!("&mut m{at}::{}::new(), ", case.program.name);
    }
    text += &format!("fn main() {{ drive(&mut [{subjects}]) }}\n");
    std::fs::write(folder.join("batch.rs"), text).unwrap();

    let (runtime, binary) =
        (runtime(), folder.join("batch").with_extension(std::env::consts::EXE_EXTENSION));
    let mut rustc = tool::command(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["batch.rs", "--edition=2024", "-Awarnings", "-Copt-level=0", "-Ccodegen-units=1"]);
    rustc.args(["-Cdebug-assertions=off", "-Coverflow-checks=on"]);
    rustc.arg(format!("--extern=quartz_runtime={}", runtime.display()));
    rustc.arg(format!("-Ldependency={}", runtime.parent().unwrap().display()));
    tool::run(&mut rustc, folder, "", "rustc rejects the generated code")?;

    let input: String = cases.iter().map(|case| input_line(case)).collect();
    let output = tool::run(&mut tool::command(binary), folder, &input, "the generated code dies")?;
    let mut lines = output.lines();
    let mut next = |case: &Case| {
        lines.by_ref().take(case.inputs.len() + unchecked_steps(case)).collect::<Vec<_>>()
    };
    Ok(cases.iter().map(|case| compare(case, &next(case))).collect())
}

/// The runtime that Cargo built last, beside this test.
fn runtime() -> PathBuf {
    let files = std::env::current_exe().unwrap().parent().unwrap().read_dir().unwrap().flatten();
    let libraries = files.filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("libquartz_runtime-") && name.ends_with(".rlib")
    });
    let newest = libraries.max_by_key(|file| file.metadata().and_then(|data| data.modified()).ok());
    newest.expect("the root package depends on quartz-runtime").path()
}

/// The type that the documentation promises for a field.
fn field_type(ty: &Type) -> String {
    match ty {
        Type::Scalar(Scalar::Bool) => "bool".into(),
        Type::Scalar(Scalar::Real(width)) => format!("f{width}"),
        Type::Scalar(scalar) => {
            let sign = if scalar.range().is_signed() { 'i' } else { 'u' };
            format!("{sign}{}", scalar.machine_range().width())
        }
        Type::Struct(_) | Type::Enum(_) => unreachable!("these are taken apart"),
        Type::Array(length, element) => format!("[{}; {length}]", field_type(element)),
        Type::Tuple(parts) => {
            format!("({})", parts.iter().map(field_type).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The rows of a run, from some column on.
struct Columns<'r>(Vec<&'r [Int]>);

impl<'r> Columns<'r> {
    fn of(rows: impl Iterator<Item = &'r Vec<Int>>) -> Self {
        Columns(rows.map(Vec::as_slice).collect())
    }

    /// The values that the next port or part takes, whose type is `ty`.
    fn next(&mut self, ty: &Type) -> BTreeSet<&'r [Int]> {
        self.0.iter_mut().filter_map(|row| row.split_off(..ty.size() as usize)).collect()
    }
}

/// The words that the harness has for `values`.
fn words(values: &[Int]) -> Vec<u128> {
    values.iter().map(|value| value.bits()).collect()
}

/// The expression that makes a value of `ty` from the next words of `inputs`.
fn take(ty: &Type, columns: &mut Columns<'_>) -> String {
    if !ty.has_names() {
        columns.next(ty);
        return format!("<{} as crate::Wire>::take(inputs)", field_type(ty));
    }

    let mut all = |types: Vec<&Type>| -> Vec<String> {
        types.into_iter().map(|ty| take(ty, columns)).collect()
    };
    match ty {
        Type::Array(length, element) => {
            format!("[{}]", all(vec![element; *length as usize]).join(", "))
        }
        Type::Struct(own) => {
            enums::with_fields(&own.origin.name, &own.fields.names, all(ty.inner()))
        }
        Type::Tuple(_) => format!("({})", all(ty.inner()).join(", ")),
        Type::Scalar(_) | Type::Enum(_) => {
            let arm =
                |values| format!("{:?} => {}, ", words(values), enums::of_scalars(ty, values));
            let arms: String = columns.next(ty).into_iter().map(arm).collect();
            let taken = format!("inputs.take({}).copied().collect::<Vec<_>>()[..]", ty.size());
            format!("match {taken} {{ {arms} _ => unreachable!() }}")
        }
    }
}

/// The statements that add the words of `value` to `outputs`. An enum is known by its `Debug`.
fn put(ty: &Type, value: &str, columns: &mut Columns<'_>) -> String {
    match ty {
        _ if !ty.has_names() => {
            columns.next(ty);
            format!("<{} as crate::Wire>::put(&{value}, outputs); ", field_type(ty))
        }
        Type::Enum(own) => {
            let arm = |values| format!("{:?} => &{:?}, ", own.spell_scalars(values), words(values));
            let arms: String = columns.next(ty).into_iter().map(arm).collect();
            format!(
                "outputs.extend_from_slice(match format!(\"{{:?}}\", {value}).as_str() {{ {arms} _ => &[u128::MAX] }}); "
            )
        }
        Type::Array(length, element) => {
            (0..*length).map(|at| put(element, &format!("{value}[{at}]"), columns)).collect()
        }
        Type::Scalar(_) | Type::Tuple(_) | Type::Struct(_) => {
            let part = |(at, part)| {
                put(part, &format!("{value}.{}", identifier(&ty.part_name(at))), columns)
            };
            ty.parts().iter().enumerate().map(part).collect()
        }
    }
}

fn adapter(case: &Case) -> String {
    let name = &case.program.name;
    let inputs = &mut Columns::of(case.inputs.iter());
    let steps = case.checked.iter().chain(&case.tolerant).flatten();
    let outputs = &mut Columns::of(steps.map(|step| &step.0));
    let takes =
        case.program.ports(true).map(|port| format!("{}: {}, ", port.name, take(&port.ty, inputs)));
    let puts = case
        .program
        .ports(false)
        .map(|port| put(&port.ty, &format!("result.{}", port.name), outputs));
    let (takes, puts): (String, String) = (takes.collect(), puts.collect());
    // A wrong program that never ends its step is to fail, and not to hang.
    let endless = if case.program.is_refined() {
        "false if let Err(it) = self.clone().try_step(&inputs)
            && it.kind() == quartz_runtime::FaultKind::Substeps => return Err(it),"
    } else {
        ""
    };
    let has_device = case.program.ports(true).any(|port| port.name == "dev_reply");
    let passing = if has_device { "crate::check_passing(self, &inputs);" } else { "" };
    let (plain, verdict) = case.judge.as_ref().map_or(Default::default(), |items| {
        let arguments = PARAMETERS_OF_JUDGE.map(|(name, _)| format!("inputs.{name}")).join(", ");
        let module = format!(
            "#[allow(arithmetic_overflow, unconditional_panic)] mod plain {{ {} }}\n",
            items.replace("fn judge(", "pub fn judge(")
        );
        let ours = "self.clone().try_step(&inputs).map(|it| it.o)";
        (
            module,
            format!(
                "if checked {{ crate::agree_with_rustc({ours}, || plain::judge({arguments})); }}"
            ),
        )
    });
    format!(
        "{plain}impl crate::Subject for {name} {{
            fn advance(&mut self, checked: bool, inputs: &mut crate::Words<'_>, outputs: &mut Vec<u128>)
            -> Result<String, quartz_runtime::Fault> {{
                let inputs = {name}Inputs {{ {takes} }};
                {verdict}
                let result = match checked {{
                    true => match self.try_step(&inputs) {{ Ok(it) => it, Err(it) => return Err(it) }},
                    {endless}
                    false => self.step(&inputs),
                }};
                {puts}
                Ok(crate::status(self.terminated(), self.active_labels()))
            }}
            fn restart(&mut self) {{ self.reset() }}
            fn copy(&self) -> Box<dyn crate::Subject> {{ Box::new(self.clone()) }}
            fn jump(&mut self, inputs: &mut crate::Words<'_>, steps: u64) -> u64 {{
                let inputs = {name}Inputs {{ {takes} }};
                {passing}
                let idle = quartz_runtime::Tickless::idle_steps(self, &inputs);
                quartz_runtime::Tickless::skip(self, &inputs, steps);
                idle
            }}
        }}\n"
    )
}

fn input_line(case: &Case) -> String {
    let row = |row: &Vec<Int>| row.iter().map(|value| format!("{} ", value.bits())).collect();
    let rows: Vec<String> = case.inputs.iter().map(row).collect();
    format!("{};{}\n", unchecked_steps(case), rows.join(";"))
}

/// With refined clocks, a `step` whose result is not defined need not return.
fn unchecked_steps(case: &Case) -> usize {
    if case.program.is_refined() { case.tolerant.len() } else { case.inputs.len() }
}

fn compare(case: &Case, lines: &[&str]) -> Option<Failure> {
    let columns = case.program.columns(false);
    let show = |expected: &Expected| match expected {
        Ok((outputs, status)) => {
            let words =
                columns.iter().zip(outputs).map(|(column, value)| match column.leaf.scalar {
                    Scalar::Real(_) if value.real().is_nan() && column.whole.is_none() => {
                        f64::NAN.to_bits().into()
                    }
                    _ => value.bits(),
                });
            format!("{:?} {status}", words.collect::<Vec<u128>>())
        }
        Err(kind) => format!("{kind:?}"),
    };
    assert_eq!(
        lines.len(),
        case.inputs.len() + unchecked_steps(case),
        "the harness prints a line for each step"
    );
    let (idle, lines): (Vec<&str>, Vec<&str>) =
        lines.iter().map(|line| line.split_once('|').unwrap_or(("", line))).unzip();
    let (checked, tolerant) = lines.split_at(case.inputs.len());
    let runs =
        [("try_step differs", &case.checked, checked), ("step differs", &case.tolerant, tolerant)];
    let failure = runs.into_iter().find_map(|(stage, expected, lines)| {
        lines.iter().enumerate().find_map(|(step, &line)| {
            let found = line.split_once('\t').map_or(line, |parts| parts.0);
            let expected = expected.get(step).map(show);
            let wrong = expected.as_ref().map_or(found.starts_with("panic"), |text| text != found);
            wrong.then(|| {
                case.mismatch(stage, step, expected.as_deref().unwrap_or("no panic"), found)
            })
        })
    });
    let states = checked.iter().map(|line| line.split_once('\t').map(|parts| parts.1));
    failure.or_else(|| debug::compare(case, states)).or_else(|| tickless::compare(case, &idle))
}
