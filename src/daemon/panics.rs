//! A daemon that has lost a task or a thread must not live on looking healthy.

/// Makes every panic from now on end the process, which tokio would otherwise catch.
pub fn end_the_process() {
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!("ending after an internal fault: {panic}");
        std::process::exit(1);
    }));
}

#[cfg(test)]
mod tests {
    use std::{env, fs, io, process::Command};

    /// Set in the copy of the test binary that is to die.
    const CONFIG: &str = "G826D_TEST_DOOMED_CONFIG";

    #[test]
    fn a_task_that_panics_ends_the_daemon() {
        if let Some(config) = env::var_os(CONFIG) {
            tracing_subscriber::fmt().with_writer(io::stderr).init();
            let doom = |_| {
                let task = tokio::spawn(async { panic!("a doomed task") });
                // A daemon that outlives the task would otherwise hang the test.
                tokio::spawn(async { task.await.map_err(|_| std::process::exit(0)) });
            };
            return crate::daemon::run(config.as_ref(), None, doom).unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        let config = folder.path().join("g826d.toml");
        fs::write(&config, "listen = \"127.0.0.1:0\"\nstate_dir = \"state\"").unwrap();
        let mut copy = Command::new(env::current_exe().unwrap());
        copy.args(["--nocapture", "a_task_that_panics_ends_the_daemon"]);
        let output = copy.env(CONFIG, config).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{log}");
        assert!(log.contains("internal fault") && log.contains("a doomed task"), "{log}");
    }
}
