//! Results, `select`, `defer` and devices: what they mean, and the errors for them. `tests/differential` compares
//! the back ends.

use crate::Folder;

const BUS: &str =
    "trait Bus { async fn read(&mut self, register: u8) -> u8; async fn reset(&mut self); }\n";
/// Adds a digit to the port `log`, which so shows what has run, and in which order.
const NOTE: &str =
    "module Note(mut u32 log, let u32 digit) { log = (10 * log + digit) % 1000000000; }\n";

#[track_caller]
fn passes(source: &str) {
    let ran = Folder::with(source).run("test M.qrz");
    assert!(
        ran.status == 0 && ran.out.ends_with(" passed, 0 failed\n"),
        "{source}\n{}{}",
        ran.out,
        ran.err
    );
}

#[test]
fn an_error_goes_up_through_calls() {
    passes(
        "enum Error { Timeout, Odd }
        module M(event Option<u8> ?rx, event Option<Result<u16, Error>> !word) {
            loop { let result = Word(rx); word = Some(result); }
        }
        drivenby { pause; rx = Some(2); await(4); rx = Some(1); assert(word == Some(Ok(513))); }
        drivenby { pause; rx = Some(2); await(5); rx = Some(1); assert(word == Some(Err(Error::Timeout))); }
        drivenby { pause; rx = Some(3); assert(word == Some(Err(Error::Odd))); }
        module Word(event Option<u8> ?rx) -> Result<u16, Error> {
            let high = Byte(rx)?;
            if high % 2 == 1 { return Err(Error::Odd); }
            let low = Byte(rx)?;
            return Ok(256 * high + low);
        }
        module Byte(event Option<u8> ?rx) -> Result<u8, Error> {
            select { await(5) => return Err(Error::Timeout); await(let Some(byte) = rx) => return Ok(byte); }
        }",
    );
}

#[test]
fn a_top_module_gives_its_result_in_a_port() {
    passes(
        "module M(u8 ?x) -> u8 { pause; return x; }
        drivenby { assert(result == None); pause; x = 4; assert(result == Some(4)); pause; assert(result == None); }",
    );
}

#[test]
fn a_let_port_is_a_copy_and_a_plain_one_is_not() {
    passes(
        "module M(u8 ?x, !copy, !live) { Both(x, x, copy, live); }
        drivenby { x = 7; pause; x = 8; assert(copy == 7 && live == 8); }
        module Both(let u8 first, u8 ?second, !copy, !live) { pause; copy = first; live = second; }",
    );
}

#[test]
fn a_head_after_the_winner_does_nothing_and_one_before_it_takes_its_step() {
    passes(
        "module M(event !before, !after, !won) {
            select {
                loop { emit(before); pause; } => nothing;
                await(2) => emit(won);
                loop { emit(after); pause; } => nothing;
            }
        }
        drivenby { pause; assert(before && after); pause; assert(before && won && !after); }",
    );
}

#[test]
fn cleanups_run_once_and_in_order_however_their_block_is_left() {
    const BODY: &str =
        "{ defer Note(log, 1); defer Note(log, 2); loop { pause; Note(log, 3); LEAVE } }";
    for (around, leave, log) in [
        ("BODY", "break;", 3219),
        ("try(e) BODY catch(e) Note(log, 4);", "throw(e);", 32149),
        ("abort BODY when(stop);", "", 219),
        ("weak abort BODY when(stop);", "", 3219),
        ("BODY && await(stop);", "", 3219),
        ("try(e) { BODY || { await(stop); throw(e); } } catch(e) Note(log, 4);", "", 32149),
        ("select { await(stop) => Note(log, 4); BODY => nothing; }", "", 2149),
        ("select { BODY => nothing; await(stop) => Note(log, 4); }", "", 32149),
        ("abort suspend BODY when(true); when(stop);", "", 219),
        ("suspend BODY when(stop);", "", 0),
        ("loop BODY each(stop);", "", 21),
    ] {
        let direct = around.replace("BODY", &BODY.replace("LEAVE", leave));
        let called = around.replace("BODY", "{ Outer(log); }");
        for statement in [direct].into_iter().chain(leave.is_empty().then_some(called)) {
            passes(&format!(
                "module M(event ?stop, mut u32 !log) {{ {{ {statement} }} Note(log, 9); }}
                drivenby {{ pause; emit(stop); assert(log == {log}); }}
                module Outer(mut u32 log) {{ Inner(log); }}
                module Inner(mut u32 log) {}
                {NOTE}",
                BODY.replace("LEAVE", "")
            ));
        }
    }
}

