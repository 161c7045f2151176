use std::path::PathBuf;

use super::console::Reply;
use super::context::Context;
use super::flags::{ModelArgs, ReadingArgs};
use crate::api::{Claim, ClaimsQuery, Details, Error, JudgedCovers, Quantifier};

/// Judge the paper's claims for each agent, with evidence
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  suploc claims specs/transfer_line.slm --claim theorem1 --agent M1"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Judge only these claims
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    claim: Vec<Claim>,
    /// Judge only for these agents, and show their evidence
    #[arg(long)]
    agent: Vec<String>,
    /// Show the evidence for every agent
    #[arg(long)]
    details: bool,
    /// Judge only over every cover, or only over some
    #[arg(long, conflicts_with_all = ["cover", "localized"])]
    covers: Option<Quantifier>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// Judge this cover of the model, or the covers in this file
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "localized")]
    cover: Option<String>,
    /// Judge the covers of the controllers that `localize` finds
    #[arg(long)]
    localized: bool,
    /// List the ECC pairs, with the strings and plant states behind (9), and judge nothing
    #[arg(long, conflicts_with_all = ["cover", "localized", "claim", "covers", "expect", "output"])]
    pairs: bool,
    /// Say only which events each agent can ignore, which works at any size
    #[arg(long, conflicts_with_all = ["cover", "localized", "claim", "covers", "expect", "pairs"])]
    events: bool,
    /// Print the verdicts as `expect` lines
    #[arg(long, conflicts_with = "localized")]
    expect: bool,
    /// Write the evidence as a certificate
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Reply, Error> {
    let model = context.load(&args.model)?;
    let given = args.cover.as_ref().map(|name| model.covers_named(name)).transpose()?;
    given.iter().for_each(|given| context.console.diagnose(given.warnings()));
    let (mut files, options) = (model.files(), args.reading.applied_to(context.options()));
    args.output.iter().try_for_each(|path| files.check(path))?;
    let details = (args.details || !args.agent.is_empty()).then(Details::default);
    if args.pairs {
        return Ok(context.present(&model.ecc_pairs(&args.agent, &options)?));
    } else if args.events {
        let ignorable = model.ignorable_events(&args.agent, &options)?;
        args.output.iter().for_each(|path| files.add(path, ignorable.certificate()));
        context.write(files)?;
        return Ok(context.present_with(&ignorable, details));
    }
    let query = ClaimsQuery {
        claims: args.claim.clone(),
        agents: args.agent.clone(),
        covers: match (&given, args.covers) {
            (Some(given), _) => JudgedCovers::Given(given),
            _ if args.localized => JudgedCovers::Localized,
            (None, Some(quantifier)) => JudgedCovers::Only(quantifier),
            (None, None) => JudgedCovers::EveryAndSome,
        },
        verdicts_only: args.expect,
    };
    let verdicts = model.judge_claims(&query, &options)?;
    args.output.iter().for_each(|path| files.add(path, verdicts.certificate()));
    context.write(files)?;
    let reply = context.present_with(&verdicts, details);
    Ok(match args.expect && !context.json {
        true => Reply { text: verdicts.to_expect_lines(), ..reply },
        false => reply,
    })
}
