//! Prints every figure of `docs/performance.md`: `cargo bench`, or `cargo bench -- writes` for one part.

#[path = "../../tests/support/mod.rs"]
mod support;

mod cost;
mod dashboards;
mod live;
mod stalls;
mod workloads;
mod writes;

fn main() {
    let parts: [(&str, fn()); 16] = [
        ("writes", writes::counts),
        ("waveform", writes::waveform),
        ("instructions", cost::instructions),
        ("calls", cost::calls),
        ("luma", cost::luma),
        ("mirror", cost::mirror),
        ("latency", live::latency),
        ("press", live::press),
        ("stalls", stalls::stalls),
        ("rest", live::rest),
        ("pages", live::pages),
        ("dashboards", dashboards::growth),
        ("oled", live::oled),
        ("memory", live::memory),
        ("chinese", live::chinese),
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
