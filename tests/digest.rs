//! examples/digest against the published test vectors, in Rust and in Verilog.

#[path = "../examples/digest/hashers.rs"]
mod hashers;

use hashers::{Crc32, Sha256};
use std::path::Path;
use std::process::Command;

/// The empty message, and NIST's examples of one block, of padding that spills over, and of two.
const SHA256: [(&str, &str); 4] = [
    ("", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"),
    ("abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    (
        "abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq",
        "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1",
    ),
    (
        "abcdefghbcdefghicdefghijdefghijkefghijklfghijklmghijklmn\
         hijklmnoijklmnopjklmnopqklmnopqrlmnopqrsmnopqrstnopqrstu",
        "cf5b16a778af8380036ce59e7b0492370b249b11e8f07a51afac45037afee9d1",
    ),
];

/// The first is the check value by which catalogues of CRCs identify this one.
const CRC32: [(&str, &str); 3] = [
    ("123456789", "cbf43926"),
    ("", "00000000"),
    ("The quick brown fox jumps over the lazy dog", "414fa339"),
];

#[test]
fn sha256_in_rust() {
    let mut sha = Sha256::new();
    for (message, digest) in SHA256 {
        sha.update(message.as_bytes());
        assert_eq!(sha.finish(), digest, "{message}");
    }
}

#[test]
fn sha256_of_a_million_letters() {
    let mut sha = Sha256::new();
    sha.update(&vec![b'a'; 1_000_000]);
    assert_eq!(sha.finish(), "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0");
}

/// The digests are those of Python's hashlib.
#[test]
fn sha256_pads_at_the_edges_of_a_block() {
    for (length, digest) in [
        (55, "9f4390f8d30c2dd92ec9f095b65e2b9ae9b0a925a5258e241c9f1e910f734318"),
        (63, "7d3e74a05d7db15bce4ad9ec0658ea98e3f06eeecf16b4c6fff2da457ddc2f34"),
        (64, "ffe054fe7ae0cb6dc65c3af9b61d5209f439851db43d0ba5997337df154668eb"),
    ] {
        let mut sha = Sha256::new();
        sha.update(&vec![b'a'; length]);
        assert_eq!(sha.finish(), digest, "{length}");
    }
}

#[test]
fn crc32_in_rust() {
    let mut crc = Crc32::new();
    for (message, checksum) in CRC32 {
        crc.update(message.as_bytes());
        assert_eq!(format!("{:08x}", crc.finish()), checksum, "{message}");
    }
}

#[test]
#[ignore = "needs iverilog"]
fn sha256_in_verilog() {
    let instance = "wire [255:0] digest;
        wire [255:0] result = {digest[31:0], digest[63:32], digest[95:64], digest[127:96],
            digest[159:128], digest[191:160], digest[223:192], digest[255:224]};
        Sha256 hash(clk, rst, valid, data, finish, ready, done, digest);";
    simulate("sha256", Sha256::VERILOG, instance, &SHA256);
}

#[test]
#[ignore = "needs iverilog"]
fn crc32_in_verilog() {
    let instance = "wire [31:0] result;
        assign ready = 1;
        Crc32 hash(clk, rst, valid, data, finish, done, result);";
    simulate("crc32", Crc32::VERILOG, instance, &CRC32);
}

/// Sends the messages, one after the other, to an `instance` that drives `result`.
fn simulate(name: &str, design: &str, instance: &str, vectors: &[(&str, &str)]) {
    let send = |(message, _): &(&str, &str)| {
        let bytes = message.bytes().map(|byte| format!("offer(1, {byte});\n"));
        bytes.collect::<String>() + "offer(0, 0); collect;\n"
    };
    let messages: String = vectors.iter().map(send).collect();
    let bench = format!(
        "module bench;
            reg clk = 0, rst = 1, valid = 0, finish = 0;
            reg [7:0] data = 0;
            wire ready, done;
            {instance}
            task tick; begin clk = 1; #1 clk = 0; #1; end endtask
            task offer(input is_byte, input [7:0] value); begin
                valid = is_byte; finish = !is_byte; data = value; #1;
                while (!ready) tick;
                tick; valid = 0; finish = 0; #1;
            end endtask
            task collect; begin while (!done) tick; $display(\"= %h\", result); end endtask
            initial begin #1 tick; rst = 0; {messages} $finish; end
            initial #100000 $finish;
        endmodule\n"
    );
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("design.v"), design).unwrap();
    std::fs::write(folder.join("bench.v"), bench).unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(&folder).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run("iverilog", &["-g2005", "-o", "bench.vvp", "bench.v", "design.v"]);
    let printed = run("vvp", &["-n", "bench.vvp"]);
    let results: Vec<_> = printed.lines().filter_map(|line| line.strip_prefix("= ")).collect();
    assert_eq!(results, vectors.iter().map(|vector| vector.1).collect::<Vec<_>>());
}
