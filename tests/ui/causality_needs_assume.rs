// Cure: `assume(!(left & right));`.
quartz_runtime::quartz! {
    module Bridge(event ?left, ?right, a, b) {
        loop {
            if(left & b) emit(a);
            if(right & a) emit(b);
            pause;
        }
    }
}

fn main() {}
