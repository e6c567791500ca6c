//! The harness itself fails when it should, and cleans up.

use crate::Lab;

#[test]
#[should_panic(expected = "-detailed-exitcode")]
fn an_apply_that_does_not_converge_fails() {
    Lab::new().topic("settings = { a = uuid() }").apply();
}

#[test]
#[should_panic(expected = "has not failed")]
fn an_expected_error_has_to_come() {
    Lab::new().topic("").expect_error("anything");
}

#[test]
fn the_end_of_a_test_destroys_what_was_applied() {
    let (mut lab, remote) = (Lab::new(), Lab::new());
    lab.env("LAB_DIRECTORY", remote.folder().join("remote"));
    lab.topic("").apply();
    lab.configure("this is no configuration");
    assert_eq!(remote.objects(), ["it"]);
    drop(lab);
    assert!(remote.objects().is_empty());
}
