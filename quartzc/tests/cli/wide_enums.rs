//! Enums of more than 128 bits, which are still one value to the user.

use crate::Folder;

const TYPES: &str = "struct Frame { len: u8, words: [u64; 3] }
enum Packet { Ack(i8), #[default] Idle, Data { frame: Frame, last: bool } }
";

const RELAY: &str = "module Relay(event Option<Packet> ?rx, Packet !last, bool !is_long) {
    immediate every(let Some(packet) = rx) {
        last = packet;
        is_long = matches!(packet, Packet::Data { frame: Frame { len: 2.., .. }, .. });
    }
}";

const DATA: &str =
    "Data { frame: Frame { len: 3, words: [1, 2, 18446744073709551615] }, last: true }";

fn folder(module: &str) -> Folder {
    Folder::with(&format!("{TYPES}{module}"))
}

#[test]
fn a_trace_has_one_column_for_it() {
    let folder = folder(RELAY);
    folder.write("t.csv", format!("rx\nNone\n\"Some({DATA})\"\nnone\nSome(Ack(-3))\n"));
    let expected = format!(
        "step,rx,last,is_long
0,None,Idle,0
1,\"Some({DATA})\",\"{DATA}\",1
2,None,\"{DATA}\",1
3,Some(Ack(-3)),Ack(-3),0
"
    );
    assert_eq!(folder.run("sim M.qrz --trace t.csv --vcd t.vcd --html t.html").ok(), expected);
    assert_eq!(folder.write("t.csv", &expected).run("sim M.qrz --trace t.csv").ok(), expected);

    assert!(folder.read("t.vcd").contains(&format!("s{} ", DATA.replace(' ', ""))));
    assert_eq!(folder.read("t.vcd").matches("$var").count(), 3);
    assert!(folder.read("t.html").contains(&format!("[\"Idle\",\"{DATA}\",\"Ack(-3)\"]")));
    assert!(folder.run("sim M.qrz --trace t.csv --wave").ok().contains("│Some(Ack(-3))"));

    let other = DATA.replace("[1, 2", "[1, 7");
    folder.write("t.csv", format!("rx,last\n\"Some({DATA})\",\"{other}\"\n"));
    let message = format!("`last` is {DATA}, but the trace expects {other}");
    folder.run("sim M.qrz --trace t.csv").fails(1, &message);
}

#[test]
fn a_variant_holds_256_bytes() {
    let source = "module Flip(event Option<[u8; 256]> ?rx, u8 ?at, mut Option<[u8; 256]> !tx) {
    loop {
        immediate await(let Some(bytes) = rx);
        let mut copy = bytes;
        copy[at] = 255 - copy[at];
        pause;
        tx = Some(copy);
    }
}
drivenby {
    rx = Some([7; 256]);
    at = 200;
    assert(tx == None);
    pause;
    assert(tx != Some([7; 256]));
    assert(matches!(tx, Some(bytes) if bytes[200] == 248 & bytes[199] == 7));
}";
    let folder = Folder::with(source);
    folder.run("check M.qrz").ok();
    assert!(folder.run("test M.qrz").ok().ends_with("1 passed, 0 failed\n"));
    assert!(folder.run("build M.qrz --emit verilog").ok().contains("input wire [2048:0] rx"));
}

/// Each of these would be accepted if the tag and the fields were variables of their own.
#[test]
fn it_is_one_variable_for_causality() {
    for body in [
        "x = Some((o, 0)); if(x != None) emit(o);",
        "x = Some((o, 0)); if(matches!(x, Some((_, 0)))) emit(o);",
        "x = Some((o, 0)); if(x == Some((true, 1))) emit(o);",
        "[Option<(bool, BIG)>; 1] a, b; a[0] = Some((o, 1)); if(a != b) emit(o);",
        "let y: Option<(bool, BIG)> = Some((o, 0)); if(matches!(y, Some(_))) emit(o);",
    ] {
        for big in ["u8", "u128"] {
            let source = format!("module M(event o, Option<(bool, BIG)> x) {{ {body} }}");
            Folder::with(&source.replace("BIG", big)).run("check M.qrz").fails(1, "[causality]");
        }
    }
}

#[test]
fn it_is_one_variable_for_conflicts() {
    let module = |first: &str, second: &str| {
        folder(&format!("module M(Packet ?i, Packet !o) {{ o = {first}; || o = {second}; }}"))
    };
    module("Packet::Ack(1)", "Packet::Ack(2)").run("check M.qrz").fails(1, "[write-conflict]");

    // The proof must not find a difference in the fields of a variant that the input does not have.
    let rebuilt =
        "match(i) { Packet::Ack(n) => Packet::Ack(n), Packet::Idle => Packet::Idle, _ => i }";
    module("i", rebuilt).run("check M.qrz").accepted();

    let folder = module("i", "matches!(i, Packet::Ack(5)) ? Packet::Idle : i");
    folder.run("check M.qrz --save-trace t.csv").fails(1, "step 0: i == Ack(5)");
    assert_eq!(folder.read("t.csv"), "step,i\n0,Ack(5)\n");
}

#[test]
fn a_counterexample_has_one_column_for_it() {
    let folder = folder(&format!(
        "{RELAY} satisfies {{
    long: assert A G (is_long -> matches!(last, Packet::Data {{ .. }}));
    silent: assert A G (last != Packet::Ack(9));
}}"
    ));
    let out = folder.run("verify M.qrz").out;
    assert!(out.contains("long: holds") && out.contains("silent: fails"), "{out}");
    assert!(out.contains("Some(Ack(9))"), "{out}");
}

#[test]
fn a_constant_can_be_one() {
    let folder = folder(
        "extern const board::FIRST: Packet;
const LAST: Packet = Packet::Data { frame: Frame { len: 1, words: [4; 3] }, last: true };
module M(Packet !o) { o = FIRST; pause; o = LAST; }",
    );
    folder.run("sim M.qrz").fails(1, "`--set FIRST=VALUE`");
    let expected = "step,o
0,Ack(-2)
1,\"Data { frame: Frame { len: 1, words: [4, 4, 4] }, last: true }\"
";
    assert_eq!(folder.run("sim M.qrz --steps 2 --set FIRST=Ack(-2)").ok(), expected);
    let verilog = folder.run("build M.qrz --emit verilog --set FIRST=Ack(-2)").ok();
    assert!(verilog.contains("parameter [202:0] FIRST = {193'd0, 8'd254, 2'd0}"), "{verilog}");
}

#[test]
#[ignore = "needs yosys"]
fn the_verilog_for_it_is_proved() {
    let out = folder(RELAY).run("verify M.qrz --generated").ok();
    assert_eq!(out.matches(": holds").count(), 2, "{out}");
}
