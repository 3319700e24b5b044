//! The methods and traits of a module's type.

use quartz_runtime::{Reactor, quartz};
use std::sync::Mutex;

quartz! {
    /// Attributes pass through.
    #[derive(PartialEq, Eq, Hash)]
    pub module Job(
        /// So do those of ports.
        event ?start,
        nat{10} ?size,
        nat{10} !taken,
        event !done
    ) {
        nat{10} secret;
        idle: await(start);
        secret = size;
        working: await(2); || cooling: pause;
        taken = secret;
        emit(done);
    }
}

const START: JobInputs = JobInputs { start: true, size: 7 };

fn after(steps: usize) -> Job {
    let mut job = Job::new();
    for _ in 0..steps {
        job.step(&START);
    }
    job
}

#[test]
fn the_state_fits_a_static() {
    static JOB: Mutex<Job> = Mutex::new(Job::new());
    assert_eq!(*JOB.lock().unwrap(), Job::default());
}

#[test]
fn a_terminated_module_holds_its_memorized_outputs() {
    let mut job = after(3);
    assert!(!job.terminated());
    assert_eq!(job.step(&START), JobOutputs { taken: 7, done: true });
    assert!(job.terminated());
    assert_eq!(job.step(&START), JobOutputs { taken: 7, done: false });
}

#[test]
fn a_clone_goes_its_own_way_and_reset_starts_over() {
    let mut job = after(3);
    let mut copy = job.clone();
    job.reset();
    assert_eq!(job, Job::new());
    assert!(copy.step(&START).done && !job.step(&START).done);
}

#[test]
fn a_generic_driver_runs_any_module() {
    fn steps<R: Reactor>(mut reactor: R, inputs: &R::Inputs) -> usize {
        reactor.reset();
        std::iter::from_fn(|| (!reactor.terminated()).then(|| reactor.step(inputs))).count()
    }
    assert_eq!(steps(after(2), &START), 4);
}

#[test]
fn debug_marks_the_lines_that_the_state_does_not_tell_apart() {
    const FIRST: u32 = line!() + 3;
    quartz! {
        module Merged(bool ?slow, event ?go, !o) { loop {
            if(slow) await(go);
            else await(go);
            emit(o);
            await(!go);
        } }
    }
    let mut merged = Merged::new();
    let mut after = |go| {
        merged.step(&MergedInputs { slow: true, go });
        format!("{merged:?}")
    };
    let shown = after(false);
    assert!(shown.contains(&format!(r#"["line {FIRST}?", "line {}?"]"#, FIRST + 1)), "{shown}");
    let shown = after(true);
    assert!(shown.contains(&format!(r#"["line {}"]"#, FIRST + 3)), "{shown}");
}

#[test]
fn debug_marks_a_variable_whose_scope_may_not_be_running() {
    quartz! {
        module Unnamed(u8 ?n, u8 !x) { loop {
            if(n > 0) { let kept = n; pause; x = kept; pause; } else pause;
        } }
        module Named(u8 ?n, u8 !x) { loop {
            if(n > 0) { let kept = n; pause; x = kept; last: pause; } else pause;
        } }
    }
    let mut unnamed = Unnamed::new();
    let mut named = Named::new();
    for _ in 0..2 {
        unnamed.step(&UnnamedInputs { n: 3 });
        named.step(&NamedInputs { n: 3 });
    }
    assert!(format!("{unnamed:?}").ends_with("x: 3, kept: 3? }"), "{unnamed:?}");
    assert_eq!(format!("{named:?}"), r#"Named { labels: ["last"], x: 3, kept: 3 }"#);
}

#[test]
fn debug_shows_the_active_labels_and_the_variables() {
    let shown = format!("{:?}", after(2));
    for part in ["Job", "working", "cooling", "secret: 7"] {
        assert!(shown.contains(part), "{shown}");
    }
    assert!(!shown.contains("idle"), "{shown}");
}

#[test]
fn active_labels_follow_the_threads() {
    let labels =
        [0, 1, 2, 3, 4].map(|steps| after(steps).active_labels().collect::<Vec<_>>().join(" "));
    assert_eq!(labels, ["", "idle", "working cooling", "working", ""]);
}

quartz! {
    #[derive(Ord)]
    module Ordered(nat{4} ?n, nat{4} last) { loop { next(last) = n; pause; } }

    #[deprecated = "for the test"]
    #[derive(Eq)]
    module Retired(event ?a, !o) { await(a); emit(o); }
    drivenby { pause; emit(a); assert(o); }

    module Renamed(event ?a, #[deprecated] !o) { await(a); emit(o); }
    drivenby { pause; emit(a); assert(o); }
}

#[test]
fn a_derive_brings_the_traits_that_it_needs() {
    let mut stepped = Ordered::new();
    stepped.step(&OrderedInputs { n: 2 });
    assert!(stepped.cmp(&Ordered::new()).is_ne());
    assert!(OrderedInputs { n: 1 } < OrderedInputs { n: 2 });
}

#[test]
#[expect(deprecated)]
fn a_deprecated_module_warns_where_it_is_used() {
    assert_eq!(Retired::new(), Retired::default());
}
