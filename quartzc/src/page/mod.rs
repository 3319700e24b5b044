//! A run in, one web page that steps through it out.
//!
//! The page is `page.html` with its style, its script, the statechart and the run as JSON. All of the user's text
//! is in the last two, and the script shows it only as text.

mod counterexample;
mod data;
mod signals;

pub use counterexample::of_counterexamples;

use crate::failure::{Failure, Outcome};
use quartz_compiler::hash::Map;
use quartz_compiler::interpreter::{Fault, Interpreter, Observation, Stride};
use quartz_compiler::number::Int;
use quartz_compiler::source::Span;
use quartz_compiler::typed::{LabelId, Program, StmtId};
use quartz_compiler::{Session, Top};
use signals::{Signals, Value};
use std::collections::VecDeque;
use std::path::Path;

/// A longer run loses its beginning.
const MOST_FRAMES: usize = 500_000;

/// Steps in a row that look the same.
struct Frame {
    steps: u64,
    /// Its number in [`Recording::controls`].
    control: usize,
    changes: Box<[Change]>,
}

/// A signal has another value than in the frame before.
struct Change {
    signal: usize,
    value: Value,
}

/// What the control flow has done in a step.
#[derive(PartialEq, Eq, Hash)]
struct Control {
    ran: Vec<StmtId>,
    resting: Vec<LabelId>,
}

/// What is wrong in the last step.
struct Ending {
    message: String,
    span: Option<Span>,
}

/// A run, while it goes on.
pub struct Recording<'a> {
    session: &'a Session,
    top: &'a Top,
    program: &'a Program,
    signals: Signals,
    /// The values before the first frame, and in the last.
    first_values: Vec<Value>,
    values: Vec<Value>,
    first_step: u64,
    frames: VecDeque<Frame>,
    controls: Map<Control, usize>,
    ending: Option<Ending>,
}

impl<'a> Recording<'a> {
    /// Sets `interpreter`, which is to run `program`, to observe its steps.
    pub fn new(
        session: &'a Session,
        top: &'a Top,
        program: &'a Program,
        interpreter: &mut Interpreter<'_>,
    ) -> Self {
        interpreter.observation = Some(Observation::default());
        let signals = Signals::of(program, &session.sources);
        Self {
            session,
            top,
            program,
            first_values: vec![None; signals.all.len()],
            values: vec![None; signals.all.len()],
            signals,
            first_step: 0,
            frames: VecDeque::new(),
            controls: Map::default(),
            ending: None,
        }
    }

    /// Adds the steps that `interpreter` has just taken, or the one that it has failed in.
    pub fn record(
        &mut self,
        interpreter: &Interpreter<'_>,
        inputs: &[Int],
        result: Result<&Stride, &Fault>,
    ) {
        let outputs = result.ok().map(|stride| stride.step.outputs.as_slice());
        let mut changes = Vec::new();
        for (signal, (own, last)) in self.signals.all.iter().zip(&mut self.values).enumerate() {
            let value = own.value(interpreter, inputs, outputs);
            if *last != value {
                last.clone_from(&value);
                changes.push(Change { signal, value });
            }
        }

        let mut ran = interpreter
            .observation
            .as_ref()
            .map_or(Vec::new(), |observation| observation.ran.clone());
        ran.sort();
        ran.dedup();
        let count = self.controls.len();
        let control = *self
            .controls
            .entry(Control { ran, resting: interpreter.active_labels() })
            .or_insert(count);

        match (result, self.frames.back_mut()) {
            (Ok(stride), Some(last)) if changes.is_empty() && last.control == control => {
                last.steps = last.steps.saturating_add(stride.steps);
            }
            _ => self.push(Frame {
                steps: result.map_or(1, |stride| stride.steps),
                control,
                changes: changes.into(),
            }),
        }
        if let Err(fault) = result {
            let message = format!("fault[{}]: {}", fault.kind().name(), fault.message);
            self.ending = Some(Ending { message, span: Some(fault.site.span) });
        }
    }

    fn push(&mut self, frame: Frame) {
        if self.frames.len() == MOST_FRAMES
            && let Some(dropped) = self.frames.pop_front()
        {
            self.first_step += dropped.steps;
            for change in dropped.changes {
                self.first_values[change.signal] = change.value;
            }
        }
        self.frames.push_back(frame);
    }

    /// Says what is wrong with the last step, unless that has a fault.
    pub fn fail(&mut self, message: &str) {
        self.ending.get_or_insert(Ending { message: message.to_owned(), span: None });
    }

    /// Writes the page.
    pub fn save(&self, title: &str, path: &Path) -> Outcome {
        let chart = self.session.statechart(self.top, self.program);
        let run = serde_json::to_string(&data::Run::new(self, title, chart.as_ref()))
            .expect("it has only strings for keys");

        // In one pass, so that nothing that is filled in is searched for holes.
        let mut page = String::new();
        for (position, part) in include_str!("page.html").split('@').enumerate() {
            page += &match (position % 2, part) {
                (1, "style") => include_str!("page.css").to_owned(),
                (1, "script") => include_str!("page.js").to_owned(),
                (1, "chart") => chart.as_ref().map(|chart| chart.element()).unwrap_or_default(),
                (1, "run") => run.replace('<', "\\u003c"),
                _ => part.to_owned(),
            };
        }
        std::fs::write(path, page).map_err(|error| Failure::writing(path, &error))
    }
}
