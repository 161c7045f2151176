//! Clauses, with Tseitin gates that fold constants.

use std::ops::Not;

/// A literal in DIMACS numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub i32);

impl Lit {
    /// Variable 1, which the first clause of every formula makes true.
    pub const TRUE: Lit = Lit(1);
    pub const FALSE: Lit = Lit(-1);

    pub fn constant(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    pub fn variable(self) -> usize {
        self.0.unsigned_abs() as usize
    }

    /// This literal if `value`, else its negation.
    pub fn is(self, value: bool) -> Lit {
        if value { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

/// The value of each variable, by its number.
pub struct Assignment(pub Vec<bool>);

impl Assignment {
    pub fn holds(&self, lit: Lit) -> bool {
        self.0.get(lit.variable()).copied().unwrap_or(false) == (lit.0 > 0)
    }
}

/// The formula would need more than `Cnf::MAX_CLAUSES`.
#[derive(Debug)]
pub struct TooLarge;

#[derive(Clone)]
pub struct Cnf {
    variables: i32,
    literals: Vec<Lit>,
    ends: Vec<usize>,
}

impl Default for Cnf {
    fn default() -> Cnf {
        Cnf { variables: 1, literals: vec![Lit::TRUE], ends: vec![0, 1] }
    }
}

impl Cnf {
    pub const MAX_CLAUSES: usize = 4_000_000;

    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    pub fn clause_count(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.ends.windows(2).map(|ends| &self.literals[ends[0]..ends[1]])
    }

    /// Fails if `more` clauses would not fit.
    pub fn reserve(&self, more: usize) -> Result<(), TooLarge> {
        if self.clause_count().saturating_add(more) > Cnf::MAX_CLAUSES {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    /// Adds a clause, sorted and without repeats, unless it is always true.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let start = self.literals.len();
        self.literals.extend(clause.into_iter().filter(|&lit| lit != Lit::FALSE));
        self.literals[start..].sort_unstable_by_key(|lit| lit.variable());
        let mut end = start;
        for index in start..self.literals.len() {
            let (lit, previous) = (self.literals[index], self.literals[start..end].last().copied());
            if lit == Lit::TRUE || previous == Some(!lit) {
                return self.literals.truncate(start);
            } else if previous != Some(lit) {
                self.literals[end] = lit;
                end += 1;
            }
        }
        self.literals.truncate(end);
        self.literals.extend((end == start).then_some(Lit::FALSE));
        self.ends.push(self.literals.len());
    }

    /// A literal that is true exactly when one of `inputs` is.
    pub fn any(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        let mut inputs: Vec<Lit> = inputs.into_iter().filter(|&lit| lit != Lit::FALSE).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Lit::FALSE,
            [only] => only,
            _ if inputs.contains(&Lit::TRUE) => Lit::TRUE,
            _ => {
                let output = self.fresh();
                inputs.iter().for_each(|&input| self.add([!input, output]));
                self.add(inputs.into_iter().chain([!output]));
                output
            }
        }
    }

    pub fn all(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.any(inputs.into_iter().map(Not::not))
    }

    pub fn at_most_one(&mut self, inputs: impl IntoIterator<Item = Lit>) {
        let mut earlier = Lit::FALSE;
        for input in inputs {
            self.add([!earlier, !input]);
            earlier = self.any([earlier, input]);
        }
    }

    /// A literal that is true exactly when at least `count` of `inputs` are.
    pub fn at_least(&mut self, count: usize, inputs: &[Lit]) -> Lit {
        if count > inputs.len() {
            return Lit::FALSE;
        }
        let mut reached = vec![Lit::FALSE; count + 1];
        reached[0] = Lit::TRUE;
        for &input in inputs {
            for level in (1..=count).rev() {
                let rises = self.all([reached[level - 1], input]);
                reached[level] = self.any([reached[level], rises]);
            }
        }
        reached[count]
    }
}
