//! The `conclave` binary, from outside. Each test has a network of its own, and so the default ports.
#![allow(clippy::unwrap_used)]

mod acme;
mod cluster;
mod groups;
mod limits;
mod member;
mod operating;
mod proxy;
mod rig;
mod site;
mod tls;
mod turn;

use std::fs;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::process::Command;

use crate::member::*;
use crate::rig::*;
