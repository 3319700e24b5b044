quartz_runtime::quartz! {
    enum Mode { Idle, Busy { level: u8 }, Failed(Cause) }
    enum Cause { Hot, Cold }
    struct Limits { low: u8, high: u8 }

    module Values(Mode ?mode, Limits ?limits, Mode !next_mode, u8 !n, Limits !other) {
        next_mode = Cause::Hot;
        next_mode = Idle;
        next_mode = Mode::Bsy { level: 1 };
        next_mode = Mode::Failed;
        n = mode;
        n = mode.level;
        n = limits.lo;
        other = Limits { low: 1 };
        if(mode == Cause::Hot) n = Some(1);
    }

    module Patterns(Option<Mode> ?mode, u8 ?x, u8 !n) {
        match(mode) { None | Some(Mode::Idle | Mode::Busy { .. }) => nothing; Some(Mode::Failed(Cause::Hot)) => nothing; }
        n = match(x) { 0..=9 => 0, 20.. => 1, y if y > 5 => 2 };
        if(let Some(Idle) = mode) pause;
        if(let Some(Cause::Hot) = mode) pause;
        if(let Some(Mode::Busy { level }) = mode) level = 3;
        if(matches!(mode, Some(Mode::Busy { level }) | None)) pause;
        if(matches!(x, 256)) pause;
    }
}

quartz_runtime::quartz! {
    extern const SIZE: u8;
    struct List { rest: Option<List> }
    enum Frame { Empty, Data([u8; 1048576]) }
    enum Lamp { On }

    module Lamp(Colour ?colour) {
        [bool; SIZE] flags;
        Keep(None);
    }
    module Keep<type T>(Option<T> ?_value) { halt; }
}

const SIZE: u8 = 3;

fn main() {}
