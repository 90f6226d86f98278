//! The plan format of the International Planning Competition.
