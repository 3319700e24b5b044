// `each` has no weak form, and a counted `await` can take no time.
quartz_runtime::quartz! {
    module Again(event ?go, done) {
        loop { await(go); emit(done); } each(done);
    }

    module Blink(nat{8} ?steps, event !flash) {
        loop { await(steps); emit(flash); }
    }
}

fn main() {}
