//! The program as its users meet it: a real process, on a real database, over HTTP.

mod aircraft;
mod airways;
mod charges;
mod command_line;
mod constraints;
mod data;
mod engines;
mod exports;
mod fetch_gfs;
mod flights;
mod fuel;
mod lifecycle;
mod navigation;
mod openapi;
mod paper;
mod profile;
mod refusals;
mod support;
mod sweep;
mod weather;
