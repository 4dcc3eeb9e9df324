"""Install labkit as users do, from a wheel and from a git URL, and run the demo away from the checkout."""

import json
import os
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def check(route: str, folder: Path) -> None:
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    pip = [str(programs / "python"), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", str(folder), str(ROOT)], check=True)
        source = str(next(folder.glob("*.whl")))
    subprocess.run([*pip, "install", source], check=True)
    demo = subprocess.run([programs / "labkit", "demo", "--json"], cwd=folder, check=True, stdout=subprocess.PIPE)
    labels = [match["label"] for match in json.loads(demo.stdout)["matches"]]
    if labels != ["WL20", "WL01", "WL21", "WL40"] or not (folder / "labkit-demo" / "report.html").is_file():
        raise SystemExit(f"Installed from a {route}, the demo gave {labels}.")
    print(f"Installed from a {route}: the demo names {', '.join(labels)}.")


if __name__ == "__main__":
    for route in ("wheel", "git URL"):
        with tempfile.TemporaryDirectory() as temporary:
            check(route, Path(temporary))
