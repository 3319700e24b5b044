//! Tasks without a cycle in, a position for each out.
//!
//! A thread runs whole as soon as all that it reads is known. Only if no thread can, one runs as far as
//! it gets, and only if that lets another go on.

use super::preference::readers_first;
use super::tasks::{StrandId, TaskId, Tasks};
use quartz_ir::hash::Map;
use std::collections::{BinaryHeap, VecDeque};

/// How many threads are tried at once.
const MOST_TRIED: usize = 16;

struct Sequence<'t> {
    tasks: &'t Tasks,
    positions: Vec<u32>,
    count: u32,
    /// For each task, how many it still waits for.
    waits: Vec<u32>,
    strands: Vec<Progress>,
    /// Whether the latest thread has begun with a test for the first step.
    has_asked_for_start: bool,
}

#[derive(Default)]
struct Progress {
    ready: BinaryHeap<TaskId>,
    /// The threads of each parallel statement that it has started, as far as they have not ended.
    forks: Vec<VecDeque<StrandId>>,
    /// How many tasks outside it, and outside its threads, it still waits for.
    blockers: u32,
    has_ended: bool,
}

/// What running a thread as far as it gets would do. Less is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cut {
    frees_no_thread: bool,
    /// The tasks at which it would have to go on later.
    stops: usize,
}

pub(super) fn of(tasks: &Tasks) -> Vec<u32> {
    let mut sequence = Sequence {
        tasks,
        positions: vec![0; tasks.all.len()],
        count: 0,
        has_asked_for_start: false,
        waits: vec![0; tasks.all.len()],
        strands: tasks.strands.iter().map(|_| Progress::default()).collect(),
    };
    for id in tasks.ids() {
        for follower in sequence.followers(id) {
            sequence.waits[follower] += 1;
            for strand in sequence.entered(id, follower) {
                sequence.strands[strand].blockers += 1;
            }
        }
    }

    sequence.strands[0].ready.push(tasks.strands[0].entry);
    sequence.run_threads(&mut tasks.outermost().into());
    assert_eq!(sequence.count as usize, tasks.all.len(), "tasks without a cycle have an order");
    sequence.positions
}

impl Sequence<'_> {
    fn followers(&self, id: TaskId) -> Vec<TaskId> {
        let mut all = self.tasks.after_in_control(id);
        all.extend(&self.tasks[id].dependents);
        all
    }

    fn is_within(&self, task: TaskId, strand: StrandId) -> bool {
        let mut around =
            std::iter::successors(Some(self.tasks[task].strand), |&own| self.tasks.joiner(own));
        around.any(|own| own == strand)
    }

    /// The strands that have `then` in them, and not `first`.
    fn entered(&self, first: TaskId, then: TaskId) -> Vec<StrandId> {
        if self.tasks[first].strand == self.tasks[then].strand {
            return Vec::new();
        }
        let around =
            std::iter::successors(Some(self.tasks[then].strand), |&own| self.tasks.joiner(own));
        around.take_while(|&strand| !self.is_within(first, strand)).collect()
    }

    /// Runs some of `threads`, and tells whether any got on.
    fn run_threads(&mut self, threads: &mut VecDeque<StrandId>) -> bool {
        let before = self.count;
        loop {
            let Some(position) = self.best_whole(threads).or_else(|| self.best_to_cut(threads))
            else {
                return self.count > before;
            };
            self.has_asked_for_start = self.tasks.strands[threads[position]].asks_for_start;
            self.run(threads[position]);
            if self.strands[threads[position]].has_ended {
                threads.remove(position);
            }
        }
    }

    /// The position of one of `threads` that waits for nothing. Those that ask for the first step come in a
    /// row, where one test serves them all.
    fn best_whole(&self, threads: &VecDeque<StrandId>) -> Option<usize> {
        let whole =
            || (0..threads.len()).filter(|&position| self.strands[threads[position]].blockers == 0);
        let is_like_last = |&position: &usize| {
            self.tasks.strands[threads[position]].asks_for_start == self.has_asked_for_start
        };
        whole().take(MOST_TRIED).find(is_like_last).or_else(|| whole().next())
    }

    /// Runs `strand` as far as it gets.
    fn run(&mut self, strand: StrandId) {
        loop {
            while let Some(task) = self.strands[strand].ready.pop() {
                self.place(task);
            }

            let mut forks = std::mem::take(&mut self.strands[strand].forks);
            let mut has_moved = false;
            forks.iter_mut().for_each(|threads| has_moved |= self.run_threads(threads));
            forks.retain(|threads| !threads.is_empty());
            self.strands[strand].forks = forks;
            if !has_moved {
                return;
            }
        }
    }

    fn place(&mut self, id: TaskId) {
        self.positions[id] = self.count;
        self.count += 1;

        let task = &self.tasks[id];
        let is_joined = |started: &StrandId| !self.tasks.strands[*started].is_late;
        let threads =
            readers_first(self.tasks, task.starts.iter().copied().filter(is_joined).collect());
        let own = &mut self.strands[task.strand];
        own.has_ended |= task.next.is_empty();
        own.forks.extend((!threads.is_empty()).then_some(threads));

        for follower in self.followers(id) {
            for strand in self.entered(id, follower) {
                self.strands[strand].blockers -= 1;
            }
            self.waits[follower] -= 1;
            if self.waits[follower] == 0 {
                self.strands[self.tasks[follower].strand].ready.push(follower);
            }
        }
    }

    /// The position of the one of `threads` that is best run in part.
    fn best_to_cut(&self, threads: &VecDeque<StrandId>) -> Option<usize> {
        let cuts = (0..threads.len())
            .filter_map(|position| Some((self.cut(threads[position])?, position)));
        cuts.take(MOST_TRIED).min().map(|(_, position)| position)
    }

    /// None if nothing outside `strand` waits for what it can do now.
    fn cut(&self, strand: StrandId) -> Option<Cut> {
        let mut ready = Vec::new();
        let mut inner = vec![strand];
        while let Some(own) = inner.pop() {
            ready.extend(self.strands[own].ready.iter().copied());
            inner.extend(self.strands[own].forks.iter().flatten());
        }

        let mut served: Map<TaskId, u32> = Map::default();
        let mut freed: Map<StrandId, u32> = Map::default();
        let mut is_awaited = false;
        while let Some(id) = ready.pop() {
            for follower in self.followers(id) {
                if !self.is_within(follower, strand) {
                    is_awaited = true;
                    self.entered(id, follower)
                        .into_iter()
                        .for_each(|other| *freed.entry(other).or_default() += 1);
                    continue;
                }
                let count = served.entry(follower).or_default();
                *count += 1;
                if *count == self.waits[follower] {
                    ready.push(follower);
                }
            }
        }

        let frees_thread =
            freed.iter().any(|(&other, &count)| self.strands[other].blockers == count);
        let stops = served.iter().filter(|&(&task, &count)| count < self.waits[task]).count();
        is_awaited.then_some(Cut { frees_no_thread: !frees_thread, stops })
    }
}
