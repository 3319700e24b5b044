// The start of each batch's Rust program. It reads one line for each module: how often to call
// `step`, and the inputs. It prints a line for each step, which starts with the idle steps from there on.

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
    fn copy(&self) -> Box<dyn Subject>;
    /// `idle_steps`, and then `skip` by `steps`.
    fn jump(&mut self, inputs: &mut Words<'_>, steps: u64) -> u64;
}

/// Panics unless `ours` is what `plain` gives, or is a fault where that panics.
pub fn agree_with_rustc(ours: Result<i128, quartz_runtime::Fault>, plain: impl FnOnce() -> i128) {
    let theirs = catch_unwind(AssertUnwindSafe(plain)).ok();
    assert!(ours.ok() == theirs, "rustc gives {theirs:?} for our {ours:?}");
}

/// Panics unless the steps that the async runner would pass at once do what plain steps do.
pub fn check_passing<R>(start: &R, inputs: &R::Inputs)
where
    R: quartz_runtime::Protocol<Outputs: Debug> + Clone + Debug,
{
    let mut quiet = inputs.clone();
    quartz_runtime::__private::Ports::end_events(&mut quiet);
    let Ok(first) = start.clone().try_step(&quiet).map(|it| format!("{it:?}")) else { return };
    let has_orders = !first.contains("dev_call: None, dev_cancel: false");

    let mut passed = start.clone();
    let idle = passed.__pass(inputs, 0);
    let most = if has_orders { 0 } else { start.idle_steps(&quiet) };
    assert!(idle <= most, "{idle} steps are passed, and {most} are idle");
    assert!(idle == most || most < 2, "{most} steps are idle, and only {idle} are passed");

    let steps = idle.min(4);
    let mut plain = start.clone();
    for _ in 0..steps {
        assert_eq!(format!("{:?}", plain.step(&quiet)), first);
    }
    passed.__pass(inputs, steps);
    assert_eq!(format!("{passed:?}"), format!("{plain:?}"));
    for _ in 0..10 {
        assert_eq!(format!("{:?}", passed.try_step(&quiet)), format!("{:?}", plain.try_step(&quiet)));
    }
}

pub fn status(ended: bool, labels: impl Iterator<Item = &'static str>) -> String {
    format!("terminated={ended} {:?}", labels.collect::<std::collections::BTreeSet<_>>())
}

/// The idle steps on the first of `rows`, now and a step later, if `Tickless` agrees with plain steps.
fn idle_steps(start: &dyn Subject, rows: &[Vec<u128>], horizon: u64) -> String {
    let inputs = &rows[0];
    let advance = |subject: &mut dyn Subject, row: &[u128]| {
        let mut outputs = Vec::new();
        subject.advance(true, &mut row.iter(), &mut outputs).ok().map(|status| (outputs, status))
    };

    // A step with a fault need not be defined, or end. `idle_steps` tries two.
    let mut plain = start.copy();
    let steps: Vec<_> = (0..horizon).map_while(|_| advance(&mut *plain, inputs)).collect();
    if steps.len() < 3 {
        return "?".into();
    }

    let mut skipped = start.copy();
    let idle = skipped.jump(&mut inputs.iter(), 1);
    let later = skipped.jump(&mut inputs.iter(), 0);
    let claimed = idle.min(horizon) as usize;
    if steps.len() < claimed || steps[..claimed].iter().any(|step| *step != steps[0]) {
        return format!("{idle} idle steps are {steps:?}");
    }

    // Fields that no step reads may differ, so the two are compared by what they go on to do.
    let mut skipped = start.copy();
    skipped.jump(&mut inputs.iter(), steps.len() as u64);
    if format!("{skipped:?}") != format!("{plain:?}") {
        return format!("skipping {} gives {skipped:?} for {plain:?}", steps.len());
    }
    let waiting = skipped.copy();
    let differs = |row: &Vec<u128>| advance(&mut *skipped, row) != advance(&mut *plain, row);
    match rows.iter().take(horizon as usize).position(differs) {
        Some(at) => format!("skipping {} to {waiting:?} changes step {at} after it", steps.len()),
        None => format!("{idle},{later}"),
    }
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
            for (at, row) in rows[..steps].iter().enumerate() {
                let horizon = [3, 0, 12, 0, 5, 0][at % 6];
                let idle = || if checked { idle_steps(*subject, &rows[at..], horizon) } else { String::new() };
                // The step itself tells of its panic.
                let idle = catch_unwind(AssertUnwindSafe(idle)).unwrap_or_else(|panic| format!("a panic: {:?}", panic.downcast_ref::<String>()));
                println!("{idle}|{}", step(*subject, checked, row));
            }
            subject.restart();
        }
    }
}
