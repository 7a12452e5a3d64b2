//! The C interface: the only exports of the library. Its rules are at the top of `include/lowlearner.h`.
//!
//! Every `unsafe` block here rests on those rules: a pointer is NULL, which is checked, or valid as documented.

#![allow(non_camel_case_types)]

mod features;
mod geometry;
mod group;
mod guard;
mod host;
mod learner;
mod logging;
mod model;
mod options;
mod pointers;
mod table;
