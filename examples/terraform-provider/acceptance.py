"""Runs the provider under real Terraform. Start it through acceptance.sh."""

import json
import shutil
import tempfile
import unittest
from pathlib import Path

from workspace import Workspace

RELEASED = Path(__file__).resolve().parents[2] / "tests" / "released" / "v1" / "terraform"


class Acceptance(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.file = self.folder / "devices" / "den.json"
        workspace = Workspace(self.folder, "tv")
        self.terraform, self.env = workspace.run, workspace.env

    def write(self, settings, defaults="null", extra="", directory='"devices"', lifecycle=""):
        (self.folder / "main.tf").write_text(f"""
            terraform {{
              required_providers {{
                tv = {{ source = "example.test/local/tv" }}
              }}
            }}
            provider "tv" {{
              directory        = {directory}
              default_settings = {defaults}
            }}
            resource "tv_device" "den" {{
              name     = "den"
              settings = {settings}
              {lifecycle}
            }}
            {extra}
        """)

    def plan(self):
        self.terraform("plan", "-out=saved.plan")
        changes = json.loads(self.terraform("show", "-json", "saved.plan").stdout)["resource_changes"]
        return next(change["change"] for change in changes if change["address"] == "tv_device.den")

    def assert_settled(self):
        self.terraform("plan", "-detailed-exitcode")

    def apply(self, *configuration, actions=None, **options):
        """Plans and applies, after which the next plan has to be empty."""
        if configuration:
            self.write(*configuration, **options)
        change = self.plan()
        if actions:
            self.assertEqual(change["actions"], actions)
        self.terraform("apply", "saved.plan")
        self.assert_settled()
        return change

    def state(self):
        resources = json.loads(self.terraform("show", "-json").stdout)["values"]["root_module"]["resources"]
        return next(resource["values"] for resource in resources if resource["address"] == "tv_device.den")

    def device(self):
        return json.loads(self.file.read_text())

    def tamper(self, values):
        self.file.write_text(json.dumps({**self.device(), **values}))

    def test_create_and_destroy(self):
        change = self.apply('{ "picture.contrast" = 56 }', actions=["create"])
        self.assertEqual(change["after"]["all_settings"]["sound.volume"], "10")
        self.assertEqual(change["after_unknown"]["all_settings"], {"estimated_watts": True})
        state = self.state()
        self.assertEqual(state["settings"], {"picture.contrast": "56"})
        self.assertEqual(len(self.device()), 50)
        self.assertEqual(state["all_settings"], {key: value for key, value in self.device().items() if key != "network.password"})
        self.terraform("destroy", "-auto-approve")
        self.assertFalse(self.file.exists())

    def test_outside_changes_are_repaired(self):
        self.apply('{ "picture.contrast" = 56 }')
        self.tamper({"picture.contrast": "70", "sound.volume": "99"})
        change = self.apply(actions=["update"])
        self.assertEqual(change["before"]["settings"], {"picture.contrast": "70", "sound.volume": "99"})
        self.assertEqual((self.device()["picture.contrast"], self.device()["sound.volume"]), ("56", "10"))

    def test_a_value_that_the_type_refuses_is_repaired(self):
        self.apply('{ "picture.contrast" = 56 }')
        self.tamper({"picture.contrast": "dim", "sound.volume": "900"})
        self.apply(actions=["update"])
        self.assertEqual((self.device()["picture.contrast"], self.device()["sound.volume"]), ("56", "10"))

    def test_ignore_changes_keeps_an_outside_change(self):
        self.apply('{ "picture.contrast" = 56 }', lifecycle='lifecycle { ignore_changes = [settings["sound.volume"]] }')
        self.tamper({"sound.volume": "99"})
        self.assert_settled()

    def test_a_removed_key_is_reset(self):
        self.apply('{ "picture.contrast" = 56, "sound.volume" = 30 }')
        change = self.apply('{ "sound.volume" = 30 }', actions=["update"])
        self.assertEqual(change["after"]["all_settings"]["picture.contrast"], "50")
        self.assertEqual(self.device()["picture.contrast"], "50")

    def test_a_value_equal_to_its_default_stays_set(self):
        self.apply('{ "picture.contrast" = 50, "network.ssid" = "" }')
        self.assertEqual(self.state()["settings"], {"picture.contrast": "50", "network.ssid": ""})

    def test_respelt_values(self):
        written = {"sound.muted": "off", "picture.gamma": "2.00", "picture.mode": "VIVID", "captions.languages": "de,en"}
        self.apply(json.dumps(written))
        self.assertEqual([self.device()[key] for key in written], ["false", "2.0", "vivid", '["de", "en"]'])
        self.tamper({"picture.gamma": "2", "sound.volume": "010"})
        self.assert_settled()
        self.assertEqual(self.state()["settings"], written)

    def test_null_and_empty_are_kept_apart(self):
        self.apply("null")
        self.assertIsNone(self.state()["settings"])
        self.apply("{}", actions=["update"])
        self.assertEqual(self.state()["settings"], {})
        self.apply("null", actions=["update"])

    def test_a_null_element(self):
        self.apply('{ "picture.contrast" = null, "sound.volume" = 30 }')
        self.assertEqual(self.state()["settings"], {"picture.contrast": None, "sound.volume": "30"})
        self.assertEqual(self.device()["picture.contrast"], "50")

    def test_unknown_elements(self):
        later = 'resource "terraform_data" "later" {\n input = { volume = "33", name = "Den", nothing = tostring(null) }\n}'
        settings = """{
            "sound.volume" = terraform_data.later.output.volume
            "name" = terraform_data.later.output.name
            "picture.tint" = terraform_data.later.output.nothing
        }"""
        change = self.apply(settings, extra=later)
        self.assertEqual(set(change["after_unknown"]["all_settings"]), {"sound.volume", "name", "picture.tint", "hostname", "estimated_watts"})
        self.assertEqual([self.device()[key] for key in ["sound.volume", "hostname", "picture.tint"]], ["33", "den", "0"])
        self.apply(settings, extra=later.replace("33", "34"), actions=["update"])
        self.assertEqual(self.device()["sound.volume"], "34")

    def test_an_unknown_map_and_an_unknown_provider_default(self):
        later = 'resource "terraform_data" "later" {\n input = { "sound.volume" = "33" }\n}'
        change = self.apply("terraform_data.later.output", '{ "sound.delay_ms" = terraform_data.later.output["sound.volume"] }', later)
        self.assertIs(change["after_unknown"]["all_settings"], True)
        self.assertEqual((self.device()["sound.volume"], self.device()["sound.delay_ms"]), ("33", "33"))

    def test_default_settings(self):
        self.apply('{ "sound.volume" = 30 }', '{ "sound.volume" = 30, "picture.contrast" = 60 }')
        self.assertEqual(self.state()["settings"], {"sound.volume": "30"})

        change = self.apply('{ "sound.volume" = 30 }', '{ "sound.volume" = 30, "picture.contrast" = 70 }', actions=["update"])
        self.assertEqual(change["before"]["settings"], change["after"]["settings"])
        self.assertEqual(self.device()["picture.contrast"], "70")

        written = self.file.stat().st_mtime_ns
        self.apply("{}", '{ "sound.volume" = 30, "picture.contrast" = 70 }', actions=["update"])
        self.assertEqual(self.file.stat().st_mtime_ns, written, "moving a key to default_settings sends nothing")

        self.apply("{}", actions=["update"])
        self.assertEqual((self.device()["sound.volume"], self.device()["picture.contrast"]), ("10", "50"))

    def test_a_computed_key_is_unknown_only_when_it_can_change(self):
        self.apply("{}")
        self.assertEqual(self.apply('{ "sound.volume" = 30 }')["after"]["all_settings"]["estimated_watts"], "110")
        self.assertEqual(self.apply('{ "power.eco" = true }')["after_unknown"]["all_settings"], {"estimated_watts": True})
        self.assertEqual(self.state()["all_settings"]["estimated_watts"], "70")

    def test_replace(self):
        self.apply("{}")
        change = self.apply('{ "system.region" = "us" }', actions=["delete", "create"])
        self.assertEqual(change["replace_paths"], [["all_settings", "system.region"]])
        self.assertEqual(self.device()["system.region"], "us")

    def test_an_unknown_map_never_destroys_on_a_guess(self):
        later = 'resource "terraform_data" "later" {\n input = { "system.region" = "us", "sound.volume" = "33" }\n}'
        self.apply('{ "system.region" = "us" }')
        self.apply("terraform_data.later.output", extra=later, actions=["update"])

        self.write("terraform_data.later.output", extra=later.replace('"us"', '"jp"').replace("33", "34"))
        result = self.terraform("apply", "-auto-approve", codes=[1])
        self.assertIn("nothing has been sent", " ".join(result.stdout.split()))
        self.assertEqual((self.device()["system.region"], self.device()["sound.volume"]), ("us", "33"))
        self.apply(actions=["delete", "create"])

    def test_a_refused_value_under_ignore_changes_stops_nothing(self):
        self.apply('{ "sound.volume" = 5 }', lifecycle='lifecycle { ignore_changes = [settings["sound.volume"]] }')
        self.tamper({"sound.volume": "900"})
        self.assertIn("Warning: `sound.volume` must be", self.terraform("plan", "-detailed-exitcode").stdout)
        self.terraform("destroy", "-auto-approve")

    def test_sensitive_settings_stay_out_of_all_settings(self):
        self.write("{}", lifecycle='sensitive_settings = { "network.ssid" = "hunter2" }')
        self.assertNotIn("hunter2", self.terraform("apply", "-auto-approve").stdout)
        self.assert_settled()
        self.assertEqual(self.device()["network.ssid"], "hunter2")
        self.assertNotIn("network.ssid", self.state()["all_settings"])

        self.write("{}", lifecycle='sensitive_settings = { "picture.mode" = "vivi" }')
        self.assertNotIn("did you mean", self.terraform("plan", codes=[1]).stderr)
        self.write("{}")
        self.assertNotIn("hunter2", self.terraform("apply", "-auto-approve").stdout)
        self.assert_settled()
        self.assertEqual(self.device()["network.ssid"], "")

    def test_a_sensitive_key_that_requires_replacing_has_a_valid_path(self):
        self.apply("{}", lifecycle='sensitive_settings = { "system.region" = "us" }')
        change = self.apply("{}", lifecycle='sensitive_settings = { "system.region" = "jp" }', actions=["delete", "create"])
        self.assertIn(["sensitive_settings"], change["replace_paths"])
        self.apply('{ "system.region" = "jp" }', actions=["update"])

    def test_a_diagnostic_points_at_its_element(self):
        self.write('{\n "sound.volume" = 1\n "picture.contrast" = 900\n }')
        [error] = [own for own in json.loads(self.terraform("validate", "-json", codes=[1]).stdout)["diagnostics"] if own["severity"] == "error"]
        self.assertIn('"picture.contrast" = 900', error["snippet"]["code"].splitlines()[-1])

    def test_a_secret(self):
        for password in ["hunter2-first", "hunter2-second"]:
            self.write(f'{{ "network.password" = sensitive("{password}") }}')
            self.assertNotIn("hunter2", self.terraform("plan").stdout)
            self.apply()
            self.assertEqual(self.device()["network.password"], password)
            self.assertNotIn("hunter2", json.dumps(self.state()["all_settings"]))
        self.apply("{}", actions=["update"])
        self.assertEqual(self.device()["network.password"], "")

    def test_import(self):
        self.file.parent.mkdir()
        self.file.write_text(json.dumps({"name": "Den", "hostname": "den", "picture.contrast": "60", "sound.volume": "10"}))
        self.write('{ name = "Den", "picture.contrast" = 60 }')
        self.terraform("import", "tv_device.den", "den")
        self.assertEqual(self.state()["settings"], {"name": "Den", "picture.contrast": "60"})
        self.assert_settled()

    def test_a_state_of_format_version_1_plans_empty(self):
        shutil.copytree(RELEASED, self.folder, dirs_exist_ok=True)
        self.assert_settled()

    def test_remote_deletion(self):
        self.apply('{ "picture.contrast" = 56 }')
        self.file.unlink()
        self.apply(actions=["create"])
        self.assertEqual(self.device()["picture.contrast"], "56")

    def test_a_failed_update_leaves_the_rest_for_the_next_plan(self):
        self.apply('{ "picture.contrast" = 56 }')
        self.write('{ "picture.contrast" = 60 }')
        self.file.with_suffix(".new").mkdir()
        self.terraform("apply", "-auto-approve", codes=[1])
        self.assertEqual(self.state()["settings"], {"picture.contrast": "56"})
        self.file.with_suffix(".new").rmdir()
        self.apply(actions=["update"])

    def test_validation_names_each_key(self):
        self.write('{ "picture.contrast" = 900, "sound.volum" = 1, estimated_watts = 5 }', directory="null")
        errors = self.terraform("validate", codes=[1]).stderr
        for text in ["`picture.contrast` must be a whole number from 0 to 100", "did you mean `volume`?", "`estimated_watts`"]:
            self.assertIn(text, errors)

    def test_the_directory_falls_through_to_its_variable(self):
        self.write("{}", directory="null")
        errors = self.terraform("plan", codes=[1]).stderr
        self.assertIn("`directory`", errors)
        self.assertIn("TV_DIRECTORY", errors)
        self.env["TV_DIRECTORY"] = str(self.file.parent)
        self.apply()
        self.assertTrue(self.file.exists())


if __name__ == "__main__":
    unittest.main(verbosity=2)
