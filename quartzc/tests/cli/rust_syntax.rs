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
        ("o = x && true;", "error[type]"),
    ] {
        let source = format!(
            "module M(u8 ?x, bv{{2}} ?v, bool o) {{ {body} }} module Part(u8 ?x) {{ await(x); }}"
        );
        Folder::with(&source).run("check M.qrz").fails(1, message);
    }
}
