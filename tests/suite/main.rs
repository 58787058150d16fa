//! Tests of the real binary. Those that need another program are ignored; `.ci/run` runs them.

mod commands;
mod events;
mod exports;
mod interop;
mod kinds;
mod manual;
mod network;
mod old_stores;
mod operation;
mod pages;
mod support;
