// Each conflict gets the cure that fits it.
quartz_runtime::quartz! {
    module Restart(event ?go, bool !led) {
        loop { led = true; await(go); led = false; }
    }

    module Total([3]nat{4} ?x, nat{16} sum) {
        sum = 0;
        for(i = 0 .. 2) sum = sum + x[i];
    }

    module Both(event ?a, ?b, nat{4} !mode) {
        Set(a, 1, mode); || Set(b, 2, mode);
    }
    module Set(event ?go, nat{4} ?value, !target) {
        await(go);
        target = value;
    }
}

fn main() {}
