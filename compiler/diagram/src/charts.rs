//! Which charts a diagram has, and the states that each reaches.

use super::guard::Guard;
use super::outline::What;
use super::step::{Explorer, Key, Transition};
use super::words::{CUT, WIDTH, shorten, wrap};
use super::{Arrow, Chart, Diagram, Line, Shape, State, Style};
use quartz_ir::machine::{Machine, Place};
use quartz_ir::source::Sources;
use quartz_ir::typed::Program;

/// The most threads, states and lines of labels for which the product is drawn.
const PRODUCT_THREADS: usize = 8;
const PRODUCT_STATES: usize = 12;
const PRODUCT_LINES: usize = 40;
/// The most charts of a diagram, states and arrows of a chart, and transitions of a state.
const CHARTS: usize = 8;
const STATES: usize = 24;
const ARROWS: usize = 64;
const TRANSITIONS: usize = 12;
/// The nodes that may be looked at for the product, and for all the threads.
const PRODUCT_FUEL: usize = 10_000;
const FUEL: usize = 60_000;

/// The diagram of `machine`.
pub fn draw(program: &Program, machine: &Machine, sources: &Sources) -> Diagram {
    let mut explorer = Explorer::new(program, machine, sources);
    let mut remarks = Vec::new();
    let product = if explorer.threads.len() > 1 { explorer.product() } else { None };
    let charts = match product {
        Some(chart) => vec![chart],
        None => explorer.thread_by_thread(&mut remarks),
    };
    diagram(program, charts, remarks)
}

/// The diagram of `machine`, if that is one small chart.
pub fn draw_if_small(program: &Program, machine: &Machine, sources: &Sources) -> Option<Diagram> {
    let chart = Explorer::new(program, machine, sources).product()?;
    Some(diagram(program, vec![chart], Vec::new()))
}

/// `charts` with the notes that they need, among them `remarks`.
fn diagram(program: &Program, charts: Vec<Chart>, remarks: Vec<String>) -> Diagram {
    let mut notes =
        vec!["An arrow is a step: guard / actions. If no guard holds, the state stays.".into()];
    if program.is_refined() {
        notes.push("With refined clocks, a substep is an arrow of its own.".into());
    }
    notes.extend(remarks);

    let states = || charts.iter().flat_map(|chart| &chart.states);
    let labels = charts.iter().flat_map(|chart| &chart.arrows).flat_map(|arrow| &arrow.label);
    let lines: Vec<&Line> = states().flat_map(|state| &state.stays).chain(labels).collect();
    if states().any(|state| !state.stays.is_empty()) {
        notes.push("\u{21ba} marks a step back to the same state.".into());
    }
    if lines.iter().any(|line| line.text.contains(" new ")) {
        notes.push("new x: the scope of x is entered, and x takes its default value.".into());
    }
    if lines.iter().any(|line| line.text.contains("all_ended")) && charts.len() > 1 {
        notes.push("all_ended: each thread of the state has ended, or ends in this step.".into());
    }
    if lines.iter().any(|line| line.text.contains(CUT)) {
        notes.push(format!("Left out: the parts of long guards and actions marked \"{CUT}\"."));
    }
    if states().any(|state| state.shape == Shape::Dashed) {
        notes.push("Left out for size: the states and steps behind a dashed box.".into());
    }
    Diagram { title: shorten(&program.name, 60), charts, notes }
}

