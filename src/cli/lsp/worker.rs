//! Models are read and synthesized in a process of their own. So the next edit can end that at once,
//! and a huge model can exhaust only that process's memory.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::api::{Options, Report, analyse};

pub const MOST_MEBIBYTES: usize = 1024;
/// For each job on each model.
const MOST_SECONDS: usize = 10;

pub struct Worker(Child);

impl Worker {
    /// `tell` gets each report, and then `None`.
    pub fn start(
        open: Vec<(PathBuf, String)>,
        tell: impl Fn(Option<Report>) + Send + 'static,
    ) -> std::io::Result<Worker> {
        let program = std::env::current_exe()?;
        let is_python = program
            .file_name()
            .is_some_and(|it| it.to_string_lossy().to_lowercase().starts_with("python"));
        // A virtual environment is only found by the name that it was started with.
        let launcher = std::env::args_os().next().filter(|_| is_python);
        let mut command = Command::new(launcher.unwrap_or(program.into()));
        command.args(["-m", "suploc"].iter().filter(|_| is_python)).args([
            "lsp",
            "--worker",
            "--threads=1",
        ]);
        command.args([
            format!("--max-memory={MOST_MEBIBYTES}"),
            format!("--time-limit={MOST_SECONDS}"),
        ]);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("they are piped");
        std::thread::spawn(move || {
            if serde_json::to_vec(&open).is_ok_and(|bytes| { input }.write_all(&bytes).is_ok()) {
                let lines = BufReader::new(output).lines().map_while(Result::ok);
                lines.filter_map(|it| serde_json::from_str(&it).ok()).for_each(|it| tell(Some(it)));
            }
            tell(None);
        });
        Ok(Worker(child))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The worker's own side. It ends if the server has gone.
pub fn serve(options: &Options) {
    let open: Vec<(PathBuf, String)> =
        serde_json::from_reader(std::io::stdin().lock()).unwrap_or_default();
    analyse(&open, options, &mut |report| {
        if !serde_json::to_string(&report)
            .is_ok_and(|line| writeln!(std::io::stdout(), "{line}").is_ok())
        {
            std::process::exit(0);
        }
    });
}
