"""Audits a catalog on many seeds, and prints every claim that ever needed attention."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    options, audit = parser.parse_known_args()
    troubles, seconds = Counter(), []
    for seed in range(options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            command = ["-m", "validation", "audit", *audit, "--seed", str(seed), "--out", folder]
            done = subprocess.run([sys.executable, *command], stdout=subprocess.DEVNULL)
            if done.returncode not in (0, 1, 3):
                return done.returncode
            seconds.append(time.perf_counter() - started)
            claims = json.loads(Path(folder, "report.json").read_text())["claims"]
        for claim in claims:
            if claim["verdict"] != ("fail" if claim["known"] else "pass"):
                troubles[claim["name"], "stale" if claim["stale"] else claim["verdict"]] += 1
                print(seed, claim["name"], claim["focus"]["params"], claim["message"], flush=True)
    print(f"{len(claims)} claims on {options.seeds} seeds, {min(seconds):.0f}-{max(seconds):.0f} s")
    print(dict(troubles) or "Every verdict was as expected.")
    return int(any(verdict != "stale" for _, verdict in troubles))


if __name__ == "__main__":
    sys.exit(main())
