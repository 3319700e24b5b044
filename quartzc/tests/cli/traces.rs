//! Traces as people and spreadsheets save them.

use crate::{Folder, Ran};

const MODULE: &str =
    "module M(event ?go, int{2000} ?level, bv{4} ?mask, real ?gain, int{2000} !echo) {
    loop { if(go) echo = level; pause; }
}";
const CLEAN: &str =
    "step,go,level,mask,gain,echo\n0,1,-1500,0b0101,1.5,-1500\n1,0,3,0b1111,0.25,-1500\n";

fn sim(folder: &Folder, trace: impl AsRef<[u8]>) -> Ran {
    folder.write("t.csv", trace).run("sim M.qrz --trace t.csv")
}

#[test]
fn every_encoding_and_line_end_gives_the_clean_trace() {
    let folder = Folder::with(MODULE);
    for mark in ["", "\u{FEFF}"] {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", CLEAN.trim_end().replace('\n', end));
            assert_eq!(sim(&folder, &text).ok(), CLEAN);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(unit).collect();
                assert_eq!(sim(&folder, bytes).ok(), CLEAN);
            }
        }
    }
    assert_eq!(sim(&folder, [b"Gr\xF6\xDFe\n", CLEAN.as_bytes()].concat()).ok(), CLEAN);
}

#[test]
fn every_layout_gives_the_clean_trace() {
    let folder = Folder::with(MODULE);
    for trace in [
        "sep=;\nGo;Level;Mask;Gain\nTRUE;-1500;5;1,5\nFALSE;3,0;15;0,25\n",
        " GAIN \t go \tmask\tlevel\n1.5\ttrue\t0x5\t\u{2212}1500\n2.5e-1\tFalse\t0xf\t+3\n",
        "Bench run, level only,,\n\ngo,level,mask,gain,,\n1,-1500,5,1.5,,\n,,,,,\n\n0,3,15,0.25,,\n",
        "\"go\", \"level\",mask,gain\n\"1\", \"-1_500\",0o5,1.5\n# a remark\n0,3,15,.25",
    ] {
        assert_eq!(sim(&folder, trace).ok(), CLEAN, "{trace}");
    }
}

#[test]
fn a_mistake_names_its_line_and_cause() {
    let folder = Folder::with(MODULE);
    for (trace, message) in [
        ("", "1: the trace has no header"),
        ("1,0\ngo,level\n", "1: the trace has no header"),
        ("PK\x03\x04\0\0", "1: this is not a text file"),
        ("Title\ngo,levle\n1,2\n", "2: the module has no column `levle`"),
        ("go level\n1 2\n", "1: the module has no column `go level`"),
        ("go,GO\n", "1: the column `GO` is there twice"),
        ("go\r\n\r\n1\r\n\r\n2\r\n", "5: `go` is `2`, which is not a `bool`"),
        (
            "level\r1\r2000",
            "3: `level` is `2000`, which is outside `int{2000}`, from -2000 to 1999",
        ),
        ("level\n1.5\n", "2: `level` is `1.5`, which is not a whole number"),
        ("level\n1.000\n", "2: `level` is `1.000`, which may hold a decimal mark"),
        ("level,go\n#N/A,1\n", "2: `level` is `#N/A`"),
        ("mask\n0011\n", "2: `mask` is `0011`, which may be binary or decimal"),
        ("mask\n0x10\n", "2: `mask` is `0x10`, which is outside `bv{4}`"),
        ("gain\n1e39\n", "2: `gain` is `1e39`, which is too large"),
        ("go,level\n1,\n", "2: `level` has no value"),
        ("go,level\n1\n", "2: `level` has no value"),
        ("go,gain\n1,1,5\n", "2: `5` is in column 3, which has no name"),
        ("step,go\n0,1\n2,1\n", "3: this row is step 2, but 1 is next"),
    ] {
        sim(&folder, trace).fails(1, &format!("error[trace]: t.csv:{message}"));
    }
}

#[test]
fn names_that_differ_only_in_case_need_their_own_spelling() {
    let folder = Folder::with("module M(bool ?ab, ?AB) { halt; }");
    assert_eq!(sim(&folder, "AB,ab\n1,0\n").ok(), "step,ab,AB\n0,0,1\n");
    sim(&folder, "Ab\n1\n").fails(1, "the column `Ab` could be any of `ab`, `AB`");
}

#[test]
fn a_port_may_be_called_step() {
    let folder = Folder::with("module M(nat ?step, !y) { y = step; }");
    let trace = sim(&folder, "step\n7\n").ok();
    assert_eq!(trace, "step,step,y\n0,7,7\n");
    assert_eq!(sim(&folder, &trace).ok(), trace);
}
