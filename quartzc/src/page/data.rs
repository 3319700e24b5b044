//! A recording in, the JSON that `page.js` reads out. That file has the same types.

use super::signals::{Origin, is_declared};
use super::{Control, Recording};
use quartz_compiler::diagram::Statechart;
use quartz_compiler::source::{SourceId, Sources, Span};
use quartz_compiler::typed::{Flow, LabelId, Program, StmtKind};
use serde::Serialize;
use std::collections::BTreeSet;

/// Steps and times are strings, since JavaScript's numbers are too short for them.
#[derive(Serialize)]
pub struct Run<'a> {
    title: &'a str,
    /// In nanoseconds.
    period: Option<String>,
    notes: Vec<String>,
    files: Vec<File<'a>>,
    signals: Vec<Signal<'a>>,
    /// The first step of each frame, and last the step after them all.
    starts: Vec<String>,
    /// For each frame, its position in `controls`.
    frames: Vec<usize>,
    controls: Vec<Marks>,
    fault: Option<Fault<'a>>,
}

/// Each line is cut into pieces, which are numbered through all files.
#[derive(Serialize)]
struct File<'a> {
    name: &'a str,
    first_line: u32,
    lines: Vec<Vec<&'a str>>,
}

#[derive(Serialize)]
struct Signal<'a> {
    name: &'a str,
    group: &'static str,
    is_bool: bool,
    /// The frames in which it changes, and its values from there on.
    frames: Vec<usize>,
    values: Vec<Option<String>>,
}

/// The pieces of source and the states that a frame marks.
#[derive(Default, Serialize)]
struct Marks {
    ran: BTreeSet<usize>,
    resting: BTreeSet<usize>,
    states: BTreeSet<usize>,
}

#[derive(Serialize)]
struct Fault<'a> {
    message: &'a str,
    pieces: Vec<usize>,
}

impl<'a> Run<'a> {
    pub fn new(recording: &'a Recording<'a>, title: &'a str, chart: Option<&Statechart>) -> Self {
        let Recording { program, frames, .. } = recording;
        let sources = &recording.session.sources;
        let fault_span = recording.ending.as_ref().and_then(|ending| ending.span);

        let mut spans: Vec<Span> =
            program.stmts.iter().map(|stmt| stmt.span).chain(fault_span).collect();
        spans.extend(
            program
                .labels
                .iter()
                .map(|label| label.span)
                .chain(program.calls.iter().map(|call| call.span)),
        );
        let pieces = Pieces::new(sources, &spans);

        let states_at = |label| {
            chart.map(|chart| chart.states_at(program, LabelId::at(label))).unwrap_or_default()
        };
        let states: Vec<Vec<usize>> = (0..program.labels.len()).map(states_at).collect();
        let mut controls: Vec<Marks> =
            recording.controls.iter().map(|_| Marks::default()).collect();
        for (control, &number) in &recording.controls {
            controls[number] = Marks {
                ran: ran_spans(program, sources, control)
                    .flat_map(|span| pieces.within(span))
                    .collect(),
                resting: resting_spans(program, control)
                    .into_iter()
                    .flat_map(|span| pieces.within(span))
                    .collect(),
                states: control
                    .resting
                    .iter()
                    .flat_map(|label| &states[label.index()])
                    .copied()
                    .collect(),
            };
        }

        let ends = frames.iter().scan(recording.first_step, |step, frame| {
            *step = step.saturating_add(frame.steps);
            Some(*step)
        });
        Self {
            title,
            period: recording.top.options.period.map(|period| period.to_string()),
            notes: notes(recording, chart),
            files: pieces.files(sources),
            signals: signals(recording),
            starts: [recording.first_step]
                .into_iter()
                .chain(ends)
                .map(|step| step.to_string())
                .collect(),
            frames: frames.iter().map(|frame| frame.control).collect(),
            controls,
            fault: recording.ending.as_ref().map(|ending| Fault {
                message: &ending.message,
                pieces: fault_span.into_iter().flat_map(|span| pieces.within(span)).collect(),
            }),
        }
    }
}

fn notes(recording: &Recording<'_>, chart: Option<&Statechart>) -> Vec<String> {
    let mut notes = Vec::new();
    if recording.first_step > 0 {
        notes.push(format!("The steps before {} are left out for size.", recording.first_step));
    }
    if recording.signals.left_out > 0 {
        notes.push(format!(
            "{} variables or elements are left out for size.",
            recording.signals.left_out
        ));
    }
    if chart.is_none() {
        notes.push("There is no statechart: the module is too large, or not in Quartz.".into());
    }
    notes
}

