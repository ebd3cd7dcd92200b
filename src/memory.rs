//! Keeping a process that runs for months small.

/// glibc raises the size from which it gives freed memory back each time it does so. Pinning that size
/// keeps one large image from leaving the daemon large.
#[allow(unsafe_code)]
pub fn give_freed_memory_back() {
    #[cfg(target_env = "gnu")]
    // SAFETY: mallopt only sets a number in the allocator, and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
    }
}

/// Lets go of the pages of program files that are mapped now, most of which only the start needed. The kernel
/// maps again what is still used, and is free to reclaim the rest first.
#[allow(unsafe_code)]
pub fn unmap_start_up_code() {
    for line in std::fs::read_to_string("/proc/self/maps").unwrap_or_default().lines() {
        // Code, and the constants at a file's start. Other read-only parts have been relocated, and must stay.
        let ([range, "r-xp", _, _, _, path] | [range, "r--p", "00000000", _, _, path]) =
            line.split_whitespace().collect::<Vec<&str>>()[..]
        else {
            continue;
        };
        let address = |digits| usize::from_str_radix(digits, 16).ok();
        if let Some((start, end)) =
            range.split_once('-').and_then(|(start, end)| address(start).zip(address(end)))
            && path.starts_with('/')
        {
            // SAFETY: these pages have never been written, so the file gives them back as they were.
            unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_DONTNEED) };
        }
    }
}
