//! Builds benches/firmware, runs it in QEMU, and weighs the steps that it measured.

use crate::tools::{output, root, scratch, target};
use crate::workload::Workload;
use anyhow::{Context, Result, bail, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const TARGET: &str = "thumbv7m-none-eabi";

/// The dependencies with measured code that is not generic, and so is optimized in its own crate.
const MEASURED_PACKAGES: [&str; 5] =
    ["debouncr", "midi-convert", "midi-types", "pc-keyboard", "sbus-rs"];

/// What a step costs.
#[derive(Clone, Copy)]
pub struct Figures {
    pub mean_instructions: f64,
    pub worst_instructions: f64,
    pub flash_bytes: f64,
    pub stack_bytes: f64,
    pub ram_bytes: f64,
}

/// One contestant's results on one workload.
pub struct Entry {
    pub workload: String,
    pub contestant: String,
    pub figures: Figures,
    /// The step linked alone.
    image: PathBuf,
}

impl Entry {
    /// The step's code, with all that it calls and its tables.
    pub fn disassembly(&self) -> Result<String> {
        let objdump = |arguments: &[&str]| {
            output(Command::new("arm-none-eabi-objdump").args(arguments).arg(&self.image))
        };
        let code = objdump(&["--disassemble", "--demangle", "--no-show-raw-insn"])?;
        // objdump fails where there is no such section.
        let tables = objdump(&["--full-contents", "--section=.rodata"]).unwrap_or_default();
        let lines = code.lines().skip(6).chain(tables.lines().skip(3));
        Ok(lines.map(|line| format!("{}\n", without_own_name(line))).collect())
    }
}

/// objdump follows the address in each local branch with the function's long name.
fn without_own_name(line: &str) -> &str {
    match line.split_once(" <") {
        Some((instruction, target)) if target.contains("+0x") => instruction,
        _ => line,
    }
}

/// Fails if the contestants disagree with each other or with a trace.
pub fn contest(workloads: &[Workload], rivals: bool, opt_level: &str) -> Result<Vec<Entry>> {
    let mut features: Vec<_> =
        workloads.iter().map(|workload| workload.name().to_lowercase()).collect();
    features.extend(rivals.then(|| "rivals".to_owned()));
    let build = Build::new(&features, opt_level)?;

    // The firmware opens the traces in the folder in which QEMU runs.
    for workload in workloads {
        if let Some(trace) = workload.trace()? {
            fs::write(build.folder.join(format!("{}.trace", workload.name())), trace.to_bytes())?;
        }
    }
    run(&build)
}

/// The contests of modules that call a function against Rust that calls it.
pub fn functions(opt_level: &str) -> Result<Vec<Entry>> {
    run(&Build::new(&["functions".to_owned()], opt_level)?)
}

fn run(build: &Build) -> Result<Vec<Entry>> {
    let report = output(
        Command::new("timeout")
            .current_dir(&build.folder)
            .args(["300", "qemu-system-arm", "-cpu", "cortex-m3", "-machine", "lm3s6965evb"])
            .args(["-nographic", "-icount", "shift=10"])
            .args(["-semihosting-config", "enable=on,target=native", "-kernel"])
            .arg(&build.firmware),
    )?;
    let symbols = output(Command::new("arm-none-eabi-nm").arg(&build.firmware))?;
    report.lines().map(|line| entry(line, build, &symbols)).collect()
}

fn entry(line: &str, build: &Build, symbols: &str) -> Result<Entry> {
    let words: Vec<_> = line.split(' ').collect();
    let [workload, contestant, address, state, steps, total, worst, stack] = words[..] else {
        bail!("the firmware printed {line:?}");
    };
    // The low bit of a function pointer only says that it is Thumb code.
    let address = format!("{:08x} ", address.parse::<u32>()? & !1);
    let symbol = (symbols.lines().filter_map(|line| line.strip_prefix(&address)))
        .find_map(|rest| rest.strip_prefix(['t', 'T']))
        .with_context(|| format!("no function at {address}"))?;
    let image = build.folder.join(format!("{workload}-{contestant}.elf"));
    build.link_alone(symbol.trim(), symbols, &image)?;

    let sizes = output(Command::new("arm-none-eabi-size").arg("-A").arg(&image))?;
    let size = |sections: &[&str]| -> f64 {
        let rows = sizes.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let chosen = rows.filter(|row| row.len() == 3 && sections.contains(&row[0]));
        chosen.filter_map(|row| row[1].parse::<f64>().ok()).sum()
    };
    Ok(Entry {
        workload: workload.to_owned(),
        contestant: contestant.to_owned(),
        figures: Figures {
            mean_instructions: total.parse::<f64>()? / steps.parse::<f64>()?,
            worst_instructions: worst.parse()?,
            flash_bytes: size(&[".text", ".rodata", ".data"]),
            stack_bytes: stack.parse()?,
            ram_bytes: state.parse::<f64>()? + size(&[".data", ".bss"]),
        },
        image,
    })
}

struct Build {
    folder: PathBuf,
    firmware: PathBuf,
    /// The whole program after link-time optimization, with a section for each function.
    object: PathBuf,
    /// `compiler_builtins`, which link-time optimization leaves out.
    builtins: PathBuf,
    linker: PathBuf,
}

impl Build {
    fn new(features: &[String], opt_level: &str) -> Result<Self> {
        let folder = scratch(&format!("cortex-{opt_level}"))?;
        // Cargo may skip the build, so each set of features keeps an object of its own.
        let object = folder.join(format!("{}.o", features.join("-")));
        let cross = |arguments: &[&str]| {
            let mut cross = Command::new(root().join("scripts/cross"));
            cross.current_dir(root().join("benches/firmware")).env("CARGO_TARGET_DIR", target());
            cross.arg(TARGET).args(arguments).args(["--quiet", "--release"]);
            cross
        };
        if !object.exists() {
            output(&mut cross(&["clean", "--package=contest"]))?;
        }
        // The last crate instantiates all other code that is measured, so the remaining
        // dependencies are built once for all opt-levels.
        let level = match opt_level.parse::<u8>() {
            Ok(number) => number.to_string(),
            Err(_) => format!("{opt_level:?}"),
        };
        let overrides = MEASURED_PACKAGES
            .map(|name| format!("--config=profile.release.package.{name}.opt-level={level}"));
        let done = cross(&["rustc", "--message-format=json-render-diagnostics"])
            .args(overrides)
            .args(["--no-default-features", "--features", &features.join(","), "--"])
            .arg(format!("-Copt-level={opt_level}"))
            .arg(format!("--emit=obj={}", object.display()))
            .stderr(Stdio::inherit())
            .output()?;
        ensure!(done.status.success(), "the firmware does not build");
        let messages = String::from_utf8(done.stdout)?;

        let artifacts = (messages.lines())
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
            .filter_map(|message| message["filenames"][0].as_str().map(PathBuf::from));
        let installed = fs::read_dir(library_folder(&["--target", TARGET])?).into_iter().flatten();
        let files: Vec<_> = artifacts.chain(installed.flatten().map(|file| file.path())).collect();
        let find = |prefix: &str, extension: &str| {
            let named = |path: &&PathBuf| {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                name.starts_with(prefix) && name.ends_with(extension)
            };
            files.iter().find(named).cloned().with_context(|| format!("Cargo built no {prefix}"))
        };
        Ok(Self {
            firmware: find("contest", "contest")?,
            builtins: find("libcompiler_builtins", ".rlib")?,
            linker: library_folder(&[])?.join("../bin/rust-lld"),
            folder,
            object,
        })
    }

    /// Links only what `symbol` reaches, short of `core`'s panic code, which all firmware shares.
    fn link_alone(&self, symbol: &str, symbols: &str, image: &Path) -> Result<()> {
        let object = self.folder.join("alone.o");
        let names = symbols.lines().filter_map(|line| line.rsplit(' ').next());
        let panics: Vec<_> = names.filter(|name| is_panic_code(name)).collect();
        output(
            Command::new("arm-none-eabi-objcopy")
                .args(
                    panics.iter().chain([&symbol]).map(|name| format!("--globalize-symbol={name}")),
                )
                .args([&self.object, &object]),
        )?;
        output(
            Command::new(&self.linker)
                .args(["-flavor", "gnu", "--gc-sections", "--unresolved-symbols=ignore-all"])
                .args(panics.iter().map(|name| format!("--defsym={name}={symbol}")))
                .args(["--entry", symbol, "-o"])
                .args([image, &object, &self.builtins]),
        )?;
        Ok(())
    }
}

/// Whether a mangled name is one of `core`'s ways into a panic. That of a slice's range brings
/// the formatting of numbers with it.
fn is_panic_code(symbol: &str) -> bool {
    symbol.contains("4core9panicking") || symbol.contains("4core5slice5index16slice_index_fail")
}

fn library_folder(target: &[&str]) -> Result<PathBuf> {
    let path = output(Command::new("rustc").args(["--print", "target-libdir"]).args(target))?;
    Ok(path.trim().into())
}
