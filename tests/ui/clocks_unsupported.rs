// An exception that cuts off substeps, and a weak suspension that would need two incarnations.
quartz_runtime::quartz! {
    module Cut(event ?stop, !done) {
        try(stopped) {
            if(stop) throw stopped;
            || clock(C) { pause(C); emit(done); }
        } catch(stopped) nothing;
    }

    module Frozen(event ?hold, !seen) {
        weak suspend loop {
            bool flag;
            clock(C) { pause(C); next(flag) = true; }
            pause;
            if(flag) emit(seen);
        } when(hold);
    }
}

fn main() {}
