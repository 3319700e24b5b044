//! Enums, structs and constants as Rust sees them.

use quartz_runtime::{FaultKind, Recorder, Tickless, quartz};

mod app {
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub enum Key {
        Start,
        Stop,
        Digit(u8),
    }

    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Point {
        pub x: i8,
        pub r#type: Key,
    }

    pub const LIMIT: u16 = 4200;
    pub const HOME: Point = Point { x: -3, r#type: Key::Stop };

    pub fn flip(key: Key) -> Option<Key> {
        if key == Key::Start { Some(Key::Stop) } else { None }
    }
}

use app::{Key, Point};

quartz! {
    extern enum app::Key { Start, Stop, Digit(u8) }
    extern struct app::Point { x: i8, type: Key }
    extern const app::LIMIT: u16;
    extern const app::HOME: Point;
    extern fn app::flip(key: Key) -> Option<Key>;

    /// The user's derives add to ours.
    #[derive(Clone, Copy, Eq, Hash)]
    pub enum Cause { OverVoltage = 3, #[default] Timeout = 5 }
    pub enum Mode { Idle, Running { level: nat{10}, fast: bool }, Tripped(Cause) }
    pub struct Config { pub patience: u8, pub last: [Cause; 2] }
    pub struct Gain(pub Option<f32>);
    pub type Pair = (Cause, u8);
    pub const USUAL: Config = Config { patience: 2, ..Default::default() };
    pub macro STOPPED = Mode::Tripped(Cause::OverVoltage);

    pub module Panel(event Option<Key> ?key, u16 ?millivolts, Config ?config, Mode !mode) {
        loop {
            mode = Mode::Idle;
            await(let Some(Key::Digit(level @ 0..10)) = key);
            running: {
                mode = Mode::Running { level, fast: level > 5 };
                await(millivolts > LIMIT); && await(config.patience + 1);
            }
            mode = Mode::Tripped(millivolts > LIMIT ? Cause::OverVoltage : Cause::Timeout);
            tripped: await(matches!(key, Some(Key::Start)));
        }
    }

    pub module Mirrors(Point ?point, Point !moved, Option<Key> !flipped) {
        moved = Point { x: max(point.x, HOME.x), ..HOME };
        flipped = flip(point.type);
    }

    pub module Echo(Mode ?mode, Gain ?gain, Mode !same, bool !is_zero) {
        immediate always {
            same = mode;
            is_zero = gain == Gain(Some(0.0));
            assert(mode != STOPPED, "a \"stop\" is final");
        }
    }
}

#[test]
fn ports_have_the_declared_types() {
    let running = |level| Mode::Running { level, fast: level > 5 };
    let mut panel = Panel::new();
    for (key, millivolts, mode) in [
        (None, 0, Mode::Idle),
        (Some(Key::Digit(7)), 0, running(7)),
        (None, 4200, running(7)),
        (Some(Key::Digit(2)), 0, running(7)),
        (None, 0, Mode::Tripped(Cause::Timeout)),
        (Some(Key::Start), 0, Mode::Idle),
        (Some(Key::Digit(10)), 0, Mode::Idle),
        (Some(Key::Digit(1)), 0, running(1)),
        (None, 4201, STOPPED),
    ] {
        assert_eq!(panel.step(&PanelInputs { key, millivolts, config: USUAL }).mode, mode);
    }
}

#[test]
fn declarations_are_rusts_items() {
    let pair: Pair = (Cause::OverVoltage, 1);
    assert_eq!((pair.0 as u8, Cause::default()), (3, Cause::Timeout));
    assert_eq!(USUAL, Config { patience: 2, last: [Cause::Timeout; 2] });
    assert_eq!(PanelInputs::default().config, Config::default());
    assert_eq!(std::collections::HashSet::from([pair.0, pair.0]).len(), 1);
}

#[test]
fn mirrors_reach_the_crates_items() {
    let point = Point { x: -9, r#type: Key::Start };
    let outputs = Mirrors::new().step(&MirrorsInputs { point });
    assert_eq!(outputs, MirrorsOutputs { moved: app::HOME, flipped: Some(Key::Stop) });
}

#[test]
fn debug_names_variants_and_blocks() {
    let mut panel = Panel::new();
    let inputs = PanelInputs { key: Some(Key::Digit(3)), millivolts: 0, config: USUAL };
    panel.step(&inputs);
    panel.step(&inputs);
    assert!(panel.active_labels().eq(["running"]));
    assert!(format!("{panel:?}").contains("mode: Running { level: 3, fast: false }"), "{panel:?}");

    panel.skip(&inputs, 3);
    assert!(panel.active_labels().eq(["tripped"]));
}

#[test]
fn a_field_outside_its_type_is_a_fault() {
    let inputs = EchoInputs { mode: Mode::Running { level: 10, fast: true }, gain: Gain(None) };
    let fault = Echo::new().try_step(&inputs).unwrap_err();
    assert_eq!((fault.kind(), fault.variable()), (FaultKind::Range, Some("mode")));
}

#[test]
fn a_fault_has_the_text_of_its_assert() {
    let fault = Echo::new().try_step(&EchoInputs { mode: STOPPED, gain: Gain(None) }).unwrap_err();
    assert_eq!((fault.message(), fault.variable()), (Some("a \"stop\" is final"), None));
    assert!(fault.to_string().ends_with(": a \"stop\" is final"));
}

#[test]
fn reals_in_an_enum_compare_as_reals() {
    let is_zero =
        |gain| Echo::new().step(&EchoInputs { mode: Mode::Idle, gain: Gain(gain) }).is_zero;
    assert_eq!([Some(-0.0), Some(0.5), None].map(is_zero), [true, false, false]);
}

#[test]
fn the_recorder_writes_names() {
    let mut recorder = Recorder::<Panel, 4>::new(Panel::new());
    for key in [None, Some(Key::Digit(7))] {
        quartz_runtime::Reactor::step(
            &mut recorder,
            &PanelInputs { key, millivolts: 1, config: USUAL },
        );
    }
    assert_eq!(
        recorder.to_string(),
        "step,key,millivolts,config.patience,config.last[0],config.last[1],mode\n\
         0,None,1,2,Timeout,Timeout,Idle\n\
         1,Some(Digit(7)),1,2,Timeout,Timeout,\"Running { level: 7, fast: true }\"\n"
    );
}

quartz! {
    import library.levels;
    pub module Sender(Level !level) { level = HIGHEST; }
}

quartz! {
    import library.levels;
    pub module Receiver(Level ?level, Band !band) { band = Band { level }; }
}

#[test]
fn two_blocks_share_an_imported_type() {
    let level = Sender::new().step(&SenderInputs {}).level;
    assert_eq!(Receiver::new().step(&ReceiverInputs { level }).band, Band { level: HIGHEST });
    assert_eq!(level, Level::High);
}

/// The same arms, for rustc and for the block.
macro_rules! both {
    ($($arms:tt)*) => {
        quartz! {
            extern enum app::Key { Start, Stop, Digit(u8) }
            pub module Sort(Option<Key> ?key, [i8; 3] ?row, u8 !kind) {
                kind = match(key, row) { $($arms)* };
            }
        }

        fn sort(key: Option<Key>, row: [i8; 3]) -> u8 {
            match (key, row) { $($arms)* }
        }
    };
}

both! {
    (None, [i8::MIN, ..]) => 1,
    (Some(Key::Digit(digit @ (1 | 200..))), [.., ..0]) => digit,
    (Some(Key::Start), [first, _, -1..=1]) | (None, [_, first, (2..)]) if first > 0 => 2,
    (Some(Key::Digit(0..2) | Key::Stop), _) => 3,
    (Some(_), [0, ..]) => 4,
    (..) => 5,
}

#[test]
fn patterns_match_as_in_rust() {
    let digits = [0, 1, 2, 199, 200, 255].map(|digit| Some(Key::Digit(digit)));
    let numbers = [i8::MIN, -2, -1, 0, 1, 2];
    for key in digits.into_iter().chain([None, Some(Key::Start), Some(Key::Stop)]) {
        for at in 0..6 * 6 * 6 {
            let row = [at % 6, at / 6 % 6, at / 36].map(|at| numbers[at]);
            assert_eq!(
                Sort::new().step(&SortInputs { key, row }).kind,
                sort(key, row),
                "{key:?} {row:?}"
            );
        }
    }
}

#[test]
fn pre_of_a_field_is_the_default_after_another_variant() {
    quartz! {
        enum Message { Raw(u8), Set(nat{5}) }
        module Last(Message ?message, nat{5} !old) {
            immediate always old = match(message) { Message::Set(level) => pre(level), _ => 4 };
        }
    }

    let mut last = Last::new();
    let messages = [Message::Raw(255), Message::Set(2), Message::Set(3)];
    assert_eq!(messages.map(|message| last.step(&LastInputs { message }).old), [4, 0, 2]);
}
