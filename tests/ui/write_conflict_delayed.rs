// A delayed write meets an immediate one in the next step.
quartz_runtime::quartz! {
    module Count(event ?clear, nat{8} n) {
        loop {
            if(clear) n = 0;
            next(n) = (n + 1) % 8;
            pause;
        }
    }
}

fn main() {}
