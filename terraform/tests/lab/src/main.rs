//! A provider that fails on request, for the tests of the server.

mod faults;
mod resources;
mod store;

use std::path::PathBuf;
use std::sync::Arc;

use overlaid::{Env, Overlay};
use overlaid_terraform::{Progress, Provider, Result};

use crate::resources::{Bare, Queue, Server, Topic};

/// A folder of objects.
#[derive(Overlay)]
pub struct Connection {
    #[overlay(required)]
    directory: PathBuf,
    #[overlay(secret)]
    token: String,
}

/// Lists the files of the remote.
#[derive(Overlay)]
struct Search {
    #[overlay(required, length(min = 1))]
    prefix: String,
}

#[derive(Overlay)]
struct Files {
    names: Vec<String>,
    count: usize,
    is_empty: bool,
}

async fn files(connection: Arc<Connection>, search: Search) -> Result<Files> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(&connection.directory)? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name.starts_with(&search.prefix));
    names.sort();
    Ok(Files { count: names.len(), is_empty: names.is_empty(), names })
}

/// A password for a user. The one struct is the input and the output.
#[derive(Overlay)]
struct Login {
    #[overlay(required)]
    user: String,
    #[overlay(secret)]
    password: String,
}

async fn login(_: Arc<Connection>, login: Login) -> Result<Login> {
    Ok(Login { password: format!("opensesame-{}", login.user), ..login })
}

/// Makes empty files.
#[derive(Overlay)]
struct Touch {
    #[overlay(default = 1, range(max = 3))]
    files: u8,
}

async fn touch(connection: Arc<Connection>, touch: Touch, progress: Progress) -> Result<()> {
    for number in 1..=touch.files {
        std::fs::write(connection.directory.join(format!("touched{number}")), "")?;
        progress.report(&format!("File {number} is made with {}", connection.token));
    }
    Ok(())
}

#[tokio::main]
async fn main() -> Result<()> {
    Provider::new("lab")
        .under(Env::prefixed("LAB"))
        .resource::<Topic>("topic")
        .resource::<Queue>("queue")
        .resource::<Server<false>>("server")
        .resource::<Server<true>>("marking_server")
        .resource::<Bare>("bare")
        .data_source("files", files)
        .ephemeral("login", login)
        .action("touch", touch)
        .serve()
        .await
}
