//! Tasks with their positions in, one flow graph without threads out.
//!
//! The threads of a parallel statement follow each other. One that is cut notes where it has stopped, and
//! its next piece begins with a choice by that note. Inner statements are woven first, so that an outer
//! cut finds only plain nodes.

use super::tasks::{StrandId, TaskId, Tasks};
use crate::software::flow::{Action, Node, NodeId, SwitchArm};
use crate::software::work::Work;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::Map;

/// A node whose successors can still change. The first ones are the tasks, under the same numbers.
struct Piece {
    kind: Kind,
    next: Vec<usize>,
    position: u32,
}

#[derive(Clone)]
enum Kind {
    /// The node of a task, with other successors.
    Like(NodeId),
    /// Actions in a row, or none.
    Do(Vec<Action>),
    Test(VarId),
    /// A successor for each of these notes, and one for all others.
    Resume(VarId, Vec<u32>),
}

/// A woven strand. A way out of it leads to `end`, which is none of its `pieces`.
#[derive(Default)]
struct Woven {
    entry: usize,
    end: usize,
    pieces: Vec<usize>,
}

/// Pieces of one thread that no other thread runs between.
struct Run {
    thread: usize,
    pieces: Vec<usize>,
    /// The piece before them that leads to the right one.
    door: usize,
}

/// Where a thread that is cut has stopped.
struct Note {
    var: VarId,
    /// The pieces that its values stand for, from 1.
    stops: Vec<usize>,
}

struct Loom<'w, 'a> {
    work: &'w mut Work<'a>,
    pieces: Vec<Piece>,
}

pub(super) fn weave(work: &mut Work<'_>, tasks: &Tasks, positions: &[u32]) -> NodeId {
    let piece = |id: TaskId| Piece {
        kind: Kind::Like(tasks[id].node),
        next: tasks[id].next.iter().map(|next| next.index()).collect(),
        position: positions[id.index()],
    };
    let mut loom = Loom { work, pieces: tasks.ids().map(piece).collect() };

    let mut woven: Vec<Woven> = tasks.strands.iter().map(|_| Woven::default()).collect();
    let mut flags = Vec::new();
    for strand in (0..tasks.strands.len()).rev().map(StrandId::at) {
        woven[strand] = loom.strand(tasks, strand, &mut woven, &mut flags);
    }

    let end = loom.add(Kind::Like(NodeId::END), Vec::new(), u32::MAX);
    let first = loom.add(Kind::Do(flags), vec![end], 0);
    let outermost = tasks.outermost().into_iter().map(|strand| std::mem::take(&mut woven[strand]));
    loom.interleave(first, outermost.collect());
    loom.nodes(first)
}

impl Loom<'_, '_> {
    fn add(&mut self, kind: Kind, next: Vec<usize>, position: u32) -> usize {
        self.pieces.push(Piece { kind, next, position });
        self.pieces.len() - 1
    }

    /// `strand` with its threads, which are `woven` already. `clears` gets what the step has to begin with.
    fn strand(
        &mut self,
        tasks: &Tasks,
        strand: StrandId,
        woven: &mut [Woven],
        clears: &mut Vec<Action>,
    ) -> Woven {
        let own = &tasks.strands[strand];
        let mut ids: Vec<TaskId> =
            own.tasks.values().copied().filter(|&id| id != own.end).collect();
        ids.sort_unstable();

        let mut pieces: Vec<usize> = ids.iter().map(|id| id.index()).collect();
        for id in ids {
            let starts = &tasks[id].starts;
            if starts.first().is_some_and(|&started| !tasks.strands[started].is_late) {
                self.pieces[id.index()].kind = Kind::Do(Vec::new());
                let threads =
                    starts.iter().map(|started| std::mem::take(&mut woven[started.index()]));
                pieces.extend(self.interleave(id.index(), threads.collect()));
            }
        }

        let mut entry = own.entry.index();
        if let Some(starter) = own.starter.filter(|_| own.is_late) {
            let is_due = self.work.flag("due");
            clears.push(self.work.clear(is_due));
            self.pieces[starter.index()].kind = Kind::Do(vec![self.work.set(is_due, Id::TRUE)]);
            entry = self.add(
                Kind::Test(is_due),
                vec![entry, own.end.index()],
                self.pieces[entry].position,
            );
            pieces.push(entry);
        }
        Woven { entry, end: own.end.index(), pieces }
    }

