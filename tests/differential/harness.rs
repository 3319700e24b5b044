// The start of each batch's Rust program. It reads one line for each module: how often to call
// `step`, and the inputs. It prints a line for each step.

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub type Words<'a> = std::slice::Iter<'a, u128>;

/// A port's value as one word for each scalar.
pub trait Wire {
    fn take(words: &mut Words<'_>) -> Self;
    fn put(&self, words: &mut Vec<u128>);
}

macro_rules! scalars {
    ($($ty:ty: $take:expr, $put:expr;)*) => { $(
        impl Wire for $ty {
            fn take(words: &mut Words<'_>) -> Self { $take(*words.next().unwrap()) }
            fn put(&self, words: &mut Vec<u128>) { words.push($put(*self)) }
        }
    )* };
    ($($ty:ty)*) => { scalars! { $($ty: |word| word as $ty, |value| value as u128;)* } };
}
scalars!(u8 u16 u32 u64 u128 i8 i16 i32 i64 i128);
scalars! {
    bool: |word| word != 0, u128::from;
    f32: |word| f64::from_bits(word as u64) as f32, |value: f32| real(value.into());
    f64: |word| f64::from_bits(word as u64), real;
}

fn real(value: f64) -> u128 {
    if value.is_nan() { f64::NAN } else { value }.to_bits().into()
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn take(words: &mut Words<'_>) -> Self { std::array::from_fn(|_| T::take(words)) }
    fn put(&self, words: &mut Vec<u128>) { for element in self { element.put(words) } }
}

macro_rules! tuple {
    ($($part:ident $at:tt)*) => {
        impl<$($part: Wire),*> Wire for ($($part),*) {
            fn take(words: &mut Words<'_>) -> Self { ($($part::take(words)),*) }
            fn put(&self, words: &mut Vec<u128>) { $(self.$at.put(words);)* }
        }
    };
}
tuple!(A 0 B 1);
tuple!(A 0 B 1 C 2);

/// A generated type, with its ports as words.
pub trait Subject: Debug {
    fn advance(&mut self, checked: bool, inputs: &mut Words<'_>, outputs: &mut Vec<u128>)
    -> Result<String, quartz_runtime::Fault>;
    fn restart(&mut self);
}

pub fn status(ended: bool, labels: impl Iterator<Item = &'static str>) -> String {
    format!("terminated={ended} {:?}", labels.collect::<std::collections::BTreeSet<_>>())
}

fn step(subject: &mut dyn Subject, checked: bool, inputs: &[u128]) -> String {
    let (before, mut outputs) = (format!("{subject:?}"), Vec::new());
    let run = || subject.advance(checked, &mut inputs.iter(), &mut outputs);
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(status)) => format!("{outputs:?} {status}\t{subject:?}"),
        Ok(Err(fault)) if format!("{subject:?}") == before => format!("{:?}", fault.kind()),
        Ok(Err(fault)) => format!("{fault}, and the state went from {before} to {subject:?}"),
        Err(panic) => {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            format!("panic: {:?}", message.or(panic.downcast_ref::<&str>().copied()))
        }
    }
}

fn drive(subjects: &mut [&mut dyn Subject]) {
    std::panic::set_hook(Box::new(|_| {}));
    for (subject, line) in subjects.iter_mut().zip(std::io::stdin().lines()) {
        let row = |row: &str| row.split_whitespace().map(|word| word.parse().unwrap()).collect();
        let mut rows: Vec<Vec<u128>> = line.unwrap().split(';').map(row).collect();
        let unchecked = rows.remove(0)[0] as usize;
        for (checked, steps) in [(true, rows.len()), (false, unchecked)] {
            for row in &rows[..steps] {
                println!("{}", step(*subject, checked, row));
            }
            subject.restart();
        }
    }
}
