quartz_runtime::quartz! {
    module Braces(event ?a, !o) {
        abort { await(2); } when(a) { emit(o); }
        suspend halt; when(a) emit(o);
    }
}

quartz_runtime::quartz! {
    module ConditionFirst(event ?a, !o) {
        await(a) { emit(o); }
        suspend(a) { emit(o); }
        try { pause; } catch(e) emit(o);
    }
}

quartz_runtime::quartz! {
    module Caller(event ?late, !o) { try(e) Watchdog(late); catch(e) emit(o); }
    module Watchdog(event ?late) { await(late); throw(e); }
}

quartz_runtime::quartz! {
    module Motor(event ?error, bool !on) {
        try(e) {
            loop { on = true; pause; } || { await(error); throw(e); }
        } catch(e) on = false;
    }
}

quartz_runtime::quartz! {
    module Each(event ?r, !a, !b) { loop { emit(a); halt; } each(r) { emit(b); } }
    module Threads(event ?r, !a) { loop { emit(a); pause; } || { halt; } each(r); }
    module Else(event ?r, !a, !b) { if(r) { emit(a); }; else emit(b); }
    module Do(event ?r, !a) { do { pause; } while(r) emit(a); }
}

fn main() {}
