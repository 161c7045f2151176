//! The language server, driven by Neovim's own client.

use std::process::Command;

use crate::generate::oracle::output_of;
use crate::support::{Scratch, program};

#[test]
fn neovim_gets_every_feature() {
    let (Some(nvim), scratch) = (program(&["nvim"], "the language server"), Scratch::new()) else {
        return;
    };
    let mut command = Command::new(nvim);
    command
        .args(["--headless", "--clean", "-n", "-c", "luafile session.lua"])
        .current_dir(scratch.path("fixtures/editor"));
    for home in ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"] {
        command.env(home, scratch.path("home"));
    }
    let printed = output_of(command.env("SUPLOC", env!("CARGO_BIN_EXE_suploc")));
    assert!(printed.contains("every feature works"), "{printed}");
}

#[test]
fn the_server_ends_if_its_input_is_no_protocol() {
    Scratch::new().run_with_input("lsp --stdio", "Content-Length: 2\r\n\r\n{]").exits(1);
}
