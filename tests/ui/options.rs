// Options and durations.
quartz_runtime::quartz! {
    #[quartz(verliog, word = 16)]
    module Options(event !o) { await(1s); emit(o); }

    #[quartz(period = "10ms")]
    module Uneven(event !o) { await(25ms); emit(o); }
}

fn main() {}
