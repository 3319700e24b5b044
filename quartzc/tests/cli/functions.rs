//! Functions in the simulator, the proofs and the diagrams. `tests/differential` compares them with rustc.

use crate::Folder;

const CHECKSUM: &str = "fn checksum(bytes: &[u8]) -> u8 {
    let mut sum = 0u8;
    for &byte in bytes {
        sum = sum.rotate_left(1).wrapping_add(byte);
    }
    sum
}
";

#[test]
fn a_call_on_constants_sizes_a_type_and_fills_a_table() {
    let source = "const fn squares<const N: usize>() -> [u8; N] {
            let mut table = [0; N];
            let mut i = 0;
            while i < N { table[i] = (i * i) as u8; i += 1; }
            table
        }
        fn bytes_for(bits: u32) -> u32 { bits.div_ceil(8) }
        const SQUARES: [u8; 5] = squares();
        module M(nat{5} ?at, [u8; bytes_for(9)] !pair) { pair = [SQUARES[at], 1]; }
        drivenby { at = 4; assert(pair == [16, 1]); }";
    assert!(Folder::with(source).run("test M.qrz").ok().contains("1 passed"));
}

#[test]
fn a_panic_is_a_fault_in_the_functions_own_line() {
    for (body, kind) in [
        ("x + 250", "range"),
        ("9 / (x - 9)", "division-by-zero"),
        ("[1, 2][usize::from(x)]", "index"),
        ("x.checked_sub(10).unwrap()", "assert"),
        ("{ let mut n = x; while n != 200 { n = n.wrapping_add(2); } n }", "assert"),
    ] {
        let folder = Folder::with(&format!(
            "#[quartz(bound = 100)]\nfn f(x: u8) -> u8 {{\n{body}\n}}\nmodule M(u8 ?x, !o) {{ o = f(x); }}"
        ));
        folder.write("t.csv", "x\n9\n");
        let ran = folder.run("sim M.qrz --trace t.csv").fails(1, &format!("fault[{kind}]"));
        ran.fails(1, "M.qrz:3:");
    }
}

#[test]
fn a_result_is_checked_as_a_store_is() {
    let source = "struct Level { percent: nat{101} }
        fn doubled(level: Level) -> Level { Level { percent: level.percent * 2 } }
        module M(Level ?level, !o) { immediate always o = doubled(level); }";
    let folder = Folder::with(source);
    folder.write("t.csv", "level.percent\n50\n51\n");
    folder.run("sim M.qrz --trace t.csv").fails(1, "fault[range]: step 1");
}

#[test]
fn a_proof_looks_inside_a_function_only_if_it_must() {
    // Written out, the rounds of this hash are past the limit of a circuit.
    let source = format!(
        "{CHECKSUM}fn hash(mut x: u64) -> u8 {{
            for _ in 0..3_000_000 {{ x = x.wrapping_mul(x | 3).rotate_left(7); }}
            x as u8
        }}
        module M(u64 ?key, event ?go, event !opened) {{ immediate always opened = go && hash(key) == 7; }}
        satisfies {{ only_on_request: assert A G (opened -> go); }}
        module Sum([u8; 2] ?bytes, u8 !sum) {{ immediate always sum = checksum(&bytes); }}
        satisfies {{
            of_zeros: assert A G (bytes == [0, 0] -> sum == 0);
            never_77: assert A G (sum != 77);
        }}"
    );
    let verdicts = Folder::with(&source).run("verify M.qrz").out;
    for verdict in ["only_on_request: holds", "of_zeros: holds", "never_77: fails"] {
        assert!(verdicts.contains(verdict), "{verdicts}");
    }
}

#[test]
fn a_function_is_written_once_and_drawn_by_its_name() {
    let folder = Folder::with(&format!(
        "{CHECKSUM}module M([u8; 8] ?a, ?b, u8 !o) {{
            loop {{ await(checksum(&a) == 0); o = checksum(&b[..4]); }}
        }}"
    ));
    assert_eq!(folder.run("build M.qrz --emit rust").ok().matches("rotate_left").count(), 1);
    for form in ["statechart", "svg"] {
        assert!(
            folder.run(&format!("build M.qrz --emit {form}")).ok().contains("checksum("),
            "{form}"
        );
    }
}

#[test]
fn work_past_the_limits_is_refused() {
    let endless = "fn slow(mut x: u32) -> u32 { for i in 0..u32::MAX { x ^= i; } x }";
    let constant = format!("{endless} const X: u32 = slow(1); module M(u32 !o) {{ o = X; }}");
    Folder::with(&constant).run("check M.qrz").fails(1, "error[limit]");

    let logic = format!("{endless} module M(u32 ?x, !o) {{ o = slow(x); }}");
    Folder::with(&logic).run("build M.qrz --emit verilog").fails(1, "error[limit]");
}
