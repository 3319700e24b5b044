//! LUTs, flip-flops and frequency on an iCE40, beside the Verilog in benches/verilog.

use crate::Options;
use crate::table::{Ratios, Table, versus};
use crate::tools::{output, quartzc, root, scratch};
use crate::workload::Workload;
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const SEEDS: [&str; 3] = ["1", "2", "3"];
const CHECKED_CYCLES: u32 = 40_000;

pub fn run(options: &Options) -> Result<()> {
    let (folder, quartzc) = (scratch("ice40")?, quartzc("dev")?);
    let generate = |name: &str| {
        let file = folder.join(format!("{name}.v"));
        let source = root().join(format!("benches/workloads/{name}.qrz"));
        let verilog =
            output(Command::new(&quartzc).arg("build").arg(source).args(["--emit", "verilog"]))?;
        fs::write(&file, verilog)?;
        Design::synthesize(name, file, &folder)
    };

    let header = ["workload", "LUT4", "flip-flops", "both", "both / the mark", "MHz"];
    let mut table =
        Table::new("iCE40: quartz! / hand-written", &header[..6 - usize::from(options.fast)]);
    let mut ratios = Ratios::new();
    for (name, marks) in options.workloads.iter().filter_map(|w| Some((w.name(), w.marks()?))) {
        let ours = generate(&name)?;
        let by_hand = format!("{name}ByHand");
        let theirs = Design::synthesize(
            &by_hand,
            root().join(format!("benches/verilog/{by_hand}.v")),
            &folder,
        )?;
        check_agreement(&ours, &theirs, &folder)?;

        let speed = |design: &Design| {
            if options.fast { Ok(1.0) } else { design.frequency(&folder) }
        };
        let figures = |design: &Design, marked: f64| -> Result<_> {
            Ok([design.luts, design.flip_flops, design.cells(), marked, speed(design)?])
        };
        let (ours, theirs) = (figures(&ours, ours.cells())?, figures(&theirs, marks.cells)?);
        table.row([name].into_iter().chain((0..5).map(|i| versus(ours[i], theirs[i], 0))));
        ratios.add(ours, theirs);
    }
    if let Some(means) = ratios.geometric_means() {
        table.row(["geometric mean".to_owned()].into_iter().chain(means));
        options.print(&table);
    }

    if options.workloads.contains(&Workload::Gcd) {
        let (refined, single) = (generate("Gcd")?, generate("GcdSingleClock")?);
        let mut table = Table::new("iCE40: refined clock / single clock", &header[..3]);
        table.row([
            "Gcd".to_owned(),
            versus(refined.luts, single.luts, 0),
            versus(refined.flip_flops, single.flip_flops, 0),
        ]);
        options.print(&table);
    }
    Ok(())
}

struct Design {
    module: String,
    file: PathBuf,
    /// The names and widths of the ports, without `clk` and `rst`.
    inputs: Vec<(String, usize)>,
    outputs: Vec<(String, usize)>,
    luts: f64,
    flip_flops: f64,
}

impl Design {
    fn synthesize(module: &str, file: PathBuf, folder: &Path) -> Result<Self> {
        let netlist = read_json(&synthesize(module, &[&file], folder)?)?;
        let top = &netlist["modules"][module];
        let members = |key: &str| top[key].as_object().into_iter().flatten();
        let count = |prefix: &str| {
            let types = members("cells").filter_map(|(_, cell)| cell["type"].as_str());
            types.filter(|name| name.starts_with(prefix)).count() as f64
        };
        let ports = |direction: &str| {
            members("ports")
                .filter(|(name, port)| {
                    port["direction"] == direction && !["clk", "rst"].contains(&name.as_str())
                })
                .map(|(name, port)| (name.clone(), port["bits"].as_array().map_or(0, Vec::len)))
                .collect()
        };
        Ok(Self {
            module: module.to_owned(),
            file,
            inputs: ports("input"),
            outputs: ports("output"),
            luts: count("SB_LUT4"),
            flip_flops: count("SB_DFF"),
        })
    }

    fn cells(&self) -> f64 {
        self.luts + self.flip_flops
    }

