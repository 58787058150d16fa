//! What the name of a column or a counter says it holds.

use std::sync::LazyLock;

use regex::{Regex, RegexSet};

use super::column::Column;
use crate::table::{encoding::utf8_or_code_page, period};

/// The end of the link at which errors were seen, from the terminal that reports them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Near,
    Far,
}

impl End {
    pub fn name(self) -> &'static str {
        match self {
            Self::Near => "near end",
            Self::Far => "far end",
        }
    }

    /// The end that `text` names and nothing more, as `NE` or `Far-end` does.
    pub fn named(text: &str) -> Option<Self> {
        let key = key(text);
        Self::of_word(&key).or_else(|| Self::of_word(key.strip_suffix("end")?))
    }

    fn of_word(word: &str) -> Option<Self> {
        match word {
            "near" | "nearend" | "ne" | "nend" | "local" => Some(Self::Near),
            "far" | "farend" | "fe" | "fend" | "remote" => Some(Self::Far),
            _ => None,
        }
    }
}

/// What a header that is not one of our own names seems to mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    Column(Column),
    /// When a row was collected, which is at its end.
    Collected,
    /// The terminal that a row is of.
    Node,
    /// The port or the like within the terminal.
    Object,
    /// A flag that could mean either valid or suspect.
    Status,
}

#[derive(Clone, Debug)]
pub struct Heading {
    pub text: String,
    pub key: String,
    /// In lower case, with a space between each two.
    words: String,
}

/// A header without its case, its spacing, or a unit that changes nothing.
pub fn key(header: &str) -> String {
    let lower = header.trim().to_lowercase();
    let bare = ["(s)", "[s]", "(count)"].iter().find_map(|unit| lower.strip_suffix(unit));
    bare.unwrap_or(&lower).chars().filter(|&c| c.is_alphanumeric() || c == '%').collect()
}

