//! Link settings for the shared library.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        // Without a soname, programs would record the path they were linked from.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,liblowlearner.so");
        // Thread-local destructors may run after the host has closed the library.
        println!("cargo:rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
