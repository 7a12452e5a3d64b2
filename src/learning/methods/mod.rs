//! The one list of methods. To add one, declare its folder here and put it in [`METHODS`].

mod diffusion_map;
mod embedding;

use crate::learning::method::Method;

pub const METHODS: &[&dyn Method] = &[&diffusion_map::DiffusionMap, &embedding::Mrse, &embedding::Stke];
