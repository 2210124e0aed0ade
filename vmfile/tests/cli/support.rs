//! A scratch folder in which to run `vmfile`.

#![allow(dead_code, reason = "no one test program or set of features uses all of it")]

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// An empty folder that is the working directory of every run, so that output has short paths.
pub struct Sandbox(tempfile::TempDir);

/// What a run of `vmfile` gave.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// The bytes of `tests/samples/NAME`.
pub fn sample(name: &str) -> Vec<u8> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name);
    fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Compares `actual` with `tests/cli/snapshots/NAME.txt`.
pub fn assert_snapshot(name: &str, actual: &str) {
    let path = format!("{}/tests/cli/snapshots/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    expect_test::expect_file![path].assert_eq(actual);
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds these [samples](sample).
    pub fn with_samples(names: &[&str]) -> Self {
        let sandbox = Self::new();
        names.iter().for_each(|name| sandbox.write(name, sample(name)));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vmfile"));
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &[impl AsRef<OsStr>]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs `script` in bash, with `vmfile` on the path.
    pub fn shell(&self, script: &str) -> Run {
        let ours = Path::new(env!("CARGO_BIN_EXE_vmfile")).parent().unwrap();
        let path = format!("{}:{}", ours.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-c", script]).env("PATH", path);
        Run::of(command.current_dir(self.0.path()).stdin(Stdio::null()))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).expect("diagnostics are UTF-8");
        Self { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Standard output as text, after checking the exit status.
    #[track_caller]
    pub fn output(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        String::from_utf8(self.stdout).expect("the output is UTF-8")
    }

    /// Standard output of a run that must succeed.
    #[track_caller]
    pub fn success(self) -> String {
        self.output(0)
    }

    /// Standard error of a run that must exit with 1.
    #[track_caller]
    pub fn failure(self) -> String {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        self.stderr
    }
}
