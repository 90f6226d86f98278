//! HDDL to the model.
