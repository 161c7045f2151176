use std::path::PathBuf;

use serde_json::json;

use super::console::{Reply, Status};
use super::context::{Context, paths_json};
use super::flags::ModelArgs;
use crate::api::{Error, Format, Input};

/// Write a model, or its controllers, in another format
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc convert specs/transfer_line.slm --to ads -o tct")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The file to write; or a folder, where the format holds one automaton a file [default: print .slm]
    #[arg(short, long, value_name = "FILE|DIR")]
    output: Option<PathBuf>,
    /// The format, if the extension does not show it
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Convert the controllers in this file, and not the model
    #[arg(long, value_name = "FILE", requires = "output")]
    controllers: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.open(&Input { with_supervisors: true, ..args.model.input() })?;
    let Some(path) = &args.output else {
        let format = match args.to {
            Some(Format::Slm) | None if context.json => Format::Json,
            format => format.unwrap_or(Format::Slm),
        };
        return Ok(Reply {
            status: Status::Done,
            text: model.to_text(format, &context.options())?,
        });
    };
    let files = match context.load_given(&model, args.controllers.as_slice())? {
        Some(given) => given.convert(path, args.to)?,
        None => model.convert(path, args.to, &context.options())?,
    };
    Ok(context.reply(Status::Done, "", json!({"files": paths_json(&context.write(files)?)})))
}
