//! Times as text, with the names of days and months in the file's language.

use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use lcmd_text::quoted;
use pure_rust_locales::{Locale, locale_match};

/// What `%c` stands for in the C locale.
const DATE_AND_TIME: &str = "%a %b %e %H:%M:%S %Y";

/// The default is English.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calendar(Locale);

fn in_english(format: &str, time: &ZonedDateTime) -> Result<String, jiff::Error> {
    BrokenDownTime::from(time).to_string_with_config(&Config::new().custom(PosixCustom::new()), format)
}

impl Calendar {
    /// Such as `it_IT`, also as `it_IT.UTF-8` or `it-IT`, or as `it` where the country has the language's letters.
    pub fn named(name: &str) -> Result<Self, String> {
        let bare = name.split('.').next().unwrap_or(name);
        let (language, country) = bare.split_once(['_', '-']).unwrap_or((bare, bare));
        let usual = format!("{}_{}", language.to_lowercase(), country.to_uppercase());
        match Locale::try_from(bare).or_else(|_| Locale::try_from(usual.as_str())) {
            Ok(locale) => Ok(Self(locale)),
            Err(_) if matches!(bare, "C" | "en") => Ok(Self::default()),
            Err(_) => Err(format!(
                "{} is not a locale; give a language and a country, such as \"pt_BR\"",
                quoted(name)
            )),
        }
    }

    pub fn check(format: &str) -> Result<(), String> {
        let refusal = |error| format!("{} is not a strftime format: {error}", quoted(format));
        in_english(format, &ZonedDateTime::now()).map(drop).map_err(refusal)
    }

    /// What a format makes of this second of 1970.
    pub fn example(format: &str, second: i64) -> String {
        in_english(format, &Timestamp::constant(second, 0).to_zoned_datetime(TimeZone::UTC))
            .unwrap_or_default()
    }

    fn name_for(self, letter: char, time: &ZonedDateTime) -> Option<&'static str> {
        let (day, month) = (time.weekday().to_sunday_zero_offset() as usize, time.month() as usize - 1);
        let name = match letter {
            'a' => locale_match!(self.0 => LC_TIME::ABDAY).get(day),
            'A' => locale_match!(self.0 => LC_TIME::DAY).get(day),
            'b' | 'h' => locale_match!(self.0 => LC_TIME::ABMON).get(month),
            'B' => locale_match!(self.0 => LC_TIME::MON).get(month),
            _ => None,
        };
        name.copied()
    }

    /// The format with the names put in, since jiff knows only the English ones.
    fn with_names(self, mut rest: &str, time: &ZonedDateTime) -> String {
        let mut format = String::new();
        while let Some((before, after)) = rest.split_once('%') {
            format += before;
            let mut from_letter =
                after.trim_start_matches(|c: char| "^#-_".contains(c) || c.is_ascii_digit()).chars();
            let flags = &after[..after.len() - from_letter.as_str().len()];
            let letter = from_letter.next().unwrap_or('%');
            rest = from_letter.as_str();
            format += &match self.name_for(letter, time) {
                Some(name) if flags.contains(['^', '#']) => name.to_uppercase(),
                Some(name) => name.to_owned(),
                None if letter == 'c' => self.with_names(DATE_AND_TIME, time),
                None => format!("%{flags}{letter}"),
            };
        }
        format + rest
    }

    /// For a format that has passed [`Self::check`].
    pub fn strftime(self, format: &str, time: &ZonedDateTime) -> Option<String> {
        if self.0 == Locale::POSIX {
            return in_english(format, time).ok();
        }
        in_english(&self.with_names(format, time), time).ok()
    }
}
