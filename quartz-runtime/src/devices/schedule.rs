//! Which step is to be taken when. All times are in whole periods since the clock's start.

/// When the coming steps are due.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Schedule {
    /// The time of the next step.
    next: u64,
    /// How many steps from that one on are idle.
    idle: u64,
    /// Whether a reply or a wake-up waits for its step.
    pub has_event: bool,
    /// Whether those idle steps may have other outputs than the last step.
    has_news: bool,
}

/// What there is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Plan {
    /// Pass this many idle steps, and take the one after them.
    Step { skipped: u64 },
    /// Sleep until then. `u64::MAX` is never.
    Sleep { until: u64 },
}

impl Schedule {
    #[inline]
    pub fn plan(&self, now: u64) -> Plan {
        // An event is served at once, as the step that is due next. No delay may end early in that step.
        let is_early = self.has_event && self.idle > 0;
        let lead = u64::from(is_early);

        let wanted =
            if is_early || self.has_news { self.next } else { self.next.saturating_add(self.idle) };
        if now + lead < wanted {
            return Plan::Sleep { until: wanted - lead };
        }
        Plan::Step { skipped: (now + lead - self.next).min(self.idle - lead) }
    }

    /// Notes that a step has been taken at `now` as planned, and that `idle` ones follow it.
    #[inline]
    pub fn note_step(&mut self, now: u64, skipped: u64, idle: u64, keeps_outputs: bool) {
        let was_idle = !self.has_event && skipped < self.idle;

        // Any other step counts as the one of the coming period. If it was late, all later steps move back,
        // so that the delays which it has started are no shorter for that.
        let is_on_time = self.next + skipped == now;
        let next = if is_on_time { now + 1 } else { now + 2 };
        *self = Schedule { next, idle, has_event: false, has_news: !keeps_outputs && !was_idle };
    }
}

/// `periods` periods last as long as `ticks` ticks. The two have no common divisor.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    periods: u64,
    ticks: u64,
}

impl Rate {
    /// To be evaluated at compile time, so that a period of one tick costs no arithmetic.
    pub const fn new(period_in_nanoseconds: u128, ticks_per_second: u64) -> Rate {
        let periods = 1_000_000_000;
        let ticks = period_in_nanoseconds * ticks_per_second as u128;
        assert!(ticks > 0, "the clock needs at least one tick a second");

        let mut divisor = periods;
        let mut rest = ticks;
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        assert!(
            (periods / divisor) * (ticks / divisor) <= u64::MAX as u128,
            "the period is too long for this clock"
        );
        Rate { periods: (periods / divisor) as u64, ticks: (ticks / divisor) as u64 }
    }

    /// The whole periods in `ticks`.
    #[inline(always)]
    pub const fn periods_in(self, ticks: u64) -> u64 {
        ticks / self.ticks * self.periods + ticks % self.ticks * self.periods / self.ticks
    }

    /// The first tick at which `periods` have passed.
    #[inline(always)]
    pub const fn ticks_for(self, periods: u64) -> u64 {
        let part = (periods % self.periods * self.ticks).div_ceil(self.periods);
        (periods / self.periods).saturating_mul(self.ticks).saturating_add(part)
    }
}

#[cfg(test)]
mod tests {
    use super::Rate;

    #[test]
    fn a_deadline_is_the_first_tick_that_has_its_period() {
        for (nanoseconds, hertz) in
            [(1_000, 1_000_000), (1_000_000, 32_768), (1_000, 32_768), (83, 12_000_000)]
        {
            let rate = Rate::new(nanoseconds, hertz);
            for periods in (1..5_000).chain([1 << 50]) {
                let tick = rate.ticks_for(periods);
                assert!(rate.periods_in(tick - 1) < periods && periods <= rate.periods_in(tick));
                assert_eq!(
                    u128::from(tick),
                    (u128::from(periods) * nanoseconds * u128::from(hertz)).div_ceil(1_000_000_000)
                );
            }
        }
    }
}
