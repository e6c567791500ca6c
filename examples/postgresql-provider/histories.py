"""Random histories under real Terraform, against a real server. Start it through histories.sh.

After each apply the plan has to be empty. At the end the server is restarted, and has to hold what
the configuration says, and nothing else.
"""

import collections
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from workspace import Workspace

# For each key, values as an author may write them, with what the server then shows.
VALUES = {
    "work_mem": {"64MB": "65536", "65536kB": "65536", "8MB": "8192", "4096": "4096"},
    "jit": {"true": "on", "on": "on", "off": "off", "0": "off"},
    "DateStyle": {"iso, dmy": "ISO, DMY", "ISO,DMY": "ISO, DMY", "sql, ymd": "SQL, YMD"},
    "search_path": {"a, b": "a, b", "a,b": "a, b", '"$user", "x,y"': '"$user", "x,y"'},
    "statement_timeout": {"1min": "60000", "60s": "60000", "2h": "7200000"},
    "log_line_prefix": {text: text for text in ["%m ", "'; DROP TABLE x; --", 'a\\b "c" é', ""]},
    # These need a restart.
    "shared_buffers": {"32MB": "4096", "4096": "4096", "24MB": "3072"},
    "max_connections": {"50": "50", "60": "60"},
}
REFUSED = [("work_mem", "lots"), ("jit", "perhaps"), ("no_such_key", "1"), ('x" = 1; --', "1"), ("wal_level", "x")]
MAPS = ["settings", "settings", "settings", "sensitive_settings", "default_settings"]