impl Explorer<'_> {
    fn product(&mut self) -> Option<Chart> {
        if self.threads.len() > PRODUCT_THREADS {
            return None;
        }
        (self.view, self.fuel) = (None, PRODUCT_FUEL);
        let chart = self.chart(vec![vec![(0, 0)]], PRODUCT_STATES);
        let lines = chart.arrows.iter().map(|arrow| arrow.label.len()).sum::<usize>()
            + chart.states.iter().map(|state| state.stays.len()).sum::<usize>();
        let is_whole = chart.states.iter().all(|state| state.shape != Shape::Dashed);
        (is_whole && lines <= PRODUCT_LINES).then_some(chart)
    }

    fn thread_by_thread(&mut self, notes: &mut Vec<String>) -> Vec<Chart> {
        let (count, mut charts) = (self.threads.len(), Vec::new());
        if count > 1 {
            notes.push("The product of the threads is large, so each is drawn apart.".into());
            notes.push("A step out of a state that runs threads stops them.".into());
        }
        // Each thread that is drawn, with the number of others that come from its statement.
        let (mut drawn, mut others) = (Vec::<(usize, usize)>::new(), 0);
        for thread in 0..count {
            let span = self.threads[thread].span;
            let room = drawn.len() < CHARTS;
            match drawn.iter_mut().find(|entry| self.threads[entry.0].span == span) {
                Some(entry) if count > CHARTS => entry.1 += 1,
                _ if room => drawn.push((thread, 0)),
                _ => others += 1,
            }
        }
        for &(thread, copies) in &drawn {
            (self.view, self.fuel) = (Some(thread), FUEL / drawn.len());
            let entries = if thread == 0 { vec![vec![(0, 0)]] } else { self.entries(thread) };
            if entries.len() > 1 {
                notes.push(format!("Left out: the guards on where thread {thread} starts."));
            }
            let mut chart = self.chart(entries, STATES);
            if thread > 0 {
                let line = self.sources.line(self.threads[thread].span);
                chart.title = format!("thread {thread}, line {line}");
            } else if count > 1 {
                chart.title = "main thread".into();
            }
            charts.push(chart);
            if copies > 0 {
                notes.push(format!("Left out: {copies} more from the source of thread {thread}."));
            }
        }
        if others > 0 {
            notes.push(format!("Left out: {others} more of the {} threads.", count - 1));
        }
        charts
    }

    /// The states in which `thread` can be after the step that starts it.
    fn entries(&self, thread: usize) -> Vec<Key> {
        let (graph, mut entries) = (&self.machine.graph, Vec::new());
        for effect in self.effects.iter().filter(|effect| effect.thread != thread) {
            if let What::Move(moved, write) = effect.what
                && moved == thread
                && let Some(code) = graph.value(graph[write].args[1]).and_then(|at| at.to_u32())
                && entries.len() < STATES
                && !entries.contains(&vec![(thread, code)])
            {
                entries.push(vec![(thread, code)]);
            }
        }
        // A write of the code that a register starts with can have been dropped.
        if entries.is_empty() { vec![vec![(thread, 0)]] } else { entries }
    }

    /// The chart of up to `most` states, the nearest to `keys` first.
    fn chart(&mut self, mut keys: Vec<Key>, most: usize) -> Chart {
        let mut chart = Chart::default();
        if keys[0][0].0 > 0 {
            let name = vec![Line::new(Style::Name, "start")];
            chart.states.push(State { shape: Shape::Round, name, stays: Vec::new() });
            chart.arrows.extend((1..=keys.len()).map(|to| Arrow { from: 0, to, label: vec![] }));
        }
        let (offset, mut beyond) = (chart.states.len(), Vec::new());
        while let Some(key) = keys.get(chart.states.len() - offset).cloned() {
            let (from, mut state) = (chart.states.len(), self.state(&key));
            let mut transitions = self.transitions(&key);
            transitions.retain(|one| one.target.as_ref() != Some(&key) || !one.actions.is_empty());
            let mut lost = Vec::new();
            for (at, transition) in transitions.into_iter().enumerate() {
                let room = at < TRANSITIONS && chart.arrows.len() < ARROWS;
                let to = transition.target.as_ref().filter(|_| room).and_then(|target| {
                    keys.iter().position(|key| key == target).or_else(|| {
                        (keys.len() < most).then(|| keys.push(target.clone()))?;
                        Some(keys.len() - 1)
                    })
                });
                match to.map(|to| to + offset) {
                    Some(to) if to == from => {
                        state.stays.extend(label(&narrowed(transition), "\u{21ba} "))
                    }
                    Some(to) => {
                        chart.arrows.push(Arrow { from, to, label: label(&transition, "") })
                    }
                    None => lost.push(transition),
                }
            }
            match &lost[..] {
                [] => {}
                [only] => beyond.push((from, label(only, ""))),
                _ => beyond.push((from, vec![Line::new(Style::Guard, "otherwise")])),
            }
            chart.states.push(state);
        }
        if !beyond.is_empty() {
            let (to, name) = (chart.states.len(), vec![Line::new(Style::Remark, "not drawn")]);
            chart.arrows.extend(beyond.into_iter().map(|(from, label)| Arrow { from, to, label }));
            chart.states.push(State { shape: Shape::Dashed, name, stays: Vec::new() });
        }
        chart
    }

    /// A state is named after the places at which its threads rest.
    fn state(&self, key: &Key) -> State {
        let place = |&(thread, code): &(usize, u32)| self.threads[thread].places.get(code as usize);
        let mut shown: Key = key.clone();
        shown.retain(|at| matches!(place(at), Some(Place::Label(_))));
        if shown.is_empty() {
            shown.push(key[0]);
        }
        let (mut name, mut lines) = (Vec::new(), Vec::new());
        for &(thread, code) in &shown {
            let (words, line) = self.place(thread, code);
            name.push(Line::new(Style::Name, &words));
            lines.extend(line.map(|line| line.to_string()));
        }
        lines.dedup();
        if !lines.is_empty() {
            let plural = if lines.len() > 1 { "s" } else { "" };
            name.push(Line::new(Style::Remark, &format!("line{plural} {}", lines.join(", "))));
        }
        let is_round = matches!(place(&shown[0]), Some(Place::Boot | Place::Ended));
        State { shape: if is_round { Shape::Round } else { Shape::Plain }, name, stays: Vec::new() }
    }
}

/// A step back to the same state, with a condition that all its actions share as part of its guard.
fn narrowed(mut stay: Transition) -> Transition {
    if let Some((shared, _)) = stay.actions.first().cloned()
        && stay.actions.iter().all(|action| action.0 == shared)
    {
        stay.guard = Guard::join(true, [stay.guard, shared]);
        stay.actions.iter_mut().for_each(|action| action.0 = Guard::TRUE);
    }
    stay
}

/// The guard and then the actions, with `lead` in front of the first line.
fn label(transition: &Transition, lead: &str) -> Vec<Line> {
    let (mut lines, indent) = (Vec::new(), if lead.is_empty() { "" } else { "  " });
    if transition.guard != Guard::TRUE {
        lines = wrap(Style::Guard, lead, &transition.guard.text());
    }
    for (at, (condition, action)) in transition.actions.iter().enumerate() {
        let front = if lines.is_empty() { lead } else { indent };
        let slash = if at == 0 { "/ " } else { "  " };
        let (front, test) = (format!("{front}{slash}"), format!("if({})", condition.text()));
        if *condition == Guard::TRUE {
            lines.extend(wrap(Style::Action, &front, action));
        } else if test.len() + action.len() < WIDTH - 1 {
            lines.push(Line::new(Style::Action, &format!("{front}{test} {action}")));
        } else {
            lines.extend(wrap(Style::Action, &front, &test));
            lines.extend(wrap(Style::Action, &format!("{indent}    "), action));
        }
    }
    lines
}
