//! The daemon as a service: crashes, disks, clocks, reloads and limits.
