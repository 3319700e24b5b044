//! Reads `#[quartz(...)]`: attributes in, options out.

use crate::load::{FileId, Unit};
use crate::syntax::ast::{Attribute, Literal, Setting};
use crate::syntax::literal;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::lint::Lint;
use quartz_ir::options::{Goal, Hardware, Options};

/// Each option with an example of its use.
const USAGE: [(&str, &str); 8] = [
    (
        "verilog",
        "`verilog`, or `verilog(...)` with any of `readable`, `clock_enable`, `async_reset`, `active_low_reset`, `keep_ram`, `no_file`, `clock = \"name\"`, `reset = \"name\"`, `enable = \"name\"` and `timescale = \"1ns/1ps\"`",
    ),
    ("word", "`word = 32` or `word = 64`"),
    ("period", "`period = \"1ms\"`, in `ns`, `us`, `ms`, `s`, `min` or `h`"),
    ("optimize", "`optimize = \"speed\"` or `optimize = \"size\"`"),
    ("allow", "`allow(write_conflict)`, or the name of a warning as in `allow(never_read)`"),
    ("budget", "`budget = 10`, a factor from 1 to 1000000"),
    ("substeps", "`substeps = 1000`, from 1 to 4294967295"),
    ("no_diagram", "`no_diagram`"),
];

/// The options at the top of `file`, on top of those of the file that was asked for.
pub fn of_file(unit: &Unit, file: FileId) -> Options {
    let mut options = Options::default();
    for file in [FileId(0), file] {
        apply(&mut options, &unit.files[file].tree.attributes, &mut Vec::new());
    }
    options
}

/// Applies the `quartz` attributes among `attributes`, later ones winning.
pub fn apply(options: &mut Options, attributes: &[Attribute], errors: &mut Vec<Diagnostic>) {
    for setting in attributes.iter().flat_map(|attribute| attribute.settings.iter().flatten()) {
        if set(options, setting).is_some() {
            continue;
        }
        if let Some(error) = unknown_warning(setting) {
            errors.push(error);
            continue;
        }

        let (name, names) = (&setting.name.text, USAGE.map(|entry| entry.0));
        options.has_unreadable_period |= name == "period";
        let error = |kind, message| Diagnostic::new(kind, setting.name.span, message);
        errors.push(match USAGE.iter().find(|entry| entry.0 == name) {
            Some((_, usage)) => {
                error(Kind::Syntax, format!("the option `{name}` does not take this form"))
                    .help(format!("write {usage}"))
            }
            None => {
                let advice = if hardware_flag(&mut options.hardware, name).is_some() {
                    format!("write `verilog({name})`")
                } else {
                    format!("the options are `{}`", names.join("`, `"))
                };
                error(Kind::Name, format!("there is no option `{name}`"))
                    .suggest(name, names, advice)
            }
        });
    }
}

/// The error for an `allow` with a name that means nothing.
fn unknown_warning(setting: &Setting) -> Option<Diagnostic> {
    if setting.name.text != "allow" {
        return None;
    }
    let known = Lint::ALL.map(Lint::name).into_iter().chain(["write_conflict"]);
    let mut names = setting.nested.iter().map(|entry| &entry.name);
    let name = names.find(|name| !known.clone().any(|other| other == name.text))?;

    let message = format!("there is no warning `{}`", name.text);
    let advice = "write the name that the warning shows in brackets, or `write_conflict`";
    Some(Diagnostic::new(Kind::Name, name.span, message).suggest(&name.text, known, advice))
}

/// The warnings that `attributes` silence.
pub fn allowed(attributes: &[Attribute]) -> impl Iterator<Item = Lint> {
    let settings = attributes.iter().flat_map(|attribute| attribute.settings.iter().flatten());
    let entries = settings.filter(|setting| setting.name.text == "allow");
    entries.flat_map(|allow| &allow.nested).filter_map(|entry| Lint::named(&entry.name.text))
}

fn set(options: &mut Options, setting: &Setting) -> Option<()> {
    let value = setting.value.as_ref().map(|value| value.text.as_str());
    let count = || value?.replace('_', "").parse::<u32>().ok().filter(|&count| count > 0);
    let flags = setting.nested.iter().map(|flag| {
        (flag.value.is_none() && flag.nested.is_empty()).then_some(flag.name.text.as_str())
    });
    match (setting.name.text.as_str(), value) {
        ("verilog", None) => {
            options.verilog = true;
            setting
                .nested
                .iter()
                .try_for_each(|entry| set_hardware(&mut options.hardware, entry))?;
        }
        ("word", Some("32" | "64")) => options.word = count()?,
        ("period", Some(period)) => match literal(&period.replace(' ', "").replace('µ', "u")) {
            Ok(Literal::Nanoseconds(period @ 1..0x1_0000_0000_0000_0000)) => {
                options.period = Some(period)
            }
            _ => return None,
        },
        ("optimize", Some("speed")) => options.optimize = Goal::Speed,
        ("optimize", Some("size")) => options.optimize = Goal::Size,
        ("allow", None) if flags.len() > 0 => {
            for flag in flags {
                match flag? {
                    "write_conflict" => options.allow_write_conflict = true,
                    name => options.allowed.push(Lint::named(name)?),
                }
            }
        }
        ("budget", _) => options.budget = count().filter(|&factor| factor <= 1_000_000)?.into(),
        ("substeps", _) => options.substeps = count()?,
        ("no_diagram", None) if setting.nested.is_empty() => options.diagram = false,
        _ => return None,
    }
    Some(())
}

fn set_hardware(hardware: &mut Hardware, setting: &Setting) -> Option<()> {
    let value = setting.value.as_ref().map(|value| value.text.clone());
    let is_name = |text: &String| {
        text.starts_with(|first: char| !first.is_ascii_digit())
            && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    match (setting.name.text.as_str(), value) {
        _ if !setting.nested.is_empty() => return None,
        ("clock", name) => hardware.clock_name = Some(name.filter(is_name)?),
        ("reset", name) => hardware.reset_name = Some(name.filter(is_name)?),
        ("enable", name) => hardware.enable_name = Some(name.filter(is_name)?),
        ("timescale", scale) => {
            hardware.timescale = Some(timescale(scale.as_deref().unwrap_or("1ns/1ps"))?)
        }
        (flag, None) => *hardware_flag(hardware, flag)? = true,
        _ => return None,
    }
    Some(())
}

/// `text` as Verilog's `timescale` takes it: a unit, and a precision that is no coarser.
fn timescale(text: &str) -> Option<String> {
    let exponent = |time: &str| {
        let digits = time.find(|letter: char| !letter.is_ascii_digit())?;
        let unit =
            ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|&unit| unit == &time[digits..])?;
        matches!(&time[..digits], "1" | "10" | "100").then_some(3 * unit + digits)
    };
    let text = text.replace(' ', "");
    let (unit, precision) = text.split_once('/')?;
    (exponent(unit)? >= exponent(precision)?).then_some(text.clone())
}

/// The flag that `verilog(name)` sets.
fn hardware_flag<'a>(hardware: &'a mut Hardware, name: &str) -> Option<&'a mut bool> {
    match name {
        "clock_enable" => Some(&mut hardware.clock_enable),
        "async_reset" => Some(&mut hardware.async_reset),
        "active_low_reset" => Some(&mut hardware.active_low_reset),
        "readable" => Some(&mut hardware.readable),
        "no_file" => Some(&mut hardware.no_file),
        "keep_ram" => Some(&mut hardware.keep_ram),
        _ => None,
    }
}
