//! The C interface: the only exports of the library. Its rules are at the top of `include/lowlearner.h`.
//!
//! Every `unsafe` block here rests on those rules: a pointer is NULL, which is checked, or valid as documented.

#![allow(non_camel_case_types)]

mod pointers;
mod guard;
mod logging;
mod monitor;
mod options;
mod features;
mod geometry;
mod table;
mod order;
mod model;
mod ensemble;
mod surface;
mod host;
mod group;
mod learner;
mod atoms;
mod frames;
mod command;
