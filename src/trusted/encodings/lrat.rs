//! Checks LRAT refutations whose steps all follow by unit propagation.

use super::{Cnf, Lit};

/// A new clause, and the numbers of the clauses that become unit, in order, once it is negated.
/// The formula's clauses are numbered from 1, and the steps go on from there.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Step(pub Vec<i32>, pub Vec<u32>);

pub fn check(cnf: &Cnf, proof: &[Step]) -> Result<(), String> {
    let is_known = |&lit: &i32| lit != 0 && lit.unsigned_abs() as usize <= cnf.variable_count();
    let lemmas: Vec<Vec<Lit>> =
        proof.iter().map(|step| step.0.iter().copied().map(Lit).collect()).collect();
    let mut clauses: Vec<&[Lit]> = cnf.clauses().collect();
    // For each variable, the literal that is true and the step in which it was set.
    let mut values = vec![(Lit(0), usize::MAX); cnf.variable_count() + 1];
    for (number, (Step(literals, hints), lemma)) in proof.iter().zip(&lemmas).enumerate() {
        let fail = |cause: &str| Err(format!("step {} of the refutation {cause}", number + 1));
        if !literals.iter().all(is_known) {
            return fail("has a variable that the formula lacks");
        }
        lemma.iter().for_each(|&lit| values[lit.variable()] = (!lit, number));
        let mut is_refuted = false;
        for &hint in hints {
            let Some(clause) = (hint as usize).checked_sub(1).and_then(|index| clauses.get(index))
            else {
                return fail("cites a clause that does not exist");
            };
            let mut open = clause.iter().filter(|lit| values[lit.variable()] != (!**lit, number));
            match (open.next(), open.next()) {
                (None, _) => {
                    is_refuted = true;
                    break;
                }
                (Some(&unit), None) => values[unit.variable()] = (unit, number),
                _ => return fail("cites a clause that is not unit"),
            }
        }
        if !is_refuted {
            return fail("does not follow");
        } else if lemma.is_empty() {
            return Ok(());
        }
        clauses.push(lemma);
    }
    Err("the refutation does not reach the empty clause".into())
}
