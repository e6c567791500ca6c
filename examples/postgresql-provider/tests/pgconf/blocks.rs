//! Each kind of block, for an object that exists once.

use overlaid_terraform::testing::Acceptance;

use crate::cluster::Cluster;

fn test_of(cluster: &Cluster) -> Acceptance {
    let mut test = Acceptance::new("pgconf", env!("CARGO_BIN_EXE_terraform-provider-pgconf"));
    test.env("PGCONF_HOST", cluster.folder());
    test
}

#[test]
fn a_secret_is_read_by_the_ephemeral_resource_alone_and_written_without_a_trace() {
    let cluster = Cluster::start();
    cluster.alter("SET primary_conninfo = 'password=hunter2'");
    let mut test = test_of(&cluster);
    test.configure(
        r#"data "pgconf_server" "it" {}
           ephemeral "pgconf_server" "it" {}
           resource "pgconf_server" "it" {
             sensitive_settings_wo = {
               log_line_prefix = ephemeral.pgconf_server.it.sensitive_settings.primary_conninfo
             }
           }"#,
    );
    // The next plan is not empty, since it would reset the override that was there before.
    test.run(&["apply", "-auto-approve"]);
    assert_eq!(test.state("data.pgconf_server.it")["all_settings"]["work_mem"], "4096");
    assert_eq!(cluster.stored()["log_line_prefix"], "password=hunter2");
    assert!(
        !std::fs::read_to_string(test.folder().join("terraform.tfstate"))
            .unwrap()
            .contains("hunter2")
    );

    test.destroy();
    assert_eq!(Vec::from_iter(cluster.stored().into_keys()), ["primary_conninfo"]);
}

mod terraform_only {
    use super::{Cluster, test_of};

    #[test]
    fn the_action_resets_a_key() {
        let cluster = Cluster::start();
        cluster.alter("SET DateStyle = 'sql, ymd'");
        cluster.alter("SET jit = off");
        let mut test = test_of(&cluster);
        test.configure(
            "action \"pgconf_server_reset\" \"it\" {\nconfig { keys = [\"DateStyle\"] }\n}",
        );
        test.run(&["apply", "-auto-approve", "-invoke", "action.pgconf_server_reset.it"]);
        assert_eq!(Vec::from_iter(cluster.stored().into_keys()), ["jit"]);
    }

    #[test]
    fn the_server_lists_itself_and_is_imported_by_identity() {
        let cluster = Cluster::start();
        cluster.alter("SET work_mem = '64MB'");
        let mut test = test_of(&cluster);
        test.write("all.tfquery.hcl", "list \"pgconf_server\" \"all\" { provider = pgconf }");
        test.run(&["query", "-generate-config-out", "generated.tf"]);
        let generated = std::fs::read_to_string(test.folder().join("generated.tf")).unwrap();
        assert!(generated.contains("work_mem") && generated.contains("identity"), "{generated}");
        assert!(test.apply().contains("1 imported, 0 added, 0 changed, 0 destroyed"));
    }
}