class Cluster:
    """Listens on a socket in its own folder alone."""

    def __init__(self, folder):
        self.folder = folder
        # The server refuses to run as root.
        self.owner = {"user": "nobody", "cwd": folder} if os.getuid() == 0 else {}
        if self.owner:
            shutil.chown(folder, "nobody")
        self.run("initdb", "--no-sync", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-locale", "data")
        with open(folder / "data/postgresql.conf", "a") as file:
            file.write(f"listen_addresses = ''\nunix_socket_directories = '{folder}'\nfsync = off\n")
        self.control("start")

    def run(self, *line):
        return subprocess.run(line, **{"cwd": self.folder, **self.owner}, check=True, capture_output=True, text=True).stdout

    def control(self, action):
        self.run("pg_ctl", action, "--pgdata=data", "--log=log", "--wait", "--mode=fast")

    def sql(self, *statements):
        commands = [f"--command={statement}" for statement in statements]
        return self.run("psql", f"--host={self.folder}", "--username=postgres", "-qXAt", *commands)

    def table(self, query):
        return json.loads(self.sql(f"SELECT coalesce(json_object_agg(lower(name), setting), '{{}}') FROM {query}"))

    def shown(self):
        return self.table("pg_settings")

    def stored(self):
        return self.table("pg_file_settings WHERE sourcefile LIKE '%auto.conf'")


class History:
    def __init__(self, seed, cluster, folder):
        self.random, self.cluster, self.terraform = random.Random(seed), cluster, Workspace(folder, "pgconf")
        self.maps = {name: {} for name in MAPS}
        self.unknown, self.generation, self.log = None, 0, []

    def write(self):
        def literal(name):
            elements = {key: json.dumps(value, ensure_ascii=False) for key, value in self.maps[name].items()}
            if self.unknown == (name, None):
                return "terraform_data.later.output"
            if self.unknown and self.unknown[0] == name and self.unknown[1] in elements:
                elements[self.unknown[1]] = f'terraform_data.later.output["{self.unknown[1]}"]'
            return "{ " + ", ".join(f"{json.dumps(key)} = {value}" for key, value in elements.items()) + " }"

        later = json.dumps(self.maps[self.unknown[0]] if self.unknown else {}, ensure_ascii=False)
        (self.terraform.folder / "main.tf").write_text(f"""
            terraform {{
              required_providers {{
                pgconf = {{ source = "example.test/local/pgconf" }}
              }}
            }}
            provider "pgconf" {{
              host             = "{self.cluster.folder}"
              default_settings = {literal("default_settings")}
            }}
            resource "pgconf_server" "main" {{
              settings           = {literal("settings")}
              sensitive_settings = {literal("sensitive_settings")}
            }}
            resource "terraform_data" "later" {{
              input            = tomap({later})
              triggers_replace = {self.generation}
            }}
        """)

    def apply(self):
        self.write()
        self.terraform.run("apply", "-auto-approve")
        self.terraform.run("plan", "-detailed-exitcode")

    def wanted(self):
        return self.maps["default_settings"] | self.maps["settings"] | self.maps["sensitive_settings"]

    def pick(self):
        key = self.random.choice(list(VALUES))
        return key, self.random.choice(list(VALUES[key]))

    def pick_written(self):
        return self.random.choice([(name, key) for name, map in self.maps.items() for key in map] or [(None, None)])

    def put(self, name, key, value):
        if name != "default_settings":
            self.maps["settings"].pop(key, None)
            self.maps["sensitive_settings"].pop(key, None)
        self.maps[name][key] = value

    def set(self):
        for _ in range(self.random.randint(1, 3)):
            self.put(self.random.choice(MAPS), *self.pick())

    def remove(self):
        name, key = self.pick_written()
        if name:
            del self.maps[name][key]

    def respell(self):
        name, key = self.pick_written()
        if name:
            shown = VALUES[key][self.maps[name][key]]
            self.maps[name][key] = self.random.choice([text for text in VALUES[key] if VALUES[key][text] == shown])

    def change_outside(self):
        key = self.pick_written()[1] if self.random.random() < 0.6 and self.wanted() else self.pick()[0]
        value = self.random.choice(list(VALUES[key])).replace("'", "''")
        change = self.random.choice([f"SET {key} = '{value}'", f"RESET {key}"])
        self.log.append(change)
        self.cluster.sql(f"ALTER SYSTEM {change}", "SELECT pg_reload_conf()")
        time.sleep(0.05)
        if self.random.random() < 0.3:
            self.cluster.control("restart")

    def refused_value(self):
        kept = {name: dict(map) for name, map in self.maps.items()}
        self.set()
        self.put("settings", *self.random.choice(REFUSED))
        self.write()
        self.terraform.run("apply", "-auto-approve", codes=[1])
        self.maps = kept

    def restart(self):
        self.apply()
        self.cluster.control("restart")
        self.terraform.run("plan", "-detailed-exitcode")

    def unknown_value(self):
        self.set()
        name, key = self.pick_written()
        self.unknown = (name, self.random.choice([key, None]))
        self.generation += 1
        self.apply()
        self.unknown = None

    def import_again(self):
        (self.terraform.folder / "terraform.tfstate").unlink()
        self.write()
        self.terraform.run("import", "pgconf_server.main", "server")

    def destroy(self):
        self.write()
        self.terraform.run("destroy", "-auto-approve")
        assert not self.cluster.stored(), f"destroy left {self.cluster.stored()}"
        self.apply()

    def run(self, defaults):
        events = [self.set, self.remove, self.respell, self.change_outside] * 2
        events += [self.refused_value, self.restart, self.unknown_value, self.import_again, self.destroy]
        self.set()
        self.apply()
        for event in self.random.choices(events, k=self.random.randint(2, 5)):
            self.log.append(event.__name__)
            event()
            if self.random.random() < 0.25:
                self.log.append("apply")
                self.apply()
        self.restart()

        wanted = {key.lower(): VALUES[key][value] for key, value in self.wanted().items()}
        shown = self.cluster.shown()
        for key in map(str.lower, VALUES):
            assert shown[key] == wanted.get(key, defaults[key]), f"{key} is {shown[key]!r}"
        assert self.cluster.stored().keys() <= wanted.keys(), f"left over: {self.cluster.stored()}"


def main(count=8, first=0):
    failures, events = 0, collections.Counter()
    with tempfile.TemporaryDirectory() as home:
        cluster = Cluster(Path(home))
        try:
            defaults = cluster.shown()
            for seed in range(first, first + count):
                with tempfile.TemporaryDirectory() as folder:
                    history = History(seed, cluster, Path(folder))
                    try:
                        history.run(defaults)
                    except AssertionError as error:
                        failures += 1
                        print(f"seed {seed}: {history.log}\n{history.maps}\n{error}", flush=True)
                events.update(entry for entry in history.log if " " not in entry)
                cluster.sql("ALTER SYSTEM RESET ALL")
                cluster.control("restart")
        finally:
            cluster.control("stop")
    print(f"{count - failures} of {count} histories converged; {dict(events)}")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