    /// Puts `threads` between the piece `fork` and its successor. Gives their pieces, with those that it adds.
    fn interleave(&mut self, fork: usize, threads: Vec<Woven>) -> Vec<usize> {
        let mut runs = self.runs(&threads);
        let mut doors: Vec<usize> = runs.iter().map(|run| run.door).collect();
        doors.push(self.pieces[fork].next[0]);
        self.pieces[fork].next = vec![doors[0]];

        let mut run_of: Map<usize, usize> = Map::default();
        for (number, run) in runs.iter().enumerate() {
            run_of.extend(run.pieces.iter().map(|&piece| (piece, number)));
        }

        let mut notes: Map<usize, Note> = Map::default();
        for (number, run) in runs.iter_mut().enumerate() {
            let thread = &threads[run.thread];
            let after = doors[number + 1];
            self.open(run, thread, notes.get(&run.thread), &run_of, after);

            for piece in run.pieces.clone() {
                for (slot, next) in self.pieces[piece].next.clone().into_iter().enumerate() {
                    self.pieces[piece].next[slot] = if next == thread.end {
                        after
                    } else if run_of[&next] == number {
                        next
                    } else {
                        let note = notes.entry(run.thread).or_insert_with(|| Note {
                            var: self.work.number("stopped at", thread.pieces.len() as u32),
                            stops: Vec::new(),
                        });
                        let stop = self.stop(note, next, after, self.pieces[piece].position);
                        run.pieces.push(stop);
                        stop
                    };
                }
            }
        }

        for (_, note) in quartz_ir::hash::ordered(notes) {
            let clear = self.work.clear(note.var);
            if let Kind::Do(actions) = &mut self.pieces[fork].kind {
                actions.push(clear);
            }
        }
        runs.into_iter().flat_map(|run| run.pieces.into_iter().chain([run.door])).collect()
    }

    fn runs(&mut self, threads: &[Woven]) -> Vec<Run> {
        let of_thread = |(thread, own): (usize, &Woven)| {
            own.pieces.clone().into_iter().map(move |piece| (thread, piece))
        };
        let mut all: Vec<(usize, usize)> = threads.iter().enumerate().flat_map(of_thread).collect();
        all.sort_by_key(|&(_, piece)| self.pieces[piece].position);

        let run = |pieces: &[(usize, usize)]| Run {
            thread: pieces[0].0,
            pieces: pieces.iter().map(|&(_, piece)| piece).collect(),
            door: self.add(Kind::Do(Vec::new()), Vec::new(), self.pieces[pieces[0].1].position),
        };
        all.chunk_by(|a, b| a.0 == b.0).map(run).collect()
    }

    /// Lets the door of `run` lead to where its thread starts or has stopped, or else to `after`.
    fn open(
        &mut self,
        run: &Run,
        thread: &Woven,
        note: Option<&Note>,
        run_of: &Map<usize, usize>,
        after: usize,
    ) {
        let door = &mut self.pieces[run.door];
        let Some(Note { var: note, stops }) = note else { return door.next = vec![thread.entry] };

        let is_here = |(_, stop): &(u32, usize)| run_of[stop] == run_of[&run.pieces[0]];
        let (numbers, stops) = (1..).zip(stops.iter().copied()).filter(is_here).unzip();
        door.kind = Kind::Resume(*note, numbers);
        door.next = stops;
        door.next.push(after);
    }

    /// A piece that notes that its thread is to go on at `next`, and leads to `after`.
    fn stop(
        &mut self,
        Note { var: note, stops }: &mut Note,
        next: usize,
        after: usize,
        position: u32,
    ) -> usize {
        let number = stops.iter().position(|&known| known == next).unwrap_or_else(|| {
            stops.push(next);
            stops.len() - 1
        });
        let action = self.work.set_number(*note, number as u32 + 1);
        self.add(Kind::Do(vec![action]), vec![after], position)
    }

    /// The flow graph that begins with the piece `first`.
    fn nodes(&mut self, first: usize) -> NodeId {
        let mut nodes: Vec<Option<NodeId>> = vec![None; self.pieces.len()];
        let mut stack = vec![first];
        while let Some(&piece) = stack.last() {
            let next = &self.pieces[piece].next;
            let known: Option<Vec<NodeId>> = next.iter().map(|&next| nodes[next]).collect();
            match known {
                _ if nodes[piece].is_some() => _ = stack.pop(),
                Some(known) => {
                    nodes[piece] = Some(self.node(self.pieces[piece].kind.clone(), &known))
                }
                None => stack.extend(next.iter().filter(|&&next| nodes[next].is_none())),
            }
        }
        nodes[first].unwrap_or(NodeId::END)
    }

    fn node(&mut self, kind: Kind, next: &[NodeId]) -> NodeId {
        let node = match kind {
            Kind::Like(node) => {
                let mut next = next.iter();
                self.work.flow[node].with_successors(|old| next.next().copied().unwrap_or(old))
            }
            Kind::Do(actions) => return self.work.flow.all_then(actions, next[0]),
            Kind::Test(flag) => {
                Node::Test { condition: self.work.read(flag), then: next[0], otherwise: next[1] }
            }
            Kind::Resume(subject, numbers) => {
                let arm = |(number, &next)| SwitchArm { values: vec![number], next };
                Node::Switch {
                    subject,
                    arms: numbers.into_iter().chain([0]).zip(next).map(arm).collect(),
                }
            }
        };
        self.work.flow.add(node)
    }
}
