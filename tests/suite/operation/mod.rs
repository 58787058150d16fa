//! The daemon as a service: crashes, disks, clocks, reloads and limits.

mod backup;
mod clock;
mod disk;
mod history;
mod in_band;
mod limits;
mod reload;
mod restart;
mod rig;
mod sandbox;
mod service;
mod sources;