fn signals<'a>(recording: &'a Recording<'a>) -> Vec<Signal<'a>> {
    let program = recording.program;
    // In a test, all ports are outputs of the program.
    let ports = &recording.session.module(recording.top).ports;
    let is_driven = |name: &str| {
        ports.iter().any(|port| {
            port.flow == Flow::Input && name.split(['.', '[']).next() == Some(&port.name.text)
        })
    };

    let mut signals = Vec::new();
    for (own, first) in recording.signals.all.iter().zip(&recording.first_values) {
        let group = match own.origin {
            Origin::Input { .. } => "input",
            Origin::Output { .. } if is_driven(&own.name) => "input",
            Origin::Output { .. } => "output",
            Origin::Local { .. } => "local",
        };
        let values = vec![own.spell(program, first)];
        signals.push(Signal {
            name: &own.name,
            group,
            is_bool: own.is_bool(program),
            frames: vec![0],
            values,
        });
    }

    for (at, frame) in recording.frames.iter().enumerate() {
        for change in &frame.changes {
            let signal = &mut signals[change.signal];
            if at == 0 {
                signal.values.clear();
            } else {
                signal.frames.push(at);
            }
            signal.values.push(recording.signals.all[change.signal].spell(program, &change.value));
        }
    }
    signals
}

/// The statements that the user wrote, among those that ran.
fn ran_spans(
    program: &Program,
    sources: &Sources,
    control: &Control,
) -> impl Iterator<Item = Span> {
    let stmts = control.ran.iter().map(|&stmt| &program.stmts[stmt]);
    let written = stmts.filter(|stmt| match stmt.kind {
        StmtKind::Assign { var, .. } => is_declared(&program.vars[var], sources),
        _ => true,
    });
    written.map(|stmt| stmt.span)
}

/// The statements at which threads rest, and the calls that lead there. Of two that are nested, only the inner.
fn resting_spans(program: &Program, control: &Control) -> Vec<Span> {
    let mut spans = BTreeSet::new();
    for label in &control.resting {
        spans.insert(program.labels[*label].span);
        spans.extend(
            program
                .calls
                .iter()
                .filter(|call| call.labels.contains(&label.index()))
                .map(|call| call.span),
        );
    }
    let is_innermost =
        |span: &Span| spans.iter().all(|other| other == span || !span.contains(*other));
    spans.iter().copied().filter(is_innermost).collect()
}

/// The sources, cut at the start of each line and at both ends of each span that can be marked.
struct Pieces(Vec<Span>);

impl Pieces {
    fn new(sources: &Sources, spans: &[Span]) -> Self {
        let mut pieces = Vec::new();
        for (position, source) in sources.all.iter().enumerate() {
            let id = SourceId::at(position);
            let own = spans
                .iter()
                .filter(|span| span.source == id)
                .flat_map(|span| [span.start, span.end]);
            let lines = source.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            let cuts: BTreeSet<u32> =
                own.chain(lines).chain([0, source.text.len() as u32]).collect();
            pieces.extend(cuts.iter().zip(cuts.iter().skip(1)).map(|(&start, &end)| Span {
                source: id,
                start,
                end,
            }));
        }
        Self(pieces)
    }

    fn within(&self, span: Span) -> std::ops::Range<usize> {
        let before = |offset: u32| {
            self.0.partition_point(|piece| (piece.source, piece.start) < (span.source, offset))
        };
        before(span.start)..before(span.end)
    }

    fn files<'a>(&self, sources: &'a Sources) -> Vec<File<'a>> {
        let file = |pieces: &[Span]| {
            let source = &sources.all[pieces[0].source];
            let lines = pieces.split_inclusive(|&piece| sources.text(piece).ends_with('\n'));
            let texts = |line: &[Span]| {
                line.iter().map(|&piece| sources.text(piece).trim_end_matches('\n')).collect()
            };
            File {
                name: &source.name,
                first_line: source.first_line,
                lines: lines.map(texts).collect(),
            }
        };
        self.0.chunk_by(|one, other| one.source == other.source).map(file).collect()
    }
}
