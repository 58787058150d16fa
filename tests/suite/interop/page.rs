//! The pages and the printed report in a real browser.

use serde_json::{Value, json};

use super::peers::browser::Browser;
use crate::support::{Daemon, Demo, Simulator, Site, wait_until};

const LINK: &str = "summit-valley";

/// For each direction, its name and the cells of its table of verdicts, each as its lines.
const SHOWN: &str = "[...document.querySelectorAll('.direction')].map(direction => ({
    name: direction.querySelector('h3 span').innerText,
    rows: [...direction.querySelector('.verdicts tbody').rows]
        .map(row => [...row.cells].map(cell => cell.innerText.trim().split('\\n'))),
}))";

/// The first number in a text such as `1,234 ES` or `at most 8.40e-6`.
fn number(text: &Value) -> f64 {
    let mut words = text.as_str().unwrap().split(' ');
    words.find_map(|word| word.replace(',', "").parse().ok()).unwrap()
}

fn wait_for_a_refresh(browser: &Browser) {
    let clock = || browser.evaluate("document.querySelector('#frame').innerText");
    let before = clock();
    wait_until("the page refreshes itself", || clock() != before);
    assert_eq!(browser.evaluate("document.querySelector('#stale').hidden"), true);
}

fn last_month(daemon: &Daemon, query: &str) -> Vec<Value> {
    let api = daemon.get(&format!("/api/v1/months?month=last{query}"));
    serde_json::from_value(serde_json::from_str::<Value>(&api).unwrap()["results"].take()).unwrap()
}

fn shows_the_figures_of(browser: &Browser, results: &[Value]) {
    let shown = browser.evaluate(SHOWN);
    assert_eq!(shown.as_array().unwrap().len(), 2);
    for (result, shown) in results.iter().zip(shown.as_array().unwrap()) {
        assert_eq!(shown["name"], result["direction"]);
        for (row, parameter) in ["esr", "sesr", "bber"].into_iter().enumerate() {
            let (cells, judgement) = (&shown["rows"][row], &result[parameter]);
            assert_eq!(cells[0][0], parameter.to_uppercase());
            assert_eq!(cells[3][0], judgement["verdict"]);
            assert_eq!(Some(number(&cells[2][0])), judgement["count"].as_f64(), "{cells}");
            for (text, key) in
                [(&cells[1][0], "ratio"), (&cells[1][1], "objective"), (&cells[2][1], "budget")]
            {
                // The page rounds to three digits or more.
                let exact = judgement[key].as_f64().unwrap();
                assert!((number(text) - exact).abs() <= exact / 100.0, "{key}: {cells}");
            }
        }
        assert_eq!(Some(number(&shown["rows"][3][2][0])), result["unavailable_seconds"].as_f64());
    }
}

#[track_caller]
fn fits_a_phone(browser: &Browser) {
    browser.set_screen(360, 740);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= 360"), true);
    browser.set_screen(1440, 900);
}

#[test]
#[ignore = "needs chromium, chromedriver and curl"]
fn clicks_lead_from_the_network_to_the_seconds_of_an_event() {
    let (demo, browser) = (Demo::start(), Browser::start());
    let text = |selector: &str| {
        browser.evaluate(&format!("document.querySelector('{selector}').innerText"))
    };
    browser.open(&format!("http://{}/", demo.daemon.address));
    wait_for_a_refresh(&browser);
    fits_a_phone(&browser);
    browser.follow(&format!(".links a[href$={}]", json!(LINK)));
    browser.evaluate("document.querySelector('details').open = true");
    wait_for_a_refresh(&browser);
    assert_eq!(browser.evaluate("document.querySelector('details').open"), true);
    fits_a_phone(&browser);

    // Last month's figures no longer move.
    browser.follow("[rel=prev]");
    let results = last_month(&demo.daemon, &format!("&link={LINK}"));
    shows_the_figures_of(&browser, &results);

    let events = results.iter().flat_map(|result| result["event_list"].as_array().unwrap());
    let weight = |event: &&Value| ["uas", "ses", "es", "bbe"].map(|count| event[count].as_i64());
    let worst = events.max_by_key(weight).unwrap();
    let (day, time) = worst["from"].as_str().unwrap().split_once('T').unwrap();
    browser.follow(&format!(".map a[href$={}]", json!(day)));
    let date: jiff::civil::Date = day.parse().unwrap();
    assert!(text("h2").as_str().unwrap().contains(&date.strftime("%-d %B").to_string()));
    fits_a_phone(&browser);
    browser.follow(".events a");
    assert!(text("h2").as_str().unwrap().starts_with("The event of"));

    // The address alone is enough to come back to it.
    browser.open(&format!("http://{}/link?name={LINK}&event={day}T{time}", demo.daemon.address));
    assert_eq!(text(".outcome"), worst["reason"]);
    let seconds =
        browser.evaluate("[...document.querySelectorAll('.seconds td')].map(td => td.innerText)");
    assert!(seconds.as_array().unwrap().contains(&json!(time.trim_end_matches('Z'))), "{seconds}");
    fits_a_phone(&browser);
    browser.follow(".zoom");
    assert_eq!(browser.complaints(), [Value::Null; 0]);

    browser.evaluate("console.error('an error would have been seen')");
    assert_eq!(browser.complaints().len(), 1);
}

#[test]
#[ignore = "needs chromium, chromedriver and curl"]
fn the_printed_report_has_at_most_a_page_for_each_link() {
    let (demo, browser) = (Demo::start(), Browser::start());
    browser.open(&format!("http://{}/report?month=last", demo.daemon.address));
    fits_a_phone(&browser);
    let links = last_month(&demo.daemon, "").chunk_by(|a, b| a["link"] == b["link"]).count();
    let (pages, cover_and_notes) = (browser.printed_pages(), 2);
    assert!(
        (links / 2..=links + cover_and_notes).contains(&pages),
        "{pages} pages for {links} links"
    );
}

#[test]
#[ignore = "needs chromium, chromedriver and curl"]
fn twenty_five_hops_fit_on_a_screen() {
    let radios = Simulator::start(["--kind", "mni-proteus", "--links", "25"]);
    let (site, browser) = (Site::new(&radios.links), Browser::start());
    let daemon = site.run();
    browser.set_screen(1366, 768);
    browser.open(&format!("http://{}/", daemon.address));
    let visible = "[...document.querySelectorAll('.links tbody tr')]
        .filter(row => row.getBoundingClientRect().bottom <= innerHeight).length";
    assert_eq!(browser.evaluate(visible), 25);
}
