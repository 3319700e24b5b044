//! `--set NAME=VALUE`: the values of `extern const`s, which only Rust knows.

use crate::failure::{Failure, Outcome};
use crate::{report, trace};
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Column, Program};
use quartz_compiler::{ExternConst, Session};

/// One `--set`.
#[derive(Clone)]
pub struct Setting {
    name: String,
    value: String,
}

pub fn setting(text: &str) -> Result<Setting, &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as in `LIMIT=4200`")?;
    Ok(Setting { name: name.trim().to_owned(), value: value.trim().to_owned() })
}

/// Gives the extern constants of `session` the values in `settings`.
pub fn apply(session: &mut Session, settings: &[Setting]) -> Outcome {
    if settings.is_empty() {
        return Ok(());
    }
    let constants = session.extern_consts();
    report::errors(session)?;

    let mut known = Vec::new();
    for ExternConst { name, span, ty } in &constants {
        let columns = ty.columns(name);
        let given = |name: &str| settings.iter().rfind(|setting| setting.name == name);
        known.extend(columns.iter().map(|column| column.0.clone()));
        if columns.iter().all(|(name, _)| given(name).is_none()) {
            continue;
        }

        let mut values = Vec::new();
        for (name, ty) in columns {
            let missing = || {
                Failure::Call(format!(
                    "`--set {name}=VALUE` is missing: all parts are set, or none"
                ))
            };
            let text = &given(&name).ok_or_else(missing)?.value;
            let wrong =
                |reason| Failure::Call(format!("`{name}` is set to `{text}`, which {reason}"));
            let mut scalars = vec![Int::ZERO; ty.size() as usize];
            trace::parse_cell(text, ty, b',', &mut scalars).map_err(wrong)?;
            values.extend(scalars);
        }
        session.given.insert(*span, values);
    }

    match settings.iter().find(|setting| !known.contains(&setting.name)) {
        Some(Setting { name, .. }) if known.is_empty() => {
            Err(Failure::Call(format!("`{name}` cannot be set: the file has no `extern const`")))
        }
        Some(Setting { name, .. }) => {
            Err(Failure::Call(format!("`{name}` cannot be set, only {}", report::list(&known))))
        }
        None => Ok(()),
    }
}

/// Refuses to run `program` while one of its extern constants has no value. `is_read` tells the
/// columns that a trace has.
pub fn refuse_unset(
    session: &Session,
    program: &Program,
    is_read: impl Fn(&Column) -> bool,
) -> Outcome {
    let open = program.parameters.iter().filter(|parameter| parameter.values.is_none());
    for port in open.map(|parameter| &parameter.port) {
        let Some(column) = port.columns().into_iter().find(|column| !is_read(column)) else {
            continue;
        };
        let name = column.trace_name();
        let message = format!("the extern constant `{name}` has no value here");
        let error = Diagnostic::new(Kind::Name, port.span, message);
        report::diagnostic(
            &session.sources,
            &error.help(format!("give it one: `--set {name}=VALUE`")),
        );
        return Err(Failure::Reported);
    }
    Ok(())
}
