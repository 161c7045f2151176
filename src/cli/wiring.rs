use std::path::PathBuf;

use serde_json::json;

use super::console::{Reply, Status};
use super::context::{Context, paths_json};
use super::flags::ModelArgs;
use crate::api::Error;

/// Draft the table that connects a model to a PLC's pins, or check one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc wiring specs/transfer_line.slm -o wiring.csv")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Read this table, and check the commands that start by themselves
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
    /// Write the draft to this file, which must not exist yet [default: print it]
    #[arg(short, long, value_name = "FILE.csv", conflicts_with = "check")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    if let Some(path) = &args.check {
        let wiring = model.load_wiring(path)?;
        context.console.diagnose(wiring.warnings());
        return Ok(context.present(&wiring.check(&context.options())?));
    }
    let (table, mut files) = (model.draft_wiring(&context.options())?, model.files());
    let Some(path) = &args.output else {
        return Ok(context.reply(Status::Done, &table, json!({"wiring": table})));
    };
    // Someone has filled it in by hand.
    if path.is_file()
        && std::fs::read(path).is_ok_and(|old| !old.is_empty() && old != table.as_bytes())
    {
        let message = format!("{} exists, and a draft would replace what is in it", path.display());
        return Err(Error::usage(message, "remove it, or name another file"));
    }
    files.add(path, table);
    Ok(context.reply(Status::Done, "", json!({"files": paths_json(&context.write(files)?)})))
}