#[test]
fn a_block_that_starts_again_cleans_up_with_its_old_variables() {
    passes(&format!(
        "module M(u8 ?x, mut u32 !log) {{ loop {{ let own = x % 10; Note(log, 9); defer Note(log, own); pause; }} }}
        drivenby {{ x = 1; pause; x = 2; assert(log == 919); pause; assert(log == 91929); }}
        {NOTE}"
    ));
}

#[test]
fn a_call_that_its_first_step_drops_is_never_made() {
    passes(&format!(
        "module M(impl Bus bus, event ?stop) {{ weak immediate abort bus.reset().await; when(stop); }}
        drivenby {{ emit(stop); assert(bus_call == None && !bus_cancel); }}
        drivenby {{ assert(bus_call == Some(BusCall::Reset)); pause; emit(stop); assert(bus_cancel); }}
        drivenby {{ pause; emit(stop); bus_reply = Some(BusReply::Reset); assert(!bus_cancel); }}
        {BUS}"
    ));
}

#[test]
fn a_suspended_call_keeps_its_first_reply() {
    passes(&format!(
        "module M(impl Bus bus, event ?hold, event u8 !value) {{ suspend value = bus.read(1).await; when(hold); }}
        drivenby {{
            bus_reply = Some(BusReply::Read(4));
            pause; emit(hold); bus_reply = Some(BusReply::Reset);
            pause; emit(hold); bus_reply = Some(BusReply::Read(5));
            pause; emit(hold); bus_reply = Some(BusReply::Read(6)); assert(value == 0);
            pause; assert(value == 5);
        }}
        {BUS}"
    ));
}

#[test]
fn threads_that_take_turns_on_a_device_keep_to_its_rules() {
    let source = format!(
        "module M(impl Bus bus, event ?stop, ?hold) {{
            bool is_second;
            loop {{
                abort suspend {{ let _ = bus.read(1).await; }} when(hold); when(stop);
                next(is_second) = true; pause; await(!is_second);
            }} || loop {{
                await(is_second);
                select {{ await(3) => nothing; bus.reset().await => nothing; }}
                next(is_second) = false; pause;
            }}
        }}
        satisfies {{
            observer(Option<BusCall> running, event is_answered) {{
                immediate always {{
                    is_answered = matches!((running, bus_reply), (Some(BusCall::Read {{ .. }}), Some(BusReply::Read(_))) | (Some(BusCall::Reset), Some(BusReply::Reset)));
                    if bus_call != None || bus_cancel || is_answered {{ next(running) = bus_call; }}
                }}
            }}
            only_a_running_call_is_cancelled: assert A G (bus_cancel -> running != None);
            one_call_at_a_time: assert A G (bus_call != None -> running == None | bus_cancel | is_answered);
            both_call: assert E F (bus_call == Some(BusCall::Reset));
        }}
        {BUS}"
    );
    assert_eq!(Folder::with(&source).run("verify M.qrz").ok().matches(": holds").count(), 3);
}

