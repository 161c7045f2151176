//! The options that advice can name. How one is spelt is the business of `api`, which displays it.

#[derive(Clone, Copy, Debug)]
pub enum OptionName {
    Accepting,
    Agent,
    Cells,
    Compare,
    Components,
    ControlData,
    Controllable,
    Controllers,
    Cover,
    Factored,
    ForbidOmitted,
    FreeSpecEvents,
    Group,
    Json,
    Late,
    MarkAll,
    NoEcc,
    Owner,
    Pareto,
    Replay,
    Set,
    Solver,
    TimeLimit,
    To,
}
