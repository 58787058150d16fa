//! The shipped Prometheus files, and the manual's examples, before promtool.

use std::{fs, path::PathBuf, process::Command};

use crate::support::{project, stdout};

fn promtool<const N: usize>(arguments: [&str; N]) -> Command {
    let mut command = Command::new("promtool");
    command.args(arguments);
    command
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    assert!(!files.is_empty(), "{folder} has no .{extension} file");
    files
}

#[test]
#[ignore = "needs promtool"]
fn the_rules_pass_their_tests() {
    stdout(promtool(["test", "rules"]).args(files("config/prometheus/tests", "yml")));
}

#[test]
#[ignore = "needs promtool"]
fn the_configurations_are_valid() {
    let mut check = promtool(["check", "config", "--lint-fatal", "prometheus.yml", "central.yml"]);
    stdout(check.current_dir(project("config/prometheus")));
}

#[test]
#[ignore = "needs promtool"]
fn the_manuals_examples_are_valid() {
    let (folder, mut examples) = (tempfile::tempdir().unwrap(), Vec::new());
    for page in files("docs", "md") {
        let text = fs::read_to_string(&page).unwrap();
        for (nth, rest) in text.split("```yaml\n").enumerate().skip(1) {
            let file = folder.path().join(format!("{}-{nth}", page.file_name().unwrap().display()));
            fs::write(&file, rest.split_once("```").unwrap().0).unwrap();
            examples.push(file);
        }
    }
    assert!(!examples.is_empty());
    stdout(promtool(["check", "config", "--syntax-only"]).args(examples));
}

#[test]
#[ignore = "needs amtool"]
fn the_manuals_routes_go_by_tag() {
    let page = fs::read_to_string(project("docs/many-links.md")).unwrap();
    let example = page.split_once("```yml\n").unwrap().1.split_once("```").unwrap().0;
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, example).unwrap();
    for (tags, receivers) in [
        (",customer=Harbour Works,region=south,", "harbour-works,noc"),
        (",customer=Harbour Works East,region=north,", "north-crew,noc"),
        (",customer=Railway,", "noc"),
    ] {
        let mut test = Command::new("amtool");
        test.args(["config", "routes", "test", "--config.file"]).arg(file.path());
        assert_eq!(stdout(test.arg(format!("tags=\"{tags}\""))).trim(), receivers);
    }
}
