//! A timer: a shift register with feedback, on which delays of constant length run.
//!
//! It starts from 0, which the flip-flops' own reset gives, and takes one lookup table to advance
//! where a counter takes one for each bit. A delay ends when it shows that delay's last code.

use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::number::{Int, Range};

/// For each width from 2 on, the lower taps of a feedback that runs through all codes but one.
const TAPS: [&[u32]; 31] = [
    &[1],
    &[2],
    &[3],
    &[3],
    &[5],
    &[6],
    &[6, 5, 4],
    &[5],
    &[7],
    &[9],
    &[6, 4, 1],
    &[4, 3, 1],
    &[5, 3, 1],
    &[14],
    &[15, 13, 4],
    &[14],
    &[11],
    &[6, 2, 1],
    &[17],
    &[19],
    &[21],
    &[18],
    &[23, 22, 17],
    &[22],
    &[6, 2, 1],
    &[5, 2, 1],
    &[25],
    &[27],
    &[6, 4, 1],
    &[28],
    &[22, 2, 1],
];
/// Up to this many steps, a test leaves out the bits that no earlier code needs.
const LONGEST_SEARCHED: u64 = 1024;

/// A shift register of this many bits.
#[derive(Clone, Copy)]
pub(super) struct Timer(u32);

impl Timer {
    /// One that can advance `most` times, unless a plain counter is as small or none is wide enough.
    pub fn up_to(most: Int) -> Option<Timer> {
        let width = Range::up_to(most.offset(1)).width();
        (most > Int::ONE && width as usize <= TAPS.len() + 1).then_some(Timer(width))
    }

    pub fn range(self) -> Range {
        Range::of_bits(self.0, false)
    }

    fn taps(self) -> impl Iterator<Item = u32> {
        TAPS[self.0 as usize - 2].iter().copied().chain([self.0]).map(|tap| tap - 1)
    }

    fn mask(self) -> u64 {
        (1 << self.0) - 1
    }

    /// One step on the complement of a code, where it is linear.
    fn shifted(self, bits: u64) -> u64 {
        (bits << 1 & self.mask()) | self.taps().fold(0, |sum, tap| sum ^ (bits >> tap & 1))
    }

    /// The code after `steps` steps, by squaring the matrix of one.
    fn code(self, mut steps: u64) -> u64 {
        let apply = |matrix: &[u64], bits: u64| {
            (0..).zip(matrix).fold(0, |sum, (at, column)| sum ^ ((bits >> at & 1) * column))
        };
        let mut matrix: Vec<u64> = (0..self.0).map(|at| self.shifted(1 << at)).collect();
        let mut bits = self.mask();
        while steps > 0 {
            if steps & 1 == 1 {
                bits = apply(&matrix, bits);
            }
            (matrix, steps) =
                (matrix.iter().map(|&column| apply(&matrix, column)).collect(), steps >> 1);
        }
        bits ^ self.mask()
    }

    /// Few bits that tell the code after `steps` steps from all earlier ones.
    fn telling_bits(self, steps: u64) -> u64 {
        if steps > LONGEST_SEARCHED {
            return self.mask();
        }
        let last = self.code(steps) ^ self.mask();
        let codes = std::iter::successors(Some(self.mask()), |&bits| Some(self.shifted(bits)));
        let differences: Vec<u64> = codes.take(steps as usize).map(|bits| bits ^ last).collect();
        let from = |first: u32| {
            (0..self.0).fold(self.mask(), |kept, at| {
                let fewer = kept & !(1 << ((first + at) % self.0));
                if differences.iter().all(|bits| bits & fewer != 0) { fewer } else { kept }
            })
        };
        (0..self.0).map(from).min_by_key(|bits| bits.count_ones()).unwrap_or(self.mask())
    }

    /// A mask, and what a code shows under it after `steps` steps and no earlier.
    fn test(self, steps: u64) -> [u64; 2] {
        let bits = self.telling_bits(steps);
        [bits, bits & self.code(steps)]
    }

    /// The code that follows `now`.
    pub fn advanced(self, graph: &mut Graph, now: Id) -> Id {
        let taps: Vec<Id> = self.taps().map(|tap| graph.make(Op::Slice(tap, 1), &[now])).collect();
        let terms = [graph.fold(Op::BitXor, &taps, Id::ZERO), graph.int(Int::ONE)];
        let parts = [graph.make(Op::Slice(0, self.0 - 1), &[now]), graph.make(Op::BitXor, &terms)];
        graph.make(Op::Concat(1), &parts)
    }

    /// Whether `now` has advanced `steps` times, given that it has not advanced more often.
    pub fn has_reached(self, graph: &mut Graph, now: Id, steps: Int) -> Id {
        let [mask, code] =
            self.test(steps.magnitude() as u64).map(|bits| graph.int(Int::unsigned(bits.into())));
        let seen = graph.make(Op::BitAnd, &[now, mask]);
        if mask == Id::ZERO { Id::TRUE } else { graph.equal(seen, code) }
    }
}

/// The bits whose inverted parity a timer of `width` bits shifts in, if there is such a timer.
pub fn timer_taps(width: u32) -> Option<Vec<u32>> {
    (2..TAPS.len() as u32 + 2).contains(&width).then(|| Timer(width).taps().collect())
}

/// The bits by which a timer of `width` bits is seen to have advanced `steps` times.
pub fn timer_mask(width: u32, steps: u64) -> u64 {
    Timer(width).telling_bits(steps)
}

#[cfg(test)]
mod tests {
    use super::{LONGEST_SEARCHED, TAPS, Timer};
    use quartz_ir::expr::{Graph, Id};
    use quartz_ir::number::Int;

    #[test]
    fn a_delay_ends_in_its_last_step_and_no_earlier() {
        let longest = LONGEST_SEARCHED as u32;
        for (steps, most) in (0..70)
            .map(|steps| (steps, 70))
            .chain([2, 6, 7, 255, longest, longest + 1, 5000].map(|steps| (steps, steps)))
        {
            let (timer, graph) = (Timer::up_to(most.into()).unwrap(), &mut Graph::new(32));
            let codes: Vec<Id> = (0..=steps)
                .scan(Id::ZERO, |now, _| Some(std::mem::replace(now, timer.advanced(graph, *now))))
                .collect();
            let [bits, code] = timer.test(steps.into());
            let ends = codes
                .iter()
                .position(|&now| graph.value(now).unwrap().magnitude() as u64 & bits == code);
            assert_eq!(ends, Some(steps as usize));
            assert_eq!(
                timer.has_reached(graph, codes[codes.len() - 1], Int::from(steps)),
                Id::TRUE
            );
        }
    }

    #[test]
    fn each_feedback_runs_through_all_codes_but_one() {
        for timer in (2..TAPS.len() as u32 + 2).map(Timer) {
            let period = timer.mask();
            assert_eq!(timer.code(period), 0);
            let divisors = (1..=period.isqrt()).filter(|divisor| period % divisor == 0);
            for shorter in divisors
                .flat_map(|divisor| [divisor, period / divisor])
                .filter(|&steps| steps < period)
            {
                assert_ne!(timer.code(shorter), 0, "{} bits repeat after {shorter}", timer.0);
            }
        }
    }
}
