//! Functions in a block as Rust items, and extern functions that take more than scalars.

use quartz_runtime::{FaultKind, quartz};

quartz! {
    /// The mean, as long as the sum fits.
    pub fn mean(a: u8, b: u8) -> u8 { (a + b) / 2 }

    pub const fn words(bytes: usize) -> usize { bytes.div_ceil(4) }

    pub fn last<const N: usize>(items: &[u16; N]) -> u16 { items[N - 1] }

    #[must_use]
    #[inline(never)]
    pub fn parity((low, high): (u8, u8)) -> bool { (low ^ high).count_ones() % 2 == 1 }

    pub struct Stack { pub items: [u8; words(9)], pub len: usize }

    impl Stack {
        pub const EMPTY: Self = Self { items: [0; 3], len: 0 };

        /// Refuses what does not fit.
        pub fn push(&mut self, item: u8) -> Result<(), u8> {
            if self.len == self.items.len() {
                return Err(item);
            }
            self.items[self.len] = item;
            self.len += 1;
            Ok(())
        }

        fn total(&self) -> u8 { self.items[..self.len].iter().sum() }
    }

    module Collect(event Option<u8> ?put, u8 !total, event !refused) {
        let mut stack = Stack::EMPTY;
        immediate always {
            if let Some(item) = put { refused = stack.push(item).is_err(); }
            total = stack.total();
        }
    }
}

const WORDS: usize = words(17);

#[test]
fn a_public_function_is_that_rust_item() {
    assert_eq!((mean(4, 8), WORDS, last(&[1, 2, 3]), parity((1, 3))), (6, 5, 3, true));

    let mut stack = Stack::EMPTY;
    let outcomes = [1, 2, 3, 4].map(|item| stack.push(item));
    assert_eq!((outcomes, stack.items), ([Ok(()), Ok(()), Ok(()), Err(4)], [1, 2, 3]));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "functions.rs:7")]
fn it_panics_where_rust_would() {
    mean(200, 100);
}

#[test]
fn a_fault_in_a_function_names_its_line_and_undoes_the_step() {
    let mut collect = Collect::new();
    let mut put = |item| collect.try_step(&CollectInputs { put: Some(item) });
    assert_eq!(put(200).unwrap().total, 200);

    let fault = put(100).unwrap_err();
    let line = include_str!("functions.rs").lines().nth(fault.line() as usize - 1).unwrap();
    assert!(fault.kind() == FaultKind::Range && line.contains("fn total"), "{fault}");
    assert_eq!([1, 2, 3].map(|item| put(item).unwrap().refused), [false, false, true]);
}

mod driver {
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Span {
        pub low: u8,
        pub high: u8,
    }

    pub fn span_of(bytes: &[u8]) -> Span {
        Span {
            low: bytes.iter().copied().min().unwrap_or(0),
            high: bytes.iter().copied().max().unwrap_or(0),
        }
    }

    pub fn scramble(bytes: &mut [u8; 4], by: Span) -> [bool; 2] {
        bytes.rotate_left(1);
        bytes[0] += by.low;
        [by.low > 1, by.high > 100]
    }
}

quartz! {
    extern struct driver::Span { low: u8, high: u8 }
    extern fn driver::span_of(bytes: &[u8]) -> Span;
    extern fn driver::scramble(bytes: &mut [u8; 4], by: Span) -> [bool; 2];

    fn width(span: Span) -> u8 { span.high - span.low }

    module Scramble([u8; 4] ?frame, mut [u8; 4] !sent, [bool; 2] !flags, u8 !spread) {
        let span = span_of(&frame[1..]);
        sent = frame;
        flags = scramble(&mut sent, span);
        spread = width(span);
    }
}

#[test]
fn an_extern_function_takes_slices_structs_and_references() {
    let outputs = Scramble::new().step(&ScrambleInputs { frame: [1, 5, 2, 9] });
    assert_eq!(outputs, ScrambleOutputs { sent: [7, 2, 9, 1], flags: [true, false], spread: 7 });
}

/// Whatever the crate calls its own items, a function in a block means what it says.
mod crowded {
    #![allow(dead_code, non_upper_case_globals, non_camel_case_types)]

    struct Some;
    struct Iterator;
    mod core {}
    fn position() {}

    quartz_runtime::quartz! {
        pub fn first_above(bytes: [u8; 3], floor: u8) -> u8 {
            let found = bytes.iter().position(|&byte| byte > floor);
            found.map_or(0, |at| bytes[at].min(99) - floor)
        }
    }

    #[test]
    fn its_names_are_its_own() {
        assert_eq!(first_above([1, 200, 9], 4), 95);
    }
}
