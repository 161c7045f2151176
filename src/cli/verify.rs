use std::path::PathBuf;

use itertools::Itertools;

use super::console::Reply;
use super::context::Context;
use super::flags::{DetailArgs, ModelArgs};
use crate::api::Error;

/// Recheck a certificate against its model, with no solver and no search
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc verify specs/transfer_line.slm out/certificate.json --controllers out/controllers.slm"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// A certificate from `localize`, `reduce`, `certify`, `claims` or `distribute`
    certificate: Option<PathBuf>,
    /// Also check that this .slm file holds exactly the certificate's controllers
    #[arg(long, value_name = "FILE")]
    controllers: Option<PathBuf>,
    #[command(flatten)]
    detail: DetailArgs,
}

pub fn run(mut args: Args, context: &Context) -> Result<Reply, Error> {
    let mut files = Vec::from_iter(args.certificate.take());
    args.model.release_files(&mut files);
    let named = files.into_iter().at_most_one().ok();
    let path =
        named.and_then(|file| file.or_else(|| args.model.take_last_file())).ok_or_else(|| {
            Error::usage(
                "verify needs one certificate",
                "the form is `suploc verify MODEL CERTIFICATE`",
            )
        })?;
    let model = context.load(&args.model)?;
    let details = args.detail.asked(&model)?;
    let given = context.load_given(&model, args.controllers.as_slice())?;
    Ok(context.present_with(&model.verify_file(path, given.as_ref(), &context.options())?, details))
}
