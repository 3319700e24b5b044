//! The findings of `verify` in, a page for each run that refutes something out.

use super::Recording;
use crate::failure::Outcome;
use crate::input::{path_for_one, refuse_overwrite};
use crate::{report, trace};
use quartz_compiler::check::Subject;
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::syntax::ast::Body;
use quartz_compiler::typed::Program;
use quartz_compiler::{Session, Top};
use quartz_verify::Finding;
use std::path::Path;

/// Writes a page for each of `findings`, which have traces.
pub fn of_counterexamples(session: &mut Session, findings: &[Finding], path: &Path) -> Outcome {
    if findings.is_empty() {
        report::note(&format!("`{}` is not written: there is no counterexample", path.display()));
    }

    let tops = session.tops();
    for finding in findings {
        let has_behaviour = |top: &&Top| matches!(session.module(top).body, Body::Behaviour(_));
        let top = tops.iter().filter(has_behaviour).find(|top| top.name == finding.module);
        let Some((top, program)) =
            top.and_then(|top| Some((top, session.check(top, Subject::Module)?)))
        else {
            report::note(&format!(
                "`{}` gets no page: a spec has no behaviour to show",
                finding.name
            ));
            continue;
        };

        let path = path_for_one(path, &finding.name, findings.len(), "html");
        refuse_overwrite(session, None, &path)?;
        replay(session, top, &program, finding)?
            .save(&format!("{}: {}", top.name, finding.name), &path)?;
    }
    Ok(())
}

/// A property speaks of the run that goes on past a fault. A check is refuted by the fault in the last step.
fn replay<'a>(
    session: &'a Session,
    top: &'a Top,
    program: &'a Program,
    finding: &Finding,
) -> Outcome<Recording<'a>> {
    let mut interpreter = Interpreter::new(program);
    interpreter.tolerant = true;
    let mut recording = Recording::new(session, top, program, &mut interpreter);

    let (inputs, outputs) = (interpreter.inputs.clone(), interpreter.outputs.clone());
    let csv = finding.trace.as_ref().map(|trace| trace.to_csv()).unwrap_or_default();
    let mut reader = trace::Reader::new(finding.name.clone(), csv.as_bytes(), &inputs, &outputs)?;
    let mut row = trace::Row::new(&inputs, &outputs);

    let mut place = None;
    while row.steps > 0 || reader.read(&mut row)? {
        let result = interpreter.stride(&row.inputs, row.steps);
        recording.record(&interpreter, &row.inputs, result.as_ref().map_err(Box::as_ref));
        let Ok(stride) = result else { return Ok(recording) };
        place = stride.step.fault.map(|fault| fault.site.span);
        row.steps -= stride.steps;
    }

    let remark = finding.remark.as_ref().map(|remark| format!(" ({remark})")).unwrap_or_default();
    let repeats = finding.trace.as_ref().and_then(|trace| trace.loop_start());
    let repeats = repeats
        .map(|step| format!(": the inputs from step {step} on repeat for ever"))
        .unwrap_or_default();
    recording.ending = Some(super::Ending {
        message: format!("{} fails{remark}{repeats}", finding.name),
        span: place,
    });
    Ok(recording)
}
