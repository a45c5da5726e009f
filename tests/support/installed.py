"""A throwaway QGIS profile with the plugin installed from its ZIP."""

import json
import os
import shutil
import subprocess
import zipfile

import headless

PAUSE_SECONDS = int(os.environ.get("GSS_PAUSE", "0"))
DESKTOP_SECONDS = 600 + 20 * PAUSE_SECONDS


def check_output(*command, timeout=600, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Profile:
    def __init__(self, folder):
        self.folder = folder
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.zip = check_output(headless.ROOT / "scripts" / "package", folder).strip()
        self.environment = {
            **os.environ,
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "PATH": f"/usr/bin:{os.environ['PATH']}",
        }
        self.program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")

    def install(self):
        with zipfile.ZipFile(self.zip) as archive:
            archive.extractall(self.plugins)
        return self.enable()

    def enable(self):
        """As `qgis_process plugins enable` does. That takes seconds, and the demo runs it."""
        self.write_settings("[PythonPlugins]\ngss=true\n")
        return self

    def write_settings(self, text):
        settings = self.folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(text)

    def command(self, tool, **parameters):
        return [
            self.program,
            "--json",
            "run",
            f"gss:{tool}",
            "--",
            *(f"{k}={v}" for k, v in parameters.items()),
        ]

    def run(self, tool, **parameters):
        return json.loads(check_output(*self.command(tool, **parameters), env=self.environment))[
            "results"
        ]
