//! The HDDL parser.
