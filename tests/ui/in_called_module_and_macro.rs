// The error shows the call as well.
quartz_runtime::quartz! {
    macro low(v) = v{3:0};
    module Top(bv{2} ?narrow, bv{4} !nibble, [2]bool flags) {
        nibble = low(narrow);
        Third(narrow, flags[0]);
    }
    module Third(bv ?v, bool !bit) { bit = v{2}; }
}

fn main() {}
