//! The habits of management systems, each on a few rows.

use super::*;
use crate::timeline::Counts;

/// Each direction's name, its ES, SES and UAS, and its measured time from [`T0`].
fn summary(log: Log) -> String {
    let of_track = |(name, track): (String, Track)| {
        let (from, to) = (track.start - T0, track.end - T0);
        let counts: Counts = track.spans.map(|span| span.unwrap().counts).sum();
        let Counts { errors: Errors { es, ses, .. }, unavailable: uas, .. } = counts;
        format!("{name} {es}/{ses}/{uas} {} of {from}..{to}", counts.measured()).trim().to_owned()
    };
    log.names.into_iter().zip(log.tracks).map(of_track).collect::<Vec<_>>().join("; ")
}

/// `|` ends a line, and `~` stands for the date of [`T0`].
fn text(short: &str) -> String {
    short.replace('|', "\n").replace('~', "2026-11-13 ")
}

#[track_caller]
fn assert_reads(short: &str, flags: &str, want: &str) {
    let read = |text: &str| read_text(text, flags).map_or_else(|error| error.to_string(), summary);
    assert_eq!(read(&text(short)), want, "{short}");
}

#[track_caller]
fn assert_asks(short: &str, flags: &str, advice: &str) {
    let said = read_text(&text(short), flags).map_or_else(|error| error.to_string(), summary);
    assert!(said.contains(advice), "{short}: {said}");
}

const HALF_AN_HOUR: &str = "5/1/0 1800 of 0..1800";

#[test]
fn a_row_may_say_its_time_in_many_ways() {
    for log in [
        "Period End,ES,SES|~00:15,3,1|~00:30,2,0",
        "End Time,ES,SES|~00:30,2,0|~00:15,3,1",
        "Start Time,End Time,ES,SES|~00:00,~00:15,3,1|~00:15,~00:30,2,0",
        "Date,From,To,ES,SES|~,00:00,00:15,3,1|~,00:15,00:30,2,0",
        "Date,Interval,ES,SES|~,00:00 - 00:15,3,1|~,00:15 - 00:30,2,0",
        "Period,ES,SES|~00:00:00 to 00:14:59,3,1|~00:15:00 - ~00:29:59,2,0",
        "Time,Minutes,ES,SES|~00:00,10,3,1|~00:10,20,2,0",
        "Time,Interval,ES,SES|~00:00,1,3,1|~00:15,2,2,0",
        "Time,Period (min),ES,SES|~00:00,30,5,1",
        "Time,From,To,ES,SES|~00:00,Ridge,Harbour,3,1|~00:15,Ridge,Harbour,2,0",
        "Time,ES,SES|202611130000,3,1|202611130015,2,0",
        "Time,ES,SES|13.11.2026 00h00,3,1|13.11.2026 00h15,2,0",
        "clock,item,value|@0,ES,3|@2,SES,1|@900,ES,2|@902,SES,0",
        "clock,ES,SES|@4,3,1|@898,2,0",
        "Time,ES,SES|~00:14:59,3,1|~00:29:59,2,0",
    ] {
        assert_reads(log, "", HALF_AN_HOUR);
    }
    let named_as_an_end = "gpEndUnix,ES,SES|@900,3,1|@1800,2,0";
    assert_reads(named_as_an_end, "--column time=gpEndUnix", HALF_AN_HOUR);
    assert_asks("Time,ES,SES|20261113 0400-0415,3,1", "--row-seconds 900", "cannot be read");
    let berlin = "--timezone Europe/Berlin";
    assert_reads("Time (UTC),ES,SES|~00:00,3,1|~00:15,2,0", berlin, HALF_AN_HOUR);
    let offsets = "Time,ES,SES|~04:45-05:00,3,1|~05:00-05:00,2,0";
    assert_reads(offsets, "", "5/1/0 1800 of 35100..36900");
    assert_reads("Date,Time,ES,SES|~,23:45-00:00,3,1", "", "3/1/0 900 of 85500..86400");
}

