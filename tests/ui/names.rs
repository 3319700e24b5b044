// Unknown and repeated names.
quartz_runtime::quartz! {
    module Names(event ?start, !done) {
        await(strat);
        event done;
        Helpr(done);
        throw(error);
    }
    module Helper(event !o) { emit(o); }
    module Helper(event !o) { nothing; }
}

fn main() {}
