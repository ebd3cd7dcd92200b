//! The reader of the numbers that sources give.

use lcmctl::pages::number::{self, Decimal, Kilo, Notation};
use proptest::prelude::*;

fn read(text: &str, decimal: Option<Decimal>) -> Result<f64, String> {
    number::read(text, Notation { decimal, kilo: None })
}

#[test]
fn numbers_are_read_as_programs_and_people_print_them() {
    let cases: &[(f64, &[&str])] = &[
        (
            1234.5,
            &[
                "1\u{a0}234.5",
                "1\u{202f}234,5",
                "1,234.5",
                "1.234,5",
                "1'234.5",
                "CHF 1’234.50",
                "1234,5 kWh",
            ],
        ),
        (
            1234.5,
            &[
                "$1,234.50",
                "1.2345e3",
                "1,2345E+03",
                "1.2345 × 10^3 W",
                "1.2345·10³",
                "１２３４．５",
                "١٢٣٤٫٥",
            ],
        ),
        (1_234_567.0, &["1,234,567", "1.234.567", "1\u{2009}234\u{2009}567", "12,34,567", "1_234_567"]),
        (-5.5, &["−5.5", "–5,5 °C", "-$5.50", "€ -5,50", "temp=-5.5'C", "\u{200e}-5.5", "− 5.5", "-55e-1"]),
        (0.5, &[".5", ",5", "0,500", "+0.5V", "5×10⁻¹", "0.5 0.58 0.59 1/201 7", "0,5, 0,58, 0,59", "0.5;7"]),
        (1.234, &["1.234", "1.234 kg"]),
        (
            45.0,
            &["45%", " 45\t123", "45  123", "CO2: 45 ppm", "Core 0:  +45.0°C  (high = +80.0°C)", "45µg/m3"],
        ),
        (45.0, &["45.", "45,-", "Rs.45", "\"45\"", "45EUR", "45 m²", "45.e0", "045", "EUR 45 (was: 50)"]),
        (45.0, &["Temp (C): 45", "CPU%: 45", "Paris, France: +45°C", "frequency(48)=45", "PM2.5: 45"]),
        (
            45.0,
            &["CO2 level: 45", "errors: 45", "45 errors", "温度：45℃", "45 W 230 V", "45°C 60%", "4.5 E+1"],
        ),
        (-5.0, &["➖5", "⁻5", "˗5", "₋5"]),
    ];
    for (number, texts) in cases {
        for text in *texts {
            assert_eq!(read(text, None), Ok(*number), "{text}");
        }
    }
}