/// The first pattern that matches a header's words decides. `None` keeps a header from the rest.
const GUESSES: [(&str, Option<Guess>); 23] = {
    use {
        super::column::Column as C,
        Guess::{Collected, Column, Node, Object, Status},
    };
    [
        (
            r"%|\b(ratio|rate|percent|thresholds?|limit|objective|budget|max|avg|average|consecutive|free|alarms?|tca|doubtful)\b|\b(es|ses|uas|uat|(unavailable|outage) time) (in )?(mins?|minutes|h|hours)$",
            None,
        ),
        (r"\b(sess?|sever(e|ely|ly) err(or|ored)? sec(ond)?s?)\b", Some(Column(C::Ses))),
        (r"\b(ess?|err(or|ored)? sec(ond)?s?)\b", Some(Column(C::Es))),
        (
            r"\b(uass?|un ?avail(able|ability)? sec(ond)?s?)\b|\b(uat|unavailable time|outage seconds)( s| secs?)?$",
            Some(Column(C::Uas)),
        ),
        (r"\b(bbes?|back ?ground (blocks? errors?|errored blocks?))\b", Some(Column(C::Bbe))),
        (r"\b(ebs?|ebc|err(or|ored) blocks?|block errors?)\b", Some(Column(C::ErroredBlocks))),
        (
            r"\b((total|received|rx|near end|far end|ne|fe) blocks|blocks? (total|count|received))$",
            Some(Column(C::Blocks)),
        ),
        (
            r"^((is|data|flag|indicator|status|interval|period|row|record|bin|pm|ne|fe|near|far|end) )*(suspect(ed)?|invalid|idf|incomplete|unreliable|unreachable)( (is|data|flag|indicator|status|interval|period|row|record|bin|pm|ne|fe|near|far|end))*$|^failure (description|reason)$",
            Some(Column(C::Suspect)),
        ),
        (
            r"^((is|data|flag|indicator|status|interval|period|row|record|bin|pm|ne|fe|near|far|end) )*(valid|validity|reliable|complete)( (is|data|flag|indicator|status|interval|period|row|record|bin|pm|ne|fe|near|far|end))*$|\binterval valid data$",
            Some(Column(C::Valid)),
        ),
        (
            r"^((measured|monitored|valid|elapsed) (seconds|secs|time)|(time )?elapsed)( s)?$",
            Some(Column(C::MeasuredSeconds)),
        ),
        (
            r"\b(suspect|validity|validit(?u:é)|(un)?g(ue|(?u:ü))ltig|completeness|data (quality|loss))(\b|$)|\b(status|state|quality|flags?|integrity|reliability|(in)?valid)$",
            Some(Status),
        ),
        (r"^(end|stop|to) date$|^date (end|to)$", Some(Column(C::EndDate))),
        (r"^((start|begin|from) )?(date|datum|day|fecha)$|^date from$", Some(Column(C::Date))),
        (
            r"^((period|interval|bin|pm|measurement|monitor|collection|sample|time|timestamp|ts|date|zeitraum|heure|fecha|hora|de) )*(end|ends|ending|ended|endtime|finish|stop|until|to|ende|endzeit|endzeitpunkt|bis|fin)( (of|at|period|interval|time|date|stamp|timestamp|datetime|local|utc|gmt))*$",
            Some(Column(C::End)),
        ),
        (r"^(collection|collect|collected) ?(time|at)( utc| gmt)?$", Some(Collected)),
        (
            r"^((period|interval|bin|pm|measurement|monitor|collection|sample|record|local|utc|gmt|date|datum|and) )*(time|timestamp|ts|datetime|clock|start|starttime|begin|from|zeit|uhrzeit|zeitstempel|startzeit|beginn|von|heure|hora)( (of|period|interval|range|time|date|stamp|timestamp|datetime|start|local|utc|gmt))*$",
            Some(Column(C::Time)),
        ),
        (
            r"^((granularity|gran|monitor|monitoring|measurement|collection|pm|time) )?(period|interval|granularity|duration)( (length|duration|type))?( (in )?(s|secs?|seconds|mins?|minutes|h|hours))?$",
            Some(Column(C::Period)),
        ),
        (
            r"^((radio|mw|microwave) )?(link|hop|circuit|path|strecke|liaison|enlace)( name| id)?$",
            Some(Column(C::Link)),
        ),
        (
            r"^(ne|node|device|host|site|station|terminal|(network|managed) element)( ?name| ?id)?$|^instance$",
            Some(Node),
        ),
        (
            r"^((monitored|measured|measurement|managed) )?(object|resource|entity|port|interface|facility|slot|board)( ?name)?$|^if ?name$",
            Some(Object),
        ),
        (
            r"^((performance|pm) )?(series|event|counter|metric|parameter|indicator|item|kpi)( name| type)?$",
            Some(Column(C::Counter)),
        ),
        (r"^((performance|pm|counter|metric) )?(value|count)$", Some(Column(C::Value))),
        (r"^(dir|side|near (end )?far( end)?|ne fe)$", Some(Column(C::Direction))),
    ]
};

impl Heading {
    pub fn of(cell: &[u8]) -> Self {
        let text = utf8_or_code_page(cell).0.trim().trim_start_matches('\u{feff}').to_owned();
        Self { key: key(&text), words: words(&text), text }
    }

    /// The column of which this is our own name.
    pub fn exactly(&self) -> Option<Column> {
        static KEYS: LazyLock<Vec<(String, Column)>> =
            LazyLock::new(|| Column::all().map(|column| (key(&column.name()), column)).collect());
        KEYS.iter().find(|(key, _)| *key == self.key).map(|&(_, column)| column)
    }

    pub fn guess(&self) -> Option<Guess> {
        static PATTERNS: LazyLock<RegexSet> = LazyLock::new(|| {
            let patterns = GUESSES.map(|(pattern, _)| format!("(?-u){pattern}"));
            RegexSet::new(patterns).expect("the patterns are valid")
        });
        // Most logs have only our own names, and so never compile the patterns.
        match self.exactly() {
            Some(column) => Some(Guess::Column(column)),
            None => GUESSES[PATTERNS.matches(&self.words).into_iter().next()?].1,
        }
    }

