//! After any fault at any call, all that exists is in the state, one more apply converges, and no
//! key of somebody else's has changed.

use overlaid_terraform::testing::Action;

use crate::{Lab, TOPIC, values};

const FAULTS: [&str; 5] = ["outage", "lost-answer", "panic", "panic-after-effect", "interrupt"];

/// Takes `resource` through a create, an update and a destroy, with `fault` at each call in turn.
fn sweep(resource: &str, attributes: &str, fault: &str) {
    let mut lab = Lab::new();
    let others: &[_] = if resource == "lab_server" { &[("d", "theirs")] } else { &[] };
    if !others.is_empty() {
        lab.set_remote("server", others);
    }
    let address = format!("{resource}.it");
    let block = |settings| {
        format!("resource \"{resource}\" \"it\" {{\n{attributes}\nsettings = {settings}\n}}")
    };
    let steps: [(String, &[_]); 3] = [
        (block("{ a = 1, b = 1 }"), &[("a", "1"), ("b", "1")]),
        (block("{ a = 2, c = 2 }"), &[("a", "2"), ("c", "2")]),
        (String::new(), &[]),
    ];

    for call in 1.. {
        let (fault, mut has_struck) = (format!("{fault}:{call}"), false);
        for (configuration, ours) in &steps {
            lab.configure(configuration);
            if let Some(printed) = lab.apply_with(&fault) {
                has_struck = true;
                let is_made = if others.is_empty() {
                    !lab.objects().is_empty()
                } else {
                    lab.remote("server").len() > 1
                };
                assert!(
                    !is_made || lab.state(&address).is_object(),
                    "lost under {fault}:\n{printed}"
                );
                lab.apply();
            }
            let wanted = values(&[others, *ours].concat());
            let objects: Vec<_> = lab.objects().iter().map(|object| lab.remote(object)).collect();
            assert_eq!(
                objects,
                Vec::from_iter((!wanted.is_empty()).then_some(wanted)),
                "under {fault}"
            );
        }
        if !has_struck {
            assert!(call > 2, "{fault} has not struck");
            return;
        }
    }
}

/// Most of the time goes into waiting, so the faults run side by side.
fn sweep_all(resource: &str, attributes: &str) {
    std::thread::scope(|scope| {
        for fault in FAULTS {
            scope.spawn(move || sweep(resource, attributes, fault));
        }
    });
}

#[test]
fn each_fault_at_each_call_for_a_named_object() {
    sweep_all("lab_topic", r#"name = "it""#);
}

#[test]
fn each_fault_at_each_call_for_an_assigned_id() {
    sweep_all("lab_queue", "");
}

#[test]
fn each_fault_at_each_call_for_an_object_that_was_there() {
    sweep_all("lab_server", "");
}

#[test]
fn ctrl_c_during_a_create_keeps_the_object_and_starts_no_other() {
    let mut lab = Lab::new();
    lab.configure(
        r#"resource "lab_topic" "it" { name = "it" }
           resource "lab_topic" "next" { name = "${lab_topic.it.name}-next" }"#,
    );
    let printed = lab.apply_with("interrupt:2").unwrap();
    assert!(printed.contains("lab_topic.it: Creation complete"), "{printed}");
    assert_eq!(lab.objects(), ["it"]);
    let plan = lab.expect_plan(TOPIC, Action::NoChange);
    assert_eq!(plan.action("lab_topic.next"), Action::Create);
}

#[test]
fn ctrl_c_before_a_create_makes_nothing() {
    let mut lab = Lab::new();
    let printed = lab.topic("").apply_with("interrupt:1").unwrap();
    assert!(printed.contains("This step has changed nothing"), "{printed}");
    assert!(lab.objects().is_empty());
}

#[test]
fn a_panic_is_a_diagnostic_with_its_message() {
    let mut lab = Lab::new();
    let printed = lab.topic("").apply_with("panic-after-effect:2").unwrap();
    assert!(printed.contains("the provider has panicked: a bug after call 2"), "{printed}");
    lab.expect_plan(TOPIC, Action::Replace);
}

#[test]
fn an_object_or_a_value_that_shows_late_is_waited_for() {
    let mut lab = Lab::new();
    for value in ["1", "2"] {
        lab.configure(&format!(r#"resource "lab_queue" "it" {{ settings = {{ a = {value} }} }}"#));
        let printed = lab.apply_with("lag:4").unwrap();
        assert!(printed.contains("Apply complete"), "{printed}");
        assert_eq!(lab.state("lab_queue.it")["all_settings"]["a"], value);
        lab.expect_empty_plan();
    }
}

#[test]
fn an_object_that_does_not_show_in_time_is_in_the_state() {
    let mut lab = Lab::new();
    let printed = lab.topic("").apply_with("lag:1000").unwrap();
    assert!(printed.contains("the object does not show on the remote"), "{printed}");
    lab.expect_plan(TOPIC, Action::Replace);
    lab.apply();
}

#[test]
fn an_object_that_exists_has_to_be_imported() {
    let mut lab = Lab::new();
    lab.set_remote("it", &[("a", "theirs")]);
    lab.topic("settings = { a = 1 }").expect_error("this object exists already; import it");
    assert!(lab.state(TOPIC).is_null());
    assert_eq!(lab.remote("it"), values(&[("a", "theirs")]));
}
