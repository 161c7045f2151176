//! The `suploc` command.

#[global_allocator]
static ALLOCATOR: suploc::binary::Allocator = suploc::binary::Allocator;

fn main() -> std::process::ExitCode {
    suploc::binary::main()
}
