//! Prints every figure of `docs/performance.md`: `cargo bench`, or `cargo bench -- writes` for one part.

#[path = "../../tests/support/mod.rs"]
mod support;

mod live;
mod workloads;
mod writes;

fn main() {
    let parts: [(&str, fn()); 5] = [
        ("writes", writes::counts),
        ("waveform", writes::waveform),
        ("latency", live::latency),
        ("rest", live::rest),
        ("load", live::load),
    ];
    let asked: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, run) in
        parts.into_iter().filter(|(name, _)| asked.is_empty() || asked.iter().any(|part| part == name))
    {
        println!("\n## {name}\n");
        run();
    }
}
