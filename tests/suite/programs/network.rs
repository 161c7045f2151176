//! A generated network, and the programs that are built from it.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use itertools::Itertools;
use serde_json::Value;

use crate::generate::c::{SANITIZED, STRICT, files};
use crate::generate::oracle::output_of;
use crate::support::{Scratch, items, number, program, strings};

/// Kind, signal, pin, address, when, time, safe and note.
pub type Row = [String; 8];

pub fn rows(table: &str) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes());
    reader
        .records()
        .map(|it| it.unwrap().iter().map(String::from).collect_array().unwrap())
        .collect()
}

pub fn table(rows: &[Row]) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    String::from_utf8(writer.into_inner().unwrap()).unwrap()
}

/// The model's draft, with a time for each timer, and an address for each bit.
pub fn filled_draft(scratch: &Scratch, model: &str) -> Vec<Row> {
    let mut rows = rows(&scratch.run(&format!("wiring '{model}'")).exits(0).stdout);
    for ([kind, _, _, address, _, time, ..], at) in rows.iter_mut().zip(0..) {
        match &**kind {
            "timer" => *time = "70 ms".into(),
            "high" | "rising" | "request" => *address = format!("%IX{}.{}", at / 8, at % 8),
            "output" | "pulse" => *address = format!("%QX{}.{}", at / 8, at % 8),
            _ => {}
        }
    }
    rows
}

/// Its C is in the folder `c`.
pub struct Network {
    pub scratch: Scratch,
    pub model: String,
    pub rows: Vec<Row>,
    /// As `generate --json` lists them.
    pub nodes: Vec<Value>,
    pub frame_bytes: usize,
    flags: String,
}

impl Network {
    pub fn new(scratch: Scratch, model: &str, flags: &str, rows: Vec<Row>) -> Network {
        scratch.write("wiring.csv", table(&rows));
        let flags = format!(
            "--network {flags} {}",
            if rows.is_empty() { "" } else { "--wiring wiring.csv" }
        );
        let result = scratch.json(&format!("generate '{model}' {flags} --language c -o c"));
        let (nodes, frame_bytes) =
            (items(&result["nodes"]).to_vec(), number(&result["frame_bytes"]));
        Network { scratch, model: model.into(), rows, nodes, frame_bytes, flags }
    }

    pub fn drafted(model: &str, flags: &str) -> Network {
        Network::drafted_in(Scratch::new(), model, flags)
    }

    pub fn drafted_in(scratch: Scratch, model: &str, flags: &str) -> Network {
        let rows = filled_draft(&scratch, model);
        Network::new(scratch, model, flags, rows)
    }

    /// Into the folder `out`.
    pub fn generate_st(&self) {
        self.scratch
            .run(&format!("generate '{}' {} --language st -o out", self.model, self.flags))
            .exits(0);
    }

    pub fn name(&self, node: usize) -> &str {
        self.nodes[node]["name"].as_str().unwrap()
    }

    pub fn program(&self, node: usize) -> &str {
        self.nodes[node]["program"].as_str().unwrap()
    }

    pub fn peers(&self, node: usize) -> Vec<usize> {
        let is_peer = |it: &Value| {
            strings(&self.nodes[node]["peers"]).contains(&it["name"].as_str().unwrap())
        };
        self.nodes.iter().positions(is_peer).collect()
    }

    /// Links `main` with the nodes and their runtime, under the strictest warnings and the sanitizers.
    pub fn build(&self, main: &str) -> Option<Command> {
        let (cc, scratch) = (program(&["cc"], "generated programs")?, &self.scratch);
        let compile = |arguments: &mut dyn Iterator<Item = PathBuf>| {
            output_of(
                Command::new(&cc)
                    .args(STRICT)
                    .args(SANITIZED)
                    .args(["-O1", "-Ic"])
                    .args(arguments)
                    .current_dir(scratch.path("")),
            )
        };
        let is_shared = |path: &PathBuf| {
            path.parent() == Some(&scratch.path("c")) && !path.ends_with("replay.c")
        };
        let sources = files(scratch, "c", "c").into_iter().filter(is_shared).collect_vec();
        let objects = sources
            .iter()
            .map(|it| scratch.path(it.with_extension("o").file_name().unwrap()))
            .collect_vec();
        if !objects[0].exists() {
            compile(&mut sources.into_iter().chain(["-c".into()]));
        }
        let built = scratch.path(main).with_extension("exe");
        if !built.exists() {
            compile(&mut objects.into_iter().chain([main.into(), "-o".into(), built.clone()]));
        }
        let mut command = Command::new(built);
        // The leak checker needs to trace its process, which containers forbid.
        command.env("ASAN_OPTIONS", "detect_leaks=0").current_dir(scratch.path(""));
        Some(command)
    }

    pub fn replay(&self) -> Option<Dialogue> {
        Some(Dialogue::new(&mut self.build("c/replay.c")?))
    }
}

/// With a program that answers each line with one.
pub struct Dialogue {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Dialogue {
    pub fn new(command: &mut Command) -> Dialogue {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Dialogue { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// The words are sent with tabs between them.
    pub fn ask(&mut self, words: &[&str]) -> String {
        self.child.stdin.as_mut().unwrap().write_all((words.join("\t") + "\n").as_bytes()).unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        assert_eq!(answer.pop(), Some('\n'), "no answer to {words:?}");
        answer
    }

    /// Gives `to` the frame that `from` would now send it.
    pub fn pass(&mut self, from: &str, to: &str) {
        let frame = self.ask(&["send", from, to]);
        self.ask(&["receive", to, &frame]);
    }
}

impl Drop for Dialogue {
    fn drop(&mut self) {
        // It ends with its input.
        drop(self.child.stdin.take());
        _ = self.child.wait();
    }
}
