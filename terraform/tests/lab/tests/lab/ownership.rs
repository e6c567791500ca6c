//! We reset only what we set.

use crate::{Lab, values};

const SERVERS: [&str; 2] = ["lab_server", "lab_marking_server"];

fn configure(lab: &mut Lab, resource: &str, defaults: &str, settings: &str) {
    lab.configure(&format!(
        "provider \"lab\" {{ default_settings = {defaults} }}\n\
         resource \"{resource}\" \"it\" {{ settings = {settings} }}"
    ));
}

#[test]
fn a_failed_first_apply_leaves_the_keys_of_others() {
    for resource in SERVERS {
        let mut lab = Lab::new();
        lab.set_remote("server", &[("c", "theirs"), ("d", "theirs")]);
        // The remote takes the first two keys, and never gets to `c`.
        configure(&mut lab, resource, "{ a = 1 }", r#"{ a2 = 1, b = "refused", c = 1 }"#);
        lab.expect_error("`b` is refused");
        assert_eq!(lab.remote("server").len(), 4);

        configure(&mut lab, resource, "null", "{ b = 1 }");
        lab.run(&["apply", "-auto-approve"]);
        assert_eq!(
            lab.remote("server"),
            values(&[("b", "1"), ("c", "theirs"), ("d", "theirs")]),
            "{resource}"
        );
    }
}

#[test]
fn a_key_that_arrived_unseen_is_ours_once_a_refresh_shows_it() {
    for resource in SERVERS {
        let mut lab = Lab::new();
        lab.set_remote("server", &[("d", "theirs")]);
        configure(&mut lab, resource, "null", "{ a = 1 }");
        lab.apply_with("lost-answer:2").unwrap();
        assert_eq!(lab.remote("server")["a"], "1");
        lab.destroy();
        assert_eq!(lab.remote("server"), values(&[("d", "theirs")]), "{resource}");
    }
}

#[test]
fn a_failed_update_leaves_a_key_that_it_never_reached() {
    let mut lab = Lab::new();
    lab.set_remote("server", &[("c", "theirs")]);
    configure(&mut lab, "lab_server", "null", "{}");
    lab.apply();
    configure(&mut lab, "lab_server", "null", r#"{ a = 1, b = "refused", c = 1 }"#);
    lab.expect_error("`b` is refused");
    configure(&mut lab, "lab_server", "null", "{}");
    lab.apply();
    assert_eq!(lab.remote("server"), values(&[("c", "theirs")]));
}

#[test]
fn a_destroy_or_a_replacement_leaves_an_override_that_a_refresh_has_found() {
    let mut lab = Lab::new();
    lab.set_remote("server", &[]);
    configure(&mut lab, "lab_marking_server", "{ b = 1 }", "{ a = 1 }");
    lab.apply();
    lab.set_remote("server", &[("a", "1"), ("b", "1"), ("d", "theirs")]);

    configure(&mut lab, "lab_marking_server", "null", "{ c = 1 }");
    lab.run(&["apply", "-auto-approve", "-replace", "lab_marking_server.it"]);
    assert_eq!(lab.remote("server"), values(&[("c", "1"), ("d", "theirs")]));
    lab.destroy();
    assert_eq!(lab.remote("server"), values(&[("d", "theirs")]));
}

#[test]
fn a_secret_that_was_never_sent_leaves_the_value_of_others() {
    for map in ["sensitive_settings", "sensitive_settings_wo"] {
        for is_first_apply in [true, false] {
            let mut lab = Lab::new();
            let server = |body: &str| format!("resource \"lab_server\" \"it\" {{ {body} }}");
            lab.set_remote("server", &[("a", "theirs")]);
            if !is_first_apply {
                lab.configure(&server("")).apply();
            }
            lab.configure(&server(&format!(r#"{map} = {{ a = "hunter2" }}"#)));
            lab.apply_with(if is_first_apply { "outage:2" } else { "outage:1" }).unwrap();
            lab.configure(&server("")).apply();
            lab.destroy();
            assert_eq!(lab.remote("server"), values(&[("a", "theirs")]), "{map}, {is_first_apply}");
        }
    }
}

#[test]
fn a_key_that_the_remote_does_not_know_is_never_reset() {
    for resource in SERVERS {
        let mut lab = Lab::new();
        lab.set_remote("server", &[]);
        // The first mistake is in a create, and the second in an update.
        for _ in 0..2 {
            configure(&mut lab, resource, "null", "{ a = 1, misspelt = 1 }");
            lab.expect_error("there is no such key");
            configure(&mut lab, resource, "null", "{ a = 1 }");
            lab.apply();
        }
        configure(&mut lab, resource, "null", "{ a = 1, misspelt = 1 }");
        lab.expect_error("there is no such key");
        lab.destroy();
        assert_eq!(lab.remote("server"), values(&[]));
    }
}
