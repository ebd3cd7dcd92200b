//! Small pictures that ask for any amount of memory or time.

use crate::pages::start;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::run_text;
use crate::support::{assert_says, in_repo};

fn svg(body: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16">{body}</svg>"#)
}

/// Each level is made of ten of the one before it. In `level`, `@` is its number and `~` its ten parts.
fn nested(level: &str, part: &str, top: &str) -> String {
    let levels = (1..=12).map(|number| {
        level
            .replace('@', &number.to_string())
            .replace('~', &part.replace('@', &(number - 1).to_string()).repeat(10))
    });
    let first = level.replace('@', "0").replace('~', r#"<rect width="9" height="9" fill="white"/>"#);
    svg(&format!("<defs>{first}{}</defs>{top}", levels.collect::<String>()))
}

fn bombs() -> Vec<(&'static str, String)> {
    let case = |name: &str| std::fs::read_to_string(in_repo("tests/cases").join(name)).unwrap();
    let filtered = |steps: &str| {
        svg(&format!(
            r#"<filter id="f" x="-99" y="-99" width="999" height="999">{steps}</filter><rect width="16" height="16" filter="url(#f)"/>"#
        ))
    };
    vec![
        ("pattern", case("pattern.svg")),
        ("markers", case("markers.svg")),
        ("use", nested(r#"<g id="g@">~</g>"#, r##"<use href="#g@"/>"##, r##"<use href="#g12"/>"##)),
        (
            "masks",
            nested(
                r#"<mask id="m@">~</mask>"#,
                r#"<rect width="9" height="9" fill="white" mask="url(#m@)"/>"#,
                r#"<rect width="16" height="16" mask="url(#m12)"/>"#,
            ),
        ),
        ("turbulence", filtered(r#"<feTurbulence baseFrequency="0.1" numOctaves="2000000000"/>"#)),
        ("morphology", filtered(&r#"<feMorphology radius="9999"/>"#.repeat(500))),
        ("dashes", svg(r#"<path d="M0 0L9e6 9e6" stroke="black" stroke-dasharray="0.00001"/>"#)),
        ("depth", svg(&format!("{}{}", "<g>".repeat(200_000), "</g>".repeat(200_000)))),
    ]
}

#[test]
fn each_is_drawn_or_refused_and_none_ends_or_hangs_lcmctl() {
    let daemon = Daemon::standard();
    for (name, text) in bombs() {
        daemon.write(name, text);
        let script = "ulimit -v 1048576; exec \"$0\" image --time-limit 1 $1";
        if let Err(refusal) = run_text(daemon.command("sh").args(["-c", script, LCMCTL, name])) {
            assert_says(&refusal, &["exit Some(1)"]);
        }
    }
    daemon.lcmctl(&["clear"]).unwrap();
    daemon.lcmctl(&["image", in_repo("tests/cases/blank-line.svg").to_str().unwrap()]).unwrap();
    assert_eq!(daemon.flushed(), crate::boxes(&[(32, 0, 32, 32)]));
}

#[test]
fn the_pages_go_on_beside_one() {
    let daemon = Daemon::standard();
    for (name, text) in bombs() {
        daemon.write(name, text);
    }
    let _pages = start(
        &daemon,
        r#"
        source.v = { file = "value", every = "10ms" }
        page = [{ rows = ["{v}", { image = "pattern" }, { image = "turbulence" }] }]"#,
    );
    crate::support::wait_for("the refusal", || daemon.read("pages.log").contains("too much memory"));
    daemon.write("value", "alive");
    daemon.wait_to_read("alive");
}
