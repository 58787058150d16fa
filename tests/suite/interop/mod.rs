//! The daemon with other people's programs.
