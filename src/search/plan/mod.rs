//! The paper's *sol*.
