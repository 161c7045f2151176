//! The command line. Each command has a file, and returns a `Reply` that this module prints.

mod certify;
mod check;
mod claims;
mod console;
mod context;
mod convert;
mod cover;
mod delays;
mod distribute;
mod draw;
mod explain;
mod flags;
mod fmt;
mod generate;
mod hunt;
mod localize;
mod lsp;
mod memory;
mod network_flags;
mod observe;
mod reduce;
mod report;
mod sensors;
mod simulate;
mod synth;
mod verify;
mod wiring;
mod words;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Reply, Status};
use context::Context;
use flags::Global;
pub use memory::{Allocator, MemoryWatch};
use serde_json::json;

use crate::api::Error;

/// The deepest recursion is the case analysis, one frame for each event.
pub const STACK_BYTES: usize = 16 << 20;

#[derive(Parser)]
#[command(
    name = "suploc",
    version,
    about = "Synthesizes a supervisor, splits it into local controllers, and proves them right",
    after_help = "Example:\n  suploc localize specs/transfer_line.slm --compare\n\n\
                  Exit codes: 0 done, 1 a definite no, 2 bad input or usage, 3 undecided within the limits."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Explain(explain::Args),
    Fmt(fmt::Args),
    Lsp(lsp::Args),
    Synth(synth::Args),
    Reduce(reduce::Args),
    Localize(localize::Args),
    Cover(cover::Args),
    Certify(certify::Args),
    Verify(verify::Args),
    Delays(delays::Args),
    Distribute(distribute::Args),
    Claims(claims::Args),
    Observe(observe::Args),
    Sensors(sensors::Args),
    Hunt(hunt::Args),
    Convert(convert::Args),
    Draw(draw::Args),
    Report(report::Args),
    Simulate(simulate::Args),
    Wiring(wiring::Args),
    Generate(generate::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  suploc completions bash")]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        context.options().check()?;
        match self {
            Command::Check(args) => check::run(&args, context),
            Command::Explain(args) => explain::run(&args, context),
            Command::Fmt(args) => Ok(fmt::run(&args, context)),
            Command::Lsp(args) => Ok(lsp::run(&args, context)),
            Command::Synth(args) => synth::run(&args, context),
            Command::Reduce(args) => reduce::run(&args, context),
            Command::Localize(args) => localize::run(&args, context),
            Command::Cover(args) => cover::run(&args, context),
            Command::Certify(args) => certify::run(args, context),
            Command::Verify(args) => verify::run(args, context),
            Command::Delays(args) => delays::run(args, context),
            Command::Distribute(args) => distribute::run(&args, context),
            Command::Claims(args) => claims::run(&args, context),
            Command::Observe(args) => observe::run(&args, context),
            Command::Sensors(args) => sensors::run(&args, context),
            Command::Hunt(args) => hunt::run(&args, context),
            Command::Convert(args) => convert::run(&args, context),
            Command::Draw(args) => draw::run(&args, context),
            Command::Report(args) => report::run(&args, context),
            Command::Simulate(args) => simulate::run(args, context),
            Command::Wiring(args) => wiring::run(&args, context),
            Command::Generate(args) => generate::run(args, context),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "suploc", &mut script);
                let script = String::from_utf8_lossy(&script);
                Ok(context.reply(Status::Done, &*script, json!({"script": script})))
            }
        }
    }
}

/// Runs the command line. It is public only so that the binary can call it.
pub fn main() -> ExitCode {
    memory::shrink_diagram_stacks();
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs the command line inside another program, which must end with the code that this returns.
/// The first argument is the command's name.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let Cli { command, global } = Cli::parse_from(flags::ARGUMENTS.get_or_init(|| arguments));
    let context = &Context::new(&global);
    memory::set_limit(context.options().max_memory, global.json, context.options().progress);
    context.catch_interrupts();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(global.threads.map_or(0, usize::from))
        .stack_size(STACK_BYTES)
        .build();
    let pool = pool
        .or_else(|_| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());

    let result = match pool {
        Ok(pool) => pool.install(|| command.run(context)),
        Err(_) => command.run(context),
    };
    let reply = result.unwrap_or_else(|error| failure(error, context));
    context.console.finish(&reply) as u8
}

fn failure(error: Error, context: &Context) -> Reply {
    if let Error::Input(diagnostics) = &error {
        context.console.diagnose(diagnostics);
        return Reply { status: Status::BadInput, text: String::new() };
    } else if let Some(denial) = error.denial() {
        return context.present(&denial);
    }
    let reason = error.reason(&context.options().progress);
    context.console.note(&format!("undecided: {reason}{}", error.advice()));
    let mut fields = json!({"undecided": true, "reason": reason});
    context.options().progress.with_advice(|advice| {
        context.console.note(advice);
        fields["advice"] = advice.into();
    });
    context.reply(Status::Undecided, "", fields)
}
