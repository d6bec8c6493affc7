"""Check that every dependency has a wheel for each system that the README promises."""

import subprocess
import sys
from pathlib import Path

PLATFORMS = [
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
]
PYTHONS = ["3.11", "3.12", "3.13"]
PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def resolve(platform: str, python: str, requirements: str, *options: str) -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", *options]
    command += ["--python-platform", platform, "--python-version", python, requirements]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    for platform in PLATFORMS:
        for python in PYTHONS:
            # Left to itself, an installer takes the newest release even if it must be compiled.
            usual = resolve(platform, python, str(PROJECT), "--no-annotate").split()
            wheels = resolve(platform, python, str(PROJECT), "--no-annotate", "--no-build").split()
            if missing := sorted(set(usual) - set(wheels)):
                sys.exit(f"{platform}, Python {python}: no wheel for {', '.join(missing)}")
            print(f"{platform}, Python {python}: {len(wheels)} wheels")


if __name__ == "__main__":
    main()