#[test]
fn no_second_is_lost_or_doubled_when_the_clocks_change() {
    let berlin: Zone = "Europe/Berlin".parse().unwrap();
    for (first_day, hours) in [("2026-03-28", 71), ("2026-10-24", 73)] {
        let first = first_day.parse::<jiff::civil::Date>().unwrap();
        let local = |civil| berlin.rules().to_timestamp(civil).unwrap().as_second();
        let day = |nth: i32| local(first.saturating_add(jiff::Span::new().days(nth)).into());
        let steps = |step| (day(0)..=day(3)).step_by(step).collect::<Vec<_>>();
        for edges in [steps(900), steps(3600), (0..=3).map(day).collect()] {
            for (header, stamps) in
                [("Start", &edges[..edges.len() - 1]), ("End Time", &edges[1..])]
            {
                for format in ["%F %T", "%FT%T%:z"] {
                    let zoned = |&at| {
                        Second::from_unix(at).timestamp().to_zoned_datetime(berlin.rules().clone())
                    };
                    let rows =
                        stamps.iter().map(|at| format!("\n{},1,0,0", zoned(at).strftime(format)));
                    let log = format!("{header},ES,SES,UAS{}", rows.collect::<String>());
                    let (from, seconds) = (day(0) - T0.unix(), hours * 3600);
                    let want =
                        format!("{}/0/0 {seconds} of {from}..{}", stamps.len(), from + seconds);
                    assert_reads(&log, "--timezone Europe/Berlin --totals", &want);
                    assert_reads(&reversed(&log), "--timezone Europe/Berlin --totals", &want);
                }
            }
        }
    }
}

#[test]
fn a_poller_that_drifts_leaves_no_gap_and_loses_no_error() {
    for step in [897, 903] {
        let rows: String =
            (0..200).map(|row| format!("|@{},{},0", 400 + row * step, row % 2)).collect();
        let log = read_text(&text(&format!("time,es,ses{rows}")), "").unwrap();
        let (start, end) = (log.tracks[0].start - T0, log.tracks[0].end - T0);
        assert!((end - 400 - 200 * step).abs() <= 60);
        assert_eq!(summary(log), format!("100/0/0 {} of {start}..{end}", end - start));
    }
}

#[test]
fn a_row_that_is_not_valid_is_unmeasured_and_its_errors_doubtful() {
    for (header, good, bad) in [
        ("Suspect", "0", "1"),
        ("suspectFlag", "", "X"),
        ("Invalid Data Flag", "No", "Yes"),
        ("Valid", "TRUE", "FALSE"),
        ("Validity", "Complete", "Partial"),
        ("Status", "OK", "Suspect"),
        ("dsx1IntervalValidData", "true(1)", "false(2)"),
    ] {
        let log = format!("time,es,ses,uas,{header}|@0,3,1,0,{good}|@900,7,2,40,{bad}");
        assert_reads(&log, "", "3/1/0 900 of 0..1800");
        let doubt = spans(&text(&log), "")[1].counts;
        assert_eq!((doubt.doubtful, doubt.doubtful_uas), (errors(7, 2, 0), 40));
    }
    for none in ["-1", "65535", "4294967295", "N/A"] {
        assert_reads(&format!("time,es,ses|@0,3,1|@900,{none},{none}"), "", "3/1/0 900 of 0..1800");
    }
    let counter = "time,counter,value|@0,ES,3|@0,SES,1|@900,ES,7|@900,SES,0|@900,suspectFlag,1";
    assert_reads(counter, "", "3/1/0 900 of 0..1800");
    assert_reads("time,es,ses,Elapsed|@0,3,1,900|@900,2,0,60", "", "5/1/0 960 of 0..1800");
    assert_reads("time,errored_blocks,blocks,Invalid frames|@0,3,1000,1", "", "1/0/0 1 of 0..1");
    assert_asks("time,es,ses,Status|@0,0,0,Link down|@900,2,0,OK", "", "ignore=HEADER");
    assert_asks("time,es,ses,Validité|@0,0,0,1|@900,2,0,0", "", "--column valid=");
    let quiet: String = (0..500).map(|row| format!("|@{},0,0,", 900 * row)).collect();
    let remarks = format!("time,es,ses,Remark{quiet}|@450000,1,0,rain|@450900,0,0,NE unreachable");
    assert_reads(&remarks, "", "1/0/0 450900 of 0..451800");
    let unclear = "time,es,ses,Checked|@0,3,1,yes|@900,2,0,no";
    assert_asks(unclear, "", "--column valid=\"Checked\"");
    assert_reads(unclear, "--column valid=Checked", "3/1/0 900 of 0..1800");
    assert_reads(unclear, "--column ignore=Checked", HALF_AN_HOUR);
}

