//! Timers that are shift registers with feedback. No solver can relate one to a counter, so each gets a
//! counter beside it, and lemmas say which count goes with each code that is tested.
//!
//! The compiler only suggests the feedback and the tests. The circuit watches that the register does nothing
//! but clear, hold and advance by that feedback, and the lemmas are worked out here.

use super::owners::Owners;
use super::product::{Kind, Product, Quantity};
use quartz_compiler::circuit::{Lit, Word};
use quartz_compiler::number::{Int, Range};
use quartz_compiler::typed::{Program, StmtKind};
use quartz_compiler::{timer_mask, timer_taps};

/// The most steps that are taken one by one to see that a part of a code is its own.
const MOST_STEPPED: u64 = 1 << 16;

/// A register that shifts in the inverted parity of its taps.
struct Feedback {
    width: usize,
    taps: Vec<u32>,
}

impl Feedback {
    /// The number of codes but the one with all bits set, which is also that code.
    fn period(&self) -> u64 {
        (1 << self.width) - 1
    }

    fn advanced(&self, code: u64) -> u64 {
        (code << 1 & self.period())
            | self.taps.iter().fold(1, |parity, tap| parity ^ (code >> tap & 1))
    }

    /// The code after `steps` from 0. A step is affine, so it is known from what it makes of 0 and of single bits.
    fn code(&self, steps: u64) -> u64 {
        let apply = |images: &[u64], code: u64| {
            let set = (0..self.width).filter(|bit| code >> bit & 1 == 1);
            set.fold(images[0], |image, bit| image ^ images[bit + 1] ^ images[0])
        };
        let points = [0].into_iter().chain((0..self.width).map(|bit| 1 << bit));
        let mut images: Vec<u64> = points.map(|point| self.advanced(point)).collect();

        let mut code = 0;
        for bit in 0..u64::BITS - steps.leading_zeros() {
            if steps >> bit & 1 == 1 {
                code = apply(&images, code);
            }
            images = images.iter().map(|&image| apply(&images, image)).collect();
        }
        code
    }

    /// Whether each count below the period has a code of its own.
    fn runs_through_all(&self) -> bool {
        let period = self.period();
        let divisors = (1..=period.isqrt()).filter(|&divisor| period.is_multiple_of(divisor));
        let mut shorter = divisors
            .flat_map(|divisor| [divisor, period / divisor])
            .filter(|&steps| steps < period);
        self.code(period) == 0
            && shorter.all(|steps| self.code(steps) != 0)
            && self.advanced(period) == period
    }

    /// Whether the bits `mask` tell the code after `steps` from all earlier ones.
    fn tells(&self, mask: u64, steps: u64) -> bool {
        let (last, codes) =
            (self.code(steps), std::iter::successors(Some(0), |&code| Some(self.advanced(code))));
        steps <= MOST_STEPPED && codes.take(steps as usize).all(|code| (code ^ last) & mask != 0)
    }
}

fn constant(number: u64) -> Word {
    Word::constant(Int::unsigned(number.into()))
}

/// Adds the count of the register `timer` to the quantities.
pub fn add(product: &mut Product<'_>, program: &Program, timer: &Word, owners: &Owners) {
    let width = timer.bits.len();
    let feedback = timer_taps(width as u32).map(|taps| Feedback { width, taps });
    let Some(feedback) = feedback.filter(Feedback::runs_through_all) else { return };
    let next = Word::unsigned(timer.bits.iter().map(|&bit| product.next_of(bit)).collect());
    let count = Word::unsigned((0..width).map(|_| product.circuit.latch()).collect());
    let counts = product.circuit.latch();

    let aig = &mut product.circuit.aig;
    let parity = feedback
        .taps
        .iter()
        .fold(Lit::TRUE, |parity, &tap| aig.xor(parity, timer.bit(tap as usize)));
    let advanced = Word::unsigned([&[parity], &timer.bits[..width - 1]].concat());
    let [clears, holds, advances] =
        [&constant(0), timer, &advanced].map(|code| aig.same(&next, code));

    let raised = Word::unsigned(aig.sum(&count, &constant(1), false, width));
    let moved = aig.choose(holds, &count, &raised, width);
    let next_count: Vec<Lit> = moved.into_iter().map(|bit| aig.and(!clears, bit)).collect();
    let is_regular = aig.or(holds, advances);
    let goes_on = aig.all([product.started, counts, is_regular]);
    let next_counts = aig.or(clears, goes_on);

    // While it `counts`, the timer has the code of its count.
    let mut lemmas = vec![
        !aig.same(timer, &constant(feedback.period())),
        !aig.same(&count, &constant(feedback.period())),
    ];
    for steps in tested_counts(program, feedback.period()) {
        let (code, mask) = (feedback.code(steps), timer_mask(width as u32, steps));
        let [has_code, has_count] = [(timer, code), (&count, steps)]
            .map(|(word, number)| aig.same(word, &constant(number)));
        lemmas.push(!aig.xor(has_code, has_count));

        if mask != feedback.period() && feedback.tells(mask, steps) {
            let bits = (0..width).filter(|bit| mask >> bit & 1 == 1);
            let shows = aig.all(bits.map(|bit| timer.bit(bit).when(code >> bit & 1 == 1)));
            let is_early = aig.less(&count, &constant(steps));
            lemmas.push(!aig.and(is_early, shows));
        }
    }
    let all = aig.all(lemmas);
    let lemma = aig.or(!counts, all);
    product.lemmas = aig.and(product.lemmas, lemma);

    count.bits.iter().zip(next_count).for_each(|(&latch, next)| product.set_next(latch, next));
    product.set_next(counts, next_counts);
    for word in [count, Word::unsigned(vec![counts])] {
        let range = Range::of_bits(word.bits.len() as u32, false);
        product.add_quantity(Quantity { word, range, kind: Kind::Number, owners: owners.clone() });
    }
}

/// The counts below `period` at which a timer starts, ends a delay of `program`, or goes round.
fn tested_counts(program: &Program, period: u64) -> Vec<u64> {
    let last_count = |kind: &StmtKind| match *kind {
        StmtKind::Delay { steps, .. } => {
            u64::try_from(program.graph.value(steps)?.magnitude()).ok()?.checked_sub(1)
        }
        _ => None,
    };
    let mut counts: Vec<u64> = program
        .stmts
        .iter()
        .filter_map(|stmt| last_count(&stmt.kind))
        .chain([0, period - 1])
        .collect();
    counts.retain(|&count| count < period);
    counts.sort_unstable();
    counts.dedup();
    counts
}
