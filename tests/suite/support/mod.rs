//! Runs the binary in a scratch folder.

pub mod extended;
pub mod late;
pub mod module;
pub mod naive;
pub mod partitions;
pub mod random;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const SOLVERS: &[&str] = if cfg!(feature = "z3") { &["varisat", "z3"] } else { &["varisat"] };

/// Says so past the test harness, which hides what passing tests print.
fn announce_skip(test: &str, reason: &str) {
    std::io::stderr().write_all(format!("SKIPPED {test}: {reason}\n").as_bytes()).unwrap();
}

/// For want of something that can be installed. CI installs it all, and sets `SUPLOC_NO_SKIPS`.
pub fn skip(test: &str, reason: &str) {
    assert!(std::env::var_os("SUPLOC_NO_SKIPS").is_none(), "{test} would be skipped: {reason}");
    announce_skip(test, reason);
}

/// A folder of the material that lies beside the project, where it does. Nothing can install that.
pub fn shared(folder: &str, test: &str) -> Option<String> {
    let material = Path::new(ROOT).join("../shared");
    let path = material.join(folder);
    if !path.is_dir() {
        let skip = if material.is_dir() { skip } else { announce_skip };
        skip(test, &format!("../shared/{folder} is absent"));
    }
    path.is_dir().then(|| path.display().to_string())
}

/// The first of `names` that is installed.
pub fn program(names: &[&str], test: &str) -> Option<PathBuf> {
    let folders: Vec<_> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    let found = names
        .iter()
        .flat_map(|name| folders.iter().map(move |folder| folder.join(name)))
        .find(|path| path.is_file());
    if found.is_none() {
        skip(test, &format!("{} is not installed", names[0]));
    }
    found
}

/// A Python that has `module`, as it does after `source scripts/python-env.sh`.
pub fn python_with(module: &str, test: &str) -> Option<PathBuf> {
    let python = program(&["python3"], test)?;
    let import = Command::new(&python).args(["-c", &format!("import {module}")]).output().unwrap();
    if !import.status.success() {
        skip(test, &format!("Python has no {module}; `source scripts/python-env.sh` provides it"));
    }
    import.status.success().then_some(python)
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
        .into_iter()
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect()
}

pub fn strings(value: &Value) -> Vec<&str> {
    items(value).iter().map(|item| item.as_str().unwrap()).collect()
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or_else(|| panic!("not a number: {value}")) as usize
}

/// The JSON pointer of every number in `value`.
pub fn number_paths(value: &Value) -> Vec<String> {
    let below = |key: String, inner| {
        number_paths(inner).into_iter().map(move |path| format!("/{key}{path}"))
    };
    match value {
        Value::Number(_) => vec![String::new()],
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| below(index.to_string(), item))
            .collect(),
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, field)| below(key.clone(), field)).collect()
        }
        _ => Vec::new(),
    }
}

/// A folder that starts with a copy of specs/ and of the fixtures.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        for (folder, copy) in [("specs", "specs"), ("tests/fixtures", "fixtures")] {
            let folder = Path::new(ROOT).join(folder);
            for file in files_under(&folder) {
                scratch.write(
                    Path::new(copy).join(file.strip_prefix(&folder).unwrap()),
                    std::fs::read(&file).unwrap(),
                );
            }
        }
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> &Scratch {
        std::fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_suploc"));
        command.args(shlex::split(line).unwrap()).current_dir(self.path(""));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.run_with_input(line, "")
    }

    pub fn run_with_input(&self, line: &str, input: &str) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let model = std::fs::read_to_string(self.path("m.slm"))
            .unwrap_or_default()
            .chars()
            .take(3000)
            .collect::<String>();
        Run {
            context: format!("suploc {line}\n{model}"),
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The JSON result of a command that must succeed.
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exits(0).json()
    }

    /// The states and transitions of SUP.
    pub fn size(&self, model: &str) -> (usize, usize) {
        let size = &self.json(&format!("synth {model}"))["supervisor"];
        (number(&size["states"]), number(&size["transitions"]))
    }
}

pub struct Run {
    context: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}\nexit {:?}\n{}\n{}", self.context, self.code, self.stdout, self.stderr)
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, Some(code), "{self}");
        self
    }

    /// Standard output wraps, so there a blank in `text` also matches a line end and its indent.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        let unwrapped = self.stdout.lines().map(str::trim_start).collect::<Vec<_>>().join(" ");
        assert!(
            [&self.stdout, &unwrapped, &self.stderr].iter().any(|output| output.contains(text)),
            "expected `{text}` from {self}"
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        let value: Value =
            serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON from {self}"));
        assert_eq!(value["format"], 1);
        value
    }
}