    pub fn end(&self) -> Option<End> {
        // NE is also the network element, so a far end anywhere in the name wins.
        self.words.split(' ').filter_map(End::of_word).max_by_key(|&end| end == End::Far)
    }

    pub fn has_word(&self, wanted: &[&str]) -> bool {
        self.words.split(' ').any(|word| wanted.contains(&word))
    }

    /// Whether it reads like a column that tells links apart.
    pub fn is_of_names(&self) -> bool {
        const NAMING: &str = "link hop circuit radio carrier channel name label alias id index address ip source dn element equipment";
        self.words.rsplit(' ').next().is_some_and(|last| NAMING.split(' ').any(|word| word == last))
    }

    /// Whether a column of times with this name has the ends of rows.
    pub fn is_of_ends(&self) -> bool {
        let names_an_end = self.has_word(&["end", "ending", "ended", "finish", "stop"]);
        self.guess() == Some(Guess::Column(Column::End))
            || names_an_end && self.end().is_none() && !self.has_word(&["start", "begin", "from"])
    }

    /// The seconds in the unit that ends the name, as in `Period (min)`.
    pub fn unit(&self) -> Option<i64> {
        period::unit_named(self.words.rsplit(' ').next()?)
    }
}

/// Takes apart `IF_ES(S)`, `farEndSESs` and `RSBBE`.
fn words(text: &str) -> String {
    static GLUED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?-u)\b(if|rs|ms|hp|lp|mw|rl)?(ne|fe)?(es|ses|uas|bbe)\b")
            .expect("the pattern is valid")
    });
    let letters: Vec<_> = text.chars().collect();
    let mut spaced = String::new();
    for (place, &letter) in letters.iter().enumerate() {
        let is_lower = |place: usize| letters.get(place).is_some_and(|c| c.is_lowercase());
        let starts_word = place > 0
            && (letter.is_numeric() != letters[place - 1].is_numeric()
                || letter.is_uppercase()
                    && (is_lower(place - 1) || is_lower(place + 1) && is_lower(place + 2)));
        spaced.extend(starts_word.then_some(' '));
        if letter.is_alphanumeric() || letter == '%' {
            spaced.extend(letter.to_lowercase());
        } else {
            spaced.push(' ');
        }
    }
    GLUED.replace_all(&spaced, "$1 $2 $3").split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_is_known_by_any_of_its_names() {
        use Column::*;
        for (column, names) in [
            (Es, "IF_ES(S)|Errored Seconds|RSES|G826ES|pmES|sonetSectionCurrentESs|ES count"),
            (Ses, "Severely Errored Seconds (SES)|severely_errored_seconds|RSSES|Radio SES [s]"),
            (Uas, "Unavailable Seconds|UnavailableSecs|MW-UAS|UAS 15min|UAT|Unavailable Time (s)"),
            (Bbe, "Background Block Errors|IF_BBE|MSBBE"),
            (ErroredBlocks, "EB|Block errors|rxErroredBlocks"),
            (
                End,
                "End Time|EndTime|Period end|Interval End (UTC)|end_of_period|Stop time|Heure de fin|Timestamp (end)",
            ),
            (Time, "Start Time|Period start|Date/Time|clock|Time (UTC)|Zeit"),
        ] {
            for name in names.split('|') {
                let guess = Heading::of(name.as_bytes()).guess();
                assert_eq!(guess, Some(Guess::Column(column)), "{name}");
            }
        }
    }

    #[test]
    fn what_only_resembles_a_count_is_none() {
        for name in
            "ESR|SES ratio|ES %|CSES|ES threshold|Error free seconds|Notes|Far end|UAS (min)"
                .split('|')
        {
            assert_eq!(Heading::of(name.as_bytes()).guess(), None, "{name}");
        }
    }

    #[test]
    fn a_name_may_say_its_end() {
        for name in ["FE_ES", "FEES", "MSFESES", "ES (far end)", "farEndUAS", "Remote BBE"] {
            assert_eq!(Heading::of(name.as_bytes()).end(), Some(End::Far), "{name}");
        }
        assert_eq!(Heading::of(b"NESES").end(), Some(End::Near));
    }
}
