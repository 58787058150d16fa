use super::{Profile, Value, builtin, decode};
use crate::{
    meter::{Failure, Field, Sample, Setup},
    timeline::Cause,
};

fn parsed(text: &str) -> Result<Profile, String> {
    let profile: Profile = toml::from_str(text).map_err(|error| error.to_string())?;
    profile.check().map(|()| profile).map_err(|error| error.message)
}

/// What a radio gives that has `value` of each OID.
fn read(profile: &Profile, value: impl Fn(&str) -> Option<u64>) -> Result<Sample, Failure> {
    let mut setup = Setup { classify: profile.default_classify(), ..Setup::default() };
    for field in Field::ALL {
        setup.counters[field] = profile.count(field).map(|spec| spec.counter.unwrap_or_default());
    }
    let items = profile.items(&setup);
    let number = |value| Value::Number { value, bits: 32 };
    let values = items.iter().map(|item| value(&item.place).map_or(Value::Missing, number));
    decode(&items, values, |nth| items[nth].place.clone())
}

#[test]
fn a_radio_that_does_not_count_gives_no_reading() {
    let siae = &builtin()["siae-sm-os"];
    let radio = |started, status: Option<u64>| {
        read(siae, |oid| match oid.strip_prefix("1.3.6.1.4.1.3373.1103.11.")? {
            "3.1.2.{index}" => Some(started),
            "2.1.4.{index}.3" => status,
            _ => status.and(Some(0)),
        })
    };
    assert!(radio(1, Some(2)).is_ok());
    // Stopped, with or without its last counts.
    for failure in [radio(2, Some(2)), radio(2, None)].map(Result::unwrap_err) {
        assert_eq!(failure.cause, Cause::NotCounting);
        assert!(failure.message.contains("pmG828TpClassStartStop"), "{failure}");
    }
    assert_eq!(radio(1, Some(1)).unwrap_err().cause, Cause::NotCounting);
    assert_eq!(radio(1, None).unwrap_err().cause, Cause::Unusable);
}

#[test]
fn a_count_may_be_a_sum_and_a_defect_a_bit() {
    let profile = parsed(
        "elapsed = { oid = '1.3.1', plus = '1.3.2' }
         errored_blocks = { oid = '1.3.3' }
         defect = { oid = '1.3.4', when_bits = 0b0110_1000 }",
    )
    .unwrap();
    let reading = |values: [Option<u64>; 4]| {
        let sample = read(&profile, |oid| values[oid[4..].parse::<usize>().unwrap() - 1]).ok()?;
        Some((sample.reading.value(Field::Elapsed)?, sample.reading.defect))
    };
    assert_eq!(reading([70, 5, 0, 0b1001_0111].map(Some)), Some((75, false)));
    assert_eq!(reading([(1 << 32) - 2, 5, 0, 0b0010_0010].map(Some)), Some((3, true)));
    assert_eq!(reading([Some(70), None, Some(0), Some(1)]), None);
}

#[test]
fn a_mistake_is_named() {
    let own = "es = { oid = '1.3.1' }\nses = { oid = '1.3.2' }\nuas = { oid = '1.3.3' }\n";
    let rows = own.replace("' }", ".{row}' }");
    let history = |keys: &str| format!("[history]\ndepth = 96\n{rows}{keys}");
    let clock = "clock = { oid = '1.3.9' }";
    for (keys, words) in [
        ("counting = { oid = '1.3.4' }".into(), "`when`"),
        ("valid = { oid = '1.3.4', when = [1], when_bits = 2 }".into(), "only one of"),
        ("bbe = { oid = '1.3.4', switch_on = 'press' }".into(), "is for `counting`"),
        ("bbe = { oid = '1.3.4', plus = 'x' }".into(), "no OID"),
        (history("newest = 1"), "say when the rows were"),
        (history(clock), "`newest`"),
        (history(&format!("newest = 1\n{clock}\nbbe = {{ oid = '1.3.4' }}")), "put {row}"),
        (history("newest = 1\nclock = { oid = '1.3.{row}' }"), "remove {row}"),
        (history(&format!("newest = 1\n{clock}")).replace("96", "0"), "`depth`"),
    ] {
        let refusal = parsed(&format!("{own}{keys}")).err().unwrap_or_default();
        assert!(refusal.contains(words), "{keys}: {refusal}");
    }
}
