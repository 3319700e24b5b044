//! The arguments that commands share: `FILE` and `--module` in, a session and its modules out.

use crate::constants::{self, Setting};
use crate::failure::{Failure, Outcome};
use crate::report;
use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::syntax::ast::Body;
use quartz_compiler::typed::Program;
use quartz_compiler::{Session, Top, structured};
use std::path::{Path, PathBuf};

/// The program that a command works on.
#[derive(clap::Args)]
pub struct Input {
    /// A .qrz file, or a .rs file with quartz! blocks
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    /// Work on this module of the file
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// Give an `extern const` its value; repeat it for each
    #[arg(long, value_name = "NAME=VALUE", value_parser = constants::setting)]
    set: Vec<Setting>,
}

impl Input {
    /// Loads the file, and gives all its modules and specs, or the one that `--module` names.
    /// Errors in the file stay in the session, for [`report::errors`].
    pub fn open(&self) -> Outcome<(Session, Vec<Top>)> {
        let mut session =
            Session::open(&self.file).map_err(|error| Failure::reading(&self.file, &error))?;
        let mut tops = session.tops();
        constants::apply(&mut session, &self.set)?;
        let file = self.file.display();
        if tops.is_empty() {
            report::errors(&session)?;
            if session.units.is_empty() {
                report::plain(None, &format!("`{file}` has no `quartz!` block"), None);
                return Err(Failure::Reported);
            }
        }
        if let Some(name) = &self.module {
            let Some(top) = tops.iter().find(|top| top.name == *name) else {
                report::errors(&session)?;
                let names = report::list(tops.iter().map(|top| &top.name));
                return Err(Failure::Call(format!(
                    "`{file}` has no module `{name}`; it has {names}"
                )));
            };
            tops = vec![top.clone()];
        }
        Ok((session, tops))
    }

    /// Loads the file and type-checks its top module: the first, or the one that `--module` names.
    pub fn top(&self) -> Outcome<(Session, Top, structured::Program)> {
        let (mut session, tops) = self.open()?;
        let has_body = |top: &&Top| matches!(session.module(top).body, Body::Behaviour(_));
        let is_generic = |top: &&Top| !session.module(top).types.is_empty();
        let Some(top) = tops.iter().filter(has_body).min_by_key(is_generic).cloned() else {
            report::errors(&session)?;
            let message = match &self.module {
                Some(name) => format!("`{name}` is a spec, which has no behaviour"),
                None => format!("`{}` has no module", self.file.display()),
            };
            report::plain(None, &message, None);
            return Err(Failure::Reported);
        };
        let (program, is_sound) = session.structure(&top, Subject::Module);
        report::errors(&session)?;

        let is_public = |top: &&Top| top.exported && top.header.visibility.is_some();
        if self.module.is_none()
            && top.header.visibility.is_none()
            && let Some(public) = tops.iter().find(is_public)
        {
            report::note(&format!(
                "this is `{}`, the file's first module; `--module {}` takes the public one",
                top.name, public.name
            ));
        }
        if is_sound { Ok((session, top, program)) } else { Err(Failure::Reported) }
    }

    /// The same, with the module's flat form.
    pub fn flat_top(&self) -> Outcome<(Session, Top, Program)> {
        let (mut session, top, program) = self.top()?;
        let flat = session.flat(&program);
        report::errors(&session)?;
        Ok((session, top, flat.ok_or(Failure::Reported)?))
    }
}

/// Refuses a program that calls an extern function, which only Rust code can supply.
pub fn refuse_externs(session: &Session, program: &Program, command: &str) -> Outcome {
    let mut externs: Vec<_> =
        program.callees.iter().filter(|function| function.is_extern()).collect();
    externs.dedup_by_key(|function| function.span);
    let Some(first) = externs.first() else { return Ok(()) };
    let names = report::list(externs.iter().map(|function| &function.name));
    let message = format!(
        "`quartzc {command}` cannot run `{}`, because it calls Rust code: {names}",
        program.name
    );
    let error = Diagnostic::new(Kind::Unsupported, first.span, message)
        .help("run the module from a Rust test, or move the function into the block");
    report::diagnostic(&session.sources, &error);
    Err(Failure::Reported)
}

/// Refuses to write to `output` if the command reads that file, as a source or as `trace`.
pub fn refuse_overwrite(session: &Session, trace: Option<&Path>, output: &Path) -> Outcome {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    let sources = session.sources.all.iter().filter_map(|source| source.path.as_deref());
    if sources.chain(trace).any(|path| path.canonicalize().is_ok_and(|path| path == target)) {
        return Err(Failure::Call(format!(
            "`{}` is read by this command, so it cannot take the output",
            output.display()
        )));
    }
    Ok(())
}

/// `path` for the only one of `count` runs, and `run.Vending.three_coins.vcd` for one of several.
pub fn path_for_one(path: &Path, name: &str, count: usize, usual_extension: &str) -> PathBuf {
    if count == 1 {
        return path.into();
    }
    let extension = path.extension().unwrap_or(usual_extension.as_ref()).to_string_lossy();
    path.with_extension(format!("{}.{extension}", name.replace("::", ".")))
}
