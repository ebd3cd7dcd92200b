//! The driver alone, on the emulator.

use std::time::{Duration, Instant};

use lcmd_frame::Frame;
use lcmd_lines::Clock;

use crate::support::noise;
use crate::support::rig::{Rig, peer_costs};
use crate::workloads;

pub fn counts() {
    println!(
        "| chip | workload | lcmd | whole frame | serdisplib's rule | changed bytes | share of the rule | frames over it |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    let workloads = workloads::all();
    for (chip, module) in [("KS0108", "ds12864a-2"), ("ST7565R", "lcm12864-14")] {
        for (name, frames) in &workloads {
            let (mut rig, mut sums, mut over) = (Rig::new(module, ""), [0; 4], 0);
            rig.show(&frames[0]);
            for pair in frames.windows(2) {
                let (ours, peers) = (rig.show(&pair[1]), peer_costs(&rig.setup.module, &pair[0], &pair[1]));
                assert_eq!(rig.glass(), pair[1]);
                sums.iter_mut()
                    .zip([ours, peers.whole, peers.rule, peers.changed_bytes])
                    .for_each(|(sum, count)| *sum += count);
                over += usize::from(ours > peers.rule);
            }
            rig.assert_clean();
            let [ours, whole, rule, changed] = sums.map(|sum| sum as f64 / (frames.len() - 1) as f64);
            println!(
                "| {chip} | {name} | {ours:.1} | {whole:.0} | {rule:.1} | {changed:.1} | {:.2} | {over} |",
                ours / rule
            );
        }
    }
    other_chips(&workloads);
}

/// The same workloads, cut to each screen or repeated across it.
fn other_chips(workloads: &[(&str, Vec<Frame>)]) {
    let names: Vec<&str> = workloads.iter().map(|(name, _)| *name).collect();
    println!("\n| preset | one dot | {} |", names.join(" | "));
    println!("|---|{}", "--:|".repeat(1 + names.len()));
    for module in [
        "st7567-128x64",
        "st7567s-128x64",
        "pcd8544-84x48",
        "st7920-128x64",
        "st7920-144x32",
        "st7920-160x32",
        "st7920-192x32",
    ] {
        let mut dotted = Rig::new(module, "");
        let dot = dotted.update(|target| target.picture.set(50, 20, true));
        let (width, height) = dotted.size();
        let mean = |(_, frames): &(&str, Vec<Frame>)| {
            let mut rig = Rig::new(module, "");
            let show = |frame: &Frame| rig.show(&Frame::from_fn(width, height, |x, y| frame.get(x % 128, y)));
            let writes: Vec<u64> = frames.iter().map(show).collect();
            rig.assert_clean();
            format!("{:.1}", writes[1..].iter().sum::<u64>() as f64 / (writes.len() - 1) as f64)
        };
        println!(
            "| `{module}` | {dot} | {} |",
            workloads.iter().map(mean).collect::<Vec<String>>().join(" | ")
        );
    }
}

/// The median time, writes and line calls of a full frame of noise, from planning to the last strobe.
fn full_frame(module: &str, extra: &str) -> (Duration, u64, u64) {
    let mut rig = Rig::with_clock(module, extra, Clock::real());
    let frame = |seed| {
        let (picture, calls, start) = (noise((128, 64), seed), rig.report().line_calls, Instant::now());
        let writes = rig.show(&picture);
        (start.elapsed(), writes, rig.report().line_calls - calls)
    };
    let mut frames: Vec<(Duration, u64, u64)> = (0..101).map(frame).collect();
    rig.assert_clean();
    frames.sort();
    frames[50]
}

pub fn waveform() {
    for (name, extra) in [("interleaved", ""), ("not interleaved", "controller.interleave = false")] {
        let time = full_frame("ds12864a-2", extra).0;
        println!(
            "KS0108 full frame, {name}: {time:.2?}, {:.3} x (528 writes x 20 us)",
            time.as_secs_f64() / 528.0 / 20e-6
        );
    }
    let (time, writes, calls) = full_frame("lcm12864-14", "");
    println!("ST7565R full frame: {time:.2?}, {:.3} line calls a write", calls as f64 / writes as f64);
}
