//! Rust's syntax in a module: what it means, what is said of a slip, and that older programs keep theirs.

use crate::Folder;

#[track_caller]
fn passes(source: &str) {
    let report = Folder::with(source).run("test M.qrz").accepted();
    assert!(report.contains("1 passed, 0 failed"), "{report}");
}

#[test]
fn arithmetic_stays_exact_and_only_a_cast_wraps() {
    passes(
        "enum Level { Low = -1, High = 300 }
        module M(u8 ?x, i8 ?n, f32 ?r, bv{4} ?v) { pause; }
        drivenby {
            x = 200; n = -7; r = 300.7; v = 15;
            assert(x << 4 == 3200 && (x << 4) as u8 == 128 && x + x == 400 && 0xFF + 1 == 256);
            assert(n >> 1 == -4 && (n & 0xFF) == 249 && (n ^ x) == -207 && n / 2 == -4 && n as u8 == 249);
            assert(r as u8 == 255 && r as i16 == 300 && (-r) as u8 == 0);
            assert(Level::Low as u8 == 255 && Level::High as u8 == 44 && 'A' as u8 == 65 && true as u8 == 1);
            assert(v + 2 == 1 && v * v == 1 && v as u8 + 2 == 17 && x as bv{4} == 8);
        }",
    );
}

#[test]
fn a_for_reads_its_bounds_and_its_array_once() {
    passes(
        "module M(u8 ?n, [u8; 3] ?items, mut u8 !rounds, u8 !item) {
            for _ in 0..n { rounds += 1; pause; }
            for own in items { item = own; pause; }
        }
        drivenby {
            n = 2; pause;
            n = 9; pause;
            items = [1, 2, 3]; pause;
            items = [7, 7, 7];
            assert(rounds == 2 && item == 2);
        }",
    );
}

#[test]
fn a_branch_may_keep_a_round_from_its_fault() {
    passes(
        "module M([u8; 3] ?items, u8 ?n, mut u16 !total) {
            for i in 0..3 { if i + 1 < n { total += items[i + 1]; } }
        }
        drivenby { items = [1, 20, 30]; n = 3; assert(total == 50); }",
    );
}

#[test]
fn masks_and_typed_literals_have_rusts_values() {
    passes(
        "const HIGH: u8 = !0x0F;
        const ALL: u32 = !0;
        const BUT_ONE: u16 = !(1 << 3);
        fn clear(bytes: &mut [u8]) { bytes[1] = 0; }
        module M(u16 ?x, u16 !kept, [u8; 2] !pair) {
            let mut bytes = [1u8, 2];
            clear(&mut bytes);
            pair = bytes;
            kept = x & !0x0F as u16;
        }
        drivenby {
            x = 0x1234;
            assert(kept == 0x1230 && pair == [1, 0] && HIGH == 240 && ALL == u32::MAX && BUT_ONE == 0xFFF7);
        }",
    );
}

#[test]
fn a_let_takes_a_pattern_and_an_else() {
    passes(
        "fn halves(x: u8) -> (u8, u8) { (x >> 4, x & 15) }
        module M(event Option<u8> ?byte, u8 !high, !low) {
            loop {
                pause;
                let Some(own) = byte else { continue; };
                let (first, second) = halves(own);
                high = first;
                match second { 0 => (), _ => { pause; low = second; } }
            }
        }
        drivenby { await(2); byte = Some(0x35); pause; assert(high == 3 && low == 5); }",
    );
}

#[test]
fn the_array_that_a_for_indexes_bounds_its_rounds() {
    let folder = Folder::with(
        "module M([u8; 3] ?items, usize ?start, ?end, mut u16 !total) {
            immediate always {
                total = 0;
                for i in start..end { total += items[i]; }
            }
        }",
    );
    let sim = |rows: &str| {
        folder.write("t.csv", format!("items[0],items[2],start,end\n{rows}"));
        folder.run("sim M.qrz --trace t.csv")
    };
    let totals = sim("1,20,0,3\n1,20,1,3\n1,20,900,8\n").accepted();
    assert!(
        totals.lines().skip(1).map(|row| row.rsplit(',').next().unwrap()).eq(["21", "20", "0"])
    );
    sim("1,20,0,900\n").fails(1, "fault[index]");
    sim("1,20,800,900\n").fails(1, "goes past the end of the array");
}

#[test]
fn an_enum_indexes_an_array() {
    passes(
        "enum Alarm { Cold, Hot }
        module M(Alarm ?alarm, event [bool; 2] !active) { emit(active[alarm]); }
        drivenby { alarm = Alarm::Hot; assert(active[Alarm::Hot] && !active[Alarm::Cold]); }",
    );
}

#[test]
fn the_new_keywords_are_still_names() {
    passes(
        "macro fn(in) = in + 1;
        macro usize = 2;
        enum Result { Ok, Err }
        struct char { as: u8 }
        module impl(u8 ?in, u8 !as) { as = fn(in); }
        module M(u8 ?in, char ?c, u8 !as, !continue, !return, Result !r) {
            impl(in, as);
            continue = c.as;
            return = in < usize ? 1 : 2;
            r = Result::Err;
        }
        module Top(u8 !a, !b, !c) { M(5, char { as: 4 }, a, b, c, _); }
        drivenby { assert(a == 6 & b == 4 & c == 2); }",
    );
}

#[test]
fn slips_are_explained() {
    for (body, message) in [
        ("o = x & 0x0F == 0;", "(x & 0x0F) == 0"),
        ("loop { if x > 1 { continue; } pause; }", "error[instantaneous-loop]"),
        ("loop { break 'outer; }", "no loop around this is called `'outer`"),
        ("if v{0} { pause; }", "put a bit or a struct in parentheses"),
        ("Part(x, x: 1);", "`x`"),
        ("Part(nothing_such: 1, ..);", "nothing_such"),
        ("for i in 0..=2 { o = v{i}; }", "has no bit 2"),
        ("for i in 0..x * x { o = true; }", "can have more than 4096 rounds"),
        ("let Some(y) = x.checked_sub(1);", "this pattern may not match"),
        ("let Some(y) = x.checked_sub(1) else { pause; };", "must not end"),
        ("Part(x = 1);", "`x: value`"),
        ("o = core::cmp::min(x, 9) > 1;", "write a method"),
        ("unreachable!();", "write `assert("),
        ("o = x && true;", "error[type]"),
    ] {
        let source = format!(
            "module M(u8 ?x, bv{{2}} ?v, bool o) {{ {body} }} module Part(u8 ?x) {{ await(x); }}"
        );
        Folder::with(&source).run("check M.qrz").fails(1, message);
    }
}
