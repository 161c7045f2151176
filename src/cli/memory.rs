//! Ends the program with exit code 3, not a kill or an abort, when memory runs out. Inside another
//! program, which must live on, the thread that asked waits instead.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

use crate::api::Progress;

/// A thread reports its blocks once they add up to this, so threads do not contend for the counter.
const BATCH_BYTES: isize = 32 << 10;
/// After asking for this much, a thread looks at what the process really holds. That takes in the
/// program itself, its stacks, the holes between blocks, and Z3.
const LOOK_BYTES: isize = 1 << 20;

static IN_USE: AtomicIsize = AtomicIsize::new(0);
static LIMIT: AtomicIsize = AtomicIsize::new(isize::MAX);
/// The command's, to say how far it got.
static PROGRESS: OnceLock<Progress> = OnceLock::new();
static REPORTS_JSON: AtomicBool = AtomicBool::new(false);
static IS_ENDING: AtomicBool = AtomicBool::new(false);
/// Whether another program is the host, and how often a thread has had to wait there.
static IS_GUEST: AtomicBool = AtomicBool::new(false);
static SHORTAGES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static UNREPORTED: Cell<isize> = const { Cell::new(0) };
    static SINCE_LOOK: Cell<isize> = const { Cell::new(0) };
    /// A thread of the host must go on, to report the shortage.
    static IS_WATCHER: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator with a limit. It is public only so that the binary can install it.
pub struct Allocator;

pub fn set_limit(mebibytes: Option<usize>, reports_json: bool, progress: Progress) {
    PROGRESS.get_or_init(|| progress);
    REPORTS_JSON.store(reports_json, Relaxed);
    IS_GUEST.store(false, Relaxed);
    let bytes = mebibytes.map(|mebibytes| (mebibytes as u64).saturating_mul(1 << 20));
    LIMIT.store(bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or(isize::MAX), Relaxed);
}

/// The limit, unless the user sets one.
pub fn usual_mebibytes() -> Option<usize> {
    usize::try_from((available_bytes()? / 10 * 9) >> 20).ok()
}

/// Tells a host when to cancel a call for lack of memory. The call gets some more to wind up with,
/// and past that its threads wait.
pub struct MemoryWatch {
    limit: isize,
    shortages: usize,
}

impl MemoryWatch {
    /// For a call that starts now. `mebibytes` counts the whole process.
    pub fn start(mebibytes: Option<usize>) -> MemoryWatch {
        IS_WATCHER.set(true);
        IS_GUEST.store(true, Relaxed);
        let free = available_bytes().and_then(|bytes| isize::try_from(bytes).ok());
        let held = resident_bytes().unwrap_or(0).max(IN_USE.load(Relaxed));
        let with = |tenths| free.map_or(isize::MAX, |free| held.saturating_add(free / 10 * tenths));
        LIMIT.store(with(9), Relaxed);
        let asked = mebibytes.and_then(|mebibytes| mebibytes.checked_mul(1 << 20)?.try_into().ok());
        MemoryWatch { limit: asked.unwrap_or(with(8)), shortages: SHORTAGES.load(Relaxed) }
    }

    /// Whether the call must stop.
    pub fn is_exceeded(&self) -> bool {
        SHORTAGES.load(Relaxed) != self.shortages
            || resident_bytes().unwrap_or(0).max(IN_USE.load(Relaxed)) > self.limit
    }
}

