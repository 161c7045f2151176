use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::{DetailArgs, ModelArgs, SearchArgs};
use super::network_flags::NetworkArgs;
use crate::api::{Error, Generated, Language, Plcopen};

/// Write each agent's controller, or each node's whole program, as C or as Structured Text
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc generate specs/transfer_line.slm --language c -o code")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Controllers, which are certified first [default: those that `localize` finds]
    controllers: Vec<PathBuf>,
    /// The language of the code
    #[arg(long, value_enum)]
    language: Language,
    /// The folder to write it into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write tables, not guards in the model's words, also for a model with variables or in CIF
    #[arg(long, conflicts_with = "factored")]
    tables: bool,
    /// The form of the PLCopen XML, for Structured Text [default: escet]
    #[arg(long, value_enum, value_name = "TOOL")]
    plcopen: Option<Plcopen>,
    #[command(flatten)]
    detail: DetailArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    network: NetworkArgs,
    /// The table of pins, timers and requests; it implies --network [default: every command waits for a request]
    #[arg(long, value_name = "FILE", help_heading = "Nodes", conflicts_with = "controllers")]
    wiring: Option<PathBuf>,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply, Error> {
    if args.plcopen.is_some() && args.language != Language::StructuredText {
        return Err(Error::usage(
            "--plcopen is for Structured Text",
            "drop it, or use --language st",
        ));
    }
    args.model.release_files(&mut args.controllers);
    let model = context.load(&args.model)?;
    let details = args.detail.asked(&model)?;
    let given = context.load_controllers(&model, &args.controllers)?;
    let mut files = model.files();
    files.check_folder(&args.output, None)?;
    let mut options = args.network.applied_to(args.search.applied_to(context.options()));
    (options.tables, options.plcopen) = (args.tables, args.plcopen.unwrap_or_default());
    let generated = match &args.wiring {
        Some(path) => {
            let wiring = model.load_wiring(path)?;
            context.console.diagnose(wiring.warnings());
            model.generate_network(Some(&wiring), args.language, &options)?
        }
        None => model.generate(given.as_ref(), args.language, &options)?,
    };
    if let Generated::Code(code) = &generated {
        files.add_code(code, &args.output);
    }
    context.write(files)?;
    Ok(context.present_with(&generated, details))
}
