//! The language server. It keeps the open files, and leaves all work on them to a worker.

mod documents;
mod requests;
mod worker;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::{Sender, channel};

use itertools::Itertools;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::console::{Reply, Status};
use super::context::Context;
use crate::api::{Note, Report, Severity};
use documents::{Document, path_of};
use requests::Knowledge;
use worker::{MOST_MEBIBYTES, Worker};

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  suploc lsp")]
pub struct Args {
    /// Some editors pass this; it changes nothing
    #[arg(long)]
    stdio: bool,
    #[arg(long, hide = true)]
    worker: bool,
}

enum Input {
    /// `None` once the editor has gone.
    Editor(Option<Message>),
    /// With the edit that it is about. `None` once the worker has ended.
    Worker(usize, Option<Report>),
}

struct Server<'a> {
    connection: &'a Connection,
    inputs: Sender<Input>,
    known: Knowledge,
    edits: usize,
    worker: Option<Worker>,
    /// Until the last edit is indexed, the requests that have come since.
    waiting: Option<Vec<Request>>,
    is_done: bool,
    /// The files that show diagnostics.
    marked: BTreeSet<PathBuf>,
}

impl Server<'_> {
    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, its input ends too.
        let _ = self.connection.sender.send(message.into());
    }

    fn publish(&mut self) {
        let Knowledge { documents, notes, .. } = &self.known;
        let now: BTreeSet<_> =
            notes.iter().map(|it| &it.location.file).chain(documents.0.keys()).cloned().collect();
        for file in now.union(&self.marked) {
            let diagnostics = notes.iter().filter(|it| it.location.file == *file).map(|it| {
                let related = it.related.iter().map(|(place, message)| json!({"location": documents.location(place), "message": message}));
                json!({"range": it.location.range, "severity": it.severity as u8, "source": "suploc", "message": it.message, "relatedInformation": related.collect_vec()})
            });
            let params =
                json!({"uri": documents.uri(file), "diagnostics": diagnostics.collect_vec()});
            self.send(Notification::new("textDocument/publishDiagnostics".into(), params));
        }
        self.marked = now;
    }

    fn restart(&mut self) {
        (self.edits, self.worker, self.is_done) = (self.edits + 1, None, false);
        self.known.notes.clear();
        self.known.facts.clear();
        self.known.index.entries.clear();
        // Their positions are those of the old text.
        for request in self.waiting.replace(Vec::new()).into_iter().flatten() {
            self.send(Response::new_err(
                request.id,
                ErrorCode::ContentModified as i32,
                "the file has changed".into(),
            ));
        }
        let open = self
            .known
            .documents
            .0
            .iter()
            .map(|(path, it)| (path.clone(), it.text.clone()))
            .collect();
        let (inputs, edit) = (self.inputs.clone(), self.edits);
        match Worker::start(open, move |report| _ = inputs.send(Input::Worker(edit, report))) {
            Ok(worker) => self.worker = Some(worker),
            Err(cause) => self.give_up(&format!("no process could be started: {cause}")),
        }
    }

    fn give_up(&mut self, why: &str) {
        let notes = self.known.documents.0.keys().map(|it| {
            Note::about(it, Severity::Information, format!("undecided in the editor: {why}"))
        });
        self.known.notes.extend(notes);
        self.publish();
        self.answer_waiting();
    }

    fn answer_waiting(&mut self) {
        self.waiting.take().into_iter().flatten().for_each(|it| self.request(it));
    }

    fn report(&mut self, report: Option<Report>) {
        match report {
            Some(Report::Notes(notes)) => {
                self.known.notes.extend(notes);
                self.publish();
            }
            Some(Report::Index(mut index)) => {
                // A half-written line must not take away the names to complete it with.
                if index.has_errors {
                    index.names.append(&mut self.known.index.names);
                }
                self.known.index = index;
                self.answer_waiting();
            }
            Some(Report::Facts(facts)) => facts
                .into_iter()
                .for_each(|(name, fact)| self.known.facts.entry(name).or_default().push(fact)),
            Some(Report::Done) => self.is_done = true,
            None if self.is_done => self.worker = None,
            None => self.give_up(&format!(
                "the work has stopped early; it may use {MOST_MEBIBYTES} MiB here"
            )),
        }
    }

    fn request(&mut self, request: Request) {
        if let Some(waiting) = &mut self.waiting {
            return waiting.push(request);
        }
        let Request { id, method, params } = request;
        self.send(match requests::answer(&self.known, &method, &params) {
            Some(Ok(result)) => Response::new_ok(id, result),
            Some(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
            None => Response::new_err(
                id,
                ErrorCode::MethodNotFound as i32,
                format!("there is no method {method}"),
            ),
        });
    }

    fn notification(&mut self, method: &str, params: &Value) {
        let (uri, documents) =
            (params["textDocument"]["uri"].as_str().unwrap_or(""), &mut self.known.documents.0);
        let changed = params["contentChanges"].as_array().and_then(|it| it.last());
        match (method, changed.unwrap_or(&params["textDocument"])["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                _ = documents.insert(path_of(uri), Document { uri: uri.into(), text: text.into() })
            }
            ("textDocument/didClose", _) => _ = documents.remove(&path_of(uri)),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return,
        }
        self.restart();
    }
}

/// Returns whether the editor asked it to shut down.
fn serve(connection: &Connection) -> bool {
    if connection.initialize(requests::capabilities()).is_err() {
        return false;
    }
    let ((inputs, queue), messages) = (channel(), connection.receiver.clone());
    let editor = inputs.clone();
    std::thread::spawn(move || {
        messages
            .iter()
            .map(Some)
            .chain([None])
            .try_for_each(|it| editor.send(Input::Editor(it)).map_err(drop))
            .is_ok()
    });
    let mut server = Server {
        connection,
        inputs,
        known: Knowledge::default(),
        edits: 0,
        worker: None,
        waiting: None,
        is_done: true,
        marked: BTreeSet::new(),
    };
    let mut is_shut_down = false;
    for input in queue {
        match input {
            Input::Worker(edit, report) if edit == server.edits => server.report(report),
            Input::Editor(Some(Message::Request(request))) if request.method == "shutdown" => {
                is_shut_down = true;
                server.send(Response::new_ok(request.id, ()));
            }
            Input::Editor(Some(Message::Request(request))) => server.request(request),
            Input::Editor(Some(Message::Notification(it))) if it.method != "exit" => {
                server.notification(&it.method, &it.params)
            }
            Input::Worker(..) | Input::Editor(Some(Message::Response(_))) => {}
            Input::Editor(_) => break,
        }
    }
    is_shut_down
}

pub fn run(args: &Args, context: &Context) -> Reply {
    context.start_prompting();
    let is_orderly = if args.worker {
        worker::serve(&context.options());
        true
    } else {
        let (connection, threads) = Connection::stdio();
        let is_orderly = serve(&connection);
        drop(connection);
        // So the last answer is written.
        is_orderly && threads.join().is_ok()
    };
    Reply { status: if is_orderly { Status::Done } else { Status::No }, text: String::new() }
}
