//! The monitors of `F[a..=b]` and `G[a..=b]`. Each has one countdown, which the engines treat like
//! that of an `await`, so that a proof does not depend on its length.

use super::{Monitor, System};
use quartz_compiler::circuit::{Lit, Timer, Use};
use quartz_compiler::number::Int;

/// It is under way in a number of steps that follow its start.
struct Countdown {
    /// That this step is one of those.
    is_active: Lit,
    /// That the next one is too, which is that `left` is not 0.
    is_running: Lit,
    left: Vec<Lit>,
    /// What is left in the first of the steps.
    most: u64,
}

impl System<'_> {
    /// The promise that `kept` holds now and in `steps` more. A later promise covers all earlier ones.
    pub(super) fn promise_throughout(
        &mut self,
        kept: Lit,
        steps: u64,
        monitor: &mut Monitor,
    ) -> Lit {
        let (guess, countdown) = (self.input(monitor), self.countdown(steps, monitor));
        let starts = self.circuit.aig.and(guess, kept);

        self.demand(countdown.is_active, kept, monitor);
        self.drive(&countdown, starts, countdown.is_running, monitor);
        starts
    }

    /// The promise that `goal` holds now or in one of `steps` more. An open promise covers all later ones.
    pub(super) fn promise_within(&mut self, goal: Lit, steps: u64, monitor: &mut Monitor) -> Lit {
        let (guess, countdown) = (self.input(monitor), self.countdown(steps, monitor));
        let aig = &mut self.circuit.aig;
        let starts = aig.all([guess, !goal, !countdown.is_active]);
        let goes_on = aig.and(countdown.is_running, !goal);
        let is_due = aig.and(countdown.is_active, !countdown.is_running);

        self.demand(is_due, goal, monitor);
        self.drive(&countdown, starts, goes_on, monitor);
        self.circuit.aig.or(goal, guess)
    }

    /// The promise that `goal` holds exactly `steps` later. No second one can be made until then.
    pub(super) fn promise_after(&mut self, goal: Lit, steps: u64, monitor: &mut Monitor) -> Lit {
        let (guess, countdown) = (self.input(monitor), self.countdown(steps, monitor));
        let starts = self.circuit.aig.and(guess, !countdown.is_active);
        let is_due = self.circuit.aig.and(countdown.is_active, !countdown.is_running);

        self.demand(is_due, goal, monitor);
        self.drive(&countdown, starts, countdown.is_running, monitor);
        starts
    }

    fn countdown(&mut self, steps: u64, monitor: &mut Monitor) -> Countdown {
        let most = steps - 1;
        let (is_active, is_running) = (self.latch(monitor), self.latch(monitor));
        let left = (most.leading_zeros()..u64::BITS).map(|_| self.latch(monitor)).collect();
        Countdown { is_active, is_running, left, most }
    }

    /// Lets `countdown` begin anew if it `starts`, and else count if it `goes_on`, and else stop.
    fn drive(&mut self, countdown: &Countdown, starts: Lit, goes_on: Lit, monitor: &mut Monitor) {
        let Countdown { is_active, is_running, ref left, most } = *countdown;
        let aig = &mut self.circuit.aig;
        let counts = aig.and(goes_on, !starts);
        let loaded = |at: usize| if most >> at & 1 == 1 { starts } else { Lit::FALSE };
        let length: Vec<Lit> = (0..left.len()).map(loaded).collect();

        let mut borrows = Lit::TRUE;
        let mut next = Vec::new();
        for (&bit, &loaded) in left.iter().zip(&length) {
            let less = aig.xor(bit, borrows);
            borrows = aig.and(borrows, !bit);
            next.push(aig.ite(counts, less, loaded));
        }

        let stays = aig.or(starts, goes_on);
        let has_more = aig.any(next.iter().copied());
        monitor.pending = aig.or(monitor.pending, stays);
        self.set_next_step(is_active, stays);
        self.set_next_step(is_running, has_more);
        left.iter().zip(next).for_each(|(&latch, next)| self.set_next_step(latch, next));

        if self.deadlines_are_timers && !left.is_empty() {
            let uses = vec![Use { is_active, most: Int::unsigned(most.into()) }];
            let (running, left) = (is_running, left.clone());
            self.circuit.timers.push(Timer { running, left, counts, loads: !counts, length, uses });
        }
    }
}
