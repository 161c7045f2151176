use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::ModelArgs;
use crate::api::{EccReading, Error, Marking, Options};

/// Decide whether controllers from anywhere are control equivalent to SUP
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc certify specs/transfer_line.slm specs/controllers/transfer_line.slm -o certificate.json"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Controllers, a reduced supervisor or covers [default: those in the model's own file]
    controllers: Vec<PathBuf>,
    /// Write a certificate, if everything holds
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the invariant's obligations here, as DIMACS with LRAT and as SMT-LIB
    #[arg(long, value_name = "DIR")]
    obligations: Option<PathBuf>,
    /// For covers: do not require (10)
    #[arg(long)]
    no_ecc: bool,
    /// For covers: the reading of part (ii) of Definition 1
    #[arg(long, value_enum, default_value_t, value_name = "READING")]
    ecc: EccReading,
    /// For covers: with `monitor`, they need not meet (8)
    #[arg(long, value_enum, default_value_t)]
    marking: Marking,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply, Error> {
    args.model.release_files(&mut args.controllers);
    if args.controllers.is_empty()
        && args.model.model.is_none()
        && let Some(file) = args.model.take_last_file()
    {
        let note = format!("note: the last file, {}, is taken as the controller", file.display());
        context.console.note(&note);
        args.controllers.push(file);
    }
    let model = context.load(&args.model)?;
    let given = match context.load_given(&model, &args.controllers)? {
        Some(given) => given,
        None => model.own_given().inspect(|given| context.console.diagnose(given.warnings()))?,
    };
    let mut files = model.files();
    args.output.iter().try_for_each(|path| files.check(path))?;
    args.obligations.iter().try_for_each(|folder| files.check_folder(folder, None))?;
    let certification = given.certify(&Options {
        without_ecc: args.no_ecc,
        ecc: args.ecc,
        marking: Some(args.marking),
        ..context.options()
    })?;
    let reply = context.present(&certification);
    if let Some(folder) = &args.obligations {
        for (name, text) in certification.obligations(&context.options())? {
            files.add(folder.join(name), text);
        }
    }
    if let Some(path) = &args.output
        && let Some(certificate) = certification.certificate()
    {
        files.add(path, certificate);
    }
    context.write(files)?;
    Ok(reply)
}
