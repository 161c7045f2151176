//! Certifies hand-written controllers, judges Theorem 1, and hunts a counterexample to it.

use suploc::{
    Answer, Claim, ClaimsQuery, Error, HuntQuery, Model, Options, Outcome, Quantifier, Verdict,
    hunt,
};

/// It lets M1 run three parts ahead, and forgets the parts that TU sends back.
const CARELESS: &str = "
    controller Feed for M1 {
        initial 0; marked 0
        for n in 0..2 { n -> n on 1; n -> (n + 1) on 2; (n + 1) -> n on 3 }
    }";

fn main() -> Result<(), Error> {
    let (model, options) = (Model::load("specs/transfer_line.slm", &[])?, Options::default());

    let right = model.load_given(&["specs/controllers/transfer_line.slm"])?.certify(&options)?;
    let certificate = right.certificate().expect("these controllers are right");
    println!("{}", model.verify(&certificate)?.established[2]);
    let wrong = model.parse_given(CARELESS)?.certify(&options)?;
    assert_eq!(wrong.answer(), Answer::No);
    println!("the careless controller goes wrong on {:?}", wrong.witness().unwrap_or_default());

    let mut query = ClaimsQuery::default();
    query.claims = vec![Claim::Theorem1];
    for ruling in model.judge_claims(&query, &options)?.rulings() {
        let covers = ruling.covers.map_or("one", Quantifier::word);
        println!("Theorem 1 for {} over {covers} cover: {}", ruling.agent, ruling.verdict);
    }

    let mut query = HuntQuery::new(Claim::Theorem1);
    query.covers = Quantifier::Some;
    let found = hunt(&query, &options)?;
    assert_eq!(found.ruling().map(|ruling| ruling.verdict), Some(Verdict::Refuted));
    let text = found.counterexample().expect("it was refuted");
    assert_eq!(Model::parse(&text)?.check(&options)?.answer(), Answer::Yes);
    println!("\nNo cover at all bears it out in this model:\n{text}");
    Ok(())
}
