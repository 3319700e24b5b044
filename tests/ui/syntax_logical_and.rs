// `&&` joins threads, not conditions.
quartz_runtime::quartz! {
    module Both(event ?a, ?b, !o) {
        if(a && b) emit(o);
        await(a || b);
    }
}

fn main() {}
