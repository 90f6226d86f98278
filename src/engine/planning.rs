//! What a planner needs of a configuration beyond the three steps.