#[test]
fn what_only_starts_like_a_number_is_none() {
    let texts = "|--|NaN|inf|1e999|n/a|12:30|Mon 12:30|2026-12-24|24.12.2026|192.168.100.200|10.0.0.1|1.2.3|3/4|5½|\
                 0x1F|0xff|1h30m|1h 30m|3 days, 4:05|1920x1080|5-10|5-|<5|(5)|10^3|10³|1,2,3|1,23,4|12 34|1 2345|--5|\
                 CO2 412|DHT-22|CPU - 5|Error 404|v1.2|1,234,56|1.234,567.8|1e2.5|72 01 4b 46 7f : crc=57 YES|\
                 Temp 21.5 Hum: 45|CPU 45 MEM: 80|ping 12.3 ms loss=0%|温度21.5℃湿度:45|4b 01 4b 46 7f|\
                 Error: 404|Err 404|error code: 1020|Error 2: 404|404 Not Found|404: Not Found|NaN 0|\
                 up 1 week, 2 days|1w 2d|1 hrs 30 mins|1 Std 30 Min|2H 30M|3 / 4|12 : 30|1 ½|Jan 5|24 Dec 2026|\
                 1.2万|5 million|3 Mrd.|零下 5 度|N-A 5|?5.5|\u{fffd}5.5|£\u{ad}5.5";
    for text in texts.split('|') {
        assert!(
            read(text, None).is_err_and(|why| why.contains("is not a number")),
            "{text}: {:?}",
            read(text, None)
        );
    }
    assert!(read(r#"{"t": 21}"#, None).unwrap_err().contains("`json`"));
}

#[test]
fn the_key_decimal_settles_what_is_ambiguous() {
    assert!(read("1,234", None).unwrap_err().contains("`decimal = \",\"`"));
    assert_eq!(read("1,234", Some(Decimal::Comma)), Ok(1.234));
    assert_eq!(read("1,234", Some(Decimal::Point)), Ok(1234.0));
    assert_eq!(read("1.234", Some(Decimal::Comma)), Ok(1234.0));
    for (text, decimal) in [("21.5", Decimal::Comma), ("21,5", Decimal::Point), ("1,234,567", Decimal::Comma)]
    {
        assert!(read(text, Some(decimal)).unwrap_err().contains("with `decimal"), "{text}");
    }
}

#[test]
fn spaces_group_digits_only_once_decimal_is_given() {
    for (text, number) in [("412 921", 412_921.0), ("1 234 567", 1_234_567.0), ("rx: -1 234.5 W", -1234.5)] {
        assert!(
            read(text, None).is_err_and(|why| why.contains("ambiguous") && why.contains("`decimal")),
            "{text}"
        );
        assert_eq!(read(text, Some(Decimal::Point)), Ok(number));
    }
}

#[test]
fn a_letter_that_may_multiply_needs_the_key_kilo() {
    const MEBI: f64 = 1024.0 * 1024.0;
    let with = |text, kilo| number::read(text, Notation { decimal: None, kilo: Some(kilo) });
    for (text, alone, decimal, binary) in [
        ("900M", 900.0, 900e6, 900.0 * MEBI),
        ("1.5G\t/home", 1.5, 1.5e9, 1536.0 * MEBI),
        ("12k", 12.0, 12e3, 12_288.0),
        ("12K/s", 12.0, 12e3, 12_288.0),
        ("MemFree:  2 kB", 2.0, 2e3, 2048.0),
        ("2 Mbit/s", 2.0, 2e6, 2.0 * MEBI),
        ("2mb", 2.0, 2e6, 2.0 * MEBI),
        ("2Mi", 2.0, 2.0 * MEBI, 2.0 * MEBI),
        ("2 MiB free", 2.0, 2.0 * MEBI, 2.0 * MEBI),
        ("250m", 250.0, 0.25, 250.0 * MEBI),
    ] {
        assert!(read(text, None).is_err_and(|why| why.contains("`kilo = 1024`")), "{text}");
        assert_eq!(
            [Kilo::One, Kilo::Decimal, Kilo::Binary].map(|kilo| with(text, kilo)),
            [alone, decimal, binary].map(Ok)
        );
    }
    for unit in [
        "°C", "V", "%", " m", "m/s", "m²", "mm", " ms", "g", " kg", " km", " kW", " hPa", " Pa", "B", " MHz",
        " min",
    ] {
        assert_eq!(read(&format!("5{unit}"), None), Ok(5.0), "{unit}");
    }
    assert_eq!(
        ["500 mV", "1.5 kW", "5 km"].map(|text| with(text, Kilo::Decimal)),
        [0.5, 1500.0, 5.0].map(Ok)
    );
}

fn grouped(whole: u64, mark: &str) -> String {
    let digits = whole.to_string();
    let groups: Vec<&str> =
        digits.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap()).collect();
    groups.join(mark)
}

fn one_of(choices: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    proptest::sample::select(choices)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_number_in_any_style_is_read_rightly_or_called_ambiguous(
        whole in prop_oneof![0..1000_u64, 0..1_000_000_u64, 0..100_000_000_000_u64],
        decimals in "[0-9]{0,5}",
        has_comma: bool,
        group_mark in one_of(&["", " ", "\u{a0}", "\u{202f}", "'", "’", "the other"]),
        sign in one_of(&["", "+", "-", "−"]),
        before in one_of(&["", " ", "$", "€ ", "EUR ", "temp=", "Outside: "]),
        after in one_of(&["", "%", " °C", "kWh", " €", "\r"]),
    ) {
        let (decimal, mark, other) = if has_comma { (Decimal::Comma, ",", ".") } else { (Decimal::Point, ".", ",") };
        let group_mark = group_mark.replace("the other", other);
        let digits = format!("{}{}{decimals}", grouped(whole, &group_mark), if decimals.is_empty() { "" } else { mark });
        let text = format!("{before}{sign}{digits}{after}");
        let size: f64 = format!("{whole}.{decimals}0").parse().unwrap();
        let number = if ["-", "−"].contains(&sign) { -size } else { size };
        prop_assert_eq!(read(&text, Some(decimal)), Ok(number), "{}", text);

        let marks: String = digits.chars().filter(|c| !c.is_ascii_digit()).collect();
        let is_lone_point_of_thousands = marks == "." && has_comma;
        match read(&text, None) {
            Ok(found) => prop_assert!(found == number || is_lone_point_of_thousands, "{}", text),
            Err(_) if digits.parse::<std::net::Ipv4Addr>().is_ok() => {}
            Err(why) => prop_assert!((marks == "," || marks.contains(' ')) && why.contains("ambiguous"), "{}", why),
        }
    }

    #[test]
    fn what_rust_prints_is_read_back(number in proptest::num::f64::NORMAL) {
        for text in [format!("{number}"), format!("{number:e}"), format!("{number:+E}")] {
            prop_assert_eq!(read(&text, None), Ok(number));
        }
    }

    #[test]
    fn no_text_gives_a_panic_or_a_number_without_digits(text in "[-+0-9.,' eEx×^⁻³:=a€−\u{a0}]{0,12}|\\PC{0,8}") {
        if let Ok(number) = read(&text, None) {
            prop_assert!(number.is_finite() && text.contains(char::is_numeric));
        }
    }
}