    /// An instance whose ports are slices of the vectors `inputs` and `outputs`.
    fn instance(&self, name: &str, inputs: &str, outputs: &str) -> String {
        let mut text = format!("{} {name}(.clk(clk), .rst(rst)", self.module);
        for (ports, vector) in [(&self.inputs, inputs), (&self.outputs, outputs)] {
            let mut low = 0;
            for (port, width) in ports {
                let _ = write!(text, ", .{port}({vector}[{low} +: {width}])");
                low += width;
            }
        }
        text + ");"
    }

    /// The median over the seeds, with a register on every port so that all paths count.
    fn frequency(&self, folder: &Path) -> Result<f64> {
        let top = format!("{}Registered", self.module);
        let (inputs, outputs) = (width(&self.inputs) - 1, width(&self.outputs) - 1);
        let wrapper = folder.join(format!("{top}.v"));
        let instance = self.instance("core", "inputs", "outputs");
        fs::write(
            &wrapper,
            format!(
                "module {top}(input clk, reset, input [{inputs}:0] from, output reg [{outputs}:0] to);
                   reg rst; reg [{inputs}:0] inputs; wire [{outputs}:0] outputs;
                   always @(posedge clk) begin rst <= reset; inputs <= from; to <= outputs; end
                   {instance}
                 endmodule\n"
            ),
        )?;
        let netlist = synthesize(&top, &[&wrapper, &self.file], folder)?;
        let report = folder.join(format!("{top}.report.json"));
        let mut frequencies = Vec::new();
        for seed in SEEDS {
            output(
                Command::new("nextpnr-ice40")
                    .args(["--hx8k", "--package", "ct256", "--timing-allow-fail", "--seed", seed])
                    .arg("--json")
                    .arg(&netlist)
                    .arg("--report")
                    .arg(&report),
            )?;
            let report = read_json(&report)?;
            let clock = report["fmax"].as_object().and_then(|clocks| clocks.values().next());
            frequencies.push(
                clock
                    .and_then(|clock| clock["achieved"].as_f64())
                    .context("nextpnr found no clock")?,
            );
        }
        frequencies.sort_by(f64::total_cmp);
        Ok(frequencies[SEEDS.len() / 2])
    }
}

fn width(ports: &[(String, usize)]) -> usize {
    ports.iter().map(|(_, width)| width).sum()
}

fn read_json(file: &Path) -> Result<Value> {
    Ok(serde_json::from_slice(&fs::read(file)?)?)
}

fn synthesize(top: &str, files: &[&Path], folder: &Path) -> Result<PathBuf> {
    let netlist = folder.join(format!("{top}.json"));
    let script = format!("synth_ice40 -top {top}");
    output(Command::new("yosys").args(["-q", "-p", &script, "-o"]).arg(&netlist).args(files))?;
    Ok(netlist)
}

/// Simulates both designs on random levels and resets. Every output bit has to move.
fn check_agreement(ours: &Design, theirs: &Design, folder: &Path) -> Result<()> {
    let name = &ours.module;
    ensure!(
        (&ours.inputs, &ours.outputs) == (&theirs.inputs, &theirs.outputs),
        "the two {name} designs differ in their ports"
    );
    let (bench, program) = (folder.join("bench.v"), folder.join("bench.vvp"));
    let parameters = format!(
        "localparam INPUTS = {}, OUTPUTS = {}, CYCLES = {CHECKED_CYCLES};",
        width(&ours.inputs),
        width(&ours.outputs)
    );
    let instances = ours.instance("generated", "inputs", "ours")
        + &theirs.instance("by_hand", "inputs", "theirs");
    let text = include_str!("agreement.v").replace("// PARAMETERS", &parameters);
    fs::write(&bench, text.replace("// INSTANCES", &instances))?;
    output(Command::new("iverilog").args(["-g2005", "-o"]).args([
        &program,
        &bench,
        &ours.file,
        &theirs.file,
    ]))?;
    let verdict = output(Command::new("vvp").arg("-n").arg(program))?;
    ensure!(verdict.starts_with("agreed"), "{name}: {verdict}");
    Ok(())
}
