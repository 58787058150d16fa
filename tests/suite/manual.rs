//! The manual: its examples work, its links lead somewhere, and its reference is whole.

use std::{
    collections::BTreeSet,
    fs, io,
    path::{Path, PathBuf},
    process::Command,
};

use regex::Regex;
use rustix::process::Signal;

use crate::support::{
    Daemon, E1_50_KM, Process, Site, g826d, json, project, stderr, stdout, wait_until,
};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(project("docs")).unwrap().map(|file| file.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    paths.chain([project("README.md")]).map(read).collect()
}

fn page(name: &str) -> String {
    fs::read_to_string(project(&format!("docs/{name}.md"))).unwrap()
}

/// The first group of each match. There must be one.
#[track_caller]
fn found(pattern: &str, text: &str) -> Vec<String> {
    let pattern = Regex::new(pattern).unwrap();
    let all: Vec<_> = pattern.captures_iter(text).map(|groups| groups[1].to_owned()).collect();
    assert!(!all.is_empty(), "nothing matches {pattern}");
    all
}

fn whole_manual() -> String {
    pages().into_iter().map(|(_, text)| text).collect()
}

fn blocks(language: &str, text: &str) -> Vec<String> {
    found(&format!("(?s)```{language}\n(.*?) *```"), text)
}

#[test]
fn examples_with_output_give_that_output() {
    for block in blocks("console", &whole_manual()) {
        let (line, output) = block.strip_prefix("$ g826d ").unwrap().split_once('\n').unwrap();
        assert_eq!(stdout(g826d(line.split(' ')).current_dir(project(""))), output, "{line}");
    }
}

