// Cure: a `pause` on the path that has none.
quartz_runtime::quartz! {
    module Poll(event ?ready, !served) {
        loop {
            if(ready) { emit(served); pause; }
        }
    }
}

fn main() {}
