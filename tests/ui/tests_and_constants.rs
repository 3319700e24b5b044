quartz_runtime::quartz! {
    module Hidden(event ?a) { event seen; await(a); emit(seen); }
    drivenby { assert(!seen); }
}

quartz_runtime::quartz! {
    module Late(event ?go, ?stop, bool !on) {
        { await(go); await(500); on = true; } || { await(stop); await(500); on = false; }
    }
    drivenby { pause; emit(go); emit(stop); await(500); }
}

quartz_runtime::quartz! {
    module Constants(nat{100} ?a, [4]bool ?keys, nat{100} !n, bv{8} !v, event !any) {
        n = a - 100;
        for(i = 0 .. 4) if(keys[i]) emit(any);
    }
}

quartz_runtime::quartz! {
    #[quartz(allow(write-conflict))]
    module Hyphen() { nothing; }
}

quartz_runtime::quartz! {
    #[quartz(clock_enable)]
    module Bare() { nothing; }
}

quartz_runtime::quartz! {
    module Numbers(real ?x, !far, !power, bv{8} !v, bool !o) {
        far = 1e50;
        power = exp2(x);
        v = shtl(0x01, -1);
        Set(!true);
    }
    module Set(bool !o) { o = true; }
}

quartz_runtime::quartz! {
    import lib.Wait as W;
}

fn main() {}