/// Returns only in a guest, and only once `is_over`.
#[cold]
fn run_short(asked: isize, mut is_over: impl FnMut() -> bool) {
    if !IS_GUEST.load(Relaxed) {
        out_of_memory();
    }
    SHORTAGES.fetch_add(1, Relaxed);
    // A block that is not granted yet must not count against other calls.
    IN_USE.fetch_sub(asked, Relaxed);
    while !is_over() {
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
    IN_USE.fetch_add(asked, Relaxed);
}

/// What Linux can give before it kills us: free memory, or less under a control group.
fn available_bytes() -> Option<u64> {
    let own = sysinfo::get_current_pid().ok().filter(|_| cfg!(target_os = "linux"))?;
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    // The group's own figure for free memory counts cached files as used, though they would give way.
    let in_group = (system.process(own).and_then(sysinfo::Process::cgroup_limits))
        .map(|group| group.total_memory.saturating_sub(group.rss));
    in_group.into_iter().chain([system.available_memory()]).filter(|&bytes| bytes > 0).min()
}

/// Read by hand, because nothing here may allocate.
#[cfg(target_os = "linux")]
fn resident_bytes() -> Option<isize> {
    let mut line = [0; 128];
    let length = std::io::Read::read(&mut std::fs::File::open("/proc/self/statm").ok()?, &mut line);
    let pages: isize =
        str::from_utf8(&line[..length.ok()?]).ok()?.split(' ').nth(1)?.parse().ok()?;
    // SAFETY: this only reads a setting.
    Some(pages * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as isize)
}

#[cfg(not(target_os = "linux"))]
fn resident_bytes() -> Option<isize> {
    None
}

fn out_of_memory() -> ! {
    if !IS_ENDING.swap(true, Relaxed) {
        let progress: &dyn std::fmt::Display = PROGRESS.get().map_or(&"starting", |known| known);
        let in_use = (IN_USE.load(Relaxed).max(resident_bytes().unwrap_or(0)) >> 20) + 1;
        let _ = writeln!(
            std::io::stderr(),
            "\nundecided: out of memory while {progress}, needing {in_use} MiB"
        );
        PROGRESS.get().inspect(|it| it.with_advice(|it| _ = writeln!(std::io::stderr(), "{it}")));
        if REPORTS_JSON.load(Relaxed) {
            let _ = writeln!(
                std::io::stdout(),
                r#"{{"format":1,"undecided":true,"reason":"out of memory while {progress}"}}"#
            );
        }
        std::process::exit(3);
    }
    loop {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
}

/// Accounts for a block that goes from `old` bytes to `new`.
#[inline]
fn resize(old: usize, new: usize) {
    let unreported = UNREPORTED.get().wrapping_add(new.wrapping_sub(old) as isize);
    if unreported.unsigned_abs() < BATCH_BYTES as usize {
        UNREPORTED.set(unreported);
    } else {
        UNREPORTED.set(0);
        report(unreported);
    }
}

#[cold]
fn report(change: isize) {
    let mut in_use = IN_USE.fetch_add(change, Relaxed).saturating_add(change);
    if change < 0 || IS_ENDING.load(Relaxed) {
        return;
    }
    SINCE_LOOK.set(SINCE_LOOK.get().saturating_add(change));
    if SINCE_LOOK.get() >= LOOK_BYTES {
        SINCE_LOOK.set(0);
        // The block being asked for is not resident yet.
        in_use = in_use.max(resident_bytes().unwrap_or(0).saturating_add(change));
    }
    if in_use > LIMIT.load(Relaxed) && !IS_WATCHER.get() {
        run_short(change, || {
            let held = IN_USE.load(Relaxed).max(resident_bytes().unwrap_or(0));
            held.saturating_add(change) <= LIMIT.load(Relaxed)
        });
    }
}

#[inline]
fn granted(ask: impl Fn() -> *mut u8, old: usize, bytes: usize) -> *mut u8 {
    resize(old, bytes);
    let mut block = ask();
    if block.is_null() {
        run_short(bytes.saturating_sub(old) as isize, || {
            block = ask();
            !block.is_null()
        });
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
        granted(|| unsafe { System.alloc(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(|| unsafe { System.alloc_zeroed(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        granted(|| unsafe { System.realloc(block, layout, new_size) }, layout.size(), new_size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        resize(layout.size(), 0);
        unsafe { System.dealloc(block, layout) }
    }
}

/// oxidd gives its one worker a stack of 1 GiB, which a tight `ulimit -v` would refuse. Call this
/// before any thread starts.
pub fn shrink_diagram_stacks() {
    // SAFETY: there is no other thread to read the environment meanwhile.
    unsafe { std::env::set_var("OXIDD_STACK_SIZE", (64 << 20).to_string()) };
}
