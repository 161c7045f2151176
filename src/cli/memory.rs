//! Ends the program with exit code 3, not a kill or an abort, when memory runs out.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::limits::Progress;

/// Smaller blocks are not counted: they add up to little, and threads would contend for the counter.
const COUNTED_BYTES: usize = 256;
/// The system is asked how much it has only once this much is in use, which spares small runs the cost.
const UNQUESTIONED_BYTES: usize = 16 << 20;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
static HAS_ASKED: AtomicBool = AtomicBool::new(false);
static REPORTS_JSON: AtomicBool = AtomicBool::new(false);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// The system's allocator with a limit. It is public only so that the binary can install it.
pub struct Allocator;

pub fn set_limit(mebibytes: Option<usize>, reports_json: bool) {
    REPORTS_JSON.store(reports_json, Relaxed);
    if let Some(mebibytes) = mebibytes {
        HAS_ASKED.store(true, Relaxed);
        LIMIT.store(mebibytes.saturating_mul(1 << 20), Relaxed);
    }
}

/// What Linux can give before it kills us: free memory, or less under a control group.
fn available_bytes() -> Option<usize> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let kibibytes = read("/proc/meminfo")?.lines().find_map(|line| {
        line.strip_prefix("MemAvailable:")?.split_whitespace().next()?.parse::<usize>().ok()
    })?;
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    let own = groups
        .lines()
        .filter_map(|line| line.split_once("::").or_else(|| line.split_once(":memory:")))
        .map(|(_, path)| path);
    let folders = own
        .chain(["/"])
        .flat_map(|path| std::path::Path::new(path).ancestors())
        .map(std::path::Path::display);
    let files = folders.flat_map(|folder| {
        [
            format!("/sys/fs/cgroup{folder}/memory.max"),
            format!("/sys/fs/cgroup/memory{folder}/memory.limit_in_bytes"),
        ]
    });
    files
        .filter_map(|file| read(&file)?.trim().parse().ok())
        .chain([kibibytes.saturating_mul(1024)])
        .min()
}

fn out_of_memory() -> ! {
    if !IS_ENDING.swap(true, Relaxed) {
        let in_use = IN_USE.load(Relaxed).div_ceil(1 << 20);
        let _ = writeln!(
            std::io::stderr(),
            "\nundecided: out of memory while {Progress}, needing {in_use} MiB"
        );
        if REPORTS_JSON.load(Relaxed) {
            let _ = writeln!(
                std::io::stdout(),
                r#"{{"format":1,"undecided":true,"reason":"out of memory while {Progress}"}}"#
            );
        }
        std::process::exit(3);
    }
    loop {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
}

fn counted(bytes: usize) -> usize {
    if bytes < COUNTED_BYTES { 0 } else { bytes }
}

/// Accounts for a block that goes from `old` bytes to `new`.
#[inline]
fn resize(old: usize, new: usize) {
    let change = counted(new).wrapping_sub(counted(old));
    if change == 0 {
        return;
    }
    let in_use = IN_USE.fetch_add(change, Relaxed).wrapping_add(change);
    if in_use > UNQUESTIONED_BYTES && !HAS_ASKED.swap(true, Relaxed) {
        // The margin is for the program itself, its stacks and its small blocks.
        LIMIT.store(
            available_bytes().map_or(usize::MAX, |bytes| (bytes / 10 * 9).saturating_sub(8 << 20)),
            Relaxed,
        );
    }
    if new > old && in_use > LIMIT.load(Relaxed) && !IS_ENDING.load(Relaxed) {
        out_of_memory();
    }
}

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    } else if bytes >= 8 << 20 {
        prefer_huge_pages(block, bytes);
    }
    block
}

/// Large tables are read at random, and small pages make most of those reads miss the TLB.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(block: *mut u8, bytes: usize) {
    let offset = block.addr() % 4096;
    // SAFETY: this is only advice on pages that hold the block. It changes no contents, and failure is harmless.
    unsafe {
        libc::madvise(block.wrapping_sub(offset).cast(), bytes + offset, libc::MADV_HUGEPAGE)
    };
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: *mut u8, _: usize) {}

// SAFETY: every method passes its arguments unchanged to `System` and returns its result, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        resize(0, layout.size());
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        resize(0, layout.size());
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        resize(layout.size(), new_size);
        granted(unsafe { System.realloc(block, layout, new_size) }, new_size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        resize(layout.size(), 0);
        unsafe { System.dealloc(block, layout) }
    }
}