#[test]
fn each_mistake_has_its_words() {
    for (source, words) in [
        (
            "module M(impl Bus bus, u8 !a, !b) { a = bus.read(1).await; || { await(4); b = bus.read(2).await; } }",
            "error[write-conflict]: two calls of `bus` are running at once",
        ),
        (
            "module M(bool ?ok) -> u8 { pause; if ok { return 1; } }",
            "can get to its end without a `return`",
        ),
        ("module M() -> u8 { return 1; || return 2; }", "error[write-conflict]"),
        (
            "module M(event ?a, u8 !o) { loop { o = 1; pause; } && await(a); o = 2; }",
            "In `select {",
        ),
        ("module M() { try(e) N(); catch(e) nothing; } module N() { pause; throw(e); }", "`?`"),
        (
            "module M(u8 !o) { o = 1 + N(); } module N() -> u8 { pause; return 1; }",
            "a `let` of its own",
        ),
        (
            "module M(Option<u8> ?x, u8 !o) { o = x?; }",
            "this `?` returns an `Option`, and the module gives nothing",
        ),
        ("module M() { defer pause; halt; }", "a `defer` cannot take time"),
        ("module M() { defer return; halt; }", "a `defer` cannot be left like this"),
        (
            "module M(event !o) { select { emit(o) => nothing; pause => nothing; } }",
            "this head takes no time",
        ),
        ("module M(impl Bus bus) { bus.reset(); }", ".await"),
        ("module M(impl Bus bus) { bus.rest().await; }", "`reset`"),
        (
            "module M(impl Bus bus, bool ?c) { weak suspend bus.reset().await; when(c); }",
            "under `weak suspend`",
        ),
        (
            "trait T { async fn f(&mut self, bytes: &[u8]); } module M() { pause; }",
            "it cannot borrow",
        ),
        ("module M() -> Option<u8> { pause; Some(1) }", "with `return value;`"),
        ("module M() -> Option<u8> { pause; Some(1); }", "write `return Some(...);`"),
        (
            "module M(Option<u8> ?x, u8 !o) { o = match x { Some(v) => v, None => return }; }",
            "a value cannot jump",
        ),
        (
            "module M(Option<u8> ?x) -> u8 { return match x { Some(v) => v, None => return 1 }; }",
            "a value cannot jump",
        ),
        ("module M(u8 !o) { o = select { pause => 1, halt => 2 }; }", "a `select` has no value"),
        ("module M() { select! { _ = await(3) => {} } }", "a module has no `select!`"),
        ("module M(impl Bus bus) { select { _ = bus.reset().await => {} } }", "`let _ =`"),
        ("module M(bool ?c) { select { pause if c => {} } }", "a head has no guard"),
        ("module M(bus: &mut impl Bus) { pause; }", "`impl Trait name`"),
        ("module M([impl Bus; 2] buses) { pause; }", "a port is one device"),
        (
            "module M(impl Bus bus) { pause; } satisfies { p: assert A G (bus.call == None); }",
            "`bus_call`",
        ),
        (
            "module M(bool !o) { loop N(o); } module N(mut bool !o) { o = true; defer o = false; pause; }",
            "`o` is a plain variable",
        ),
    ] {
        Folder::with(&format!("{source}\n{BUS}")).run("check M.qrz").fails(1, words);
    }
}

#[test]
fn a_module_with_all_of_these_is_still_one_function() {
    let source = format!(
        "module M(impl Bus bus, event ?stop, mut bool !busy, mut u8 !sum) {{
            loop abort {{
                for register in [1, 5, 9] {{ if let Some(value) = Read(register, bus, busy) {{ sum ^= value; }} }}
                if let Some(value) = Read(sum, bus, busy) {{ sum = value; }}
                let _ = Read(0, bus, busy);
            }} when(stop);
        }}
        module Read(let u8 register, impl Bus bus, mut bool !busy) -> Option<u8> {{
            busy = true;
            defer busy = false;
            bus.reset().await;
            select {{ await(9) => return None; let value = bus.read(register).await => return Some(value); }}
        }}
        {BUS}"
    );
    let rust = Folder::with(&source).run("build M.qrz --emit rust").ok();
    assert_eq!(rust.matches("BusCall::Read { register: __v_state").count(), 1, "{rust}");
}

#[test]
fn the_statechart_has_the_calls_the_arms_and_the_ways_out() {
    let folder = Folder::new();
    for name in ["Update.qrz", "Wire.qrz"] {
        folder.write(name, crate::project_file(&format!("examples/firmware/update/{name}")));
    }
    let chart = folder.run("build Update.qrz --emit statechart").ok();
    for text in [
        "flash.erase().await",
        "1. after 300ms",
        "`?` returns",
        "defer unlocked = false;",
        "Expect(number, serial, frame)",
    ] {
        assert!(chart.contains(text), "{text}");
    }
}