#[test]
fn links_are_told_apart() {
    let ports = "time,NE Name,Port,es,ses|@0,Ridge,1,3,1|@900,Ridge,2,2,0";
    let want = "Ridge 1 3/1/0 900 of 0..900; Ridge 2 2/0/0 900 of 900..1800";
    assert_reads(ports, "--row-seconds 900", want);
    let unknown = "time,Trasse,es,ses|@0,A,3,1|@900,A,0,0|@3600,B,2,0";
    assert_asks(unknown, "--row-seconds 900", "--column link=\"Trasse\"");
    let want = "A 3/1/0 1800 of 0..1800; B 2/0/0 900 of 3600..4500";
    assert_reads(unknown, "--column link=Trasse", want);
    assert_asks("time,ifIndex,es,ses|@0,7,3,1|@900,7,0,0|@1800,8,0,0", "", "--column link=");
    let addresses = "time,Agent,es,ses|@0,192.0.2.1,3,1|@900,192.0.2.1,0,0|@3600,192.0.2.2,0,0";
    assert_asks(addresses, "--row-seconds 900", "--column link=");
    assert_asks("time,link,es,ses|@0,A,3,1|@900,,0,0", "", "name it in all");
}

#[test]
fn near_and_far_end_are_two_directions() {
    for log in [
        "time,ES,SES,FE_ES,FE_SES|@0,3,1,2,0",
        "time,NEES,NESES,FEES,FESES|@0,3,1,2,0",
        "Time,,Far end,,Near end|,ES,SES,ES,SES|@0,2,0,3,1",
        "time,counter,value|@0,ES,3|@0,SES,1|@0,RSL,-41.5|@0,Far-end ES,2|@0,Far-end SES,0",
    ] {
        let want = "near end 3/1/0 900 of 0..900; far end 2/0/0 900 of 0..900";
        assert_reads(log, "--row-seconds 900", want);
    }
}

#[test]
fn rival_counts_are_a_question() {
    let wide = "time,RS_ES,RS_SES,MS_ES,MS_SES|@0,9,9,3,1|@900,0,0,2,0";
    let long = "time,counter,value|@0,RS_ES,9|@0,MS_ES,3|@0,MS_SES,1|@900,MS_ES,2|@900,MS_SES,0";
    for log in [wide, long] {
        assert_asks(log, "", "choose with --column");
        assert_reads(log, "--column es=MS_ES --column ses=MS_SES", HALF_AN_HOUR);
    }
}

#[test]
fn the_blocks_show_whether_they_are_a_seconds_or_a_rows() {
    let read = |header, blocks| format!("time,{header},errored_blocks,blocks|@0,900,1,{blocks}");
    let rate = "--blocks-per-second 1000";
    assert_reads(&read("seconds", 1000), rate, "900/0/0 900 of 0..900");
    assert_reads(&read("seconds", 900_000), rate, "1/0/0 900 of 0..900");
    let samples = "time,errored_blocks,blocks|@0,1,1000|@900,0,1000|@1800,0,1000";
    assert_reads(samples, "", "1/0/0 3 of 0..1801");
    assert_asks(samples, "--row-seconds 900", "--row-seconds 1");
    assert_asks("time,errored_blocks,blocks|@0,1,900000", rate, "--row-seconds 900");
}

#[test]
fn a_long_outage_is_no_running_counter() {
    let rows: String = (0..8).map(|row| format!("|@{},0,0,900", row * 900)).collect();
    assert_reads(&format!("time,es,ses,uas{rows}"), "", "0/0/7200 7200 of 0..7200");
}

#[test]
fn files_may_come_in_any_order_and_overlap_where_they_agree() {
    let read = |files: &[&str]| {
        let files = files.iter().map(|file| std::io::Cursor::new(text(file))).collect();
        read_files(files, "").map_or_else(|error| error.to_string(), summary)
    };
    let quarters = ["time,es,ses|~00:15,2,0", "time,es,ses|~00:00,3,1"];
    assert_eq!(read(&quarters), HALF_AN_HOUR);
    let runs = |rows| format!("time,seconds,errored_blocks,blocks|{rows}");
    let first = runs("~00:00,70,0,1000|~00:01:10,10,1,1000");
    let second = runs("~00:01,10,0,1000|~00:01:10,20,1,1000");
    assert_eq!(read(&[&second, &first]), "20/0/0 90 of 0..90");
    assert!(read(&[&first, &runs("~00:01,5,7,1000")]).contains("two different rows"));
    let days = ["time,es,ses|12/11/2026,2,0", "time,es,ses|13/11/2026,3,1"];
    assert_eq!(read(&days), "5/1/0 172800 of -86400..86400");
}
