//! AST to model, with every static error and warning.

mod hddl;
