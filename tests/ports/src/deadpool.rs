use std::time::Duration;

use deadpool_postgres::{Config, RecyclingMethod, SslMode};
use overlaid::{Env, Layers, Overlay};

use crate::file;

#[derive(Default, Overlay)]
struct App {
    #[overlay(merge)]
    pg: Config,
}

#[test]
fn a_pool_is_layered_as_a_section_and_as_a_field() {
    let folder = tempfile::tempdir().unwrap();
    let variables = [
        ("APP_PG_PASSWORD", "007"),
        ("APP_PG_PORTS", "5432,5433"),
        ("APP_PG_SSL_MODE", "require"),
        ("APP_PG_POOL_TIMEOUTS_WAIT", "7s"),
        ("APP_PG_MANAGER_RECYCLING_METHOD", "verified"),
    ];
    let layers = Layers::new()
        .with(file(
            &folder,
            "app.toml",
            "[pg]\ndbname = 'shop'\npool.timeouts.wait = { secs = 5, nanos = 0 }",
        ))
        .with(file(&folder, "user.yaml", "pg:\n  user: 42\n  pool:\n    max_size: 3"))
        .with(Env::prefixed("APP").vars(variables))
        .strict();
    let (section, app) =
        (layers.section("pg").extract::<Config>().unwrap(), layers.load::<App>().unwrap());
    for pg in [&*section, &app.pg] {
        assert_eq!(
            [&pg.dbname, &pg.user, &pg.password].map(Option::as_deref),
            ["shop", "42", "007"].map(Some)
        );
        assert_eq!(
            (pg.ports.as_deref(), pg.ssl_mode),
            (Some(&[5432, 5433][..]), Some(SslMode::Require))
        );
        let pool = pg.pool.unwrap();
        assert_eq!((pool.max_size, pool.timeouts.wait), (3, Some(Duration::from_secs(7))));
        assert_eq!(pg.manager.as_ref().unwrap().recycling_method, RecyclingMethod::Verified);
    }
    assert_eq!(section.origin("pool.max_size").unwrap().line(), Some(4));
    assert!(app.all_settings().contains_key("pg.connect_timeout"));
}
