//! What must hold for the repository as a whole. These are one program, since each program takes long to link.

mod generated_files;
mod layers;
mod released_api;
