//! What stops long work early.

use std::time::{Duration, Instant};

use super::progress::{Cancel, Phase, Progress};

pub const DEFAULT_MAX_STATES: usize = 100_000_000;

/// The limit that stopped a computation before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// More states were needed than the number given.
    #[error("the limit of {0} states was reached")]
    States(usize),
    /// An automaton outgrew its 32-bit transition numbers.
    #[error("the limit of 2^32 transitions was reached")]
    Transitions,
    /// The time ran out.
    #[error("the time limit was reached")]
    Time,
    /// The call was cancelled, as by Ctrl-C.
    #[error("interrupted")]
    Interrupted,
    /// One step needed more work than it is allowed.
    #[error("the problem is too large for this method")]
    Work,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits<'a> {
    pub max_states: usize,
    /// The memory to plan with. Nothing here enforces it.
    pub max_bytes: usize,
    deadline: Option<Instant>,
    progress: Option<&'a Progress>,
    cancel: Option<&'a Cancel>,
}

impl Default for Limits<'_> {
    fn default() -> Self {
        Limits::new(DEFAULT_MAX_STATES, None)
    }
}

impl<'a> Limits<'a> {
    pub fn new(max_states: usize, time: Option<Duration>) -> Self {
        Limits {
            max_states: max_states.min(u32::MAX as usize - (1 << 17)),
            max_bytes: usize::MAX,
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
            progress: None,
            cancel: None,
        }
    }

    /// For work on a result that has kept to the limits already.
    pub fn unbounded() -> Self {
        Limits::new(usize::MAX, None)
    }

    pub fn watched(self, progress: &'a Progress, cancel: &'a Cancel) -> Self {
        Limits { progress: Some(progress), cancel: Some(cancel), ..self }
    }

    /// For the inner steps of a loop that reports its own progress.
    pub fn quiet(self) -> Self {
        Limits { progress: None, ..self }
    }

    pub fn enter(&self, phase: Phase, count: usize) {
        self.progress.inspect(|progress| progress.enter(phase, count));
    }

    /// What to tell the user if the work ends at a limit from now on.
    pub fn explain(&self, advice: String) {
        if let Some(progress) = self.progress {
            progress.explain(advice);
        }
    }

    pub fn advance(&self, count: usize) {
        self.progress.inspect(|progress| progress.advance(count));
    }

    /// These limits, ending `time` from now unless they have a deadline already.
    pub fn or_within(self, time: Duration) -> Self {
        match self.deadline {
            Some(_) => self,
            None => self.within(time),
        }
    }

    /// These limits, ending no later than `time` from now.
    pub fn within(mut self, time: Duration) -> Self {
        let end = Instant::now().checked_add(time);
        self.deadline = self.deadline.into_iter().chain(end).min();
        self
    }

    /// Whether they leave at least so much time.
    pub fn last_for(&self, time: Duration) -> bool {
        self.deadline.is_none_or(|end| end.saturating_duration_since(Instant::now()) >= time)
    }

    /// These limits, with half of the time that is left.
    pub fn first_half(self) -> Self {
        self.first_share(0.5)
    }

    pub fn first_share(self, share: f64) -> Self {
        self.deadline.map_or(self, |end| {
            self.within(end.saturating_duration_since(Instant::now()).mul_f64(share))
        })
    }

    pub fn with_max_states(self, max_states: usize) -> Self {
        Limits { max_states: max_states.min(self.max_states), ..self }
    }

    /// For the checks of a result, which must run even when the search was cut short.
    pub fn to_the_end(self) -> Self {
        Limits { deadline: None, cancel: None, ..self }
    }

    pub fn check(&self) -> Result<(), Limit> {
        if self.cancel.is_some_and(Cancel::is_cancelled) {
            Err(Limit::Interrupted)
        } else if self.deadline.is_some_and(|end| Instant::now() >= end) {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }

    /// A cheap `check` for loops whose counter goes up by one. A short loop may run a little over
    /// time, so that a small model gets its supervisor however little there is.
    #[inline]
    pub fn poll(&self, counter: usize) -> Result<(), Limit> {
        const GRACE: Duration = Duration::from_millis(500);
        match counter {
            _ if counter % 64 != 63 => Ok(()),
            ..4095 => Limits { deadline: self.deadline.map(|end| end + GRACE), ..*self }.check(),
            _ => self.check(),
        }
    }

    /// `poll` for loops that collect states, which also enforces the limit on their number.
    #[inline]
    pub fn poll_states(&self, counter: usize, states: usize) -> Result<(), Limit> {
        if states > self.max_states {
            return Err(Limit::States(self.max_states));
        }
        if counter % 4096 == 4095 {
            self.advance(states);
        }
        self.poll(counter)
    }
}

/// An allowance of steps. Unlike a clock, it runs out at the same point in every run.
pub struct Budget<'a> {
    left: usize,
    until_check: usize,
    limits: Limits<'a>,
}

impl<'a> Budget<'a> {
    const CHECK_EVERY: usize = 1 << 16;

    pub fn new(steps: usize, limits: Limits<'a>) -> Self {
        Budget { left: steps, until_check: Self::CHECK_EVERY, limits }
    }

    /// A separate allowance under the same limits.
    pub fn part(&self, steps: usize) -> Budget<'a> {
        Budget::new(steps, self.limits)
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        if steps >= self.left {
            self.left = 0;
            return Err(Limit::Work);
        }
        self.left -= steps;
        self.until_check = self.until_check.saturating_sub(steps);
        if self.until_check == 0 {
            self.limits.check()?;
            self.until_check = Self::CHECK_EVERY;
        }
        Ok(())
    }
}
