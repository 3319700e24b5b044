quartz_runtime::quartz! {
    module Words(nat{9} ?x, bv{8} ?v, nat{99} n, bool o) {
        n = x as &u8;
        match x { 0 => nothing }
        if v{0} { pause; }
        n = if o { 1 };
        n = if o { let m = 1; m } else { 2 };
        o = ~v;
    }
}

quartz_runtime::quartz! {
    module Types(nat{9} ?x, bv{8} ?v, [3]bool ?flags, nat{99} n) {
        if(v & 0x01 == 0x01) pause;
        n = LIMIT;
        n = flags.length();
    }

    module Lamp(event !on) { emit(on); }
    drivenby { emit(on); }
}

quartz_runtime::quartz! {
    module Loops(event !o) {
        pause(5);
        for(int i = 0; i < 8; i++) emit(o);
    }
}

quartz_runtime::quartz! {
    module Waits(event ?a) {
        delay_ms(5);
        abort halt; when(100);
        await(a | 50);
        await(-1);
        await(1e3);
    }
}

quartz_runtime::quartz! {
    module Offset(board::Offset !o) { o = 1; }
}

quartz_runtime::quartz! {
    enum Phase<T> { Red(T), Green }
    impl Phase {}
}

fn main() {}
