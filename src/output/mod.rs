//! Results as words, tables, JSON, pictures and HTML. Nothing here decides anything.

pub mod breach;
pub mod code;
pub mod conformance;
pub mod controllers;
pub mod covers;
pub mod delays;
pub mod detail;
pub mod files;
pub mod findings;
pub mod hunt;
pub mod json;
pub mod links;
pub mod model;
pub mod needs;
pub mod network;
pub mod page;
pub mod pairs;
pub mod picture;
pub mod report;
pub mod simulation;
pub mod supervisor;
pub mod table;
pub mod tolerance;
pub mod unlisted_findings;
pub mod verification;
pub mod warnings;
mod witness;
