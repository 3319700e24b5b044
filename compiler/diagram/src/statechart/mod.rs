//! Statecharts: a module's syntax tree in, nested boxes in the shape of the program out.
//!
//! Each module is drawn once, from its text. The typed program only tells which waits count steps, and which
//! calls take no time.

mod arrange;
mod boxes;
mod modules;
mod packing;
mod paint;
mod protocols;
mod region;
mod statements;
mod text;

use crate::{Arrow, Line};
use quartz_front::load::{ItemId, Unit};
use quartz_ir::source::{Sources, Span};
use quartz_ir::typed::{LabelId, Program};

/// The most states that a statechart may have.
pub const MOST_STATES: usize = 2_000;

/// A module, and each module that it calls.
pub struct Statechart {
    name: String,
    /// The module itself comes first.
    modules: Vec<Frame>,
    /// By the numbers of the states.
    places: Vec<Place>,
}

/// One module.
struct Frame {
    title: Vec<Line>,
    regions: Vec<Region>,
}

/// One thread. Its first node is where it starts.
#[derive(Default)]
struct Region {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

enum Node {
    Start,
    End,
    /// Where arrows part or meet within a step.
    Junction,
    /// Where an exception or a `break` leaves the box around it.
    Exit(Vec<Line>),
    State(State),
}

#[derive(Default)]
struct State {
    /// Its position in [`Statechart::places`].
    number: usize,
    title: Vec<Line>,
    /// What it does on entry and in each step, and what suspends or restarts it.
    details: Vec<Line>,
    regions: Vec<Region>,
    is_call: bool,
    /// Whether it shows an abortion, or a suspension.
    is_aborted: bool,
    is_suspended: bool,
    /// Whether its title is only a stand-in, which any better name replaces.
    is_nameless: bool,
}

/// The labels at which a state is active.
enum Place {
    /// Those in this text, and in the modules that it calls.
    Within(Span),
    /// The one of this very statement.
    At(Span),
    /// Those in the heads of a `select`.
    Heads(Vec<Span>),
}

impl Statechart {
    /// The chart of `module`, which `program` is made of. None if it has more than [`MOST_STATES`].
    pub fn new(unit: &Unit, module: ItemId, program: &Program, sources: &Sources) -> Option<Self> {
        modules::chart(unit, module, program, sources)
    }

    /// The number of its states.
    pub fn size(&self) -> usize {
        self.places.len()
    }

    /// The states that are active while `label` is. In the picture, each has its number as `data-state`.
    pub fn states_at(&self, program: &Program, label: LabelId) -> Vec<usize> {
        let calls = program.calls.iter().filter(|call| call.labels.contains(&label.index()));
        let spans: Vec<Span> =
            calls.map(|call| call.span).chain([program.labels[label].span]).collect();

        let is_active = |&number: &usize| match self.places[number] {
            Place::Within(whole) => spans.iter().any(|&span| whole.contains(span)),
            Place::At(own) => spans.contains(&own),
            Place::Heads(ref heads) => {
                heads.iter().any(|head| spans.iter().any(|&span| head.contains(span)))
            }
        };
        (0..self.places.len()).filter(is_active).collect()
    }
}
