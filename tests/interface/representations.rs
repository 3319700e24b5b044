//! `repr` and discriminants on declared types.

use quartz_runtime::{Reactor, Recorder, Tickless, quartz};

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed)]
pub struct Header {
    flags: u8,
    length: u16,
}

quartz! {
    extern struct Header { flags: u8, length: u16 }

    #[repr(u16)]
    pub enum Kind { Short = 1, Long = 600 }

    pub enum Command { Stop = 3, Go(u8) = 300, Turn { left: bool } }

    #[repr(u8)]
    pub enum Reply { Nothing = 7, Value(u16) = 9 }

    #[repr(C, packed)]
    pub struct Frame { pub tag: u8, pub kind: Kind, pub words: [u32; 2], pub pair: (u8, u16), pub command: Command, pub spare: Option<u32> }

    pub module Relay(event Frame ?given, Header ?header, Frame !kept, event Reply !reply) {
        every(given.kind == Kind::Long) {
            kept = given;
            if(let Command::Go(speed) = given.command) reply = Reply::Value(speed + header.length % 8);
        }
    }

    drivenby passes_a_frame_on { pause; given.kind = Kind::Long; assert(kept.kind == Kind::Long); }
}

#[test]
fn packed_structs_are_ports() {
    let given =
        Frame { kind: Kind::Long, words: [5, 6], command: Command::Go(4), ..Frame::default() };
    let inputs = RelayInputs { given, header: Header { flags: 1, length: 2 } };
    assert!(Relay::has_events(&inputs));

    let mut relay = Recorder::<Relay, 2>::new(Relay::new());
    relay.step(&RelayInputs::default());
    assert_eq!(relay.step(&inputs), RelayOutputs { kept: given, reply: Reply::Value(6) });

    let trace = relay.to_string();
    assert!(
        trace.starts_with("step,given.tag,given.kind,given.words[0],given.words[1],given.pair.0,"),
        "{trace}"
    );
    assert!(trace.contains("\n1,0,Long,5,6,0,0,Go(4),None,1,2,"), "{trace}");
}
