//! Having a program's system calls answered by this process.
//!
//! A call that waits here fails with EINTR if a signal comes. So calls that take a path are caught only where there
//! can be no namespace.

mod filter;
mod i2c_files;
mod serve;
mod stat;
mod syscalls;

pub use filter::{Answer, Call, Condition, Listener, Rule, filter_this_thread};
pub use serve::{Catcher, serve};
pub use stat::FileId;
pub use syscalls::Interceptor;
