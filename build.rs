//! Has release builds linked with `rarely-run.ld`.

fn main() {
    println!("cargo::rerun-if-changed=rarely-run.ld");
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    // GNU ld and LLD take the script; these two do not.
    let linker = setting("CARGO_ENCODED_RUSTFLAGS") + &setting("RUSTC_LINKER");
    if setting("PROFILE") == "release" && !linker.contains("mold") && !linker.contains("gold") {
        println!("cargo::rustc-link-arg-bins=-T{}/rarely-run.ld", setting("CARGO_MANIFEST_DIR"));
    }
}
