// Both values of `o` are consistent.
quartz_runtime::quartz! {
    module Echo(event o) {
        if(o) emit(o);
    }
}

fn main() {}
