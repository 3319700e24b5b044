//! Takes the FPGA example to a bitstream, and lints generated Verilog.

mod device_support;

use device_support::{quartzc, root, run, scratch};
use std::fs;
use std::process::Command;

/// Sends the byte 0x93 and prints the byte that comes back, and the LEDs.
const BENCH: &str = "module bench;
  localparam BIT = 2 * 104;
  reg clk = 0, rx = 1;
  reg [9:0] frame = {1'b1, 8'h93, 1'b0};
  reg [7:0] echoed;
  wire tx;
  wire [4:0] leds;
  chip chip(.clk(clk), .rx(rx), .tx(tx), .leds(leds));
  always #1 clk = !clk;
  initial begin
    repeat (10) begin #BIT rx = frame[0]; frame = frame >> 1; end
    #(20 * BIT) $finish;
  end
  initial begin
    #BIT @(negedge tx) #(BIT / 2);
    repeat (8) #BIT echoed = {tx, echoed[7:1]};
    $display(\"%h %b\", echoed, leds);
  end
endmodule";

#[test]
#[ignore = "needs verilator, yosys, nextpnr-ice40, icestorm and iverilog: run scripts/test"]
fn the_bitstream_echoes_a_byte() {
    let folder = scratch("fpga");
    let tool = |name: &str| {
        let mut command = Command::new(name);
        command.current_dir(&folder);
        command
    };
    run(Command::new(root().join("examples/fpga/build")).arg(&folder).env("PROFILE", "test"));

    run(tool("iceunpack").args(["echo.bin", "unpacked.asc"]));
    let pins = root().join("examples/fpga/icestick.pcf");
    let chip = run(tool("icebox_vlog").args(["-c", "-p"]).arg(pins).arg("unpacked.asc"));
    fs::write(folder.join("chip.v"), chip).unwrap();
    fs::write(folder.join("bench.v"), BENCH).unwrap();
    run(tool("iverilog").args(["-o", "bench.vvp", "bench.v", "chip.v"]));
    let printed = run(tool("vvp").args(["-n", "bench.vvp"]));
    assert_eq!(printed.lines().next(), Some("93 10011"));
}

#[test]
#[ignore = "needs verilator: run scripts/test"]
fn the_workloads_pass_verilators_lint() {
    let sources: Vec<_> = fs::read_dir(root().join("benches/workloads"))
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect();
    assert!(sources.len() >= 6);
    for source in sources {
        let file = scratch("lint").join(source.file_name().unwrap()).with_extension("v");
        run(quartzc().arg("build").arg(source).args(["--emit", "verilog", "-o"]).arg(&file));
        run(Command::new("verilator").args(["--lint-only", "-Wall"]).arg(file));
    }
}
