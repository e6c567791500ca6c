//! The SQL. The server itself quotes each name and value.

use std::collections::BTreeMap;
use std::time::Duration;

use overlaid::Overlay;
use overlaid::provider::Changes;
use overlaid_terraform::Result;
use tokio_postgres::{Config, NoTls, Row};

/// A PostgreSQL server, reached without TLS. Each attribute may also be a variable, such as
/// PGCONF_HOST.
#[derive(Overlay)]
pub struct Connection {
    /// A host name, or the folder of the server's socket.
    #[overlay(required)]
    host: String,
    #[overlay(default = 5432)]
    port: u16,
    /// A superuser.
    #[overlay(default = "postgres")]
    user: String,
    #[overlay(secret)]
    password: String,
}

/// The server quotes each literal of these as one item.
const LISTS: [&str; 6] = [
    "local_preload_libraries",
    "search_path",
    "session_preload_libraries",
    "shared_preload_libraries",
    "temp_tablespaces",
    "unix_socket_directories",
];

pub struct Setting {
    pub name: String,
    /// In effect, and in base units.
    pub value: String,
    pub needs_restart: bool,
}

pub struct Client(tokio_postgres::Client);

impl Client {
    pub async fn connect(to: &Connection) -> Result<Self> {
        let mut config = Config::new();
        config
            .host(&to.host)
            .port(to.port)
            .user(&to.user)
            .password(&to.password)
            .dbname("postgres");
        let (client, connection) = config.connect(NoTls).await?;
        tokio::spawn(connection);
        Ok(Self(client))
    }

    pub async fn settings(&self) -> Result<Vec<Setting>> {
        let query = "SELECT name, coalesce(setting, ''), pending_restart FROM pg_settings";
        let setting =
            |row: &Row| Setting { name: row.get(0), value: row.get(1), needs_restart: row.get(2) };
        Ok(self.0.query(query, &[]).await?.iter().map(setting).collect())
    }

    /// What `ALTER SYSTEM` has written, as it was written.
    pub async fn stored(&self) -> Result<BTreeMap<String, String>> {
        let query = "SELECT lower(name), setting FROM pg_file_settings \
                     WHERE sourcefile LIKE '%/postgresql.auto.conf' AND name IS NOT NULL \
                     ORDER BY seqno";
        Ok(self.0.query(query, &[]).await?.iter().map(|row| (row.get(0), row.get(1))).collect())
    }

    pub async fn alter(&self, changes: &Changes) -> Result<()> {
        // Resetting a name that the server does not know is an error.
        let stored = self.stored().await?;
        for name in changes.reset.iter().filter(|name| stored.contains_key(*name)) {
            self.run("SELECT format('ALTER SYSTEM RESET %I', $1::text), $2::text[]", name, &[])
                .await?;
        }
        let set = "SELECT format('ALTER SYSTEM SET %I = %s', $1::text, \
                   (SELECT string_agg(quote_literal(item), ', ') FROM unnest($2::text[]) item))";
        for (name, value) in &changes.set {
            let items =
                if LISTS.contains(&&**name) { items(name, value)? } else { vec![value.clone()] };
            self.run(set, name, &items).await?;
        }
        Ok(())
    }

    /// `ALTER SYSTEM` takes no parameters, so `query` writes the statement.
    async fn run(&self, query: &str, name: &str, items: &[String]) -> Result<()> {
        let statement: String = self.0.query_one(query, &[&name, &items]).await?.get(0);
        Ok(self.0.batch_execute(&statement).await?)
    }

    /// `pg_reload_conf` returns before the server has read the files.
    pub async fn reload(&self) -> Result<()> {
        let ask = "SELECT extract(epoch FROM pg_conf_load_time())::text";
        let before: String = self.0.query_one(ask, &[]).await?.get(0);
        self.0.batch_execute("SELECT pg_reload_conf()").await?;
        for _ in 0..1000 {
            if self.0.query_one(ask, &[]).await?.get::<_, &str>(0) != before {
                return Ok(());
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        Err("the server has not reloaded its configuration in 10 seconds".into())
    }
}

/// Splits a list as the server does: at commas, except in double quotes.
fn items(name: &str, list: &str) -> Result<Vec<String>> {
    let mut is_quoted = false;
    let ends_item = |c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    };
    let unquote = |item: &str| match item.strip_prefix('"').and_then(|item| item.strip_suffix('"'))
    {
        Some(quoted) => quoted.replace("\"\"", "\""),
        None if name == "search_path" => item.to_ascii_lowercase(),
        None => item.to_owned(),
    };
    let items: Vec<_> = list.split(ends_item).map(str::trim).map(unquote).collect();
    // The server would look for a library with no name, and not start.
    if name != "search_path" && items.iter().any(String::is_empty) {
        return Err(
            format!("`{name}` cannot be empty, or have an empty item; remove the key").into()
        );
    }
    Ok(items)
}