#[test]
fn example_configurations_are_valid() {
    let shipped = fs::read_to_string(project("config/g826d.toml")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g826d.toml");
    fs::copy(project("docs/examples/hops.csv"), path.with_file_name("hops.csv")).unwrap();
    let uncommented = Regex::new(r"(?m)^#(\S)").unwrap().replace_all(&shipped, "$1").into();
    for example in blocks("toml", &whole_manual()).into_iter().chain([shipped, uncommented]) {
        fs::write(&path, &example).unwrap();
        // This checks the whole file, but opens nothing that it names.
        let said = stderr(g826d(["replay", "-", "--link", "none", "--config"]).arg(&path), 1);
        assert!(said.contains("there is no link \"none\""), "{said}\n{example}");
    }
}

#[test]
fn example_commands_are_well_formed() {
    let manual = whole_manual();
    let scripts = blocks("sh", &manual).concat();
    stdout(Command::new("bash").args(["-n", "-c", &scripts]));
    let inline = found("`g826d ([a-z][^`]*)`", &manual);
    for line in found(r"(?m)^ *(?:sudo )?g826d ([^>|\n]*)", &scripts).into_iter().chain(inline) {
        // The help comes only if all before it is understood.
        stdout(g826d(line.split_whitespace()).arg("--help"));
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    let link = Regex::new(r"\]\(([^):#]*)(?:#([^)]*))?\)").unwrap();
    for (path, text) in pages() {
        for groups in link.captures_iter(&text) {
            let target =
                if groups[1].is_empty() { path.clone() } else { path.with_file_name(&groups[1]) };
            assert!(target.exists(), "{}: {}", path.display(), &groups[0]);
            let Some(anchor) = groups.get(2) else { continue };
            let headings = found("(?m)^#+ (.*)", &fs::read_to_string(target).unwrap());
            let is_it =
                |heading: &String| heading.to_lowercase().replace(' ', "-") == anchor.as_str();
            assert!(headings.iter().any(is_it), "{}: {}", path.display(), &groups[0]);
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    for (path, _) in pages().iter().filter(|(path, _)| !path.ends_with("README.md")) {
        let link = format!("](docs/{})", path.file_name().unwrap().display());
        assert!(readme.contains(&link), "{link}");
    }
}

#[test]
fn the_files_that_the_manual_names_exist() {
    for path in found(r"`((?:src|tests|config|packaging|templates)/[\w./-]*)`", &whole_manual()) {
        assert!(project(&path).exists(), "{path}");
    }
}

/// The Rust below a folder, less its tests.
fn product_code(path: &Path) -> String {
    let read = |file: io::Result<fs::DirEntry>| match file.unwrap().path() {
        path if path.file_stem().unwrap() == "tests" => String::new(),
        path if path.is_dir() => product_code(&path),
        path => fs::read_to_string(path).unwrap().split("mod tests {").next().unwrap().into(),
    };
    fs::read_dir(path).unwrap().map(read).collect()
}

#[test]
fn each_folder_imports_only_from_those_above_it() {
    let folders = found(r"(?m)^\| `(\w+)/` \|", &page("architecture"));
    for entry in fs::read_dir(project("src")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        assert!(!entry.path().is_dir() || folders.contains(&name), "{name} is not listed");
    }
    for (nth, folder) in folders.iter().enumerate() {
        let code = product_code(&project("src").join(folder));
        for below in &folders[nth + 1..] {
            let import = Regex::new(&format!(r"crate::(\{{([^;]*[ ,])?)?{below}\b")).unwrap();
            assert_eq!(import.find(&code).map(|it| it.as_str()), None, "{folder} uses {below}");
        }
    }
}

#[test]
fn every_command_and_flag_is_in_the_reference() {
    let reference = ["commands", "configuration", "logs"].map(page).concat();
    for command in found(r"(?m)^  ([a-z]+) ", &stdout(&mut g826d(["--help"]))) {
        if command == "help" {
            continue;
        }
        assert!(reference.contains(&format!("\n## {command}\n")), "{command}");
        for flag in found(r"(?m)^ +(?:-\w, )?--([\w-]+)", &stdout(&mut g826d([&command, "--help"])))
        {
            let forms = [format!("--{flag}"), format!("`{}`", flag.replace('-', "_"))];
            assert!(forms.iter().any(|form| reference.contains(form)), "{command} --{flag}");
        }
    }
}

#[test]
fn every_key_is_in_the_reference() {
    let reference = ["configuration", "profiles", "consoles"].map(page).concat();
    let direction = "[[link]]\n[[link.direction]]\n";
    for table in [
        "",
        "[http]",
        "[report]",
        "[[link]]",
        "[[link]]\n[[link.maintenance]]",
        direction,
        &format!("{direction}[link.direction.snmp]"),
        &format!("{direction}[link.direction.serial]"),
        &format!("{direction}[link.direction.tcp]"),
        "[profile.p]",
        "[profile.p.defect]",
        "[profile.p.pager]",
        "[profile.p.history]",
        "[profile.p.boot]",
        "[profile.p.discover]",
        "[profile.p.discover.protected]",
    ] {
        // The refusal of an unknown key lists the known ones.
        let said = stderr(&mut Site::new(&format!("{table}\nunknown = 1")).command(["check"]), 1);
        for key in found(r"(`\w+`)", said.split_once("expected").expect(&said).1) {
            assert!(reference.contains(&key), "{key} of {table}");
        }
    }
}

#[test]
fn every_metric_and_json_field_is_in_the_reference() {
    let names = |text: &str| BTreeSet::from_iter(found(r"\b(g826d?_[a-z_]+)", text));
    let scrape = fs::read_to_string(project("tests/fixtures/metrics.txt")).unwrap();
    assert_eq!(names(&page("metrics")), names(&scrape));

    let mut replay = g826d(["replay", "--allocation", "0.002", "--rate-mbps", "2.048"]);
    let (report, reference) =
        (json(replay.arg(project("docs/examples/november.csv"))), page("reports"));
    for object in [&report, &report["results"][0], &report["results"][0]["esr"]] {
        for field in object.as_object().unwrap().keys() {
            assert!(reference.contains(&format!("`{field}`")), "{field}");
        }
    }
}

#[test]
fn the_tutorial_leads_from_an_address_to_a_report() {
    let (text, folder) = (page("tutorial"), tempfile::tempdir().unwrap());
    let mut steps = found(r"(?m)^ +g826d ([^>\n]*)", &text).into_iter();
    let mut next = |change: &dyn Fn(String) -> String| {
        let mut command = g826d(change(steps.next().unwrap()).split_whitespace());
        command.current_dir(&folder);
        command
    };
    let mut radio = Process::spawn(&mut next(&|step| step));
    let hint = radio.wait_for("the address", |radio| {
        Some(radio.stderr().split_once("`g826d discover ")?.1.split_once('`')?.0.to_owned())
    });
    let found = stdout(&mut next(&|step| step.replace("ADDRESS", &hint)));
    let filled = E1_50_KM.lines().take(2).fold(found, |toml, line| {
        assert!(text.contains(line));
        toml.replace(&format!("{} = 0", line.split_once(" = ").unwrap().0), line)
    });
    let filled = filled.replace("127.0.0.1-1-2", "ridge-harbour");
    // Another test or a demo may have the usual port.
    let config = format!("listen = \"127.0.0.1:0\"\n{}{filled}", blocks("toml", &text)[0]);
    fs::write(folder.path().join("g826d.toml"), config).unwrap();

    let probed = stdout(&mut next(&|step| step));
    assert_eq!(Regex::new("Advancing +yes").unwrap().find_iter(&probed).count(), 2, "{probed}");
    let mut daemon = Daemon::start(&mut next(&|step| step));
    wait_until("a second is settled", || daemon.metric("g826_available", &[]) == Some(1.0));
    let status = stdout(&mut next(&|step| format!("{step} --address {}", daemon.address)));
    assert!(status.contains("near-primary  available"), "{status}");
    let month = daemon.results()[0]["month"].as_str().unwrap().to_owned();
    assert!(daemon.process.end(Signal::INT).success());
    assert!(stdout(&mut next(&|step| step)).contains("far-primary"));
    assert!(stdout(&mut next(&|step| step)).contains("</html>"));
    let evidence = stdout(&mut next(&|step| step.replace("2026-12", &month)));
    assert!(evidence.contains("far-primary"), "{evidence}");
    assert_eq!(steps.next(), None);
}
