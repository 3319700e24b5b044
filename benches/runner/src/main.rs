//! The benchmark. docs/benchmarks.md gives its method and its results.

mod agreement;
mod comparison;
mod compile;
mod cortex;
mod delays;
mod design;
mod edit;
mod esterel;
mod firmware;
mod ice40;
mod programs;
mod server;
mod table;
mod tools;
mod trace;
mod update;
mod verify;
mod workload;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use std::path::PathBuf;
use std::process::ExitCode;
use table::Table;
use workload::Workload;

/// Measures generated Rust and Verilog against hand-written code and published crates, and the
/// compiler itself.
#[derive(Parser)]
struct Options {
    /// The sections to run [default: all but esterel]
    sections: Vec<Section>,
    /// The workloads to run, separated by commas [default: all]
    #[arg(long, short, value_delimiter = ',', ignore_case = true)]
    workloads: Vec<Workload>,
    /// The Esterel programs for `esterel`, which is then the default section. NAME.strl runs on NAME.csv
    #[arg(long, short, num_args = 1.., value_name = "FILE")]
    programs: Vec<PathBuf>,
    /// Leave out opt-level "s", statig, smlang, async Rust, and place and route; `cortex` is the default section
    #[arg(long, short)]
    fast: bool,
    /// Print the code of these contestants' steps
    #[arg(long, short, value_delimiter = ',', num_args = 0..=1, require_equals = true,
          default_missing_value = "quartz", value_parser = contestants())]
    disassemble: Vec<String>,
    /// Print the tables as Markdown
    #[arg(long, short)]
    markdown: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// Instructions, flash, stack and RAM on a Cortex-M3
    Cortex,
    /// The same of modules that call a function, beside Rust that calls it
    Functions,
    /// Flash, RAM and instructions of the firmware update example, beside plain async Rust
    Update,
    /// LUTs, flip-flops and frequency on an iCE40; the variable QUARTZC may name a ready quartzc
    Ice40,
    /// Time, memory and output of the compiler at two sizes of program
    Scaling,
    /// Large programs through the macro and rustc
    Large,
    /// A clean build beside statig's
    Build,
    /// Proofs by `quartzc verify` beside ABC's
    Verify,
    /// Proofs by `quartzc verify --generated`
    Generated,
    /// Proofs with delays as written and 1,000 times as long, beside ABC's
    Delays,
    /// `cargo check` after the edit of a comment
    Edit,
    /// The answers of the language server
    Server,
    /// Instructions under callgrind of the Esterel programs that --programs names; it takes QUARTZC too
    Esterel,
}

impl Options {
    fn default_sections(&self) -> Vec<Section> {
        if !self.programs.is_empty() {
            return vec![Section::Esterel];
        }
        if self.fast {
            return vec![Section::Cortex];
        }

        let mut sections = Section::value_variants().to_vec();
        sections.retain(|&section| section != Section::Esterel);
        sections
    }

    fn print(&self, table: &Table) {
        if !table.is_empty() {
            println!("{}", table.render(self.markdown));
        }
    }
}

/// The names that `--disassemble` takes.
fn contestants() -> Vec<&'static str> {
    let mut names = vec!["quartz", "hand"];
    names.extend(cortex::LIBRARIES);
    names.extend(
        Workload::value_variants().iter().filter_map(|workload| workload.published_crate()),
    );
    names
}

fn main() -> ExitCode {
    if let Err(error) = run(Options::parse()) {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(mut options: Options) -> Result<()> {
    if options.workloads.is_empty() {
        options.workloads = Workload::value_variants().to_vec();
    }
    if options.sections.is_empty() {
        options.sections = options.default_sections();
    }
    for section in &options.sections {
        match section {
            Section::Cortex => cortex::run(&options)?,
            Section::Functions => cortex::functions(&options)?,
            Section::Update => options.print(&update::run(&options)?),
            Section::Ice40 => ice40::run(&options)?,
            Section::Scaling => options.print(&compile::scaling()?),
            Section::Large => options.print(&compile::large()?),
            Section::Build => options.print(&compile::clean_build()?),
            Section::Verify => options.print(&verify::run()?),
            Section::Generated => options.print(&verify::generated(&options.workloads)?),
            Section::Delays => options.print(&delays::run()?),
            Section::Edit => options.print(&edit::run()?),
            Section::Server => options.print(&server::run()?),
            Section::Esterel => options.print(&esterel::run(&options.programs)?),
        }
    }
    Ok(())
}
