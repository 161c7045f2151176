use std::path::PathBuf;

use serde_json::json;

use super::console::{Reply, Status};
use super::context::Context;
use crate::api::format_file;

/// Give .slm files the standard layout, in place
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc fmt --check specs/transfer_line.slm")]
pub struct Args {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
}

/// A file with an error does not keep the others from being formatted.
pub fn run(args: &Args, context: &Context) -> Reply {
    let (mut changed, mut has_failed) = (Vec::new(), false);
    for path in &args.files {
        match format_file(path, !args.check) {
            Ok(differs) => changed.extend(differs.then(|| path.display().to_string())),
            Err(error) => {
                context.console.complain(&error);
                has_failed = true;
            }
        }
    }
    let (verb, status) = match args.check {
        true if !changed.is_empty() => ("would change", Status::No),
        _ => ("formatted", Status::Done),
    };
    let text: String =
        changed.iter().map(|path| format!("{verb} {}\n", path.escape_debug())).collect();
    context.reply(
        if has_failed { Status::BadInput } else { status },
        text,
        json!({"changed": changed}),
    )
}
