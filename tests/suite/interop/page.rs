//! The status page in a real browser.

use serde_json::{Value, json};

use super::peers::browser::Browser;
use crate::support::{Daemon, Demo, wait_until};

const LINK: &str = "summit-valley";

/// For each direction, its heading and the cells of its table of verdicts.
const SHOWN: &str = "[...document.querySelectorAll('section')].map(section => ({
    heading: section.querySelector('h2').innerText,
    rows: [...section.querySelector('.verdicts tbody').rows]
        .map(row => [...row.cells].map(cell => cell.textContent.trim())),
}))";

/// The number that a cell such as `1,234 ES` starts with.
fn number(cell: &Value) -> f64 {
    cell.as_str().unwrap().split(' ').next().unwrap().replace(',', "").parse().unwrap()
}

fn wait_for_a_refresh(browser: &Browser) {
    let clock = || browser.evaluate("document.querySelector('#frame').innerText");
    let before = clock();
    wait_until("the page refreshes itself", || clock() != before);
    assert_eq!(browser.evaluate("document.querySelector('#stale').hidden"), true);
}

fn shows_the_figures_of_the_api(browser: &Browser, daemon: &Daemon, month: &str) {
    let api = daemon.get(&format!("/api/v1/months?month={month}&link={LINK}"));
    let api: Value = serde_json::from_str(&api).unwrap();
    let shown = browser.evaluate(SHOWN);
    assert_eq!(shown.as_array().unwrap().len(), 2);
    for nth in 0..2 {
        let (result, shown) = (&api["results"][nth], &shown[nth]);
        assert_eq!(shown["heading"], result["direction"]);
        for (row, (parameter, count)) in
            [("esr", "es"), ("sesr", "ses"), ("bber", "bbe")].into_iter().enumerate()
        {
            let (cells, judgement) = (&shown["rows"][row], &result[parameter]);
            assert_eq!(cells[0], parameter.to_uppercase());
            assert_eq!(cells[1], judgement["verdict"]);
            assert_eq!(Some(number(&cells[4])), result[count].as_f64(), "{cells}");
            for (column, key) in [(2, "ratio"), (3, "objective"), (5, "budget")] {
                // The page rounds to three digits or more.
                let exact = judgement[key].as_f64().unwrap();
                assert!((number(&cells[column]) - exact).abs() <= exact / 100.0, "{key}: {cells}");
            }
        }
        assert_eq!(Some(number(&shown["rows"][3][4])), result["unavailable_seconds"].as_f64());
    }
}

#[test]
#[ignore = "needs chromium, chromedriver and curl"]
fn the_pages_show_what_the_api_gives() {
    let (demo, browser) = (Demo::start(), Browser::start());
    browser.open(&format!("http://{}/", demo.daemon.address));
    wait_for_a_refresh(&browser);
    assert_eq!(
        browser.evaluate("[...document.querySelectorAll('.links th a')].map(a => a.text).sort()"),
        json!(["island-port", "lake-tower", "ridge-harbour", LINK])
    );
    browser.follow(LINK);
    wait_for_a_refresh(&browser);

    // Last month's figures no longer move.
    let earlier = browser.evaluate("document.querySelector('[rel=prev]').innerText");
    let earlier = earlier.as_str().unwrap();
    let month = earlier.trim_start_matches("← ");
    browser.follow(earlier);
    shows_the_figures_of_the_api(&browser, &demo.daemon, month);
    wait_for_a_refresh(&browser);
    shows_the_figures_of_the_api(&browser, &demo.daemon, month);
    browser.follow("Report");
    assert_eq!(browser.complaints(), [Value::Null; 0]);

    browser.evaluate("console.error('an error would have been seen')");
    assert_eq!(browser.complaints().len(), 1);
}
