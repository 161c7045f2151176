//! Tests of the built command, as a user runs it. One binary, so that it is linked once.

mod support;

mod architecture;
mod bad_input;
mod certificates;
mod certify;
mod cif;
mod claims;
mod corpus;
mod covers;
mod delays;
mod diagram_certificates;
mod docs;
mod foreign_faults;
mod formats;
mod hunt;
mod ides_and_nadzoru;
mod language;
mod late_random;
mod library;
mod localize;
mod module_faults;
mod modules;
mod observation;
mod outputs;
mod pictures;
mod sentences;
mod shared_models;
mod simulate;
mod solvers;
mod synthesis;
mod terminal;
mod variable_errors;
mod variable_forms;
mod variables;
